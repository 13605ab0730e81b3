"""Says which columns were not used, and warns of those that could change what the rows mean."""

import re
import shlex
from collections.abc import Collection, Mapping

from ...errors import listing
from .guesses import first_texts, holds_dates, holds_numbers
from .roles import plain
from .table import Table

COUNT = re.compile(
    r".*counts?|n|num|freq|frequency|number|qty|quantity|times|(n|num|numberof)[a-z]{3,}s|"
    r"messages|emails|calls|trips|passengers|cases|deaths|visits|orders|sales|sold|views|clicks|events|requests|errors"
)
AMOUNT = re.compile(
    rf"{COUNT.pattern}|.*(weight|amount|total|volume|values?|bytes|packets|tonnes|kg|usd|eur|gbp|revenue|cost)|"
    r"amount.*|val|strength|rating|sign|flow"
)
NO_AMOUNT = re.compile(
    r"time|step|.*(id|origp|respp|code|port|year|month|day|hour|version|status|lat|lon|lng|zip)|id.*"
)
WAY = re.compile(r"(trade)?flow(code|desc)?|direction")
END = re.compile(
    r"(end|stop|terminus|until|finish)(ed)?(time|date|at|timestamp|year|step)?|(time|date|t)(end|stop)"
)
TIE = re.compile(r"exist|^(is|has)?(tie|edge|link|friend)|present|active|connected|^(value|label|status|y)$")
YES, NO = {"1", "1.0", "true", "yes"}, {"0", "0.0", "false", "no"}


def _says_no(values: set[str]) -> bool:
    return values <= YES | NO and bool(values & NO)


def note_unused(
    table: Table, offers: Collection[str] = (), reasons: Mapping[str, str] = {}, taken: Collection[str] = ()
) -> None:
    """`offers` are the roles that the reader could still fill, of "weight" and "end".

    Columns that were `taken` as layers or measures are used, but might have such a role too.
    """
    unused, notes = table.others(*table.used), table.reading.notes
    if not unused:
        return
    notes.reader.setdefault("unused", [table.header[at] for at in unused if table.header[at] not in taken])
    names = [table.header[at] or f"column {at}" for at in unused if table.header[at] not in taken]
    if told := [f"{name!r} ({reasons[name]})" if name in reasons else repr(name) for name in names]:
        notes.assumptions.append(f"{table.name}: these columns are not used: {listing(told, 40)}.")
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
        elif WAY.fullmatch(plain(name)) and at not in numeric and len(ways := set(table.texts(at))) > 1:
            notes.warnings.append(
                f"Rows add up whatever {name!r} says: {listing(sorted(ways), 4)}. "
                f"To keep one, pass --where {shlex.quote(f'{name}={max(ways)}')}."
            )
    numeric = [
        at for at in numeric if table.header[at] not in taken or AMOUNT.fullmatch(plain(table.header[at]))
    ]
    if "weight" in offers:
        _offer_weight(
            table, [at for at in numeric if not _says_no(set(first_texts(table.cells.columns[at])))]
        )


def _offer_weight(table: Table, numeric: list[int]) -> None:
    """One column that could be added up, with a warning if it is called like an amount."""
    notes, names = table.reading.notes, {at: plain(table.header[at]) for at in numeric}
    for at in sorted(numeric, key=lambda at: not AMOUNT.fullmatch(names[at])):
        column, name = table.cells.columns[at], table.header[at]
        is_amount, values = bool(AMOUNT.fullmatch(names[at])), set(first_texts(column))
        if not is_amount and (NO_AMOUNT.fullmatch(names[at]) or len(values) == 1 or holds_dates(column)):
            continue
        told = notes.warnings if is_amount and values != {"1"} else notes.assumptions
        told.append(
            f"Each row counts once. To add up {name!r} instead, pass --columns weight={shlex.quote(name or str(at))}."
        )
        return
