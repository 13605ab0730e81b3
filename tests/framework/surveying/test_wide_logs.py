"""What a survey does to be quick on many nodes changes nothing that it tells."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from netcp_aspects.logs import steps
from netcp_aspects.logs.dynamics import Dynamics
from netcp_framework.context import Context
from netcp_framework.data import Calendar
from netcp_framework.surveying import scanning

N_STEPS = 60


def log_of(step, source, target):
    time = pd.Timestamp("2024-01-01") + pd.to_timedelta(step, "D")
    rows = pd.DataFrame({"time": time, "source": source, "target": target})
    return framework.read_graphs(rows[source != target], freq="D", directed=True)


@pytest.mark.parametrize(
    ("module", "limit", "value"), [(scanning, "MANY_COLUMNS", 40), (steps, "FEW_CELLS", 0)]
)
def test_neither_the_screen_nor_sparse_sums_change_a_finding(monkeypatch, module, limit, value):
    rng, n_nodes = np.random.default_rng(0), 400
    rates = np.tile(np.r_[np.full(20, 12.0), np.full(n_nodes - 20, 0.3)], (N_STEPS, 1))
    rates[25:, 3], rates[40:, 7] = 0, 40
    step, source = np.divmod(np.arange(rates.size).repeat(rng.poisson(rates).ravel()), n_nodes)
    data = log_of(step, source, rng.integers(n_nodes, size=len(step)))

    def told():
        findings = framework.survey(data, aspects=["sending"]).findings
        return sorted((row.position, *map(int, row.nodes)) for row in findings.itertuples())

    plain = told()
    monkeypatch.setattr(module, limit, value)
    assert told() == plain == [(25, 3), (40, 7)]


def test_the_dynamics_of_ties_are_those_of_sets():
    step, source, target = np.random.default_rng(0).integers([[N_STEPS], [7], [7]], size=(3, 1200))
    data = log_of(step, source, target)
    inquiry = framework.Inquiry(
        calendar=Calendar.of(data), groups={}, noun="", each="a day", context=Context()
    )
    lasted, new, answered = Dynamics().measure(data, inquiry)
    ties = [
        {(a, b) for t, a, b in zip(step, source, target, strict=True) if t == k and a != b}
        for k in range(N_STEPS)
    ]
    for k in range(1, N_STEPS):
        owed = {(b, a) for a, b in ties[k - 1]} - ties[k - 1]
        assert (lasted.values[k], lasted.per[k]) == (len(ties[k] & ties[k - 1]), len(ties[k - 1]))
        assert (new.values[k], new.per[k]) == (len(ties[k] - ties[k - 1]), len(ties[k]))
        assert (answered.values[k], answered.per[k]) == (len(owed & ties[k]), len(owed))
