"""netcp survey"""

from typing import Any

import click

from .destinations import check_flags
from .flags import (
    calendar_flags,
    calendar_of,
    data_of,
    out_flag,
    reading_flags,
    seed_flag,
    subject_flags,
    worker_flags,
)
from .output import deliver_survey
from .running import run

PASSED_ON = ("by", "label", "false_alarms", "at", "aspects", "noun", "seed")


@click.command()
@reading_flags
@subject_flags
@click.option(
    "--false-alarms",
    type=float,
    metavar="P",
    help="The chance of any false shift or episode; 0.05 by default.",
)
@click.option("--at", metavar="TIME", help="Also give each measure's effect at this time.")
@calendar_flags
@worker_flags
@seed_flag
@click.option("--all", is_flag=True, help="Print every finding, not only the first ten.")
@click.option("--json", is_flag=True, help="Print the saved-survey document.")
@out_flag
@click.option("--report", metavar="FILE", help="Write a self-contained HTML report.")
def survey(**flags: Any) -> None:
    """Say what happened in FILE (- for standard input), when, and to whom."""
    from ..engine.survey import survey as survey_of

    check_flags(flags)
    data = data_of(flags)
    options = {name: flags[name] for name in PASSED_ON if flags[name] is not None} | calendar_of(flags)
    ignored = _node_names(flags["ignore_nodes"], data)
    deliver_survey(run(survey_of, data, flags, ignore_nodes=ignored, **options), flags)


def _node_names(given: tuple[str, ...], data: Any) -> list[str]:
    """A comma parts names, unless it is in one."""
    known = set(data["node"].values.astype(str)) if given and "node" in data.coords else set()
    return [name.strip() for text in given for name in ([text] if text in known else text.split(","))]
