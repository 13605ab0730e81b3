"""netcp reproduce"""

import textwrap
from contextlib import closing
from typing import Any

import click

from ..errors import OptionError
from ..text import aligned, plural
from .flags import seed_flag, worker_flags
from .output import say
from .running import executor_of

RESULT_WIDTH = 18


@click.command()
@click.argument("paper", required=False)
@click.option("--table", metavar="N", help="Its number in the paper. By default, the first.")
@click.option("--runs", type=click.IntRange(1), default=20, show_default=True, help="For each row.")
@click.option(
    "--row", "rows", type=int, multiple=True, metavar="N", help="Only this row. Repeat it for more."
)
@worker_flags
@seed_flag
def reproduce(paper: str | None, **flags: Any) -> None:
    """List the papers' simulation tables, or run one of PAPER beside its printed figures."""
    if paper is None:
        if flags["table"] or flags["rows"]:
            raise OptionError("Name the paper too, as in `netcp reproduce nar --table 3`.")
        _list()
    else:
        _run(paper, flags)


def _list() -> None:
    from .. import registry

    for paper, entry in registry.entries("paper").items():
        tables = entry.part
        rows = [(number, plural(len(table.rows), "row"), table.title) for number, table in tables.items()]
        say(f"{paper}: {next(iter(tables.values())).source}", *aligned(rows, "  "), "")
    say("Run one with: netcp reproduce PAPER --table N [--runs N] [--jobs N]")


def _run(paper: str, flags: dict[str, Any]) -> None:
    from ..context import Context
    from ..engine import reproduction
    from ..report.progress import ProgressBar

    number, table = reproduction.find_table(paper, flags["table"])
    rows = reproduction.chosen_rows(table, flags["rows"])
    widths = [
        3,
        max(len("Setting"), *(len(row.setting) for row in table.rows)),
        max(len("Figure"), *(len(name) for row in table.rows for name in row.printed)),
        7,
        max(RESULT_WIDTH, len(table.twin)),
        0,
    ]

    def line(*cells: object) -> str:
        return "  ".join(str(cell).ljust(width) for cell, width in zip(cells, widths, strict=True))

    with closing(ProgressBar()) as bar, executor_of(flags["jobs"], flags["scheduler"]) as executor:
        say(f"{table.source}, Table {number}: {table.title}")
        say(f"{plural(flags['runs'], 'run')} a row (the paper has {table.runs:,}), with 95% intervals.")
        say(*textwrap.wrap(table.note, 110), "")
        say(line("Row", "Setting", "Figure", "Paper", table.twin, table.default))
        last = None
        for figure in reproduction.reproduce(
            table, flags["runs"], rows, Context(flags["seed"], executor, bar)
        ):
            head = ("", "") if figure.row == last else (figure.row, figure.setting)
            say(line(*head, figure.name, figure.printed_text, figure.twin, figure.default))
            last = figure.row
    for left_out, row in enumerate(table.rows, 1):
        if row.slow and not flags["rows"]:
            say(f"Row {left_out} ({row.setting}) takes minutes a run. Ask for it with --row {left_out}.")
