"""The layouts that publishers use, and the columns that are left over."""

import io
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from reading import edges_of, follow_hint, read, said, times_of
from support import netcp, shared

MAIL = pd.DataFrame(
    {
        "date": ["2023-05-01", "2023-05-01", "2023-05-02"],
        "from": ["u@x.org", "v@x.org", "w@x.org"],
        "to": [["v@x.org", "w@x.org"], ["u@x.org"], ["u@x.org", "v@x.org"]],
    }
)
MAIL_EDGES = {(0, "u", "v"), (0, "u", "w"), (0, "v", "u"), (1, "w", "u"), (1, "w", "v")}


def initials(data):
    return {(step, source[0], target[0]) for step, source, target in edges_of(data)}


@pytest.mark.parametrize("join", ["; ".join, ",".join, "|".join, " ".join, str, json.dumps])
def test_recipients_in_a_cell_stop_with_a_hint_that_works(join, tmp_path):
    MAIL.assign(to=MAIL["to"].map(join)).to_csv(path := tmp_path / "mail.csv", index=False)
    marks, _ = follow_hint(path, "--split")
    assert initials(framework.read_graphs(path, split=marks, directed=True)) == MAIL_EDGES
    assert framework.read_graphs(path, split=False).sizes["node"] >= 5


def test_typed_lists_need_no_option():
    lines = MAIL.to_json(orient="records", lines=True)
    for data in (read(lines), read(MAIL.to_parquet()), framework.read(MAIL)):
        assert initials(data) == MAIL_EDGES


def test_names_before_addresses_copies_and_mails_to_all():
    data = read(
        "date,from,to,cc\n"
        '1,Ann <a@x.org>,"Roy, Bo <b@x.org>; ""Li, Cy"" <c@x.org>",b@x.org\n'
        "2,b@x.org,a@x.org,c@x.org\n2,c@x.org,,\n3,a@x.org,b@x.org;c@x.org,d@x.org\n",
        max_recipients=2,
        directed=True,
    )
    assert initials(data) == {(0, "a", "b"), (0, "a", "c"), (1, "b", "a"), (1, "b", "c")}
    assert set(edges_of(data).values()) == {1} and data.sizes["node"] == 3
    assert "1 rows have more than 2 recipients" in said(data) and "1 rows have no recipient" in said(data)


def test_a_comma_in_a_name_is_no_list():
    assert read('time,source,target\n1,"Roy, Bo","Li, Cy"\n2,"Li, Cy","Ng, Di"\n').sizes["node"] == 3


@pytest.mark.parametrize("header", ["start,end,source,target", "onset,terminus,tail,head"])
def test_ties_last_from_start_to_end(header):
    data = read(f"{header}\n0,2,a,b\n1,1,b,c\n2,,a,c\n3,5,a,b\n")
    assert set(edges_of(data)) == {
        *((step, "a", "b") for step in (0, 1, 3, 4)),
        (1, "b", "c"),
        *((step, "a", "c") for step in (2, 3, 4)),
    }


def test_dated_ties_are_in_every_bin_they_touch():
    text = "source,target,start_date,end_date\na,b,2024-01-20,2024-03-02\nb,c,2024-02-05,9999-12-31\n"
    data = read(text, freq="M")
    assert times_of(data) == ["2024-01-01", "2024-02-01", "2024-03-01"]
    assert data["edge_count"].values.tolist() == [1, 2, 2]
    assert read(text, freq="M", columns={"end": None}).sizes["edge"] == 2
    with pytest.raises(framework.DataError, match=r"line 2.*before it starts"):
        read("start,end,source,target\n5,3,a,b\n")


@pytest.mark.parametrize("name", ["spells.csv", "spells-start-end.csv"])
def test_the_change_in_lasting_ties_is_found(name):
    assert framework.detect(framework.read(shared(f"cases/{name}"))).change_points == [22]


