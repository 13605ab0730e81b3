from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from netcp_framework import DataError, IncompatibleError, OptionError
from support import EdgeCounts, near, random_graphs


@pytest.fixture(scope="module")
def data():
    graphs = framework.read_graphs(random_graphs([0.1] * 15 + [0.4] * 15))
    return graphs.assign_coords(time=np.arange(30) * 10 + 100)


def names(result):
    return [part["name"] for part in result.run["parts"].values()]


def test_the_result_has_the_contract(data):
    result = framework.detect(data)
    assert (result.indices, result.change_points) == ([15], [250])
    assert [(segment.start, segment.end) for segment in result.segments] == [(0, 15), (15, 30)]
    change = result.changes.iloc[0]
    assert (change["time"], change["last_before"], change["lower"], change["upper_time"]) == (
        250,
        240,
        15,
        250,
    )
    scores = result.path.set_index("n_changes")["score"]
    assert result.score == pytest.approx(scores.min()) and change["evidence"] == pytest.approx(
        scores[0] - scores[1]
    )
    assert result.statistic is None and result.p_value is None
    assert "formation:edges" in str(result) and "250" in str(result)


def test_which_parts_run(data):
    assert names(framework.detect(data)) == ["stergm", "exact", "bic"]
    assert names(framework.detect(data, model="stergm")) == ["stergm", "exact", "bic"]
    assert names(framework.detect(data, "stergm")) == ["stergm", "fused-lasso", "bic"]
    assert names(framework.detect(data, model=EdgeCounts())) == ["EdgeCounts", "exact", "mdl"]
    parts = framework.detect(data, "stergm-published", criterion="bic").run["parts"]
    assert (
        parts["criterion"]["options"]["dispersion"] == "auto" and not parts["model"]["options"]["conditional"]
    )


def test_options_reach_an_instance_without_changing_it(data):
    model = EdgeCounts()
    result = framework.detect(data, model=model, scale=3.0, penalty_scale=2)
    assert near(result.indices, [15], 0) and model.scale == 2.0
    assert result.run["parts"]["model"]["options"] == {"scale": 3.0}


@attrs.frozen
class Halver:
    scale: float = 0.5

    def search(self, objective, *, n_changes, min_size, context):
        return framework.Found([int(self.scale * objective.likelihood.n_steps)])


def test_a_shared_option_needs_its_part(data):
    with pytest.raises(OptionError, match="model__scale or searcher__scale"):
        framework.detect(data, model=EdgeCounts(), searcher=Halver(), scale=0.2)
    assert framework.detect(data, model=EdgeCounts(), searcher=Halver(), searcher__scale=0.2).indices == [6]


def test_fit_takes_positions_or_times(data):
    assert (
        framework.fit(data, [15]).score == framework.fit(data, at=[255]).score == framework.detect(data).score
    )


def test_a_forced_change_has_negative_evidence(data):
    evidence = framework.detect(data, n_changes=2).changes.set_index("position")["evidence"]
    assert evidence[15] > 0 > evidence.drop(15).item()


def test_a_detector_in_one_piece(data):
    class Middle:
        def detect(self, data):
            return framework.Result.from_indices(data, [data.sizes["time"] // 2])

    result = framework.detect(data, Middle())
    assert result.change_points == [250] and "250" in str(result)


def test_progress_and_an_executor(data):
    calls = []
    with ThreadPoolExecutor(2) as pool:
        result = framework.detect(data, executor=pool, progress=lambda *call: calls.append(call))
    assert result.score == framework.detect(data).score and ("Counting dyads", 1, 1) in calls


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"plugin": "stregm"}, OptionError, "Did you mean 'stergm'"),
        ({"term": "edges"}, OptionError, "Did you mean 'terms'"),
        ({"dispersion": -1}, OptionError, "dispersion must be a number above 0 or 'auto', not -1"),
        ({"n_changes": 9}, OptionError, "at most 4 changes"),
        ({"n_changes": -1}, OptionError, "n_changes must be"),
        ({"min_size": 2.5}, OptionError, "min_size must be"),
        ({"min_size": 20}, DataError, "Too few steps"),
        ({"model": object()}, OptionError, "is not a model"),
        (
            {"model": EdgeCounts(), "searcher": "fused-lasso"},
            IncompatibleError,
            "derivatives.*would work.*exact",
        ),
        ({"searcher": Halver(1.0)}, OptionError, "neither end"),
    ],
)
def test_errors_name_the_way_out(data, arguments, error, words):
    with pytest.raises(error, match=words):
        framework.detect(data, **arguments)


@pytest.mark.parametrize(
    "arguments", [{"indices": [0]}, {"indices": [30]}, {"indices": [9, 9]}, {"at": [9999]}]
)
def test_fit_refuses_impossible_changes(data, arguments):
    with pytest.raises(OptionError):
        framework.fit(data, **arguments)


def test_data_must_come_from_a_reader(data):
    with pytest.raises(DataError, match="read_graphs"):
        framework.detect(pd.DataFrame())
    with pytest.raises(DataError, match="Too few steps"):
        framework.detect(data.isel(time=[0]))
    with pytest.raises(DataError, match="too few nodes"):
        framework.detect(data.isel(node=[0]))
    with pytest.raises(DataError, match="numbers, or dates"):
        framework.detect(data.assign_coords(time=data["time"].astype(str)))
