"""The shared Newton solver, on a function that throws plain Newton steps ever further out."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from netcp_framework.numerics import inner_kernel, minimise


@inner_kernel
def expand(derivatives, theta):
    value = np.sqrt(1 + (theta[0] - 2) ** 2)
    derivatives[0], derivatives[1] = (theta[0] - 2) / value, derivatives[2] / value**3
    return value


@inner_kernel
def solve(derivatives, step):
    step[0] = derivatives[0] / derivatives[1]
    return derivatives[0] * step[0] if derivatives[1] > 0 else np.nan


def descend(theta, curvature_sign):
    return minimise(expand, solve, np.array([0.0, 0.0, curvature_sign]), theta, np.zeros(1), 1e-12)


def test_it_recovers_from_overshooting_and_stops_where_there_is_no_step():
    compiled, theta = numba.njit(descend), np.array([9.0])
    assert compiled(theta, -1.0) == (pytest.approx(np.sqrt(50)), False) and theta[0] == 9
    assert compiled(theta, 1.0) == (pytest.approx(1), True) and theta[0] == pytest.approx(2)


def test_a_kernel_that_calls_it_is_cached_on_disk(tmp_path):
    code = (
        "import numpy as np; from framework.test_newton import descend; from netcp_framework.numerics import kernel\n"
        "compiled = kernel(descend); compiled(np.zeros(1), 1.0); print(len(compiled.stats.cache_hits))"
    )
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(Path(__file__).parents[1])}
    hits = [subprocess.check_output([sys.executable, "-c", code], env=variables, text=True) for _ in range(2)]
    assert hits == ["0\n", "1\n"]
