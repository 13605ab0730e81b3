"""netcp fit"""

from typing import Any

import click

from .destinations import check_flags
from .flags import data_of, method_flags, method_of, output_flags, reading_options
from .output import deliver
from .running import run


@click.command()
@click.argument("file")
@reading_options
@click.option("--at", multiple=True, metavar="TIME", help="The first time of a new regime. More may follow.")
@click.argument("times", nargs=-1)
@method_flags
@output_flags
def fit(**flags: Any) -> None:
    """Fit FILE with changes at times that you give."""
    from ..engine import detection

    check_flags(flags)
    at = [*flags["at"], *flags["times"]]
    data = data_of(flags)
    deliver(run(detection.fit, data, flags, at=at, **method_of(flags)), flags)
