"""One survey and one result that the tests of the report share."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework

NAME = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="session")
def log():
    """Twelve people over 84 days. From day 42, p0 sends eight times as much. Days 20, 22 and 24 are loud."""
    rng, rate = np.random.default_rng(1), np.full((84, 12, 12), 2.0) * (1 - np.eye(12))
    rate[42:, 0] *= 8
    for day, sender in ((20, 3), (22, 6), (24, 9)):
        rate[day, sender] *= 15
    counts = rng.poisson(rate)
    day, source, target = np.nonzero(counts)
    people = np.array([f"p{k}" for k in range(12)])
    columns = {"source": people[source], "target": people[target], "weight": counts[day, source, target]}
    return pd.DataFrame({"time": pd.date_range("2024-01-01", periods=84)[day], **columns})


@pytest.fixture(scope="session")
def staff():
    names = [NAME, *(f"Person {k}" for k in range(1, 12))]
    return pd.DataFrame({"node": [f"p{k}" for k in range(12)], "team": list("aaaabbbbcccc"), "name": names})


@pytest.fixture(scope="session")
def survey(log, staff):
    data = framework.read_graphs(log, nodes=staff)
    return framework.survey(data, label="name", noun="messages", aspects=["volume", "sending"])


@pytest.fixture(scope="session")
def ranking():
    data = framework.simulate("care", n_items=4, n_matches=200, n_changes=1).data
    names = ["<script>alert(1)</script>", "$x_{$", "\x1b[31mred", "=1+1"]
    return framework.detect(data.assign_coords(node=names, time=pd.date_range("2020", periods=400)))
