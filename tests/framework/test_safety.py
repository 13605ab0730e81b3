"""Faults that users report in other change point packages."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_framework import registry
from netcp_framework.io.writing import atomic, write_csv
from support import EdgeCounts, random_graphs

MODELS = ["stergm", "poisson", "sbm", "nar", "care", "spectral"]


def example(model):
    return framework.simulate(model, **getattr(registry.lookup("simulator", model), "example", {})).data


@pytest.mark.parametrize("model", MODELS)
def test_the_input_is_untouched_and_two_threads_agree(model):
    data = example(model)
    before = data.copy(deep=True)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(
            lambda _: framework.detect(data, model=model, searcher="topdown", seed=3), range(2)
        )
    xr.testing.assert_identical(data, before)
    assert first.changes.equals(second.changes) and first.segments[0].params.identical(
        second.segments[0].params
    )


@pytest.mark.parametrize("searcher", [name for name in registry.entries("searcher") if name != "scan"])
@pytest.mark.parametrize("model", ["stergm", "poisson", "nar"])
def test_constant_data_have_no_change(model, searcher):
    same = np.repeat(random_graphs([0.3]), 40, axis=0)
    data = framework.read_series(same[:, 0] + 2.0) if model == "nar" else framework.read_graphs(same)
    result = framework.detect(data, model=model, searcher=searcher)
    assert result.indices == [] and np.isfinite(result.score)


def test_a_stretch_of_nan_is_no_change_and_infinity_is_refused():
    data = framework.simulate("nar", n_changes=0).data
    data["value"][100:140] = np.nan
    assert framework.detect(data).indices == []
    data["value"][7, 7] = np.inf
    with pytest.raises(framework.DataError, match="not finite"):
        framework.detect(data)


@pytest.mark.parametrize("dtype", [np.int8, np.int32, np.int64])
def test_sums_of_integers_do_not_overflow(dtype):
    top = np.iinfo(dtype).max
    rows = pd.DataFrame({"time": 1, "source": 0, "target": 1, "weight": np.full(4, top, dtype)})
    assert framework.read_graphs(rows)["edge_weight"].item() == 4.0 * top
    values = (
        top // 100 * np.random.default_rng(0).integers(80, 100, (60, 9)) // np.repeat([[1], [2]], 30, axis=0)
    ).astype(dtype)
    assert framework.detect(framework.read_series(xr.DataArray(values))).indices == [30]


def test_a_custom_model_is_never_replaced():
    result = framework.detect(example("stergm"), "stergm", model=EdgeCounts(), searcher="exact")
    assert list(result.segments[0].params) == ["mean"]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "result.json").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["result.json"]


def test_exported_text_cannot_become_a_formula(tmp_path):
    write_csv(pd.DataFrame({"=a": ["=1+1", "@x", "plain"], "n": [-1, 2, 3]}), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text().split() == ["'=a,n", "'=1+1,-1", "'@x,2", "plain,3"]


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_stops_a_long_run_and_writes_nothing(tmp_path):
    framework.simulate("care", n_items=60, n_matches=700).data.to_netcdf(tmp_path / "matches.nc")
    code = (
        "import netcp_framework.engine.detection, netcp_framework.cli as cli; print(flush=True); cli.main()"
    )
    command = [
        sys.executable,
        "-c",
        code,
        "detect",
        "matches.nc",
        "--searcher",
        "pelt",
        "--out",
        "result.json",
    ]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        process.stdout.readline()
        time.sleep(3)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130 and b"Traceback" not in process.stderr.read()
    assert os.listdir(tmp_path) == ["matches.nc"]
