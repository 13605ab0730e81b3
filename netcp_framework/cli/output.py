"""Results go to standard output; progress, warnings and errors to standard error."""

import os
import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, TextIO

import click

from ..errors import NetcpError
from ..text import printable

USER_ERROR = 2
CHANGED = 3
INTERRUPTED = 130


def say(*lines: object) -> None:
    click.echo(printable("\n".join(map(str, lines))))


def complain(label: str, message: object) -> None:
    aside(f"{label}: {message}")


def aside(text: str) -> None:
    """To standard error. If nobody reads that any more, the outputs must still be written."""
    try:
        click.echo(printable(text), err=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Python would try the unwritten text again as it exits, and change the exit status."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def finish(
    show: Callable[[], object], writes: Iterable[Callable[[], object]], *, alarm: bool = False
) -> None:
    """Print, and write every output even if some fail. The status is 3 for an `alarm`, or else 2 for a failure."""
    failed = False
    actions: list[Callable[[], object]] = [partial(_print, show), *writes]
    for action in actions:
        try:
            action()
        except NetcpError as error:
            complain("Error", error)
            failed = True
    if alarm or failed:
        raise SystemExit(CHANGED if alarm else USER_ERROR)


def _print(show: Callable[[], object]) -> None:
    try:
        show()
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` may leave early
            raise NetcpError(f"Cannot print: {error.strerror}. Send the output elsewhere.") from error


def deliver(result: Any, flags: dict[str, Any], *, alarm: bool = False, note: str = "") -> None:
    """Print and write a result as the output flags ask, with a `note` on standard error after its warnings."""
    from ..engine.result import shown_with

    result = shown_with(result, flags["by"], flags["label"])
    remark = partial(_remark, result.warnings, note)
    finish(partial(_show, result, flags), [remark, *_writes(result, result.changes, flags)], alarm=alarm)


def deliver_survey(survey: Any, flags: dict[str, Any]) -> None:
    remark = partial(_remark, survey.warnings, "")
    finish(partial(_show_survey, survey, flags), [remark, *_writes(survey, survey.findings, flags)])


def _writes(record: Any, table: Any, flags: dict[str, Any]) -> list[Callable[[], object]]:
    writers = {"out": partial(_save, record, table), "report": record.to_html}
    return [partial(write, flags[name]) for name, write in writers.items() if flags[name]]


def _show_survey(survey: Any, flags: dict[str, Any]) -> None:
    from ..report.details import details_of
    from ..report.survey import survey_summary
    from ..results.survey_document import dumps

    if flags["json"]:
        click.echo(dumps(survey, details_of(survey)), nl=False)
    else:
        say(survey_summary(survey, everything=flags["all"], with_warnings=False))


def _show(result: Any, flags: dict[str, Any]) -> None:
    from ..report.details import details_of
    from ..report.summary import path_chart, summary
    from ..results.document import dumps

    if flags["json"]:
        click.echo(dumps(result, details_of(result)), nl=False)
        return
    words = list(result.explain(flags["by"]).words.values()) if flags["explain"] or flags["by"] else None
    chart = ["", path_chart(result)] if flags["path"] else []
    say(summary(result, with_warnings=False, words=words), *chart)


def _remark(warnings: Iterable[str], note: str) -> None:
    for sentence in warnings:
        complain("Warning", sentence)
    if note:
        aside(note)


def _save(record: Any, table: Any, path: str) -> None:
    from ..io.writing import write_csv, write_excel
    from ..report.networks import write_networks

    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_csv(table, path)
    elif suffix == ".xlsx":
        write_excel(table, path)
    elif suffix in (".gexf", ".graphml"):
        write_networks(record, path)
    else:
        if suffix not in ("", ".json"):
            complain("Warning", f"{path} gets JSON. End --out in .json, .csv, .xlsx, .gexf or .graphml.")
        record.save(path)
