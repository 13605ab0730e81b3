import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2_contingency

import netcp_framework as framework
from calls import AT, calls, metrics, some
from netcp_aspects.columns.cells import Cells
from netcp_aspects.columns.scores import Scores
from support import shared

OWN = ["layers", "measures"]


def findings(log, **options):
    return framework.survey(framework.read_graphs(log, **options), aspects=OWN).findings


def shifts(table):
    return framework.survey(framework.read_series(table)).findings.query("kind != 'spike'")


def only(found):
    (row,) = found.itertuples()
    return row


def test_nothing_is_found_where_nothing_changes():
    assert findings(calls()[0]).empty


def test_errors_at_one_recipient_are_told_once_in_plain_shares(tmp_path):
    log, late = calls()
    log.loc[late & (log["target"] == "pay") & some(log, 0.3), "status"] = "{error}"
    survey = framework.survey(framework.read_graphs(log), noun="calls")
    row = only(survey.findings)
    assert (row.type, row.layer, row.nodes, row.side, row.position) == (
        "category",
        "status={error}",
        ["pay"],
        "target",
        AT,
    )
    window = (
        late
        & (log["target"] == "pay")
        & (log["time"] < row.time + pd.Timedelta(minutes=row.after_position - AT))
    )
    assert (row.before, row.after) == pytest.approx((0, (log["status"][window] == "{error}").mean()))
    assert (
        row.text.startswith("From 6 May 2024, 00:40, ")
        and "of the calls to pay had status={error}, up from 0%" in row.text
    )
    survey.save(tmp_path / "survey.json")
    pd.testing.assert_frame_equal(framework.load_result(tmp_path / "survey.json").findings, survey.findings)


@pytest.mark.parametrize(
    ("where", "nodes", "layer", "words"),
    [
        ({}, [], None, "latency_ms rose"),
        ({"target": "pay"}, ["pay"], None, "latency_ms to pay rose"),
        ({"source": "web"}, ["web"], None, "latency_ms from web rose"),
        ({"source": "web", "target": "pay"}, ["web", "pay"], None, "from web to pay rose"),
        ({"region": "west"}, [], "region=west", "with region=west rose"),
        (
            {"target": "pay", "method": "GET", "region": "west"},
            ["pay"],
            "method=GET, region=west",
            "to pay with",
        ),
    ],
)
def test_the_narrowest_slice_names_a_rise_of_the_median(where, nodes, layer, words):
    log, late = calls()
    inside = (log[list(where)] == pd.Series(where, dtype=object)).all(axis=1)
    log.loc[late & inside, "latency_ms"] *= 3
    row = only(findings(log))
    assert (row.variable, row.nodes, row.layer, row.position) == (
        "latency_ms",
        nodes,
        layer,
        AT,
    ) and words in row.text
    step = log["time"].rank(method="dense") - 1
    sides = (
        step.between(low, high - 1) for low, high in [(row.before_position, AT), (AT, row.after_position)]
    )
    assert [row.before, row.after] == pytest.approx(
        [log["latency_ms"][each & inside].median() for each in sides]
    )


def test_a_thin_log_shows_a_change_of_the_whole_mix():
    log, late = calls(rate=35)
    log.loc[late & some(log, 0.12), "status"] = "error"
    row = only(findings(log))
    assert (row.scope, row.layer) == ("network", "status=error") and abs(row.position - AT) <= 2


def test_a_tail_that_grows_is_told_by_its_percentile():
    log, late = calls(rate=400)
    log.loc[late & (log["target"] == "pay") & some(log, 0.12), "latency_ms"] *= 30
    row = only(findings(log))
    assert (row.type, row.measure, row.nodes) == ("spread", "95th percentile of latency_ms", ["pay"])


def test_three_seconds_are_dated_to_the_second():
    log, late = calls(step="s")
    log.loc[late & (log["time"].dt.second < AT + 3) & (log["target"] == "pay"), "latency_ms"] *= 6
    assert only(findings(log)).text.startswith(
        "From 6 May 2024, 00:00:40 to 00:00:42, the median latency_ms to pay"
    )


