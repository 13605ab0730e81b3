"""netcp watch"""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from ..errors import OptionError
from ..text import plural
from .destinations import check_flags
from .flags import calendar_flags, calendar_of, reader_options, reading_options, source_of, subject_flags
from .output import CHANGED, aside, complain, finish, say

PASSED_ON = ("by", "label", "every", "accept_after", "aspects", "noun")
STEERING = ("every", "accept_after", "holidays", "exclude", "mute")


@click.command()
@click.argument("file", required=False)
@click.argument("more_files", nargs=-1, metavar="[FILE]...")
@reading_options
@click.option("--state", metavar="FILE", help="What the watch has learnt. The first run makes it.")
@click.option("--every", type=float, metavar="N", help="The steps between false alerts; 365 by default.")
@click.option("--now", metavar="TIME", help="Bins that end by this time are whole, and silence is an alert.")
@click.option("--replay", is_flag=True, help="Show what would have been raised in the past, and when.")
@click.option("--history", metavar="STEPS|TIME", help="What --replay learns from first; 90 steps by default.")
@click.option(
    "--accept-after", type=int, metavar="N", help="The steps after which a shift is normal; 180 by default."
)
@click.option(
    "--status", is_flag=True, help="Show the open incidents and the state of the feed. It takes no FILE."
)
@click.option("--mute", metavar="NODES", help="Raise nothing for these, joined by commas, before --until.")
@click.option("--until", metavar="TIME", help="When --mute ends.")
@click.option("--for", "planned", metavar="NODES", help="The nodes that --exclude is for; by default all.")
@subject_flags
@calendar_flags
@click.option("--json", is_flag=True, help="Print each alert as one line of JSON.")
@click.option("--report", metavar="FILE", help="Write a self-contained HTML report of the latest alerts.")
@click.option("--metrics", metavar="FILE", help="Write the status as a Prometheus text file.")
@click.option(
    "--notify",
    metavar="URL",
    envvar="NETCP_NOTIFY",
    help="Send each alert through Apprise; or set NETCP_NOTIFY.",
)
def watch(**flags: Any) -> None:
    """Alert on what is new in FILE, or follow standard input (-). The exit status is 3 if there is a new alert."""
    from ..report.progress import ProgressBar
    from ..watching.alerts import CLOSING

    _check(flags)
    if flags["status"]:
        return _show_status(flags)
    services = _services(flags)
    with _locked(flags["state"]), closing(ProgressBar()) as bar:
        feed, kinds = _feed(flags, bar), list[str]()
        is_new = feed.watch is None
        for alerts in _from_input(feed, flags) if flags["file"] == "-" else _from_files(feed, flags):
            if is_new and feed.watch is not None and not flags["replay"]:
                _greet(feed.watch)
                is_new = False
            kinds = [*{*kinds, *_deliver(feed, alerts, flags, services)}]
    if flags["replay"] and not kinds and not flags["json"]:
        say(f"No alert. {feed.watch}")
    if {*kinds} - {*CLOSING}:
        raise SystemExit(CHANGED)


def _check(flags: dict[str, Any]) -> None:
    is_saved = flags["state"] and os.path.exists(os.path.expanduser(flags["state"]))
    steers = any(flags[name] for name in STEERING)
    faults = {
        "Give --state FILE, where the watch keeps what it learns; or try it with --replay.": not (
            flags["state"] or flags["replay"] or flags["file"] == "-"
        ),
        "--history is for --replay. Without that, the first run learns from all that it is given.": (
            flags["history"] and not flags["replay"]
        ),
        "--status only shows the state. Leave out FILE and the options that change it.": (
            flags["status"] and (flags["file"] or steers)
        ),
        "Give the FILE to watch; or --status, or an option to change, such as --mute.": not (
            flags["file"] or flags["status"] or steers
        ),
        f"There is no state {flags['state'] or 'yet'}. Run the watch on a FILE first, with --state.": (
            not is_saved and (not flags["file"] or flags["mute"] or flags["planned"])
        ),
        "--mute NODES and --until TIME go together. Give both.": bool(flags["mute"]) != bool(flags["until"]),
        "--for names the nodes of --exclude. Give that too.": flags["planned"] and not flags["exclude"],
        "--metrics needs prometheus-client. Install netcp's extra [metrics].": (
            flags["metrics"] and not find_spec("prometheus_client")
        ),
    }
    for message, is_wrong in faults.items():
        if is_wrong:
            raise OptionError(message)
    check_flags(flags)


def _services(flags: dict[str, Any]) -> list[Any]:
    """A replay pages nobody."""
    from ..watching.notify import services_at

    return services_at(flags["notify"]) if flags["notify"] and not flags["replay"] else []


