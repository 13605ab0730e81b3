import os
import signal
import subprocess
import sys

import pytest

from netcp_framework.numerics.kernels import COMPILING

KERNELS = """
from netcp_framework.numerics.kernels import kernel

@kernel
def doubled(x):
    return 2 * x

@kernel
def climb(x, top):
    while x < top:
        x = (x + 1) % 1000
    return x
"""
ENDLESS = """
from netcp_framework.cli import main
from kernels import climb

@main.command()
def endless():
    climb(0.0, 1.0)
    print(flush=True)
    climb(0.0, 2000.0)

main(["endless"])
"""
EVERYDAY = """
import sys
import netcp_framework as framework

data = framework.simulate("office", event="volume").data.isel(time=slice(60, None))
assert len(framework.survey(data).findings) and framework.detect(data, model="stergm").indices
print(*sys.modules)
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    return tmp_path


def test_only_the_first_run_says_that_it_compiles(folder):
    command = [sys.executable, "-c", "from kernels import *; print(doubled(2), climb(0.0, 1.0))"]
    first, second = (subprocess.run(command, cwd=folder, capture_output=True, text=True) for _ in range(2))
    assert (first.stderr, second.stderr) == (COMPILING + "\n", "")
    assert first.stdout == second.stdout == "4 1.0\n"


def test_everyday_runs_import_nothing_slow_that_they_do_not_use():
    run = subprocess.run([sys.executable, "-c", EVERYDAY], capture_output=True, text=True, check=True)
    slow = {"matplotlib", "scipy.cluster", "scipy.optimize", "scipy.signal", "scipy.stats"}
    assert not slow & set(run.stdout.split())


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_ends_a_kernel_that_never_returns(folder):
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            process.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.5)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130 and process.stderr.read().count(b"Stopped") == 1
        finally:
            process.kill()
