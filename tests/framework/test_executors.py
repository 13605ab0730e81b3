import json
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_framework.data import series
from support import netcp

CASES = {
    "stergm": ({"n_nodes": 120, "n_steps": 120}, {}),
    "nar": ({"n_nodes": 20, "n_steps": 100}, {"islands": 20, "patience": 2}),
    "el": ({"change": "own-lag"}, {}),
    "sbm": ({"n_nodes": 60}, {}),
}


def outcome(plugin, **how):
    result = framework.detect(
        framework.simulate(plugin, **CASES[plugin][0]).data, plugin, **CASES[plugin][1], **how
    )
    return result.changes.to_dict(), result.path["score"].tolist(), result.p_value, str(result)


def test_results_are_identical_on_threads_processes_and_dask(client):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for plugin in CASES:
            assert (
                outcome(plugin)
                == outcome(plugin, executor=pool)
                == outcome(plugin, executor=client.get_executor())
            )


def test_a_worker_that_dies_changes_nothing(client):
    killed = []

    def kill_a_worker(label, done, total):
        if label == "Finding communities" and done == 1 and total > 5 and not killed:
            killed.append(next(iter(client.run(os.getpid).values())))
            os.kill(killed[0], 9)

    assert outcome("sbm", executor=client.get_executor(), progress=kill_a_worker) == outcome("sbm") and killed


def test_the_command_line_takes_jobs_or_a_scheduler(client, tmp_path):
    framework.simulate("stergm").data.to_netcdf(path := tmp_path / "graphs.nc")
    ways = [[], ["--jobs", 1], ["--scheduler", client.scheduler.address]]
    assert len({json.loads(netcp("detect", path, "--json", *flags).stdout)["score"] for flags in ways}) == 1


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:The data type")
@pytest.mark.parametrize("name", ["series.nc", "series.zarr"])
def test_a_lazy_series_is_read_in_pieces(name, tmp_path, monkeypatch):
    data, path = framework.simulate("nar").data, tmp_path / name
    data.to_netcdf(path) if name.endswith("nc") else data.to_zarr(path)
    monkeypatch.setattr(series, "CHUNK_CELLS", 500)
    monkeypatch.setattr("netcp_framework.io.kinds.checksums.PIECE_CELLS", 500)
    expected, largest, load = framework.detect(data), [], xr.Variable.values.fget
    monkeypatch.setattr(
        xr.Variable, "values", property(lambda variable: largest.append(variable.size) or load(variable))
    )
    result = framework.detect(framework.read_series(path))
    assert result.explain().nodes.equals(expected.explain().nodes) and result.score == expected.score
    assert max(largest) <= 600 < data["value"].size


def test_it_runs_where_no_cache_can_be_written():
    code = (
        "import numba.core.caching as caching; caching.CacheImpl._locator_classes.clear()\n"
        "import numpy as np; from netcp_framework.numerics import cholesky; print(cholesky(np.eye(2)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "True\n"


def test_the_number_of_cores_changes_nothing(monkeypatch):
    data = framework.simulate("care", n_items=40).data
    expected = framework.detect(data).path["score"]
    monkeypatch.setattr("netcp_framework.context.cores", lambda: 5)
    np.testing.assert_array_equal(framework.detect(data).path["score"], expected)


def test_a_survey_of_a_parquet_folder_is_the_same_on_a_cluster_that_loses_workers(client, tmp_path):
    data = framework.simulate("office", event="volume", n_people=60, n_days=90).data
    edges, nodes, killed = framework.data.EdgeView(data).edges(0, None, "weight"), data["node"].values, []
    ends = {"source": nodes[edges.source], "target": nodes[edges.target]}
    log = pd.DataFrame({"time": data["time"].values[edges.step], **ends, **edges.columns})
    for part, rows in log.groupby(edges.step // 15):
        rows.to_parquet(tmp_path / f"{part}.parquet", index=False)

    def kill_a_worker(*_):
        if not killed:
            client.wait_for_workers(2)
            killed.append(next(iter(client.run(os.getpid).values())))
            os.kill(killed[0], 9)

    executor = client.get_executor(pure=False)
    found = framework.survey(
        framework.read(tmp_path, executor=executor), executor=executor, progress=kill_a_worker
    )
    assert killed and len(found.findings)
    pd.testing.assert_frame_equal(found.findings, framework.survey(framework.read(tmp_path)).findings)
