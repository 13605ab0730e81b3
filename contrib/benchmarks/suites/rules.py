"""What the survey's part of the scoreboard loses without each rule, on few runs with the same seeds."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import further
import logs
import netcp_framework as framework
import real
from board import known, shuffled
from harness import FIRST_SEED, Row, each, table
from netcp_framework import thresholds
from suites.survey import few_nodes, quiet

SURVEY, EVENTS = "netcp_framework.surveying", "netcp_framework.events"
SHUFFLED_RUNS, PLANTED_RUNS, QUIET_RUNS = 3, 1, 3  # for each log, event and simulator


def _always(answer: Any) -> Any:
    return lambda *_, **__: answer


# What switches each off: other thresholds, or other functions.
RULES: dict[str, dict[str, Any]] = {
    "All rules": {},
    "The check among a column's own cycles": {f"{SURVEY}.calibration.gain_among_cycles": _always(1e3)},
    "The tails of its peers": {f"{SURVEY}.calibration.tails_of": _always(np.inf)},
    "The count of grains": {f"{SURVEY}.column.Column.in_grains": _always(np.inf)},
    "Silences": {f"{SURVEY}.scanning.may_be_silent": _always(())},
    "The prior that peers learn": {
        f"{SURVEY}.scanning._learnt_prior": lambda codes: np.zeros(codes.shape[1])
    },
    "Turbulent stretches (`CALM`)": {"CALM": 1e9},
    "The width of running means": {f"{SURVEY}.scanning._natural_width": _always(1)},
    "Noise by phase": {f"{SURVEY}.residuals._noise_by_phase": _always(1.0)},
    "`EXTREMES`": {"EXTREMES": 0},
    "`LARGE`": {"LARGE": 1.0},
    "`WEIGHTY`": {"WEIGHTY": np.inf},
    "`SLIGHT`": {"SLIGHT": 1e-9},
    "`SWING`": {"SWING": 0.0},
    "`ABRUPT`": {"ABRUPT": np.inf},
    "Ties that come and go": {"netcp_aspects.logs.log.OUTSTANDING": 0.0},
    "`ROUTINE`": {"ROUTINE": 10**6},
    "What outlasts an event is news": {f"{EVENTS}.views._outlasts": _always(False)},
    "Closure and diversion": {f"{EVENTS}.views._is_diversion": _always(False)},
    "`MOST_HANDFULS`": {"MOST_HANDFULS": 1.0},
    "`RIVAL`": {"RIVAL": 1.0},
}


def _switched_off(rule: str) -> ExitStack:
    stack = ExitStack()
    modules = [module for name, module in sys.modules.items() if name.startswith("netcp_")]
    for name, other in RULES[rule].items():
        if "." in name:
            stack.enter_context(patch(name, other))
        else:
            for module in [own for own in modules if vars(own).get(name) is getattr(thresholds, name)]:
                stack.enter_context(patch.object(module, name, other))
    return stack


def _board(rule: str) -> Row:
    for name in ("nfl_schedule", "us_mobility"):  # so that all modules are loaded
        framework.survey(real.load(name))
    names = [name for name in real.known_events()["data"].unique() if name not in further.LEFT_OUT]
    seeds = range(FIRST_SEED, FIRST_SEED + max(SHUFFLED_RUNS, QUIET_RUNS))
    with _switched_off(rule):
        events = pd.concat(map(known.scored, names))
        null = [shuffled.shuffled_run(name, seed) for name in logs.SPANS for seed in seeds[:SHUFFLED_RUNS]]
        planted = [
            shuffled.planted_run(name, event, seed)["found"]
            for name in logs.SPANS
            for event in ("pause", "rise")
            for seed in seeds[:PLANTED_RUNS]
        ]
        calm = [
            quiet(name, {}, seed) for name in ("office", "sensors", "cases") for seed in seeds[:QUIET_RUNS]
        ]
    return {
        "Without": rule,
        f"Known events, of {len(events)}": events["recalled"].sum(),
        "By their type": events["of_its_type"].sum(),
        "Findings there": events.groupby("data")["findings"].max().sum(),
        f"Planted, of {len(planted)}": sum(planted),
        f"False lasting findings in {len(null)} shuffled logs": sum(run["false"] for run in null),
        "All findings there": sum(run["findings"] for run in null),
        f"Alarms and false spikes in {len(calm)} simulations": sum(
            run["alarm"] + run["spikes"] for run in calm
        ),
    }


@table
def survey_rules() -> Iterator[Row]:
    with patch.object(real, "load", cache(real.load)):
        yield from each(_board, RULES)


def _series(values: np.ndarray, freq: str) -> pd.DataFrame:
    time = pd.date_range("2024-01-01", periods=len(values), freq=freq, name="time")
    return framework.survey(
        framework.read_series(pd.DataFrame(values, time).add_prefix("s").reset_index())
    ).findings


def _loud_mornings(seed: int) -> int:
    hour = np.arange(24 * 21)[:, None] % 24
    noise = np.random.default_rng(seed).normal(size=(len(hour), 6)) * np.where(
        (hour >= 9) & (hour < 12), 4, 1
    )
    return len(_series(3 * np.sin(hour * np.pi / 12) + noise, "h"))


def _drifts_beside_a_shift(seed: int) -> int:
    values = np.random.default_rng(seed).normal(size=(200, 12))
    values[120:, 3] += 4
    return (_series(values, "D")["kind"] == "drift").sum()


def _weak_shift(seed: int) -> bool:
    return few_nodes("sensors", {"n_shifted": 1, "shift": 2}, seed)["found"]


@table
def survey_rules_apart() -> Iterator[Row]:
    _weak_shift(0)  # so that all modules are loaded
    for rule, words, trial, n_runs in (
        ("The prior that peers learn", "Found: one sensor of 40 rises by 2", _weak_shift, 30),
        ("Noise by phase", "False findings: mornings are four times as noisy", _loud_mornings, 6),
        ("`SWING`", "False drifts: one series of 12 shifts", _drifts_beside_a_shift, 30),
    ):
        counts = {}
        for column, switched in (("With it", "All rules"), ("Without", rule)):
            with _switched_off(switched):
                counts[column] = sum(map(trial, range(FIRST_SEED, FIRST_SEED + n_runs)))
        yield {"Rule": rule, "Count": words, "Runs": n_runs} | counts
