"""No pool has more threads than the caller allows."""

import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import netcp_framework as framework
from netcp_framework import context
from support import EdgeCounts, heavy_kernel, netcp, random_graphs


@pytest.fixture
def pools(monkeypatch):
    """The sizes of the pools that netcp starts, on a machine with eight cores."""
    sizes = []
    monkeypatch.setattr(context, "cores", lambda: 8)
    monkeypatch.setattr(context, "ThreadPoolExecutor", lambda n: sizes.append(n) or ThreadPoolExecutor(n))
    for name in context.THREAD_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    return sizes


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, [8]),
        ({"OMP_NUM_THREADS": "1"}, []),
        ({"OMP_NUM_THREADS": "3,2"}, [3]),
        ({"OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "4"}, [4]),
        ({"OMP_NUM_THREADS": "64"}, [8]),
        ({"OMP_NUM_THREADS": "many"}, [8]),
    ],
)
def test_the_environment_limits_threads(variables, expected, pools, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    heavy_kernel()
    assert pools == expected


def test_the_affinity_limits_threads(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3}, raising=False)
    assert heavy_kernel()


def test_nested_pools_share_the_cores(pools):
    framework.Context().map(heavy_kernel, range(2), "", 2)
    assert pools == [2, 4, 4]


def test_workers_start_no_pools(pools):
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, get_context("spawn")) as processes:
        for executor in (threads, processes):
            assert framework.Context(executor=executor).map(heavy_kernel, range(2), "", 2) == [True, True]


def test_an_executor_limits_kernels_until_the_run_ends(pools):
    class Heavy(EdgeCounts):
        def prepare(self, data):
            heavy_kernel()
            return super().prepare(data)

    with ThreadPoolExecutor(3) as executor:
        framework.detect(framework.read_graphs(random_graphs([0.3] * 12)), model=Heavy(), executor=executor)
    heavy_kernel()
    assert pools == [3, 8]


def test_jobs_limit_kernels(pools, tmp_path, monkeypatch):
    monkeypatch.setattr("netcp_framework.numerics.kernels.THREAD_WORK", 1e5)
    framework.simulate("care").data.to_netcdf(path := tmp_path / "matches.nc")
    assert netcp("detect", path, "--jobs", 2).exit_code == 0
    assert max(pools) == 2
