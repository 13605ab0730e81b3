"""The roles that columns play in the bundled kinds, and their usual names."""

from collections.abc import Iterable
from typing import Any

import attrs

from ..tables.reading import Reading
from ..tables.roles import listed_roles, ranked_names
from ..tables.source import Source
from ..tables.table import Table
from .nodes.aliases import read_aliases


def _station(*ends: str) -> str:
    """The names of one end of a trip, with ids before names, which publishers respell."""
    return " ".join(
        "|".join(
            f"{end}{place}{kind}" for end in ends for place in ("station", "location", "terminal", "zone")
        )
        for kind in ("id", "code", "number", "", "name")
    )


def _side(number: str, letter: str, words: str) -> str:
    """The names of one of two like columns, such as player1 or team_b."""
    return " ".join(
        f"{word}{number}|{word}{letter}|{word}{number}name|{word}{letter}name" for word in words.split()
    )


PLAYERS = "player team model fighter competitor contestant item side option p"
SCORES = "score goals points pts"
STARTS = "start|onset|begin|starttime|startdate|startedat|startyear|tstart|timestart|validfrom|fromdate|datefrom|since"
# Better synonyms come first; those joined by "|" are equally good.
SYNONYMS = {
    "time": "timestamp|datetime|unixts|unixtime|epoch|ts timeperiod date|t|step|snapshot|sent|matchdate|"
    f"gamedate|createdat bjd hjd jd mjd tstamp received day week month period year round {STARTS} departure",
    "source": "from|src|sender|sourceid|sourcenode|fromnodeid|fromid|fromnode|origin|node1|nodea i|u tail|caller "
    + "senderaddress exporter reporteriso reporter|reporterdesc reportercode "
    + _station("start", "from", "pu", "pickup", "origin", "departure"),
    "target": "to|dst|dest|destination|tgt|recipient|receiver|targetid|targetnode|tonodeid|toid|tonode|"
    "node2|nodeb j|v head|callee|recipients|receivers "
    + "recipientaddress recipientstatus importer partneriso partner|partnerdesc partnercode "
    + _station("end", "to", "do", "dropoff", "destination", "return", "arrival"),
    "weight": "weights count|w|wt primaryvalue|tradevalue",
    "node": "nodeid|vertex id name|label|team|item|player|station|ticker|symbol|zone geo|refarea",
    "value": "obsvalue values|val|y|rv|signal|measurement count mag|magnitude|magpsf flux",
    "error": "err|errors|sigma|uncertainty|stderr|rverr|yerr magerr|emag|magerror|sigmapsf fluxerr|fluxerror",
    "real": "re",
    "imag": "im|imaginary",
    "winner": "winnername|won",
    "loser": "losername|lost",
    "home": "hometeam|white",
    "away": "awayteam|visitor|visitorteam|black",
    "home_score": "homegoals|homepoints|homepts|fthg",
    "away_score": "awaygoals|awaypoints|awaypts|visitorscore|ftag",
    "result": "outcome|ftr vote|choice|preference|preferred|score",
    "neutral": "neutralsite|neutralground|neutralvenue",
}
# A plugin's kind may have a role of one of these names as its own, since they mark no bundled kind alone.
MINOR_SYNONYMS = {
    "end": "terminus|stop|until|endtime|enddate|endedat|stoptime|endyear|tend|timeend|validto|todate|dateto",
    "cc": "",
    "race": "raceid|heat|contest|ballot|ranking event|eventid|game|gameid|match|matchid",
    "entrant": "driver|horse|runner|rider|athlete|competitor|racer|skier|candidate driverid|horsename "
    "player|team|model|item name|node",
    "position": "place|finish|finishposition|finishingposition|positionorder pos|placing rank",
    "bcc": "",
    "player1": _side("1", "a", PLAYERS) + " left player|team",
    "player2": _side("2", "b", PLAYERS) + " right opponent|opp",
    "score1": _side("1", "a", SCORES) + " player1score|team1score|playerascore|teamascore|p1score "
    "playerscore|teamscore|goalsfor score|points|goals",
    "score2": _side("2", "b", SCORES) + " player2score|team2score|playerbscore|teambscore|p2score "
    "opponentscore|oppscore|opponentpoints|opppoints|opponentgoals|goalsagainst",
}


# What every reader takes, to settle how a table is read.
TABLE_OPTIONS = ("columns", "dayfirst", "decimal", "encoding", "timezone", "where", "aliases")


def reading_for(
    columns: Any = None, *, aliases: Any = None, more_roles: Iterable[str] = (), **options: Any
) -> Reading:
    """A role that is not among the usual ones goes by its own name only. `options` are fields of `Reading`."""
    roles = ranked_names(dict.fromkeys(more_roles, "") | MINOR_SYNONYMS | SYNONYMS)
    reading = Reading(roles, columns, n_listed=len(listed_roles(columns) or ()), **options)
    if aliases is None:
        return reading
    side = attrs.evolve(
        reading, roles=ranked_names({"alias": "", "node": ""}), columns=None, settled={}, bad_lines=None
    )
    return attrs.evolve(reading, aliases=read_aliases(aliases, side))


def table_of(source: Any, name: str | None = None, **options: Any) -> Table:
    """The table in some bytes, a file or a frame, with the `options` of `reading_for`. It may have no rows.

    `row_times()` are its times, and every reader takes `take(rows).cells`.
    """
    reading = reading_for(**options)
    return Table(Source.of(source, reading, name), reading, may_be_empty=True)
