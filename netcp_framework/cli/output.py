"""Results go to standard output; progress, warnings and errors to standard error."""

from typing import Any

import click

from ..text import printable


def say(*lines: object) -> None:
    click.echo(printable("\n".join(map(str, lines))))


def complain(label: str, message: object) -> None:
    click.echo(printable(f"{label}: {message}"), err=True)


def deliver(result: Any, flags: dict[str, Any]) -> None:
    from ..report.summary import path_chart, summary
    from ..results.document import dumps
    from ..writing import write_csv

    if flags["json"]:
        click.echo(dumps(result), nl=False)
    else:
        words = list(result.explain(flags["by"]).words.values()) if flags["explain"] or flags["by"] else None
        say(summary(result, with_warnings=False, words=words), *["", path_chart(result)] * flags["path"])
    for sentence in result.warnings:
        complain("Warning", sentence)
    if (flags["out"] or "").lower().endswith(".csv"):
        write_csv(result.changes, flags["out"])
    elif flags["out"]:
        result.save(flags["out"])
    if flags["report"]:
        result.to_html(flags["report"])
