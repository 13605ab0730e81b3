"""The dates and numbers of every card, worked out again from the file with plain pandas."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netcp_framework as framework
from support import script_data, shared

DATE = r"\d+ [A-Z][a-z]+ \d{4}"


def number(text):
    return float(text.rstrip("%").replace(",", "")) / (100 if text.endswith("%") else 1)


def close(value, digits=3):
    return pytest.approx(value, rel=5.01 / 10**digits, abs=1e-9, nan_ok=True)


def cards_of(page):
    """Each card's sentence, its two numbers, the first and the last day of each, and what its scripts are given."""
    data = script_data(page)
    for finding in data["findings"]:
        card = re.search(rf'data-finding="{finding["number"]}".*?</article>', page, re.S)[0]
        sides = re.findall(r"<dd><b>(.*?)</b>(.*?)</dd>", card)[:2]
        spans = [[pd.Timestamp(re.findall(DATE, span)[end]) for end in (0, -1)] for _, span in sides]
        sentence = html.unescape(re.search("<span>(.*?)</span>", card)[1])
        yield sentence, [text for text, _ in sides], spans, finding, data


def check_dates(sentence, spans, finding):
    told = [pd.Timestamp(each) for each in re.findall(DATE, sentence.split(", ")[0])]
    assert pd.Timestamp(finding["at"], unit="s") == told[0] > spans[0][1]
    assert [[pd.Timestamp(x, unit="s") for x in window] for window in finding["windows"]] == spans
    if finding["kind"] != "drift":
        assert spans[1][0] == told[0]
    if len(told) == 2 or finding["kind"] == "spike":
        assert spans[1][1] == told[-1]
        assert finding["until"] is None or pd.Timestamp(finding["until"], unit="s") == told[-1]


def on_its_days(by_day, finding):
    """A finding on a rhythm is of one weekday."""
    weekday = re.search(r" on (\w+day)s$", finding["measure"])
    return by_day.where(by_day.index.day_name() == weekday[1]) if weekday else by_day


def check_measure(by_day, sentence, texts, spans, finding, data):
    """The two numbers are in the sentence, and they and the chart are the file's."""
    by_day = on_its_days(by_day, finding)
    for text, (first, last) in zip(texts, spans, strict=True):
        assert number(text) == close(by_day[first:last].mean())
    said = [number(each) for each in re.findall(r"(?<= )-?\d[\d,]*(?:\.\d+)?(?:e-\d+)?%?", sentence)]
    assert finding["share"] or close(number(texts[1])) in said
    line = data["curves"][finding["curve"]]["lines"][0]
    drawn = np.array(line["values"], dtype=float)
    np.testing.assert_allclose(drawn, by_day.to_numpy()[line["first"] :][: len(drawn)], rtol=1e-3, atol=1e-9)


def check_log(log, page, directed=True):
    """Returns the types of the findings whose own measure it could work out."""
    days, checked = pd.date_range(log["time"].min(), log["time"].max()), []

    def by_day(rows):
        return log["weight"][rows].groupby(log["time"]).sum().reindex(days, fill_value=0)

    def tie(one, other, both_ways=not directed):
        rows = (log["source"] == one) & (log["target"] == other)
        return by_day(rows | ((log["source"] == other) & (log["target"] == one) & both_ways))

    def traffic(node, role=""):
        ends = {"sent": ["source"], "received": ["target"]}.get(role, ["source", "target"])
        return sum(by_day(log[end] == node) for end in ends)

    for sentence, texts, spans, finding, data in cards_of(page):
        check_dates(sentence, spans, finding)
        labels, side = data["nodes"]["labels"], data["sides"][str(finding["number"])]
        nodes = [labels[place] for place in finding["nodes"]]

        def means(values, spans=spans):
            return [values[first:last].mean() for first, last in spans]

        if main := re.fullmatch(r"(?:messages|ties) ?(sent|received|) a day( on \w+)?", finding["measure"]):
            parts = [[labels[end] for end in ends] for ends, *_ in side.get("parts", ())]
            own = [traffic(*ends, main[1]) if len(ends) == 1 else tie(*ends) for ends in parts]
            check_measure(sum(own) if own else by_day(slice(None)), sentence, texts, spans, finding, data)
            assert [row[1:] for row in side.get("parts", ())] == [
                close(means(on_its_days(each, finding))) for each in own
            ]
            checked.append(finding["type"])
        elif finding["type"] == "replaced":
            old, new = map(traffic, nodes[:2])
            check_measure(new / (old + new), sentence, texts, spans, finding, data)
            checked.append("replaced")
        assert not nodes or [labels[row[0]] for row in side["movers"]] == nodes
        for place, *values in side["movers"][:3]:
            assert values == close(means(traffic(labels[place])))
        drawn = [labels[row[0]] for row in side["drawing"]["nodes"]]
        for one, other, *values in side["drawing"]["ties"][::25]:
            assert values == close(means(tie(drawn[one], drawn[other])))
        if flows := side.get("flows"):
            node, role = labels[flows["node"]], flows["role"]
            assert np.sum([row[1:] for row in flows["rows"]], axis=0) == close(means(traffic(node, role)))
            for place, *values in flows["rows"][:-2]:
                ends = (labels[place], node) if role == "received" else (node, labels[place])
                assert values == close(means(tie(*ends)))
            checked.append("flows")
    return checked


