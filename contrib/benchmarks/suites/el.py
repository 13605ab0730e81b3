"""The test for a change in network autoregression: Yang et al. (2024)."""

from collections.abc import Iterator

import netcp_framework as framework
from harness import Row, rate, runs, table, target


def tested(setting: Row, plugin: str, seed: int) -> Row:
    drawn = framework.simulate("el", seed=seed, **setting)
    return {"rejected": framework.detect(drawn.data, plugin, seed=seed).p_value <= 0.05}


@table
def el_rates() -> Iterator[Row]:
    level = {"least": 0.03, "most": 0.075}
    cases: list[tuple[str, Row, Row]] = [
        ("no change, 25 nodes", {"change": "none"}, level),
        ("no change, 25 nodes, common shock", {"change": "none", "shock": 1}, level),
        ("no change, 500 nodes", {"change": "none", "n_nodes": 500}, level),
        ("no change, 500 nodes, common shock", {"change": "none", "n_nodes": 500, "shock": 1}, level),
        ("own lag from 0.3 to 0.5", {"change": "own-lag"}, {"least": 0.95}),
        ("the paper's change, one network", {}, {}),
    ]
    for name, setting, bounds in cases:
        row = {"Rejects at 5%, T = 100": name} | target(runs(tested, setting, "el")["rejected"], **bounds)
        twin = runs(tested, setting, "el-published", n=100 if "n_nodes" in setting else 400)
        yield row | {"`el-published`": rate(twin["rejected"])}
