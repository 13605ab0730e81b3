"""The evidence at each time, and the changes under other options."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy.stats import norm

import netcp_framework as framework


@pytest.fixture(scope="module")
def graphs():
    return framework.simulate("stergm", n_nodes=30, n_steps=40, n_changes=1, rho=0).data


def test_the_curve_is_what_one_more_change_saves(graphs):
    result = framework.detect(graphs, background="none")
    curve = result.curve.set_index("position")["statistic"]
    assert result.indices == [20] and list(curve.index) == [*range(6, 16), 20, *range(25, 36)]
    for position in (6, 15, 30):
        longer = framework.fit(graphs, [20, position], background="none")
        assert curve[position] == pytest.approx(result.score - longer.score)
    assert curve[20] == result.changes["evidence"][0] and (result.curve["critical_value"] == 0).all()


def test_the_curve_of_no_change_peaks_at_the_one_left_out(graphs):
    curve = framework.detect(graphs, n_changes=0).curve
    assert curve["position"][curve["statistic"].idxmax()] == 20


def test_the_twin_has_the_standardised_jumps_and_their_threshold(graphs):
    result = framework.detect(graphs, "stergm-published")
    jumps, threshold = result.curve.set_index("position")["statistic"], result.curve["critical_value"][0]
    assert [jumps.median(), jumps.std()] == pytest.approx([0, 1])
    assert threshold == pytest.approx(jumps.mean() + norm.ppf(0.9))
    assert jumps.idxmax() in result.indices and (jumps[result.indices] > threshold).all()


def test_the_curve_is_saved(graphs, tmp_path):
    result = framework.detect(graphs)
    result.save(tmp_path / "result.json")
    loaded = framework.load_result(tmp_path / "result.json")
    pd.testing.assert_frame_equal(loaded.curve, result.curve)
    assert "evidence" in loaded.plot(what="curve").axes[0].get_title("left")
    pyplot.close("all")
    for call in (loaded.sensitivity, lambda: loaded.log_likelihood(graphs), lambda: loaded.plot(what="fit")):
        with pytest.raises(framework.OptionError, match="it was loaded"):
            call()


def test_sensitivity_varies_the_background_the_price_and_the_terms(graphs):
    table = framework.detect(graphs, background="none").sensitivity()
    assert table["varied"].value_counts().to_dict() == {"nothing": 1, "background": 1, "price": 2, "terms": 3}
    assert (table["kept"] == 1).all() and table["options"].str.contains("triangle").sum() == 1


def test_sensitivity_keeps_the_other_options_and_frees_the_count(graphs):
    options = {"background": "none", "terms": ["edges"]}
    table = framework.detect(graphs, n_changes=3, **options).sensitivity(penalty_scale=[0.05, 1e4])
    cheap = framework.detect(graphs, penalty_scale=0.05, **options).indices
    assert list(table["indices"][1:]) == [[20], cheap, []] and len(cheap) > 1
    assert list(table["n_changes"]) == [3, 1, len(cheap), 0] and table["kept"].iloc[-1] == 0
    with pytest.raises(framework.OptionError, match=r"max_lag=\[2\]"):
        framework.detect(graphs).sensitivity(max_lag=2)


@pytest.mark.parametrize(
    ("plugin", "simulator", "setting"),
    [
        ("el", "el", {}),
        ("care", "care", {"n_changes": 1, "n_matches": 150, "n_items": 6}),
        ("sbm", "sbm", {"n_nodes": 20}),
        ("spectral", "spectral", {"n_changes": 1, "snr": 15, "n_lines": 1, "n_steps": 44}),
    ],
)
def test_other_plugins_have_prices_and_terms_to_vary(plugin, simulator, setting):
    table = framework.detect(framework.simulate(simulator, **setting).data, plugin).sensitivity()
    assert (table["varied"] == "price").sum() == 2 and (table["varied"] == "terms").sum() >= 2
    assert np.any(table["n_changes"] > 0)
