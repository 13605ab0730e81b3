"""A result never contradicts itself: its score, path, evidence and refits all come from one objective."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_framework import registry
from netcp_framework.data import graphs_dataset
from netcp_framework.detection.criteria.mdl import Mdl
from netcp_framework.detection.criteria.totals import total
from support import Means, brute_force, random_graphs

STEPS = 48


def drawn(model, seed, change, odd):
    """Data for a model, with a change and an odd step where those are not None."""
    rng, step = np.random.default_rng(seed), np.arange(STEPS)
    size = (1.0 + (step >= (change or STEPS))) * np.where(step == odd, 3, 1)
    if model in ("nar", "level"):
        return framework.read_series(rng.normal(size=(STEPS, 12)) + 3 * size[:, None])
    if model == "counts":
        return framework.read_series(rng.poisson(5 * size[:, None], (STEPS, 12)))
    if model == "spectral":
        return framework.read_signal(
            pd.DataFrame({"time": step, "value": size * np.sin(step) + 0.1 * rng.normal(size=STEPS)})
        )
    if model == "care":
        first, second = np.array([rng.choice(6, 2, replace=False) for _ in range(STEPS * 12)]).T
        won = rng.logistic(size=len(first)) < (first - second) * (1.5 - size.repeat(12))
        table = {"time": step.repeat(12), "home": first, "away": second, "result": won}
        return framework.read_matches(pd.DataFrame(table))
    if model == "sbm":
        side = (np.arange(16) // np.ceil(size)[:, None]) % 2
        return framework.read_graphs(
            rng.random((STEPS, 16, 16)) < np.where(side[:, :, None] == side[:, None], 0.6, 0.1), directed=True
        )
    return framework.read_graphs(random_graphs(0.1 * size, 25, seed))


@pytest.mark.parametrize("model", registry.entries("model"))
@settings(max_examples=4)
@given(
    seed=st.integers(0, 99),
    change=st.none() | st.integers(20, 28),
    odd=st.none() | st.integers(6, STEPS - 1),
    searcher=st.sampled_from(["exact", "pelt", "topdown"]),
)
def test_the_parts_of_a_result_agree(model, seed, change, odd, searcher):
    data, method = drawn(model, seed, change, odd), {"model": model, "searcher": searcher}
    result = framework.detect(data, **method)
    count, row = len(result.indices), result.path.set_index("n_changes").loc[len(result.indices)]
    assert row["indices"] == result.indices and row["score"] == pytest.approx(result.score)
    assert result.score <= result.path["score"].min() + 1e-6
    for again in (result.with_changes(count), framework.fit(data, result.indices, **method)):
        assert again.score == pytest.approx(result.score)
        pd.testing.assert_frame_equal(again.changes, result.changes)
    for position, evidence in zip(result.indices, result.changes["evidence"], strict=True):
        fewer = framework.fit(data, [other for other in result.indices if other != position], **method)
        assert evidence > 0 and fewer.score - result.score == pytest.approx(
            evidence, abs=0.5 * (model == "sbm") + 1e-6
        )


class Spiky(Means):
    shock_steps, split_slack = 2, 0.0


@given(seed=st.integers(0, 999), odd=st.lists(st.integers(1, 11), max_size=3))
def test_exact_searches_find_the_optimum_with_odd_steps(seed, odd):
    values = np.random.default_rng(seed).normal(size=12)
    values[odd] += 12
    objective = Mdl(dispersion=1).bind(Spiky(values))
    for name in ("exact", "pelt"):
        searcher = registry.lookup("searcher", name)()
        found = searcher.search(objective, n_changes=None, min_size=2, context=framework.Context())
        assert total(objective, found.indices) == pytest.approx(min(brute_force(objective, 2).values()))


def mails(busy_days):
    """Forty people write alike. On day 30 one writes to all, and is then twenty times as busy for a while."""
    rates = np.full((70, 40, 40), 0.05) * (1 - np.eye(40))
    rates[30, 7] *= 400
    rates[31 : 31 + busy_days, 7] *= 20
    rates[31 : 31 + busy_days] *= 40 / 59  # the total stays, so only the nodes' rates tell
    counts = np.random.default_rng(0).poisson(rates)
    edges = np.nonzero(counts)
    return graphs_dataset(*edges, time=70, nodes=40, directed=True, weight=counts[edges] * 1.0)


def test_an_account_that_stays_busy_is_a_shift_and_one_odd_day_is_explained():
    (shift,) = framework.detect(mails(99), "poisson").changes.itertuples()
    assert (shift.position, shift.kind) == (30, "shift") and shift.evidence > 0
    result = framework.detect(mails(0), "poisson")
    assert result.changes[["position", "kind"]].values.tolist() == [[30, "shock"]]
    assert result.changes["after"][0] == weight_of(mails(0).isel(time=[30]))
    assert "In step 30, interactions a step were" in str(result) and result.explain().nodes["node"][0] == 7
    assert result.explain().params["after"][0] == pytest.approx(mails(0).isel(time=[30]).pipe(weight_of))


def weight_of(data):
    return framework.data.EdgeView(data).edges(0, None, "weight").columns["weight"].sum()


def test_the_reported_dispersion_repeats_a_run_in_parts(tmp_path):
    data = framework.simulate("poisson", noise=0.5, shock=0.3, factor=3).data
    result = framework.detect(data, "poisson", background="none")
    result.save(tmp_path / "result.json")
    total_part, shares_part = result.dispersion.parts
    assert total_part > 2 * shares_part
    loaded = framework.load_result(tmp_path / "result.json")
    for dispersion in (result.dispersion, loaded.dispersion, f"{total_part},{shares_part}"):
        again = framework.detect(data, "poisson", dispersion=dispersion)
        assert again.score == pytest.approx(result.score)
        pd.testing.assert_frame_equal(again.changes, result.changes)
    with pytest.raises(framework.OptionError, match="3 values"):
        framework.detect(data, "poisson", dispersion=[1, 2, 3])
