"""netcp detect"""

from typing import Any

import click

from .flags import data_of, method_flags, method_of, output_flags, reading_flags
from .output import deliver, with_progress


@click.command()
@reading_flags
@method_flags
@click.option("--n-changes", type=int, help="Find exactly this many.")
@output_flags
def detect(**flags: Any) -> None:
    """Find the changes in FILE (- for standard input)."""
    from .. import detection

    deliver(with_progress(detection.detect, data_of(flags), **method_of(flags)), flags)
