"""Says which columns were not used, and warns of those that could change what the rows mean."""

import re
import shlex
from collections.abc import Collection

from ..errors import listing
from .guesses import first_texts, holds_dates, holds_numbers
from .roles import plain
from .table import Table

AMOUNT = re.compile(
    r"(.*(count|counts|weight|amount|total|volume|frequency))|n|num|freq|number|value|values|val|qty|quantity|"
    r"strength|rating|sign|times|messages|emails|calls|trips|passengers|flow|(n|num|numberof)[a-z]{3,}s"
)
END = re.compile(
    r"(end|stop|terminus|until|finish)(ed)?(time|date|at|timestamp|year|step)?|(time|date|t)(end|stop)"
)
TIE = re.compile(r"exist|^(is|has)?(tie|edge|link|friend)|present|active|connected|^(value|label|status|y)$")
YES, NO = {"1", "1.0", "true", "yes"}, {"0", "0.0", "false", "no"}


def _says_no(values: set[str]) -> bool:
    return values <= YES | NO and bool(values & NO)


def note_unused(table: Table, offers: Collection[str] = ()) -> None:
    """`offers` are the roles that the reader could still fill, of "weight" and "end"."""
    unused, notes = table.others(*table.used), table.reading.notes
    if not unused:
        return
    notes.reader.setdefault("unused", [table.header[at] for at in unused])
    names = [table.header[at] or f"column {at}" for at in unused]
    notes.assumptions.append(f"{table.name}: these columns are not used: {listing(map(repr, names), 40)}.")
    numeric = [at for at in unused[:100] if holds_numbers(table.cells.columns[at])]
    for at in unused[:100]:
        column, name = table.cells.columns[at], table.header[at]
        values, option = {text.casefold() for text in first_texts(column)}, shlex.quote(name or str(at))
        if "end" in offers and END.fullmatch(plain(name)) and (at in numeric or holds_dates(column)):
            notes.warnings.append(
                f"Each row counts at one time only. If a tie lasts until {name!r}, pass --columns end={option}."
            )
        elif "weight" in offers and _says_no(values) and (len(unused) <= 3 or TIE.search(plain(name))):
            notes.warnings.append(
                f"Every row counts, whatever {name!r} says. If 0 or false means that there is no tie, "
                f"pass --columns weight={option}."
            )
        elif at in numeric and (AMOUNT.fullmatch(plain(name)) or len(unused) == 1) and "weight" in offers:
            offers = set(offers) - {"weight"}  # one such hint is enough
            told = notes.warnings if AMOUNT.fullmatch(plain(name)) and values != {"1"} else notes.assumptions
            told.append(f"Each row counts once. To add up {name!r} instead, pass --columns weight={option}.")
