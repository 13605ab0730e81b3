"""Every before and after that is told can be worked out again from the file, with pandas alone."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_framework.text import numbers

DAYS = pd.date_range("2024-01-01", periods=84)
NODES = np.array([f"n{k:02}" for k in range(12)])
WEEK = np.where(DAYS.day_of_week < 5, 1.0, 0.5)[:, None]
NAMED_NODE = re.compile(r"(n\d+) \((\S+) → (\S+)\)")
NAMED_PAIR = re.compile(r"(n\d+) [→–] (n\d+) \((\S+) to (\S+)\)")


@st.composite
def rates(draw, factors=(0.2, 1, 4)):
    """A generator, and rates by day and node. Some nodes or all move, for a day, a while or good."""
    start, length = draw(st.integers(20, 55)), draw(st.sampled_from([99, 12, 1]))
    table = WEEK * np.ones(len(NODES))
    table[start : start + length, : draw(st.sampled_from([12, 3, 1]))] *= draw(st.sampled_from(factors))
    return np.random.default_rng(draw(st.integers(0, 1000))), table


def log_of(rng, table):
    """A row for each message."""
    counts = rng.poisson(0.4 * table[:, :, None] * (1 - np.eye(len(NODES))))
    day, source, target = (np.repeat(each, counts[counts > 0]) for each in np.nonzero(counts))
    return pd.DataFrame({"time": DAYS[day], "source": NODES[source], "target": NODES[target]})


def values_of(rng, table, form):
    values = pd.DataFrame(rng.poisson(30 * table), DAYS.rename("time"), NODES)
    if form == "counts":
        return values
    return (
        values.mask(rng.random(values.shape) < 0.05) if form == "holes" else values + rng.random(values.shape)
    )


def a_day(rows):
    return rows.groupby("time").size().reindex(DAYS, fill_value=0)


def graph_curve(log, measure, nodes=()):
    """`log` has a row for each thing that is counted. `nodes` narrow it to their own rows."""
    ends = {end: log[["time", end]].set_axis(["time", "node"], axis=1) for end in ("source", "target")}
    both = pd.concat(ends.values())
    if measure == "active nodes a day":
        return a_day(both.drop_duplicates())
    if measure == "new ties a day":
        kept = log.merge(log.assign(time=log["time"] + pd.Timedelta(days=1)))
        return (a_day(log) - a_day(kept))[1:].reindex(DAYS)
    verb = re.fullmatch(r"(?:ties|interactions) (sent |received )?a day", measure)[1]
    rows = {"sent ": ends["source"], "received ": ends["target"], None: both}[verb]
    return a_day(rows[rows["node"].isin(nodes)] if len(nodes) else log)


def series_curve(values, measure, nodes=()):
    values = values[list(nodes)] if len(nodes) else values
    if measure == "counts a day":
        return values.sum(axis=1, min_count=1)
    if measure == "mean size of a move from step to step":
        return values.diff().abs().mean(axis=1)
    assert re.fullmatch("(mean )?(raw )?value", measure)
    return values.mean(axis=1)


def means(curve, row):
    return [
        curve.iloc[row.before_position : row.position].mean(),
        curve.iloc[row.position : row.after_position].mean(),
    ]


def is_told(numbers, told):
    """A mean that lies just between two roundings may be told as either."""
    return [float(each.replace(",", "")) for each in told] == pytest.approx(numbers, rel=0.00501)


def check(row, curve):
    expected = means(curve, row)
    if getattr(row, "kind", "") == "drift":
        expected[1] = np.nanmean(
            np.asarray(curve)[: row.after_position][row.before_position - row.position :]
        )
    assert [row.before, row.after] == pytest.approx(expected, rel=1e-9), row.text
    before, after = numbers(row.before, row.after)
    assert after in row.text and (row.kind == "spike" or before in row.text)


def check_result(result, curve_of):
    explanation = result.explain()
    assert len(result.changes) == 2
    for row in result.changes.itertuples():
        measure, *node = row.measure.split(" at ")
        check(row, curve_of(measure, node))
        words = explanation.words[row.position]
        assert words[0] == row.text and row.text in str(result)
        for node, *told in NAMED_NODE.findall(" ".join(words)):
            assert is_told(means(curve_of(explanation.measure, [node]), row), told) and told[0] != told[1]
        top = explanation.nodes[explanation.nodes["position"] == row.position].iloc[0]
        expected = means(curve_of(explanation.measure, [top["node"]]), row)
        assert [top["before"], top["after"]] == pytest.approx(expected, nan_ok=True)


@settings(max_examples=12)
@given(rates(), st.sampled_from(["poisson", "stergm"]), st.booleans())
def test_detect_on_graphs(drawn, model, directed):
    log = log_of(*drawn)
    result = framework.detect(framework.read_graphs(log, directed=directed), model=model, n_changes=2)
    if not directed:
        log[["source", "target"]] = np.sort(log[["source", "target"]].to_numpy(), axis=1)
    log = log if model == "poisson" else log.drop_duplicates()
    check_result(result, lambda measure, nodes: graph_curve(log, measure, nodes))
    for row in result.changes.itertuples():
        for source, target, *told in NAMED_PAIR.findall(" ".join(result.explain().words[row.position])):
            assert is_told(
                means(a_day(log[(log["source"] == source) & (log["target"] == target)]), row), told
            )


@settings(max_examples=15)
@given(
    rates(),
    st.sampled_from(["counts", "holes", "reals"]),
    st.sampled_from(["log1p", None]),
    st.sampled_from(["nar", "level"]),
)
def test_detect_on_series(drawn, form, transform, model):
    values = values_of(*drawn, form)
    data = framework.read_series(values.reset_index(), transform=transform)
    result = framework.detect(data, model=model, n_changes=2)
    check_result(result, lambda measure, nodes: series_curve(values, measure, nodes))


def check_survey(survey, curve_of):
    assume(len(survey.findings))  # hypothesis fails the test if no example has any
    for row in survey.findings.itertuples():
        check(row, curve_of(row.measure, row.nodes if row.scope == "nodes" else ()))


@settings(max_examples=8)
@given(rates(factors=(8, 20)))
def test_survey_on_graphs(drawn):
    log = log_of(*drawn)
    survey = framework.survey(
        framework.read_graphs(log, directed=True), aspects=["volume", "sending", "receiving"]
    )
    check_survey(survey, lambda measure, nodes: graph_curve(log, measure, nodes))


@settings(max_examples=8)
@given(rates(factors=(0.1, 5)), st.sampled_from(["counts", "holes", "reals"]))
def test_survey_on_series(drawn, form):
    values = values_of(*drawn, form)
    survey = framework.survey(framework.read_series(values.reset_index()), aspects=["level", "nodes"])
    check_survey(survey, lambda measure, nodes: series_curve(values, measure, nodes))
