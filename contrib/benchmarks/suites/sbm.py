"""Communities: Cheung et al. (2020)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import netcp_framework as framework
from harness import Row, dates, rate, runs, shared, table, target
from netcp_sbm.papers import agreement, nmi


def setting(number: int, seed: int) -> Row:
    drawn = framework.simulate("sbm", setting=number, seed=seed)
    return agreement(framework.detect(drawn.data, "sbm", seed=seed), drawn)


@table
def sbm_settings() -> Iterator[Row]:
    for number in range(1, 7):
        done = runs(setting, number, n=100)
        yield {
            "Setting": number,
            "Exactly right": rate(done["exactly right"], least=0.95 * (number in (3, 4, 5))),
            "NMI": f"{done['NMI'].mean():.3f}",
        }


def graphs(chances: np.ndarray, keep: float, rng: np.random.Generator) -> xr.Dataset:
    """Undirected graphs in which a dyad keeps its state with probability `keep`, and is else drawn anew."""
    states = rng.random(chances.shape) < chances
    for step in range(1, len(states)):
        states[step] = np.where(rng.random(states[step].shape) < keep, states[step - 1], states[step])
    return framework.read_graphs(np.triu(states, 1), directed=False)


def within(labels: np.ndarray, inside: float, outside: float) -> np.ndarray:
    return np.where(labels[:, None] == labels, inside, outside)


def unchanged(case: str, communities: bool, seed: int) -> Row:
    rng, n_nodes, n_steps = np.random.default_rng(seed), 60, 20
    chances = np.tile(within(np.arange(n_nodes) % 3 * communities, 0.3, 0.06), (n_steps, 1, 1))
    if case == "heavy-tailed degrees":
        activity = 0.4 * (1 + rng.pareto(1.5, n_nodes))
        chances = chances * np.outer(activity, activity)
    if case == "the density triples":
        chances[: n_steps // 2] /= 3
    keep = float(case.split()[-1]) if case.startswith("dyads") else 0.0
    return {"alarm": bool(framework.detect(graphs(chances, keep, rng), "sbm", seed=seed).indices)}


def reorganised(n_nodes: int, n_movers: int | None, keep: float, seed: int) -> Row:
    rng, before = np.random.default_rng(seed), np.arange(n_nodes) % 2
    after = rng.permutation(before) if n_movers is None else before ^ (np.arange(n_nodes) < n_movers)
    chances = np.repeat([within(before, 0.4, 0.1), within(after, 0.4, 0.1)], 10, axis=0)
    result = framework.detect(graphs(chances, keep, rng), "sbm", seed=seed)
    found = len(result.indices) == 1 and abs(result.indices[0] - 10) <= (2 if keep else 0)
    moved = (result.segments[0].params["community"] != result.segments[-1].params["community"]).values
    return {"found": found, "named": found and (moved == (before != after)).all()}


@table
def sbm_rates() -> Iterator[Row]:
    for case in (
        "heavy-tailed degrees",
        "the density triples",
        "dyads persist with 0.5",
        "dyads persist with 0.9",
    ):
        for communities in (True, False):
            event = f"no change, {case}, {'three' if communities else 'no'} communities: an alarm"
            yield {"Event": event} | target(runs(unchanged, case, communities)["alarm"], most=0.05)
    yield {"Event": "a reshuffle while dyads persist with 0.5: found within 2"} | target(
        runs(reorganised, 60, None, 0.5)["found"]
    )
    yield {"Event": "8 of 40 switch sides: found, and just those relabelled"} | target(
        runs(reorganised, 40, 8, 0.0)["named"]
    )


@table
def sbm_real() -> Iterator[Row]:
    folder = shared("data/primary_school")
    school = framework.read_graphs(folder / "edges.csv.gz", nodes=folder / "nodes.csv", freq="20min")
    pupils = ~pd.Series(school["class"].values).str.startswith("T").to_numpy()
    trade = framework.read_graphs(shared("data/world_trade/edges.csv.gz"))
    cases: list[tuple[str, xr.Dataset, Row]] = [
        ("primary_school, 20 minutes", school, {}),
        ("primary_school, 20 minutes", school, {"mixing": "segment"}),
        ("world_trade", trade, {}),
        ("world_trade", trade, {"degree_corrected": True}),
        ("enron, by week", framework.read_graphs(shared("data/enron/edges.csv.gz"), freq="W"), {}),
    ]
    for name, data, options in cases:
        result = framework.detect(data, "sbm", **options)
        counts = ", ".join(str(int(segment.params["n_communities"])) for segment in result.segments)
        if data is school and not options:
            agreement = nmi(
                result.segments[0].params["community"].values[pupils], school["class"].values[pupils]
            )
            counts += f" (NMI with the classes {agreement:.2f})"
        yield {
            "Data": name,
            "Options": ", ".join(f"{k}={v}" for k, v in options.items()),
            "Changes": dates(result),
            "Communities": counts,
        }
