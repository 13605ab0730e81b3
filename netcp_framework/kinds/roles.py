"""The roles that columns play in the bundled kinds, and their usual names."""

from collections.abc import Iterable
from typing import Any

from ..tables.roles import ranked_names
from ..tables.table import Reading

# Better synonyms come first; those joined by "|" are equally good.
SYNONYMS = {
    "time": "timestamp|datetime|unixts|unixtime|epoch|ts date|t|step|snapshot|jd|bjd|hjd|mjd|sent|matchdate|"
    "gamedate|createdat day week month period year round",
    "source": "from|src|sender|sourceid|sourcenode|fromnodeid|fromid|fromnode|origin|node1|nodea i|u",
    "target": "to|dst|dest|destination|tgt|recipient|receiver|targetid|targetnode|tonodeid|toid|tonode|"
    "node2|nodeb j|v",
    "weight": "weights count|w|wt",
    "node": "nodeid|vertex id name|label|team|item|player|station|ticker|symbol|zone",
    "value": "values|val|y|rv|signal|measurement count",
    "error": "err|errors|sigma|uncertainty|stderr|rverr|yerr",
    "real": "re",
    "imag": "im|imaginary",
    "winner": "winnername|won",
    "loser": "losername|lost",
    "home": "hometeam|white",
    "away": "awayteam|visitor|visitorteam|black",
    "home_score": "homegoals|homepoints|homepts|fthg",
    "away_score": "awaygoals|awaypoints|awaypts|visitorscore|ftag",
    "result": "outcome|ftr",
    "neutral": "neutralsite|neutralground|neutralvenue",
}


def reading_for(
    columns: Any, dayfirst: bool | None = None, decimal: str | None = None, *, more_roles: Iterable[str] = ()
) -> Reading:
    """A role that is not among the usual ones goes by its own name only."""
    return Reading(ranked_names(dict.fromkeys(more_roles, "") | SYNONYMS), columns, dayfirst, decimal)
