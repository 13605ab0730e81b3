"""Results go to standard output; progress, warnings and errors to standard error."""

import os
import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import click

from ..errors import NetcpError
from ..text import printable

USER_ERROR = 2
CHANGED = 3
INTERRUPTED = 130


def say(*lines: object) -> None:
    click.echo(printable("\n".join(map(str, lines))))


def complain(label: str, message: object) -> None:
    click.echo(printable(f"{label}: {message}"), err=True)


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
        # Python would try the unwritten text again as it exits, and change the exit status.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` may leave early
            raise NetcpError(f"Cannot print: {error.strerror}. Send the output elsewhere.") from error


def deliver(result: Any, flags: dict[str, Any], *, alarm: bool = False, note: str = "") -> None:
    """Print and write a result as the output flags ask, with a `note` on standard error after its warnings."""
    writes = []
    if flags["out"]:
        writes.append(partial(_save, result, flags["out"]))
    if flags["report"]:
        writes.append(partial(result.to_html, flags["report"]))
    remark = partial(_remark, result.warnings, note)
    finish(partial(_show, result, flags), [remark, *writes], alarm=alarm)


def _show(result: Any, flags: dict[str, Any]) -> None:
    from ..report.summary import path_chart, summary
    from ..results.document import dumps

    if flags["json"]:
        click.echo(dumps(result), nl=False)
        return
    words = list(result.explain(flags["by"]).words.values()) if flags["explain"] or flags["by"] else None
    chart = ["", path_chart(result)] if flags["path"] else []
    say(summary(result, with_warnings=False, words=words), *chart)


def _remark(warnings: Iterable[str], note: str) -> None:
    for sentence in warnings:
        complain("Warning", sentence)
    if note:
        click.echo(printable(note), err=True)


def _save(result: Any, path: str) -> None:
    from ..writing import write_csv

    if path.lower().endswith(".csv"):
        write_csv(result.changes, path)
        return
    if Path(path).suffix.lower() not in ("", ".json"):
        complain("Warning", f"{path} gets JSON. End --out in .json, or in .csv for the table of changes.")
    result.save(path)
