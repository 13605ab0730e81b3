"""Whatever the data, a survey ends without a warning, and its findings are well formed."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_framework.data import graphs_dataset, series_dataset

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def rough_rates(rng, n_steps, n_columns):
    """Stretches of any length in which some columns stop or are multiplied."""
    rates = np.ones((n_steps, n_columns)) * rng.lognormal(rng.uniform(-2, 5), 1, n_columns)
    for _ in range(rng.integers(8)):
        start, length = rng.integers(n_steps), int(n_steps ** rng.random())
        rates[start : start + length, rng.random(n_columns) < rng.random()] *= rng.choice([0, 0.1, 10])
    return rates


def some_data(kind, n_steps, n_nodes, rng):
    time = pd.date_range("2024-01-01", periods=n_steps)
    if kind == "graphs":
        size = max(2, min(n_nodes, 8))
        counts = rng.poisson(rough_rates(rng, n_steps, size**2)).reshape(-1, size, size) * (1 - np.eye(size))
        counts[0, 0, 1] += 1
        edges = np.nonzero(counts)
        return graphs_dataset(*edges, weight=counts[edges], time=time, nodes=size, directed=True)
    rates = rough_rates(rng, n_steps, n_nodes)
    values = rng.poisson(rates) * 1.0 if kind == "counts" else rates + rng.normal(size=rates.shape)
    if kind == "smooth":
        values = pd.DataFrame(values).rolling(7, min_periods=1).mean().to_numpy(copy=True)
    values[rng.random(values.shape) < rng.choice([0, 0.2])] = np.nan
    return series_dataset(values, {}, time=time)


@settings(max_examples=40)
@given(
    kind=st.sampled_from(["graphs", "counts", "values", "smooth"]),
    n_steps=st.sampled_from([12, 30, 150]),
    n_nodes=st.sampled_from([1, 3, 25]),
    seed=st.integers(0, 10_000),
)
def test_findings_are_well_formed(kind, n_steps, n_nodes, seed):
    data = some_data(kind, n_steps, n_nodes, np.random.default_rng(seed))
    for row in framework.survey(data).findings.itertuples():
        assert 0 <= row.before_position <= row.position < row.after_position <= n_steps
        assert row.lower_time <= row.time <= row.upper_time
        assert pd.isna(row.end_position) or row.end_position > row.position
        assert 0 <= row.p_value <= 1
        assert "nan" not in row.text.lower().replace("-", " ").replace(".", " ").replace(";", " ").split()