@pytest.mark.parametrize("slow", [{"target": "pay"}, {"source": "web", "target": "pay"}, {"method": "POST"}])
def test_traffic_that_moves_to_what_is_slow_is_no_rise(slow):
    log, late = calls()
    inside = (log[list(slow)] == pd.Series(slow)).all(axis=1)
    log.loc[inside, "latency_ms"] *= 8
    log = log[late | ~inside | some(log, 0.1)]
    assert np.log(log["latency_ms"]).groupby(late[log.index]).mean().diff().iloc[1] > 0.05
    assert findings(log)["variable"].isna().all()


def test_rows_that_are_sums_count_by_their_weight():
    log, late = calls(rate=600)
    log.loc[late & (log["target"] == "pay") & some(log, 0.1), "status"] = "error"
    row = only(findings(log.groupby(["time", "source", "target", "status"]).size().reset_index(name="count")))
    assert (row.layer, row.nodes) == ("status=error", ["pay"]) and row.after == pytest.approx(0.12, abs=0.03)


def test_neither_the_order_of_rows_nor_the_unit_matters():
    log, late = calls()
    log.loc[late & (log["source"] == "web"), "latency_ms"] *= 2
    log.loc[some(log, 0.2), "latency_ms"] = np.nan
    one = only(findings(log))
    two = only(findings(log.assign(latency_ms=log["latency_ms"] / 1000).sample(frac=1, random_state=0)))
    assert (one.nodes, one.position) == (two.nodes, two.position) and one.after == pytest.approx(
        1000 * two.after
    )


@given(st.integers(0, 1000), st.integers(1, 10), st.integers(1, 10))
def test_the_gain_of_a_box_is_half_the_g_statistic(seed, start, length):
    rng = np.random.default_rng(seed)
    step, codes = (
        np.r_[:20, :20, rng.integers(20, size=100)],
        np.r_[[0] * 20, [1] * 20, rng.integers(2, size=100)],
    )
    tally = Scores(column="", values=codes, weight=None, n_categories=2).tally(step, 20)[:, None]
    gain = Cells.of(tally, 0 * tally, True, 1.0).gain(np.array(start), np.array(start + length), 0)
    table = pd.crosstab((start <= step) & (step < start + length), codes)
    assert 2 * gain == pytest.approx(chi2_contingency(table, False, "log-likelihood").statistic, abs=1e-6)


def test_venezuela_s_exodus_has_a_status_of_its_own():
    row = next(findings(shared("data/refugees/edges.csv.gz")).itertuples())
    assert (row.time, row.type, row.layer) == (2018, "category", "status=oip") and "Venezuela" in row.nodes[0]


def test_one_event_across_variables_is_one_finding_by_the_clearest():
    table, late = metrics()
    table.loc[late & (table["service"] == "pay"), ["cpu", "latency_ms"]] += [6, 60]
    row = only(shifts(table))
    assert (row.variable, row.nodes, row.position) == ("latency_ms", ["pay"], AT)
    assert "the latency_ms of pay rose" in row.text and row.text.endswith("It also shows in cpu.")


def test_other_nodes_in_other_variables_are_other_events():
    table, late = metrics()
    table.loc[late & (table["service"] == "pay"), "cpu"] += 10
    table.loc[late & (table["service"] == "mail"), "latency_ms"] += 30
    found = shifts(table)
    assert sorted(zip(found["variable"], found["nodes"], strict=True)) == [
        ("cpu", ["pay"]),
        ("latency_ms", ["mail"]),
    ]


def test_the_load_of_a_shared_host_is_told_once():
    table, late = metrics()
    table.loc[late & table["service"].isin(["web", "cart"]), "host_load"] += 3
    row = only(shifts(table))
    assert (row.variable, sorted(row.nodes)) == ("host_load", ["cart", "web"])
