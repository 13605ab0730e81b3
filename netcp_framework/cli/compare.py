"""netcp compare"""

from typing import Any

import click

from .destinations import check_flags
from .flags import data_of, reading_flags, seed_flag
from .output import complain, finish, say
from .running import run


@click.command()
@reading_flags
@click.option(
    "--plugin",
    "--plugins",
    "plugins",
    multiple=True,
    help="Repeat it, or use commas. By default, all that fit.",
)
@click.option("--tolerance", type=int, help="How many steps apart two changes may be and still agree.")
@click.option("--plot", metavar="FILE", help="Draw the comparison: .png, .svg or .pdf.")
@seed_flag
def compare(**flags: Any) -> None:
    """Run several plugins on FILE, and show where they agree."""
    from ..engine import comparison
    from ..io.writing import check_figure_format, save_figure

    check_flags(flags)
    if flags["plot"]:
        check_figure_format(flags["plot"])
    plugins = [name.strip() for given in flags["plugins"] for name in given.split(",")] or None
    compared = run(
        comparison.compare,
        data_of(flags),
        flags,
        plugins=plugins,
        tolerance=flags["tolerance"],
        seed=flags["seed"],
    )
    writes = [lambda: save_figure(compared.plot(), flags["plot"])] if flags["plot"] else []
    finish(lambda: _show(compared), writes)


def _show(compared: Any) -> None:
    say(compared)
    sources: dict[str, list[str]] = {}
    for name, result in compared.results.items():
        for sentence in result.warnings:
            sources.setdefault(sentence, []).append(name)
    for sentence, names in sources.items():
        complain(f"Warning ({', '.join(names)})", sentence)
