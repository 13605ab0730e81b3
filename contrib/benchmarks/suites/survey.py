"""What a survey finds, with default options: in simulations, and in real data where nothing lasting happened."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import netcp_framework as framework
import real
from harness import Row, rate, runs, table

WITHIN = 3
REGIMES = ["shift", "episode"]


def quiet(simulator: str, setting: Row, seed: int) -> Row:
    drawn = framework.simulate(simulator, seed=seed, **setting)
    found = framework.survey(drawn.data).findings
    spikes = found[found["kind"] == "spike"]
    drifts = found[found["kind"] == "drift"]
    return {
        "alarm": found["kind"].isin(REGIMES).any(),
        "spikes": (~spikes["position"].isin(drawn.truth.get("mails_to_everyone", []))).sum(),
        "drifts": (drifts["scope"] == "network").sum(),
    }


@table
def survey_quiet() -> Iterator[Row]:
    for words, simulator, setting in (
        ("Office", "office", {}),
        ("Office, growing", "office", {"growth": True}),
        ("Sensors", "sensors", {}),
        ("Cases", "cases", {}),
    ):
        done = runs(quiet, simulator, setting)
        yield {
            "No event": words,
            "Any shift or episode (≤ 5%)": rate(done["alarm"], most=0.05),
            "Spikes besides mails to everyone (≤ 1)": f"{done['spikes'].mean():.2f}",
            "One drift of the network": rate(done["drifts"] == 1, most=1 if setting else 0.1),
        }


def names_who(finding: Any, event: str, truth: Row, has_staff: bool) -> bool:
    own = np.isin(finding.nodes, truth["nodes"])
    if event in ("volume", "outage") or (event == "reorg" and finding.scope == "network"):
        return finding.scope == "network"
    if event in ("silent", "silo") and has_staff:
        return finding.scope == "group" and finding.group == truth["team"]
    return finding.scope == "nodes" and own.mean() > 0.7


def office_event(event: str, has_staff: bool, seed: int) -> Row:
    drawn = framework.simulate("office", seed=seed, event=event)
    found = framework.survey(drawn.data if has_staff else drawn.data.drop_vars("team")).findings
    near = (found["position"] - drawn.indices[0]).abs() <= WITHIN
    is_outage = near & (found["kind"] == "spike") & (event == "outage")
    rows = list(found[found["kind"].isin(REGIMES) | is_outage].itertuples())
    first = bool(rows) and near[rows[0].Index] and rows[0].kind == ("spike" if event == "outage" else "shift")
    named = first and names_who(rows[0], event, drawn.truth, has_staff)
    others = sum(row.kind in REGIMES for row in rows[1:])
    return {"first": first, "named": named, "alone": named and others <= 1}


def office(events: Iterable[str], has_staff: bool) -> Iterator[Row]:
    for event in events:
        done = runs(office_event, event, has_staff, quick=4)
        yield {
            "Event": f"`{event}`",
            "First, on time, of its kind": rate(done["first"]),
            "And who is right": rate(done["named"]),
            "And at most one other (≥ 90%)": rate(done["alone"], least=0.9),
        }


@table
def survey_without_staff() -> Iterator[Row]:
    return office(("reorg", "silent", "account"), has_staff=False)


def few_nodes(simulator: str, setting: Row, seed: int) -> Row:
    drawn = framework.simulate(simulator, seed=seed, **setting)
    found = framework.survey(drawn.data).findings
    found = found[found["kind"].isin(REGIMES) & ((found["position"] - drawn.indices[0]).abs() <= WITHIN)]
    named = {node for nodes in found.loc[found["scope"] == "nodes", "nodes"] for node in nodes}
    return {"found": bool(len(found)), "named": named == set(drawn.truth["nodes"])}


@table
def survey_few_nodes() -> Iterator[Row]:
    for words, simulator, setting in (
        ("3 of 1,000 sensors rise by 3", "sensors", {"n_nodes": 1000, "n_shifted": 3, "shift": 3}),
        ("One district's cases rise tenfold", "cases", {"n_shifted": 1, "factor": 10}),
    ):
        done = runs(few_nodes, simulator, setting)
        yield {
            "Event": words,
            "Found": rate(done["found"]),
            "And just those nodes named (≥ 90%)": rate(done["named"], least=0.9),
        }


def no_effect(seed: int) -> Row:
    data = framework.simulate("office", seed=seed).data
    effects = framework.survey(data, at="2024-04-01", aspects=["volume", "groups"]).effects
    holds = (effects["effect_lower"] <= 0) & (effects["effect_upper"] >= 0)
    return holds.groupby(effects["measure"], sort=False).first().to_dict()


@table
def survey_effects() -> Iterator[Row]:
    for measure, holds in runs(no_effect).items():
        yield {"Measure": measure, "The 95% interval holds 0": rate(holds, least=0.925)}


@table
def survey_ordinary_data() -> Iterator[Row]:
    for name in ("factory_email", "influenza", "montevideo_buses"):
        found = framework.survey(real.load(name)).findings
        kinds = found.loc[found["scope"] == "network", "kind"]
        yield {
            "Data": f"`{name}`",
            "Shifts of the network (≤ 1)": (kinds == "shift").sum(),
            "Findings of the network": len(kinds),
            "All findings": len(found),
        }