def rates(events, weekend, size):
    """By day and node. An event is a node or all, its first day, its length, a factor, and whether it is slow."""
    days = pd.date_range("2024-01-01", periods=150)
    rate = np.tile(np.where(days.day_of_week < 5, 1.0, weekend)[:, None], size)
    for node, start, length, factor, is_slow in events:
        ramp = np.interp(np.arange(150), [start, start + 60], [1, factor])
        own = (
            ramp
            if is_slow
            else np.where((np.arange(150) >= start) & (np.arange(150) < start + length), factor, 1)
        )
        rate[:, slice(None) if node is None else slice(node, node + 1)] *= own[:, None]
    return days, rate


EVENT = st.tuples(
    st.none() | st.integers(0, 5),
    st.integers(25, 125),
    st.sampled_from([1, 4, 15, 150]),
    st.sampled_from([0.05, 4.0]),
    st.booleans(),
)
PLANS = {
    "events": st.lists(EVENT, min_size=1, max_size=3),
    "weekend": st.sampled_from([1, 0.3]),
    "seed": st.integers(0, 99),
}


@settings(max_examples=8)
@given(**PLANS)
def test_the_cards_of_a_log_are_true_to_its_rows(events, weekend, seed):
    days, rate = rates(events, weekend, 6)
    counts = np.random.default_rng(seed).poisson(20 * rate[:, :, None] * (1 - np.eye(6))) + np.eye(
        6, k=1, dtype=int
    )
    day, source, target = np.nonzero(counts)
    names = np.array(list("abcdef"))
    log = pd.DataFrame(
        {"time": days[day], "source": names[source], "target": names[target], "weight": counts[counts > 0]}
    )
    survey = framework.survey(framework.read_graphs(log), noun="messages", aspects="volume,sending,receiving")
    assert len(check_log(log, survey.to_html())) == len(survey.findings)


@settings(max_examples=8)
@given(**PLANS)
def test_the_cards_of_a_series_are_true_to_its_cells(events, weekend, seed):
    (days, rate), rng = rates(events, weekend, 6), np.random.default_rng(seed)
    table = pd.DataFrame(20 * rate + rng.normal(size=rate.shape), days, list("abcdef")).mask(
        rng.random(rate.shape) < 0.02
    )
    page = framework.survey(framework.read_series(table), aspects="nodes").to_html()
    for sentence, texts, spans, finding, data in cards_of(page):
        check_dates(sentence, spans, finding)
        nodes = [data["nodes"]["labels"][place] for place in finding["nodes"]]
        check_measure(table[nodes].mean(axis=1), sentence, texts, spans, finding, data)
        for node, (_, *values) in zip(nodes, data["sides"][str(finding["number"])]["parts"], strict=True):
            assert values == close(
                [on_its_days(table[node], finding)[first:last].mean() for first, last in spans]
            )


def test_the_cards_of_a_handover_and_of_new_partners(office):
    assert {"replaced", "flows", "vanishes", "volume"} <= set(check_log(office[0], office[1].to_html()))


def test_the_cards_of_a_result(log):
    page = framework.fit(
        framework.read_graphs(log).assign_attrs(noun="messages"), [42, 60], "poisson"
    ).to_html()
    cards = list(cards_of(page))
    assert len(cards) == 2
    for sentence, texts, spans, finding, data in cards:
        check_dates(sentence, spans, finding)
        check_measure(log.groupby("time")["weight"].sum(), sentence, texts, spans, finding, data)


def test_the_cards_of_the_phone_calls_at_mit():
    log = pd.read_csv(shared("data/mit_reality/edges.csv"), parse_dates=["time"])
    survey = framework.survey(framework.read_graphs(log), aspects="volume,sending")
    assert len(check_log(log.assign(weight=1), survey.to_html(), directed=False)) == len(survey.findings) > 5


def test_a_new_rhythm_is_drawn_by_weekday():
    days = pd.date_range("2024-01-01", periods=280)
    rate = np.where(days.day_of_week < 5, 200.0, 40.0)[:, None] * np.ones(6)
    rate[(np.arange(280) >= 140) & (days.day_of_week == 5), 2] = 200
    table = pd.DataFrame(np.random.default_rng(0).poisson(rate), days, list("abcdef"))
    cards = cards_of(framework.survey(framework.read_series(table), aspects="nodes").to_html())
    _, _, spans, finding, data = next(card for card in cards if card[3]["type"] == "rhythm")
    rhythm = data["sides"][str(finding["number"])]["rhythm"]
    for means, (first, last) in zip(rhythm["means"], spans, strict=True):
        own = table["c"][first:last]
        assert means == close(own.groupby(own.index.day_name() + "s").mean()[rhythm["phases"]].tolist())


def test_the_cards_of_a_layer_and_of_a_measure(calls):
    log, cards = calls[0], {card[3]["type"]: card for card in cards_of(calls[1].to_html())}
    for sort, node in (("category", "s1"), ("volume", "s2")):
        sentence, texts, spans, finding, data = cards[sort]
        check_dates(sentence, spans, finding)
        side = data["sides"][str(finding["number"])]
        for k, span in enumerate(spans):
            rows = log[log["time"].between(*span) & (log["target"] == node)]
            if sort == "category":
                drawn, true = side["mix"]["shares"][k], rows["status"].value_counts(normalize=True)
                assert drawn == close(true[side["mix"]["categories"]].tolist()) and number(texts[k]) == close(
                    drawn[0]
                )
            else:
                drawn, true = (
                    side["spread"]["quantiles"][k],
                    rows["latency"].quantile([0.05, 0.25, 0.5, 0.75, 0.95]),
                )
                assert drawn == close(true.tolist()) and number(texts[k]) == close(drawn[2])
            assert texts[k] in sentence
