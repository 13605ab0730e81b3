"""Tables as their publishers lay them out, and what their rows mean. A suggested option is run."""

import datetime
import io
import json
import re
import shlex
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_framework.io.tables import limits
from reading import edges_of, read, said, times_of
from support import netcp

RNG = np.random.default_rng(3)
N = 400
ENDS = np.array([RNG.choice(5, 2, replace=False) for _ in range(N)])
MOMENTS = pd.Timestamp("2023-06-01") + pd.to_timedelta(np.sort(RNG.integers(0, 40 * 86400, N)), "s")
UNIX = MOMENTS.as_unit("s").asi8
HOSTS = pd.DataFrame(
    {"time": MOMENTS}
    | {end: [f"198.51.100.{k}" for k in ENDS[:, at]] for at, end in enumerate(["source", "target"])}
)
MAILS = HOSTS.replace(r"198.51.100.(\d)", r"m\1@example.com", regex=True)
MONTHS = pd.period_range("2019-01", periods=30, freq="M")
RATES = pd.DataFrame(
    RNG.normal(5, 1, (30, 3)).round(1), MONTHS.to_timestamp().rename("time"), ["AA", "BB", "CC"]
)


def zeek():
    table = pd.DataFrame(
        {"ts": UNIX, "uid": [f"C{k}x" for k in range(N)], "id.orig_h": HOSTS["source"], "id.orig_p": 5000}
    )
    return table.assign(
        **{"id.resp_h": HOSTS["target"], "id.resp_p": 53, "orig_bytes": np.resize(["-", "40"], N)}
    )


def zeek_text():
    head = (
        "#separator \\x09\n#fields\t"
        + "\t".join(zeek())
        + "\n#types\ttime\tstring\taddr\tport\taddr\tport\tcount\n"
    )
    return head + zeek().to_csv(sep="\t", header=False, index=False) + "#close\t2023-07-11\n"


def flows():
    table = pd.DataFrame({"version": 2, "srcaddr": HOSTS["source"], "dstaddr": HOSTS["target"], "bytes": 9})
    table = table.assign(start=UNIX, end=UNIX + 60)
    return pd.concat([table[:3].assign(srcaddr="-", dstaddr="-", bytes="-"), table]).to_csv(
        sep=" ", index=False
    )


def graph_mail():
    def person(address):
        return {"emailAddress": {"name": "Sam", "address": address}}

    rows = (
        {"sentDateTime": str(time), "from": person(a), "toRecipients": [person(b)]}
        for time, a, b in MAILS.values
    )
    return json.dumps(list(rows))


LOGS = {
    "Zeek": (zeek_text, HOSTS),
    "Zeek's JSON": (lambda: zeek().to_json(orient="records", lines=True), HOSTS),
    "flows": (flows, HOSTS),
    "objects": (graph_mail, MAILS),
    "trace": (
        lambda: MAILS.set_axis(["Received", "SenderAddress", "RecipientAddress"], axis=1).to_csv(),
        MAILS,
    ),
    "two times": (lambda: HOSTS.assign(timestamp=MOMENTS, time=MOMENTS.strftime("%d%H%M%S")).to_csv(), HOSTS),
}


@pytest.mark.parametrize("layout", LOGS)
def test_a_published_log_equals_the_plain_one(layout):
    content, plain = LOGS[layout]
    xr.testing.assert_equal(read(content()), framework.read(plain))


def sdmx(**more):
    long = RATES.set_axis(MONTHS.astype(str)).melt(ignore_index=False, var_name="geo", value_name="OBS_VALUE")
    return (
        long.rename_axis("TIME_PERIOD")
        .reset_index()
        .assign(DATAFLOW="X:Y(1.0)", **{"LAST UPDATE": "21/03/24 23:00:00"}, **more)
    )


def test_official_statistics():
    lines = ["freq,geo,unit\\TIME_PERIOD\t" + " \t".join(MONTHS.astype(str))]
    lines += [f"M,{geo},PC\t" + " \t".join(map(str, RATES[geo])) + " ep" for geo in RATES]
    for content in ("\n".join(lines) + "\n", sdmx().to_csv(index=False)):
        xr.testing.assert_equal(read(content)["value"], framework.read(RATES)["value"])


