"""Surveys of real logs whose weeks are shuffled: with no event, and with one planted."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import logs
import netcp_framework as framework
from board import Wanted
from harness import Row, rate, runs
from suites.survey import REGIMES

LASTING, WITHIN = 21, 5
LEAST = {"pause and rise": 0.7, "swap": 0.5}


def lasting(findings: pd.DataFrame, n_steps: int) -> pd.DataFrame:
    """The shifts and episodes that cover over 21 days, and have over 21 before them."""
    start, end = findings["position"], findings["end_position"].fillna(n_steps)
    return findings[findings["kind"].isin(REGIMES) & (start > LASTING) & (end - start > LASTING)]


def shuffled_run(name: str, seed: int) -> Row:
    data = logs.dataset(logs.shuffled(logs.whole_weeks(name), np.random.default_rng(seed)))
    findings = framework.survey(data).findings
    false = lasting(findings, data.sizes["time"])
    return {"false": len(false), "p_value": false["p_value"].min(), "findings": len(findings)}


def shuffled_logs(wanted: Wanted) -> Iterator[Row]:
    """Nothing lasts here, so every lasting finding is false."""
    for name in filter(wanted, logs.SPANS):
        done = runs(shuffled_run, name, n=100, quick=6)
        yield {
            "Log": f"`{name}`",
            "Runs": len(done),
            "A lasting finding (≤ 10%)": rate(done["false"] > 0, most=0.1),
            "Their least p-value": f"{done['p_value'].min():.0e}".replace("nan", ""),
            "All findings, mean": f"{done['findings'].mean():.1f}",
        }


def planted_run(name: str, event: str, seed: int) -> Row:
    drawn = logs.planted(name, event, np.random.default_rng(seed))
    findings, nodes = framework.survey(drawn.data).findings, drawn.truth["nodes"]
    near = findings[
        findings["kind"].isin(REGIMES) & ((findings["position"] - drawn.indices[0]).abs() <= WITHIN)
    ]
    own = [row for row in near.to_dict("records") if set(nodes) & set(map(str, row["nodes"][:3]))]
    told = [(row.get("type"), list(map(str, row["nodes"][:2]))) for row in own]
    return {"log": name, "event": event, "found": bool(own), "replaced": told == [("replaced", nodes)]}


def _by_log(words: str, done: pd.DataFrame, column: str, least: float) -> Row:
    counts = {
        f"`{name}`": f"{hits.sum()} of {len(hits)}" for name, hits in done.groupby("log", sort=False)[column]
    }
    pooled = {"All": rate(done[column], least=least), "Target": f"≥ {least:.0%}" if least else ""}
    return {"Event": words} | counts | pooled


def planted_events(wanted: Wanted) -> Iterator[Row]:
    """Found is a shift or episode that starts within 5 days, with the node among its first three."""
    done = {}
    for event in logs.EVENTS:
        if names := [name for name in logs.SPANS if wanted(f"{event} {name}")]:
            done[event] = pd.concat([runs(planted_run, name, event, n=100, quick=2) for name in names])
            yield _by_log(event, done[event], "found", LEAST.get(event, 0))
    if {"pause", "rise"} <= done.keys():
        both = pd.concat([done["pause"], done["rise"]])
        yield _by_log("pause and rise", both, "found", LEAST["pause and rise"])
    if "rename" in done:
        yield _by_log("rename, as one `replaced` with both names", done["rename"], "replaced", 0.85)
