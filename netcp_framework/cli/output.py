"""Results go to standard output; progress, warnings and errors to standard error."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

import click

from ..report.terminal import printable


def say(*lines: object) -> None:
    click.echo(printable("\n".join(map(str, lines))))


def complain(label: str, message: object) -> None:
    click.echo(printable(f"{label}: {message}"), err=True)


def with_progress(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    from ..report.progress import ProgressBar

    with closing(ProgressBar()) as bar:
        return function(*arguments, progress=bar, **options)


def deliver(result: Any, flags: dict[str, Any]) -> None:
    from ..io.results import dumps
    from ..report.text import summary

    if flags["json"]:
        click.echo(dumps(result), nl=False)
    else:
        say(summary(result, with_warnings=False))
    for sentence in result.warnings:
        complain("Warning", sentence)
    if flags["out"]:
        result.save(flags["out"])