def test_dynamic_gexf_and_graphml():
    graph = nx.DiGraph(mode="dynamic")
    graph.add_node("lone", team="red")
    graph.add_edge("a", "b", start=0, end=2)
    graph.add_edge("b", "c", start=2, end=4)
    nx.write_graphml(graph, graphml := io.BytesIO())
    graph.add_edge("c", "a", spells=[(0, 0), (3, 4)], weight=2.0)
    nx.write_gexf(graph, gexf := io.BytesIO())
    data = read(gexf.getvalue())
    assert data["edge_count"].values.tolist() == [2, 1, 2, 2, 2] and data.attrs["directed"]
    assert edges_of(data)[3, "c", "a"] == 2 and data["team"].sel(node="lone") == "red"
    assert set(edges_of(read(graphml.getvalue()))) == {
        (0, "a", "b"),
        (1, "a", "b"),
        (2, "b", "c"),
        (3, "b", "c"),
    }


def test_a_graph_file_without_times_is_a_network_but_no_sequence(tmp_path):
    nx.write_gexf(nx.Graph([("a", "b")]), path := tmp_path / "fixed.gexf")
    assert framework.read_series(pd.DataFrame({"a": [1, 2], "b": [3, 4]}), path).sizes["link"] == 2
    with pytest.raises(framework.DataError, match="no column for time"):
        framework.read(path)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("{a} {b} 1 {unix}", "source,target,weight,time"),
        ("{a}\t{b}\t{unix}", "source,target,time"),
        ("{unix} {a} {b} 3A 5B", "time,source,target,_,_"),
        ("{a},{b},-1,{unix}.5", "source,target,weight,time"),
        ("{step} {a} {b}", "time,source,target"),
        ("{a} {b}\t2\t{unix}", "source,target,weight,time"),
        ("2455{step:03}.{a} 15.{b} 0.01", "time,value,error"),
    ],
)
def test_the_hint_for_a_file_without_a_header_fits_it(row, expected, tmp_path):
    rng = np.random.default_rng(0)
    rows = [
        row.format(a=rng.integers(20), b=rng.integers(20), unix=1_300_000_000 + 9000 * at, step=at // 20)
        for at in range(400)
    ]
    (path := tmp_path / "out.edges").write_text("\n".join(["% a remark", *rows, ""]))
    assert follow_hint(path, "--columns")[0] == expected


def test_too_few_names_and_times_that_are_ids_are_refused():
    rng = np.random.default_rng(0)
    rows = [f"{rng.integers(30)} {rng.integers(30)} 1 {1_200_000_000 + 5000 * at}\n" for at in range(99)]
    text = "% asym positive\n" + "".join(rows)
    with pytest.raises(framework.DataError, match=r"names only 3.*source,target,weight,time"):
        read(text, columns="source,target,time")
    with pytest.raises(framework.DataError, match=r"looks like ids.*source,target,weight,time"):
        read(text, columns="time,source,target,weight")
    assert read(text, columns="source,target,weight,time", freq="D").attrs["directed"]
    assert "node_side" in read(text.replace("asym", "bip"), columns="source,target,_,time", freq="D").coords
    numbered = "time,source,target\n" + "".join(f"{at},a,b\n" for at in rng.permutation(50))
    assert "look like ids" in said(read(numbered))


def test_ends_that_are_called_alike():
    assert read("time,src_ip,dst_ip\n1,10.0.0.1,10.0.0.2\n").sizes["node"] == 2
    assert read("time,from_north,to_north\n1,5,6\n2,7,8\n").attrs["kind"] == "series"


def test_r_write_table():
    data = read('"71" "72" "80"\n"1" 0 2 1\n"2" 1 NA 0\n"3" 4 1 0\n"4" 0 0 3\n', kind="series")
    assert data["node"].values.tolist() == ["71", "72", "80"] and data["time"].values.tolist() == [1, 2, 3, 4]
    edges = read('"time" "from" "to"\n"1" 5 "Ann Li" "Bo"\n"2" 6 "Bo" "Cy"\n')
    assert set(edges_of(edges)) == {(0, "Ann Li", "Bo"), (1, "Bo", "Cy")} and "not used" not in said(edges)


def test_trips_run_between_stations():
    data = read(
        "Trip Duration,Start Time,Stop Time,Start Station ID,Start Station Name,End Station ID,End Station Name\n"
        "60,2022-06-01 08:00:00,2022-06-03 08:01:00,7,Elm Row,9,Old Quay Gate\n"
        "60,2022-06-02 08:00:00,2022-06-02 08:01:00,9,Old Quay Gate,7,Elm Row\n"
        "60,2022-06-02 09:00:00,2022-06-02 09:01:00,9,Old Quay Gate,,\n",
        freq="D",
    )
    assert set(edges_of(data)) == {(0, "7", "9"), (1, "9", "7")}
    assert data["name"].values.tolist() == ["Elm Row", "Old Quay Gate"]
    assert "'Stop Time' (a second time stamp)." in said(data) and "1 rows have no station" in said(data)


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        ("2021-03-01,2021-03-02,2021-03-03", "2021-03-01"),
        ("1/22/20,1/23/20,1/24/20", "2020-01-22"),
        ("X2021.03.01,X2021.03.02,X2021.03.03", "2021-03-01"),
        ("Jan-24,Feb-24,Mar-24", "2024-01-01"),
        ("45301,45302,45303", "2024-01-10"),
        ("1998,1999,2000", "1998"),
    ],
)
def test_dates_as_columns(dates, first):
    data = read(f"county,lat,{dates}\nKent,51.2,1,2,3\nFife,56.2,4,,6\n")
    assert times_of(data)[0] == first and data["lat"].values.tolist() == [51.2, 56.2]
    np.testing.assert_equal(data["value"].sel(node="Fife").values, [4, np.nan, 6])


