"""netcp ratings"""

from functools import partial
from typing import Any

import click

from ..errors import OptionError
from .destinations import check_flags
from .flags import data_of, label_flag, reading_flags
from .output import complain, finish, say

SHOWN = 20


@click.command()
@reading_flags
@click.option("--at", metavar="TIME", help="The ratings then, from the matches up to then.")
@click.option("--use", metavar="NAMES", help="The covariates to allow for, joined by commas.")
@label_flag
@click.option("--all", is_flag=True, help=f"Print every item, not only the first {SHOWN}.")
@click.option("--json", is_flag=True, help="Print the table as JSON.")
@click.option("--out", metavar="FILE", help="Save the table as .csv or .xlsx.")
@click.option("--report", metavar="FILE", help="Write a self-contained HTML report.")
def ratings(**flags: Any) -> None:
    """Rate the players or teams in FILE, a table of matches or races."""
    from ..data.layout import names_of
    from ..engine.ratings import rated
    from ..io.writing import write_csv, write_excel
    from ..report.ratings import ratings_summary

    write = {".csv": write_csv, "xlsx": write_excel}.get(str(flags["out"])[-4:].lower())
    if flags["out"] and write is None:
        raise OptionError(f"Cannot tell the format of {flags['out']}. End --out in .csv or .xlsx.")
    check_flags(flags)
    data = data_of(flags)
    found = rated(data, flags["at"], flags["use"])
    table = found.table
    if flags["label"]:
        table.insert(
            1, "name", names_of(data, flags["label"])[data.indexes["node"].get_indexer(table["node"])]
        )
    for sentence in table.attrs["warnings"]:
        complain("Warning", sentence)
    if flags["json"]:
        show = partial(click.echo, table.to_json(orient="records", date_format="iso"))
    else:
        show = partial(say, ratings_summary(table, None if flags["all"] else SHOWN))
    writes = [partial(write, table, flags["out"])] if write else []
    finish(show, writes + [partial(_write_report, found, data, flags)] * bool(flags["report"]))


def _write_report(found: Any, data: Any, flags: dict[str, Any]) -> None:
    from ..io.kinds.provenance import reader_of
    from ..io.writing import write_text
    from ..report.html import ratings_html

    write_text(
        flags["report"],
        ratings_html(found.table, found.paths, found.matches, reader_of(data), flags["label"]),
    )