def test_trade_is_directed_and_weighed_though_every_pair_is_listed_both_ways():
    rows = [
        (f"{month:%Y%m}", 1, a, b, "X", 10.5 + ord(a[0]))
        for month in RATES.index
        for a in RATES
        for b in RATES
        if a != b
    ]
    table = pd.DataFrame(
        rows, columns=["period", "reporterCode", "reporterISO", "partnerISO", "flowCode", "primaryValue"]
    )
    data = read(table.to_csv(index=False))
    assert data.attrs["directed"] and data["edge_weight"].sum() == table["primaryValue"].sum()
    assert not read(table.assign(primaryValue=2).to_csv(index=False)).attrs["directed"]


def test_one_row_without_its_mirror_doubles_no_other():
    pairs = [(time, a, b) for time in range(9) for a in "abc" for b in "abc" if a != b]
    table = pd.DataFrame(pairs[1:], columns=["time", "source", "target"])
    assert list(edges_of(framework.read(table, directed=False)).values()) == [1] * 27


def shops(name):
    table = pd.DataFrame(
        RNG.poisson(30, (60, 3)), pd.date_range("2023-01-01", periods=60, name="time"), list("abc")
    )
    long = table.melt(ignore_index=False, var_name="node", value_name=name).reset_index()
    return long.query("node != 'b' or time < '2023-02-10'")


def test_a_node_with_no_more_rows_counts_zero_or_is_named(tmp_path):
    (finding,) = (
        framework.survey(framework.read(shops("count"))).findings.query("kind == 'shift'").itertuples()
    )
    assert (finding.time, finding.nodes, finding.after) == (pd.Timestamp("2023-02-10"), ["b"], 0)
    assert "b from 2023-02-10" in said(framework.read(shops("value")), "warnings")
    assert np.isnan(framework.read(shops("count"), gaps="skip")["value"][-1, 1])


@pytest.mark.parametrize(("name", "words"), [("count", "b went silent"), ("value", "b from 2023-02-10")])
def test_a_watch_tells_of_a_node_with_no_more_rows(tmp_path, name, words):
    table, output = shops(name), ""
    for day in ("2023-02-08", "2023-02-12", "2023-02-13", "2023-02-14", "2023-02-15"):
        table[table["time"] < day].to_csv(tmp_path / "log.csv", index=False)
        output += netcp("watch", tmp_path / "log.csv", "--state", tmp_path / "state.nc").output
    assert output.count(words) == 1