def test_nodes_that_two_columns_name():
    data = read("Province/State,Country,1/22/20,1/23/20,1/24/20\n,Chad,1,2,3\nA,Peru,1,2,3\nB,Peru,1,2,3\n")
    assert data["node"].values.tolist() == ["Chad", "A, Peru", "B, Peru"]


def test_the_hint_for_a_long_table_fits_it(tmp_path):
    (path := tmp_path / "long.csv").write_text("date,fips,cases\n1,7,3\n1,8,4\n2,7,5\n2,8,6\n")
    assert follow_hint(path, "--columns")[0] == "node=fips,value=cases"


@pytest.mark.parametrize(
    "columns",
    [
        {"player1": "pqr", "player2": "qrp", "score1": [3, 1, 0], "score2": [2, 1, 9]},
        {"Team A": "pqr", "Team B": "qrp", "Score A": [3, 1, 0], "Score B": [2, 1, 9]},
        {"model_a": "pqr", "model_b": "qrp", "winner": ["model_a", "tie (bothbad)", "model_b"]},
        {"model_a": "pqr", "model_b": "qrp", "outcome": ["A", "tie", "B"]},
        {"left": "pqr", "right": "qrp", "winner": ["left", "draw", "right"]},
        {"white": "pqr", "black": "qrp", "winner": ["white", "draw", "black"]},
        {"left_model": "pqr", "right_model": "qrp", "winner": ["left", "tie", "right"]},
        {"R_fighter": "pqr", "B_fighter": "qrp", "Winner": ["Red", "Draw", "Blue"]},
        {"team": "pqr", "opponent": "qrp", "points": [3, 1, 0], "opponent_points": [2, 1, 9]},
        {"model_a": "pqr", "model_b": "qrp", "winner_model_a": [1, 0, 0], "winner_model_b": [0, 0, 1]},
        {"player_1": "pqr", "player_2": "qrp", "winner": ["p", "draw", "p"]},
    ],
)
def test_two_named_sides(columns):
    frame = pd.DataFrame({"tstamp": [1, 2, 3]} | {name: list(cells) for name, cells in columns.items()})
    data = read(frame.to_csv(index=False))
    assert edges_of(data, "result") == {(0, "p", "q"): 1, (1, "q", "r"): 0.5, (2, "r", "p"): 0}
    assert data["edge_home"].values.any() == ("white" in columns)