def _greet(watch: Any) -> None:
    still = [f"Still open at the end of the history: {text}" for text in watch.incidents["text"]]
    lines = [repr(watch), "This first run learnt from these steps, and judged none of them.", *still]
    aside("\n".join(lines))


def _show_status(flags: dict[str, Any]) -> None:
    """It takes no lock and saves nothing. With --now, it shows what a run with no new rows would leave."""
    feed = _feed(flags, None)
    if flags["now"]:
        feed.tick(flags["now"])
    status = feed.watch._status(flags["now"])
    facts = {name: getattr(status, name) for name in ("last_row", "last_step", "undelivered")}
    facts |= {"age_seconds": status.age, "stalled": status.is_stalled}
    facts["incidents"] = [_cells(row) for row in status.incidents.to_dict("records")]
    show = partial(click.echo, _json(facts)) if flags["json"] else partial(say, *status.lines())
    finish(show, _writes(feed.watch, flags, ("report", "metrics")), alarm=status.is_alarming)


@contextmanager
def _locked(state: str | None) -> Iterator[None]:
    """The system frees the lock when its process ends, however that happens."""
    from filelock import FileLock, Timeout

    from ..io.writing import clear_drafts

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
    saved = load_watch(flags["state"]) if is_saved else None
    if saved is not None:
        _steer(saved, {name: watching.pop(name, None) for name in STEERING}, flags)
    return Feed(
        reading={name: value for name, value in reading.items() if value is not None},
        watching=watching,
        watch=saved,
        replay=flags["replay"],
        history=flags["history"],
        span=(start, end),
        progress=progress,
    )


def _steer(watch: Any, given: dict[str, Any], flags: dict[str, Any]) -> None:
    holidays = [] if given["holidays"] == "none" else given["holidays"]
    watch.change(every=given["every"], accept_after=given["accept_after"], holidays=holidays)
    if given["exclude"]:
        watch.exclude(given["exclude"], flags["planned"])
    if flags["mute"]:
        watch.mute(flags["mute"], flags["until"])


def _from_files(feed: Any, flags: dict[str, Any]) -> Iterator[list[Any]]:
    yield feed.take(source_of(flags), None, flags["now"]) if flags["file"] else []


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


def _deliver(feed: Any, frames: list[Any], flags: dict[str, Any], services: list[Any]) -> list[str]:
    """The alerts are out before the state is saved, so a crash between the two repeats them rather than loses them.

    Returns their kinds.
    """
    rows = [_cells(row) for frame in frames for row in frame.to_dict("records")]
    lines = [_json(row) if flags["json"] else _line(row) for row in rows]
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
    if feed.watch is not None:
        is_due = feed.has_changed or flags["file"] != "-"
        if services and is_due:
            _notify(feed.watch, rows, services, _name(flags))
        finish(
            lambda: None,
            _writes(feed.watch, flags, ("state", "report", "metrics") if is_due else ("metrics",)),
        )
    feed.has_changed = False
    return [row["kind"] for row in rows]


def _notify(watch: Any, rows: list[dict[str, Any]], services: list[Any], name: str) -> None:
    outbox, status = watch._about["outbox"], watch._status()
    outbox.add(rows, status.incidents["incident"].tolist(), status.is_stalled)
    outbox.send(services, name)
    if outbox.waiting:
        waiting = plural(len(outbox.waiting), "message")
        complain("Warning", f"--notify could not deliver {waiting}. The next run tries again.")


def _writes(watch: Any, flags: dict[str, Any], names: tuple[str, ...]) -> list[Any]:
    from ..io.writing import write_text
    from ..watching.metrics import metrics_of

    def write_metrics(path: str) -> None:
        write_text(path, metrics_of(watch._status(flags["now"]), _name(flags)))

    writers = {"state": watch.save, "report": watch.to_html, "metrics": write_metrics}
    return [partial(writers[name], flags[name]) for name in names if flags[name]]


def _name(flags: dict[str, Any]) -> str:
    return Path(flags["state"] or "netcp").stem


def _line(row: dict[str, Any]) -> str:
    import pandas as pd

    from ..data.times import time_labels

    return f"{time_labels(pd.Index([row['raised_time']]))[0]}  {row['kind']:<7}  {row['text']}"


def _cells(row: dict[str, Any]) -> dict[str, Any]:
    import pandas as pd

    return {
        name: None if not isinstance(cell, list) and pd.isna(cell) else cell for name, cell in row.items()
    }


def _json(facts: dict[str, Any]) -> str:
    return json.dumps(
        facts, default=lambda cell: cell.isoformat() if hasattr(cell, "isoformat") else cell.item()
    )