def doubles():
    four = np.array([RNG.choice(6, 4, replace=False) for _ in range(900)])
    won = RNG.logistic(size=900) < four @ [1, 1, -1, -1] / 2
    sides = [
        [f"p{a}/p{b}", f"p{c}/p{d}"][:: 1 if first else -1]
        for (a, b, c, d), first in zip(four, won, strict=True)
    ]
    return pd.DataFrame(sides, columns=["winner", "loser"]).assign(time=np.arange(900) // 10)


def test_players_of_doubles_are_rated_in_their_order():
    assert framework.ratings(framework.read(doubles(), split="/"))["node"].tolist() == [
        f"p{k}" for k in range(5, -1, -1)
    ]


STATUS = "##Receive, Deliver"
HINTS = {
    "doubles": (lambda: doubles(), "--split", "among 6 items"),
    "running totals": (lambda: RATES.cumsum().reset_index(), "--transform", "29 steps"),
    "one running total": (lambda: RATES["AA"].cumsum().reset_index(name="value"), "--transform", "29 steps"),
    "amounts": (lambda: HOSTS.assign(port=53, total_usd=2.5), "--columns", "weight = 'total_usd'"),
    "amounts with dashes": (zeek, "--columns", "weight = 'orig_bytes'"),
    "statuses": (
        lambda: MAILS.assign(target=MAILS["target"] + f"{STATUS};m0@example.com{STATUS}"),
        "--split",
        "on 5 nodes",
    ),
    "unknown ends": (
        lambda: HOSTS.set_axis(["time", "who", "whom"], axis=1).assign(x=1, y=2, z=3),
        "--columns",
        "graphs on 5",
    ),
    "unknown long": (
        lambda: (
            sdmx()
            .rename(columns={"geo": "land", "OBS_VALUE": "rate"})
            .assign(land=lambda table: table["land"].factorize()[0])
        ),
        "--columns",
        "30 steps of values on 3",
    ),
    "more dimensions": (
        lambda: pd.concat([sdmx(sex=sex, age=age) for sex in "FM" for age in ("a b", "c")]),
        "--where",
        "on 3 nodes",
    ),
    "both flows": (lambda: HOSTS.assign(flowCode=np.resize(["X", "M"], N)), "--where", "200 rows"),
}


@pytest.mark.parametrize("case", HINTS)
def test_a_suggested_option_works(case, tmp_path):
    table, flag, words = HINTS[case]
    table().to_csv(path := tmp_path / "table.csv", index=False)
    hint = re.search(rf"({flag} ('[^']*'|\S*[^\s.]) ?)+", netcp("inspect", path).stderr)
    followed = netcp("inspect", path, *shlex.split(hint[0]))
    assert followed.exit_code == 0 and words in followed.stdout, followed.output
    assert flag not in followed.stderr


@pytest.mark.parametrize("n_steps", [8, 14])
@pytest.mark.parametrize("kind", ["graphs", "series"])
def test_the_next_commands_work_on_short_data(kind, n_steps, tmp_path):
    table = RATES[:n_steps].reset_index() if kind == "series" else HOSTS.assign(time=np.arange(N) % n_steps)
    table.to_csv(path := tmp_path / "table.csv", index=False)
    commands = re.findall(r"^    netcp (.*)", netcp("inspect", path).stdout, re.M)
    assert commands and [netcp(*shlex.split(each)).exit_code for each in commands] == [0] * len(commands)


def test_text_and_ids_are_set_aside_but_a_bad_cell_is_named():
    table = RATES.reset_index().assign(commit=[f"{k * 7919:x}a" for k in range(30)], run_id=range(30))
    xr.testing.assert_equal(read(table.to_csv(index=False)), framework.read(RATES))
    assert read(table.to_csv(index=False), columns={"value": "BB"})["node"].values.tolist() == ["BB"]
    with pytest.raises(framework.DataError, match="line 3, column 'a': '5³'"):
        read("time,a,b\n1,2,3\n2,5³,3\n3,2,3\n")


def test_a_hidden_sheet_is_passed_over_and_durations_are_minutes():
    book = openpyxl.Workbook()
    hidden = book.create_sheet("Draft")
    hidden.sheet_state = "hidden"
    for row in [["time", "a", "b"], *([k, 1, 2] for k in range(9))]:
        hidden.append(row)
    for row in [
        ["time", "a", "b"],
        *([k, datetime.timedelta(hours=25, seconds=30), "0:02:00"] for k in range(2)),
    ]:
        book.active.append(row)
    book.save(content := io.BytesIO())
    data = read(content.getvalue())
    assert data["value"].values.tolist() == [[1500.5, 2]] * 2 and "'Draft' (hidden)" in said(data)


def test_defaults_and_open_ends_in_gexf():
    data = read(
        """<gexf><graph mode="dynamic" timeformat="integer"><attributes class="node">
        <attribute id="k" title="sort"><default>usual</default></attribute></attributes>
        <nodes><node id="x"/><node id="y"><attvalues><attvalue for="k" value="odd"/></attvalues></node>
        <node id="z"/></nodes>
        <edges><edge source="x" target="y" start="1" endopen="3"/>
        <edge source="y" target="z" startopen="1" end="4"/></edges>
        </graph></gexf>"""
    )
    assert data["sort"].values.tolist() == ["usual", "odd", "usual"] and times_of(data) == list("1234")
    assert set(edges_of(data)) == {(0, "x", "y"), (1, "x", "y"), (1, "y", "z"), (2, "y", "z"), (3, "y", "z")}


@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
def test_a_column_called_label_is_written(tmp_path, suffix):
    HOSTS.to_csv(tmp_path / "log.csv")
    pd.DataFrame({"node": HOSTS["source"].unique(), "label": list("VWXYZ")}).to_csv(tmp_path / "nodes.csv")
    netcp(
        "survey",
        tmp_path / "log.csv",
        "--nodes",
        tmp_path / "nodes.csv",
        "--out",
        out := tmp_path / f"a.{suffix}",
    )
    assert {each.text or each.get("label") for each in ElementTree.parse(out).iter()} >= set("VWXYZ")


@pytest.mark.parametrize("title", ["Notes", "This is note {}", "note,{}"])
def test_too_many_titles_name_the_limit(title):
    with pytest.raises(framework.DataError, match="limit of 300 lines"):
        read("".join(f"{title.format(k)}\n" for k in range(400)) + HOSTS.to_csv(index=False))


@pytest.mark.parametrize("header", ["time,a,b", "time,value,error"])
def test_too_many_steps_name_the_limit(monkeypatch, header):
    monkeypatch.setitem(limits.LIMITS, "steps", 10)
    with pytest.raises(framework.DataError, match="limit of 10 steps"):
        read(f"{header}\n" + "".join(f"{k},1,2\n" for k in range(11)))