@pytest.mark.parametrize("columns", [None, {"loser": "model_b"}])
def test_a_winner_that_is_no_player_is_refused(columns):
    with pytest.raises(framework.DataError, match="line 3.*player" if columns is None else "no player"):
        read("time,model_a,model_b,winner\n1,p,q,model_a\n2,q,r,z\n", columns=columns)


def test_a_date_is_a_better_time_than_a_round():
    data = read("event_date,winner_name,loser_name,round\n20220103,a,b,1\n20220110,b,c,1\n")
    assert times_of(data) == ["2022-01-03", "2022-01-10"] and "not used: 'round'" in said(data)


def test_a_date_in_parts():
    data = read("year,month,day,origin,dest\n2013,1,31,a,b\n2013,2,1,a,b\n")
    assert times_of(data) == ["2013-01-31", "2013-02-01"] and "not used" not in said(data)
    assert times_of(read("year,week,a,b\n2020,53,1,2\n2021,1,3,4\n")) == ["2020-12-28", "2021-01-04"]


def test_a_light_curve_with_repeated_times(tmp_path):
    rng = np.random.default_rng(0)
    time = np.sort(58_000 + rng.uniform(0, 200, 60).round(2)).repeat(2)
    curve = pd.DataFrame({"mjd": time, "mag": 14 + np.sin(time) + rng.normal(0, 0.1, 120), "magerr": 0.1})
    curve.assign(band=list("gr") * 60).to_csv(path := tmp_path / "star.csv", index=False)
    data = framework.read(path)
    assert data.sizes["time"] == 120 and "error" in data and "'band' has g, r" in said(data)
    result = framework.detect(data)
    assert "0.159" in str(result)
    result.to_html(tmp_path / "star.html")
    result.save(tmp_path / "star.json")
    assert framework.load_result(tmp_path / "star.json").score == result.score
    assert netcp("survey", path).exit_code == 0


@pytest.mark.parametrize(
    ("column", "cells", "option"),
    [
        ("n_calls", "3,9", "weight=n_calls"),
        ("tie", "1,0", "weight=tie"),
        ("end time", "4,5", "end='end time'"),
    ],
)
def test_a_column_that_would_change_the_meaning_is_named(column, cells, option):
    one, other = cells.split(",")
    data = read(f"time,source,target,{column},note\n1,a,b,{one},x\n2,b,c,{other},y\n")
    assert f"--columns {option}" in said(data, "warnings")
    assert f"not used: {column!r} (too few numbers), 'note' (free text)." in said(data, "assumptions")


def test_every_result_lists_the_unused_columns():
    frame = pd.DataFrame(np.argwhere(np.random.default_rng(0).random((30, 8, 8)) < 0.3))
    data = framework.read(frame.set_axis(["time", "source", "target"], axis=1).assign(subject="hi"))
    assert "not used: 'subject'" in str(framework.detect(data))
    assert "not used: 'subject'" in str(framework.survey(data, aspects="volume"))


def test_columns_may_be_joined_by_commas(tmp_path):
    (path := tmp_path / "edges.csv").write_text('time,who,"whom, really"\n1,a,b\n')
    assert "2 nodes" in netcp("inspect", path, "--columns", "source=who,target=whom, really").stdout
    assert framework.read(path, columns="source=1,target=2").sizes["node"] == 2


def test_names_and_dates_that_netcdf_finds_hard(tmp_path):
    rows = pd.DataFrame({"time": ["1650-03-01", "1650-03-02"], "source": np.uint64(2**63 + 1), "target": 5})
    nodes = pd.DataFrame({"node": [str(2**63 + 1), "5"], "km/h": [3, 4]})
    data = framework.read_graphs(rows, nodes=nodes)
    data.to_netcdf(tmp_path / "old.nc")
    saved = framework.read(tmp_path / "old.nc")
    xr.testing.assert_equal(saved, data)
    assert times_of(saved)[0] == "1650-03-01" and saved["node"].values[1] == str(2**63 + 1)
    assert framework.data.numeric_attribute(saved, "km/h").tolist() == [4, 3]
