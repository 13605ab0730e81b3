"""netcp compare"""

from typing import Any

import click

from .flags import data_of, reading_flags, seed_flag
from .output import complain, say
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
    from ..writing import save_figure

    plugins = [name.strip() for given in flags["plugins"] for name in given.split(",")] or None
    compared = run(
        comparison.compare,
        data_of(flags),
        flags,
        plugins=plugins,
        tolerance=flags["tolerance"],
        seed=flags["seed"],
    )
    say(compared)
    sources: dict[str, list[str]] = {}
    for name, result in compared.results.items():
        for sentence in result.warnings:
            sources.setdefault(sentence, []).append(name)
    for sentence, names in sources.items():
        complain(f"Warning ({', '.join(names)})", sentence)
    if flags["plot"]:
        save_figure(compared.plot(), flags["plot"])
