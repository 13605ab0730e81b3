import numpy as np
import pytest

import netcp_framework as framework
from support import near, random_graphs

permutation = pytest.importorskip(
    "netcp_baselines.permutation", reason="contrib/netcp-baselines is not installed"
)
BASELINES = ["cusum", "kernel", "lad"]


@pytest.mark.parametrize("plugin", BASELINES)
def test_scenario_1(plugin, tmp_path):
    drawn = framework.simulate("stergm", rho=0)
    framework.detect(drawn.data, plugin).save(tmp_path / "result.json")
    assert near(framework.load_result(tmp_path / "result.json").indices, drawn.indices, 2)
    assert len(framework.detect(drawn.data, plugin, n_changes=1).indices) == 1


@pytest.mark.parametrize("plugin", BASELINES)
def test_constant_graphs_have_no_change_and_a_series_is_refused(plugin):
    assert (
        framework.detect(framework.read_graphs(np.repeat(random_graphs([0.3]), 30, axis=0)), plugin).indices
        == []
    )
    with pytest.raises(framework.IncompatibleError):
        framework.detect(framework.simulate("nar").data, plugin)


def test_cusum_is_the_inner_product_of_two_cusum_matrices():
    graphs = random_graphs([0.1] * 10 + [0.5] * 10)
    odd, even = (half[:5].mean(axis=0) - half[5:].mean(axis=0) for half in (graphs[::2], graphs[1::2]))
    assert framework.detect(framework.read_graphs(graphs), "cusum").statistic == pytest.approx(
        5 * (odd * even).sum()
    )
