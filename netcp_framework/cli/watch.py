"""netcp watch"""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import click

from ..errors import OptionError
from .destinations import check_flags
from .flags import calendar_flags, calendar_of, reader_options, reading_flags, source_of, subject_flags
from .output import CHANGED, complain, finish, say

PASSED_ON = ("by", "label", "every", "aspects", "noun")


@click.command()
@reading_flags
@click.option("--state", metavar="FILE", help="What the watch has learnt. The first run makes it.")
@click.option("--every", type=float, metavar="N", help="The steps between false alerts; 365 by default.")
@click.option("--now", metavar="TIME", help="Bins that end by this time are whole, and silence is an alert.")
@click.option("--replay", is_flag=True, help="Show what would have been raised in the past, and when.")
@click.option("--history", metavar="STEPS|TIME", help="What --replay learns from first; 90 steps by default.")
@subject_flags
@calendar_flags
@click.option("--json", is_flag=True, help="Print each alert as one line of JSON.")
@click.option("--report", metavar="FILE", help="Write a self-contained HTML report of the latest alerts.")
def watch(**flags: Any) -> None:
    """Alert on what is new in FILE, or follow standard input (-). The exit status is 3 if there is a new alert."""
    from ..report.progress import ProgressBar

    if not (flags["state"] or flags["replay"] or flags["file"] == "-"):
        raise OptionError("Give --state FILE, where the watch keeps what it learns; or try it with --replay.")
    if flags["history"] and not flags["replay"]:
        raise OptionError(
            "--history is for --replay. Without that, the first run learns from all that it is given."
        )
    check_flags(flags)
    with _locked(flags["state"]), closing(ProgressBar()) as bar:
        feed, raised = _feed(flags, bar), 0
        is_new = feed.watch is None
        for alerts in _from_input(feed, flags) if flags["file"] == "-" else _from_files(feed, flags):
            if is_new and feed.watch is not None and not flags["replay"]:
                click.echo(feed.watch, err=True)
                is_new = False
            raised += _deliver(feed, alerts, flags)
    if flags["replay"] and not raised and not flags["json"]:
        say(f"No alert. {feed.watch}")
    if raised:
        raise SystemExit(CHANGED)


@contextmanager
def _locked(state: str | None) -> Iterator[None]:
    """The system frees the lock when its process ends, however that happens."""
    from filelock import FileLock, Timeout

    from ..writing import clear_drafts

    if state is None:
        yield
        return
    try:
        lock = FileLock(f"{os.path.realpath(os.path.expanduser(state))}.lock").acquire(timeout=0)
    except Timeout as error:
        raise OptionError(
            f"Another run has locked {state}. Wait for it to end, or give another --state."
        ) from error
    with lock:
        clear_drafts(state)
        yield


def _feed(flags: dict[str, Any], progress: Any) -> Any:
    from ..data.times import absolute
    from ..engine.feed import Feed
    from ..engine.watch import load_watch

    is_saved = flags["state"] and os.path.exists(os.path.expanduser(flags["state"]))
    if is_saved and flags["replay"]:
        raise OptionError(
            f"--replay starts from the beginning, but {flags['state']} exists. Leave out --state."
        )
    watching = {name: flags[name] for name in PASSED_ON if flags[name] is not None} | calendar_of(flags)
    if flags["ignore_nodes"]:
        watching["ignore_nodes"] = [
            name.strip() for text in flags["ignore_nodes"] for name in text.split(",")
        ]
    reading = reader_options(flags) | {"kind": flags["kind"]}
    start, end = (flags[name] and absolute(flags[name], flags["now"]) for name in ("start", "end"))
    return Feed(
        reading={name: value for name, value in reading.items() if value is not None},
        watching=watching,
        watch=load_watch(flags["state"]) if is_saved else None,
        replay=flags["replay"],
        history=flags["history"],
        span=(start, end),
        progress=progress,
    )


def _from_files(feed: Any, flags: dict[str, Any]) -> Iterator[list[Any]]:
    yield feed.take(source_of(flags), None, flags["now"])


def _from_input(feed: Any, flags: dict[str, Any]) -> Iterator[list[Any]]:
    """Until there is enough to learn from, the lines are held. Only the first may repeat what the state has seen."""
    from ..engine.watch import TooShortError
    from ..watching.feed.stream import pieces, whole_lines

    held, is_first = b"", True
    for piece, ended in pieces(sys.stdin.buffer):
        held += piece
        lines, rest = (held, b"") if ended else whole_lines(held)
        if not (lines.strip() and (piece or ended)) and not (ended and feed.watch is None):
            yield feed.tick(flags["now"])
            continue
        try:
            alerts = feed.take(lines, "standard input", flags["now"], may_repeat=is_first)
        except TooShortError:
            if ended:
                raise
            continue
        held, is_first = rest, False
        yield alerts


def _deliver(feed: Any, frames: list[Any], flags: dict[str, Any]) -> int:
    """The alerts are out before the state is saved, so a crash between the two repeats them rather than loses them."""
    lines = [_line(row, flags) for frame in frames for row in frame.to_dict("records")]
    if lines:
        try:
            (click.echo if flags["json"] else say)("\n".join(lines))
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise OptionError(
                f"Cannot print the alerts: {error.strerror}. The next run gives them again."
            ) from error
    for remark in feed.remarks:
        complain("Warning", remark)
    feed.remarks.clear()
    writers = {"state": feed.watch.save, "report": feed.watch.to_html} if feed.watch else {}
    if feed.has_changed or flags["file"] != "-":
        finish(lambda: None, [partial(write, flags[name]) for name, write in writers.items() if flags[name]])
    feed.has_changed = False
    return len(lines)


def _line(row: dict[str, Any], flags: dict[str, Any]) -> str:
    import pandas as pd

    from ..data.times import time_labels

    if not flags["json"]:
        return f"{time_labels(pd.Index([row['raised_time']]))[0]}  {row['kind']:<7}  {row['text']}"
    cells = {
        name: None if not isinstance(cell, list) and pd.isna(cell) else cell for name, cell in row.items()
    }
    return json.dumps(
        cells, default=lambda cell: cell.isoformat() if isinstance(cell, pd.Timestamp) else cell.item()
    )
