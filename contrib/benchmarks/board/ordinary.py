"""Ordinary life: growth, wander and rhythms, with and without an event."""

from collections.abc import Iterator

import netcp_framework as framework
from board import Wanted
from harness import Row, rate, runs
from suites.survey import REGIMES, WITHIN, office

GRAPHS, SERIES = ("stergm", "poisson", "survey"), ("nar", "level", "survey")
FALL = {"shift": -0.6}
# The simulator, its setting, its event, the methods, and the most alarms allowed.
LIVES: dict[str, tuple[str, Row, Row, tuple[str, ...], float]] = {
    "office": ("office", {}, {"event": "volume"}, GRAPHS, 0.05),
    "office, growing": ("office", {"growth": True}, {"event": "volume"}, GRAPHS, 0.05),
    "sensors": ("sensors", {}, {"shift": 2.5}, SERIES, 0.05),
    "cases": ("cases", {}, {"factor": 0.4}, ("counts", "survey"), 0.05),
    "wandering, ρ = 0.5": ("wandering", {"rho": 0.5}, FALL, GRAPHS, 0.05),
    "wandering, ρ = 0.9": ("wandering", {"rho": 0.9}, FALL, GRAPHS, 0.1),
    "wandering, a rise": ("wandering", {"background": "rise"}, FALL, GRAPHS, 0.05),
}


def trial(method: str, simulator: str, setting: Row, seed: int) -> Row:
    drawn = framework.simulate(simulator, seed=seed, **setting)
    if method == "survey":
        findings = framework.survey(drawn.data).findings
        indices = findings.loc[findings["kind"].isin(REGIMES), "position"].tolist()
    else:
        indices = framework.detect(drawn.data, model=method, seed=seed).indices
    found = any(abs(index - true) <= WITHIN for index in indices for true in drawn.indices)
    return {"alarm": bool(indices), "found": found, "alone": found and len(indices) == 1}


def ordinary_life(wanted: Wanted) -> Iterator[Row]:
    """An alarm is any change, or a survey's shift or episode. An event is found within 3 steps."""
    for words, (simulator, setting, event, methods, most) in LIVES.items():
        for method in methods:
            if wanted(name := f"`{method}`, {words}"):
                quick = 5 if method == "survey" or simulator == "office" else 10
                quiet = runs(trial, method, simulator, setting, quick=quick)
                changed = runs(
                    trial, method, simulator, setting | event, n=max(1, len(quiet) // 4), quick=quick
                )
                yield {
                    "Method and data": name,
                    "Runs without, with the event": f"{len(quiet)}, {len(changed)}",
                    "Alarms": rate(quiet["alarm"], most=most),
                    "Target": f"≤ {most:.0%}",
                    "Event": ", ".join(f"{option}={value}" for option, value in event.items()),
                    "Found": rate(changed["found"]),
                    "And nothing else": rate(changed["alone"]),
                }


def survey_office(wanted: Wanted) -> Iterator[Row]:
    """The office's six events."""
    events = ("volume", "outage", "reorg", "silent", "silo", "account")
    return office([event for event in events if wanted(event)], has_staff=True)
