"""netcp detect"""

from contextlib import suppress
from typing import Any

import click

from ..errors import NetcpError, OptionError
from ..report.commands import reading_command
from .destinations import check_flags
from .flags import data_of, method_flags, method_of, output_flags, reader_options, reading_flags, source_of
from .output import deliver
from .running import run


@click.command()
@reading_flags
@method_flags
@click.option("--n-changes", type=int, help="Find exactly this many.")
@click.option("--since", metavar="TIME", help="Count the changes that may lie at or after this time.")
@click.option("--fail-on-change", is_flag=True, help="Exit with status 3 if there is such a change.")
@output_flags
@click.option(
    "--checks/--no-checks",
    default=None,
    help="Put the sensitivity table and the check of fit in the report. By default, where the data are small.",
)
def detect(**flags: Any) -> None:
    """Find the changes in FILE (- for standard input)."""
    from ..data.times import steps_between
    from ..engine import detection
    from ..engine.result import has_quick_checks, with_checks

    check_flags(flags)
    if flags["fail_on_change"] and flags["n_changes"] == 0:
        raise OptionError("With --n-changes 0, --fail-on-change could never fail. Leave out one of the two.")
    data = data_of(flags)
    recent = steps_between(data.indexes["time"], flags["since"], None, containing=True)
    if not recent.any():
        raise OptionError(
            f"The data end before --since {flags['since']}, so nothing was checked. Update them."
        )
    result = run(detection.detect, data, flags, **method_of(flags))
    count = int(recent[result.changes["upper"]].sum())
    note = f"Changes since {flags['since']}: {count}" if flags["since"] else ""
    if not {"searcher", "detector"} & set(result.run["parts"]):
        unchecked = _unchecked(data, result.run["parts"]["model"]["name"], flags)
        if flags["fail_on_change"]:
            raise OptionError(unchecked)
        note = unchecked if flags["since"] else ""
    if flags["checks"] and "criterion" not in result.run["parts"]:
        raise OptionError("--checks needs a model to search again, and this plugin has none. Leave it out.")
    if flags["checks"]:
        result = with_checks(result)
    elif flags["checks"] is None and flags["report"] and has_quick_checks(result):
        with suppress(NetcpError):  # nobody asked for them, so they must not cost the result
            result = with_checks(result)
    deliver(result, flags, alarm=count > 0 and flags["fail_on_change"], note=note)


def _unchecked(data: Any, model: str, flags: dict[str, Any]) -> str:
    """Says that a method without a searcher has looked for no change, and what would."""
    from ..io.kinds.netcdf import open_saved

    words = (
        f"Nothing was checked: the model {model} was fitted as one segment, with no search. "
        "To look for changes in its fit, add --searcher exact."
    )
    is_plain_signal = (
        data.attrs["kind"] == "signal" and "error" not in data and data["value"].dtype.kind == "f"
    )
    if not is_plain_signal or open_saved(flags["file"]) is not None:  # a saved dataset keeps its kind
        return words
    reader = {"source": source_of(flags), "options": reader_options(flags)}
    kept = {name: flags[name] for name in ("start", "end", "since", "fail_on_change")}
    command = reading_command("detect", reader, kind="series", plugin="level", **kept)
    return f"{words} To look for shifts of level, run: {command}"
