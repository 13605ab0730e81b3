"""A check never passes without a search."""

import shlex

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from support import netcp

CHECK = ("--since", "30", "--fail-on-change")


@pytest.fixture
def step(tmp_path):
    values = np.random.default_rng(3).normal(size=80) + 6 * (np.arange(80) >= 45)
    pd.DataFrame({"time": range(80), "value": values}).to_csv(tmp_path / "my step.csv", index=False)
    return tmp_path / "my step.csv"


def test_a_method_without_a_searcher_is_refused(step):
    refused = netcp("detect", step, *CHECK)
    assert refused.exit_code == 2 and "add --searcher exact" in refused.stderr
    assert netcp("detect", step, *CHECK, "--searcher", "exact").exit_code == 3


def test_the_refusal_has_a_command_that_finds_the_shift(step):
    command = shlex.split(netcp("detect", step, *CHECK).stderr.split("run: ")[1])
    found = netcp(*command[1:])
    assert found.exit_code == 3 and "Changes since 30: 1" in found.stderr


def test_a_saved_signal_is_not_sent_to_another_kind(step):
    framework.read(step).to_netcdf(saved := step.with_suffix(".nc"))
    refused = netcp("detect", saved, *CHECK)
    assert refused.exit_code == 2 and "--searcher exact" in refused.stderr and "--kind" not in refused.stderr


def test_since_alone_counts_nothing_that_was_not_sought(step):
    fitted = netcp("detect", step, "--since", "30")
    assert fitted.exit_code == 0 and "Nothing was checked" in fitted.stderr
    assert "Changes since" not in fitted.stderr


def test_a_check_for_no_changes_is_refused(step):
    refused = netcp("detect", step, *CHECK, "--kind", "series", "--n-changes", "0")
    assert refused.exit_code == 2 and "could never fail" in refused.stderr
