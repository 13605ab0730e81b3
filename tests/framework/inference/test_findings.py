import attrs
import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from netcp_framework.numerics import NodeScores
from support import EdgeCounts, Means, netcp, random_graphs

CHANGED = np.arange(50) < 5
NODES = pd.DataFrame({"node": range(50), "team": np.where(CHANGED, "odd", "rest")})


def with_five_changing(model, seed=0):
    rng, late = np.random.default_rng(seed), np.arange(60)[:, None] >= 30
    if model == "nar":
        return framework.read_series(rng.normal(size=(60, 50)) + 2 * (late & CHANGED), nodes=NODES)
    if model == "care":
        first, second = np.array([rng.choice(50, 2, replace=False) for _ in range(12_000)]).T
        scores, step = 3.0 * (late & CHANGED), np.arange(12_000) // 200
        won = rng.logistic(size=12_000) < scores[step, first] - scores[step, second]
        return framework.read_matches(
            pd.DataFrame({"time": step, "home": first, "away": second, "result": won}), nodes=NODES
        )
    sides = np.arange(50) % 2 ^ (late & CHANGED & (model == "sbm"))
    chances = np.where(sides[:, :, None] == sides[:, None], 0.2, 0.04) * rng.uniform(0.5, 1.5, (50, 1))
    chances *= (1 + 2 * (late & CHANGED & (model != "sbm")))[:, :, None]
    return framework.read_graphs(rng.random(chances.shape) < chances, nodes=NODES)


@pytest.mark.parametrize("model", ["stergm", "nar", "care", "sbm", "poisson", EdgeCounts()])
def test_the_nodes_that_changed_are_named(model):
    explanation = framework.fit(with_five_changing(model), [30], model=model).explain(by="team")
    assert set(explanation.nodes["node"][:5]) == set(range(5)) and (explanation.nodes["position"] == 30).all()
    assert explanation.groups["group"][0] == "odd" and "By team: odd" in str(explanation)
    assert explanation.groups["contribution"].sum() == pytest.approx(explanation.nodes["contribution"].sum())


def test_params_and_ties():
    graphs = random_graphs([0.05] * 20 + [0.15] * 20)
    graphs[:20, 1, 2] = graphs[20:, 3, 4] = True
    result = framework.detect(framework.read_graphs(graphs), background="none")
    explanation, (before, after) = (
        result.explain(),
        (s.params.sel(param="formation:edges") for s in result.segments),
    )
    row = explanation.params.iloc[0]
    assert (
        list(row.index) == ["position", "param", "before", "after", "z"] and row["param"] == "formation:edges"
    )
    plain_z = (after["estimate"] - before["estimate"]) / np.hypot(before["std_error"], after["std_error"])
    assert row["z"] == pytest.approx(plain_z)
    unwidened = (
        framework.fit(framework.read_graphs(graphs), result.indices, dispersion=1).explain().params["z"][0]
    )
    assert row["z"] == pytest.approx(unwidened / np.sqrt((result.dispersion + 1) / 2))
    assert "appeared most clearly: 3 → 4" in str(explanation) and "vanished most clearly: 1 → 2" in str(
        explanation
    )
    with pytest.raises(framework.OptionError, match="node table"):
        result.explain(by="team")


class Given:
    kind = "series"

    def prepare(self, data):
        return Means(data["value"].values[:, 0])


@pytest.mark.parametrize("size", [60, 900])
@pytest.mark.parametrize("seed", range(3))
def test_the_interval_equals_its_definition(seed, size):
    values = np.random.default_rng(seed).normal(size=size) + (np.arange(size) >= size // 2) * 12 / size**0.5
    change = framework.detect(
        framework.read_series(values), model=Given(), n_changes=1, dispersion=1
    ).changes.iloc[0]
    cuts = np.arange(2, size - 1)
    profile = np.array([sum(part.var() * len(part) / 2 for part in np.split(values, [cut])) for cut in cuts])
    inside = cuts[profile <= profile.min() + 3.676]
    assert (change["lower"], change["upper"]) == pytest.approx((inside.min(), inside.max()), abs=size // 100)


def test_each_count_wins_in_its_range_of_penalty_scale():
    data = framework.simulate("stergm", rho=0.9, n_nodes=30).data
    result = framework.detect(data, background="none", shocks=False)
    winners = result.path.dropna()
    for row in winners[1:-1].itertuples():
        again = framework.detect(
            data, background="none", shocks=False, penalty_scale=(row.scale_from + row.scale_to) / 2
        )
        assert again.indices == row.indices == result.with_changes(row.n_changes).indices
        assert result.with_changes(row.n_changes).score == pytest.approx(row.score)
    assert len(winners) > 3
    with pytest.raises(framework.OptionError, match="n_changes=50"):
        result.with_changes(50)


def test_the_path_and_the_explanation_in_a_terminal(tmp_path):
    with_five_changing("stergm").to_netcdf(tmp_path / "graphs.nc")
    shown = netcp("detect", tmp_path / "graphs.nc", "--path", "--by", "team").stdout
    assert "wins at penalty_scale" in shown and "█" in shown and "By team" in shown


@pytest.mark.parametrize(
    ("densities", "words"),
    [
        (np.random.default_rng(0).uniform(0.1, 0.5, 80), "Strong overdispersion"),
        ([0.3, 0.3, 0.3, 0.3, 0.1] * 16, "cycle of 5 steps"),
        (np.linspace(0.1, 0.4, 120), "drift rather than breaks"),
        ([0.1] * 40 + [0.3] * 40 + [0.1] * 40, None),
    ],
)
def test_checks_of_fit(densities, words):
    data = framework.read_graphs(random_graphs(densities, 40), directed=True)
    warnings = framework.detect(data, background="none").warnings
    warnings = [sentence for sentence in warnings if "self-loops" not in sentence]
    assert words in " ".join(warnings) if words else not warnings


def test_a_node_that_moved_as_the_others_did_outranks_a_larger_move_of_another_kind():
    before, after = NodeScores.zeros(40, 3), NodeScores.zeros(40, 3)
    for side in (before, after):
        side.count += 100
        side.outer += 100 * np.eye(3)
    after.gradient[:7] = np.sqrt(200) * np.array([[5, 0, 0]] * 5 + [[3.3, 0, 0], [0, 2.5, 2.5]])
    plain, shared = before.shift_to(after), before.shared_shift_to(after)
    assert plain[5:7] == pytest.approx([3.3**2, 12.5], rel=0.01) and shared[5] > shared[6] > shared[7]


def test_level_ranks_the_nodes_in_their_own_units():
    rng, unit = np.random.default_rng(0), np.geomspace(0.01, 100, 20)
    values = unit * (rng.normal(size=(100, 20)) + 1.5 * np.outer(np.arange(100) >= 50, np.arange(20) < 3))
    nodes = framework.fit(framework.read_series(values), [50], "level").explain().nodes
    assert set(nodes["node"][:3].astype(int)) == {0, 1, 2}


def test_nodes_are_found_within_the_interval_of_a_poorly_dated_change():
    values = np.random.default_rng(0).normal(size=(200, 30))
    values[160:, :3] += 1.2
    explainer = framework.fit(framework.read_series(values), [20], "level")._explainer

    def first(intervals):
        return set(attrs.evolve(explainer, intervals=intervals).explanation.nodes["node"][:3].astype(int))

    assert first({20: (10, 190)}) == {0, 1, 2} != first({})
