"""Brings the states of earlier releases to today's form."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError
from ..kinds.anykind import read
from ..kinds.provenance import notes_of
from .feed.horizon import Horizon, usual_gap
from .feed.ledger import HASH, TIME, Ledger, columns_of
from .feed.logs import SIDE_TABLES, Log, row_hashes, takes
from .feed.offsets import Offsets


def from_version_1(state: dict[str, Any]) -> dict[str, Any]:
    """Version 1 held all columns of its rows, and neither the times of the known rows nor a checkpoint."""
    feed, monitor = state["feed"], state["monitor"]
    if "log" in feed:
        log, old = _log(feed["log"], monitor), feed["ledger"]
        ruler, open_bin = old["ruler"], old["open_bin"]
        time = monitor["clock"].recent.values
        feed["log"], feed["offsets"], feed["told"], feed["named"] = log, Offsets(), [], []
        feed["ledger"] = Ledger(
            ruler=ruler,
            open_bin=open_bin,
            first_known=open_bin,
            known_times=time[:0],
            older=old["older"] + len(old["known"]),
            waiting=_kept(old["waiting"], log),
            latest=old["latest"],
        )
        skips = log.kind == "matches" or log.options.get("gaps") == "skip"
        gap = usual_gap(ruler.bins(time)) if skips else monitor["longest_silence"] + 1
        feed["horizon"] = Horizon(gap=gap, skips=skips)
    return state | {"checkpoint": None}


def _log(old: dict[str, Any], monitor: dict[str, Any]) -> Log:
    options = {name: value for name, value in old["options"].items() if name not in SIDE_TABLES}
    unused = [""]
    with suppress(DataError):
        plain = options | {"columns": old["columns"], "nodes": None, "transform": None}
        data = read(pd.DataFrame(old["anchor"]), old["kind"], **plain | takes(old["kind"], gaps="skip"))
        unused += notes_of(data).reader.get("unused", [])
    kept = [
        name.removesuffix("_") if name == f"{TIME}_" else name
        for name in old["anchor"]
        if name not in (TIME, *unused)
    ]
    log = Log(
        kind=old["kind"],
        options=options,
        settled={"utc": False, "header": old["header"], "delimiter": old["delimiter"] or ","}
        | {"headless": old["header"] == [str(at) for at in range(len(old["header"]))]},
        time_at=None,
        kept=kept,
        columns=old["columns"],
        has_prefixes=all(
            str(label).startswith(("source:", "target:", "None")) for label in monitor["roster"].labels
        ),
    )
    log.anchor = _kept(old["anchor"], log)
    return log


def _kept(columns: dict[str, np.ndarray], log: Log) -> dict[str, np.ndarray]:
    if not columns:
        return {}
    rows = pd.DataFrame(columns).drop(columns="", errors="ignore")
    kept = [
        name for name in rows if name == TIME or name in log.kept or (name == f"{TIME}_" and TIME in log.kept)
    ]
    return columns_of(rows[kept].assign(**{HASH: row_hashes(rows)}))
