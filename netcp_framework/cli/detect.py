"""netcp detect"""

from typing import Any

import click

from ..errors import OptionError
from .destinations import check_flags
from .flags import data_of, method_flags, method_of, output_flags, reading_flags
from .output import deliver
from .running import run


@click.command()
@reading_flags
@method_flags
@click.option("--n-changes", type=int, help="Find exactly this many.")
@click.option("--since", metavar="TIME", help="Count the changes that may lie at or after this time.")
@click.option("--fail-on-change", is_flag=True, help="Exit with status 3 if there is such a change.")
@output_flags
def detect(**flags: Any) -> None:
    """Find the changes in FILE (- for standard input)."""
    from ..data.times import steps_between
    from ..engine import detection

    check_flags(flags)
    data = data_of(flags)
    recent = steps_between(data.indexes["time"], flags["since"], None, containing=True)
    if not recent.any():
        raise OptionError(
            f"The data end before --since {flags['since']}, so nothing was checked. Update them."
        )
    result = run(detection.detect, data, flags, **method_of(flags))
    count = int(recent[result.changes["upper"]].sum())
    note = f"Changes since {flags['since']}: {count}" if flags["since"] else ""
    deliver(result, flags, alarm=count > 0 and flags["fail_on_change"], note=note)
