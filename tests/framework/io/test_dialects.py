"""A file as people save it gives the same dataset as a clean one."""

import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_framework.io.tables import limits
from netcp_framework.io.tables.formats import delimited
from support import netcp

DAYS = pd.date_range("2024-01-10", periods=6)
NAMES = ["007", "NA", "null", "1e5", "Zoë, Jr.", "#tag"]
NUMBERS = [1234.5, 0.25, 7.0, 1e6, 12.125, 3.0]
SAMPLES = {
    "graphs": pd.DataFrame({"time": DAYS, "source": NAMES, "target": np.roll(NAMES, 1), "weight": NUMBERS}),
    "series": pd.DataFrame({"time": DAYS, "007": NUMBERS, "Zoë": -np.array(NUMBERS)}),
    "matches": pd.DataFrame({"time": DAYS, "winner": NAMES, "loser": np.roll(NAMES, 1)}),
    "signal": pd.DataFrame({"time": DAYS, "value": NUMBERS, "error": NUMBERS}),
}


def csv(frame, encoding="utf-8", **options):
    return frame.to_csv(**{"index": False} | options).encode(encoding)


def written(write):
    def save(frame):
        write(frame, buffer := io.BytesIO())
        return buffer.getvalue()

    return save


def zipped(frame, buffer):
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("__MACOSX/._table.csv", "junk")
        archive.writestr("folder/table.csv", csv(frame))


WAYS = {
    "tabs": lambda frame: csv(frame, sep="\t"),
    "decimal commas": lambda frame: csv(frame, sep=";", decimal=",", date_format="%d.%m.%Y"),
    "thousands": lambda frame: csv(frame, float_format="{:,}".format),
    "byte-order mark": lambda frame: csv(frame, "utf-8-sig", lineterminator="\r\n"),
    "UTF-16": lambda frame: csv(frame, "utf-16", sep="\t"),
    "old Mac": lambda frame: csv(frame, lineterminator="\r"),
    "titles and empty rows": lambda frame: (
        b"Export of 2024,,\n\n# by hand\n" + csv(frame, lineterminator="\n,,\n")
    ),
    "saved index": lambda frame: csv(frame, index=True),
    "all quoted": lambda frame: csv(frame, quoting=1),
    "synonyms": lambda frame: csv(
        frame.rename(columns={"time": "Date", "source": "FROM", "target": "dst", "value": "Value"})
    ),
    "month first": lambda frame: csv(frame, date_format="%m/%d/%y"),
    "month names": lambda frame: csv(frame, date_format="%d %b %Y"),
    "epoch ms": lambda frame: csv(frame.assign(time=DAYS.as_unit("ms").astype(int)[: len(frame)])),
    "day numbers": lambda frame: csv(
        frame.assign(time=45301 + np.arange(6)).rename(columns={"time": "date"})
    ),
    "unsorted": lambda frame: csv(frame[::-1]),
    "gzip": lambda frame: gzip.compress(csv(frame)),
    "zip": written(zipped),
    "Excel": written(lambda frame, buffer: frame.to_excel(buffer, startrow=2)),
    "Parquet": written(lambda frame, buffer: frame.to_parquet(buffer)),
    "JSON Lines": lambda frame: frame.to_json(orient="records", lines=True, date_format="iso").encode(),
}


def read(content, **options):
    return framework.read(io.BytesIO(content), **options)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", SAMPLES)
def test_every_ordinary_way_to_save(kind, way):
    data = read(WAYS[way](SAMPLES[kind]))
    assert data.attrs["kind"] == kind
    xr.testing.assert_equal(data, getattr(framework, f"read_{kind}")(SAMPLES[kind]))


labels = st.text(
    st.characters(categories=["L", "N", "P", "S"], max_codepoint=0xFF) | st.just(" "), min_size=1, max_size=6
)


@settings(max_examples=80)
@given(
    st.lists(
        st.tuples(st.integers(0, 30), labels.map(str.strip).filter(bool), st.floats(0.001, 1e7)),
        min_size=1,
        max_size=8,
    ),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("|", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
)
def test_any_table_survives_any_dialect(rows, marks, encoding, line_end, index):
    frame = pd.DataFrame(rows, columns=["time", "source", "weight"]).assign(target="the target")
    content = csv(frame, encoding, sep=marks[0], decimal=marks[1], lineterminator=line_end, index=index)
    xr.testing.assert_allclose(read(content, decimal=marks[1]), framework.read_graphs(frame))


PIECES = [
    *',;\t \n"#{}[]:.-',
    "time",
    "source",
    "target",
    "value",
    "home",
    "away",
    "result",
    "node",
    "1",
    "7e9",
    "a",
    "2024-01-05",
    "nan",
]


@settings(max_examples=200)
@given(
    st.binary(max_size=60)
    | st.lists(st.sampled_from(PIECES), max_size=40).map(lambda pieces: "".join(pieces).encode())
)
@example(b"\x1f\x8b\x08")
@example(b"PK\x03\x04")
@example(b"PAR1")
def test_any_bytes_give_a_dataset_or_a_data_error(content):
    try:
        assert read(content).sizes["time"] > 0
    except framework.DataError as error:
        assert "BytesIO" in str(error) or "graph" in str(error)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (b"# Directed graph\n# FromNodeId\tToNodeId\ttime\n1\t2\t1082040961\n3\t4\t1082127361\n", None),
        (
            b"% sym unweighted\n% 2 4 4\n1 2  1 1082040961\n% a remark\n3 4  1 1082127361\n",
            "source,target,weight,time",
        ),
        (
            b"1082040961\t1\t2\t3B\t3B\n1082127361\t3\t4\t5A\tTeachers\n",
            {"time": 0, "source": 1, "target": "2"},
        ),
        (b"date,time,from,to\n2004-04-15,14:56,1,2\n2004-04-16,14:56,3,4\n", None),
    ],
)
def test_edge_lists_as_they_are_published(content, columns):
    data = read(content, columns=columns, freq="D")
    assert list(data["node"].values) == list("1234") and list(data.indexes["time"].day) == [15, 16]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (["step 10", "step 9"], [9, 10]),
        (["1999", "1998"], [1998, 1999]),
        (["2024-03-31T01:30+01:00", "2024-03-31T03:00+02:00"], ["2024-03-31 01:30", "2024-03-31 03:00"]),
        (["2024-03-31T01:30-05:00", "2024-03-31T03:00+02:00"], ["2024-03-31 01:00", "2024-03-31 06:30"]),
        (["2024-03-30T00:00+01:00", "2024-04-01T00:00+02:00"], ["2024-03-30", "2024-04-01"]),
        (["Jan 2024", "February 2024"], ["2024-01-01", "2024-02-01"]),
        (["2024-W02", "2024-W01"], ["2024-01-01", "2024-01-08"]),
        (["20240102", "20231231"], ["2023-12-31", "2024-01-02"]),
    ],
)
def test_times(times, expected):
    found = read(csv(pd.DataFrame({"time": times, "source": "a", "target": "b"}))).indexes["time"]
    assert list(found) == (expected if isinstance(expected[0], int) else list(pd.to_datetime(expected)))


@pytest.mark.parametrize(
    ("content", "words", "option"),
    [
        (b"time,source,target\n01/02/2024,a,b\n03/02/2024,a,b\n", "line 2.*--dayfirst", {"dayfirst": True}),
        (b"time;a;b\n1;1,234;5\n2;7;8\n", "'1,234'.*--decimal", {"decimal": ","}),
        (b"1 2 30\n2 3 31\n", "no header.*--columns", {"columns": "source,target,time"}),
        (b"time,from,src,to\n1,a,b,c\n", "could each be the source", {"columns": {"source": "src"}}),
    ],
    ids=range(4),
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, words, option):
    with pytest.raises(framework.DataError, match=words):
        read(content)
    assert read(content, **option).sizes["time"]


def test_what_is_dropped_or_doubtful_is_counted():
    warnings = json.loads(read(b"time,source,target\n1,a,a\n1,a,b\n1,a,b\n2,A,b\n").attrs["notes"])[
        "warnings"
    ]
    assert [words in " ".join(warnings) for words in ("1 self-loops", "1 rows repeat", "'A', 'a'")] == [
        True
    ] * 3


@pytest.mark.parametrize("length", [7, 8, 9, 16, 31, 32, 33, 500])
def test_names_that_differ_in_their_last_letter_stay_apart(monkeypatch, length):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 64)  # the long names come in a later chunk
    one, other = ("n" * (length - 1) + last for last in "xy")
    rows = "1,a,b\n" * 150 + f"2,{one},a\n2,{other},a\n3,{one},b\n"
    data = read(f"time,source,target\n{rows}".encode(), directed=True)
    assert list(data["node"].values[data["edge_source"].values]) == ["a", one, other, one]


def test_names_that_look_the_same_are_one_node():
    data = read("time,source,target\n1,Zo\u00e9 Roy,b\n2,Zoe\u0301\u00a0Roy,b\n".encode())
    assert sorted(data["node"].values) == ["Zo\u00e9 Roy", "b"]


@pytest.mark.parametrize("limit", ["bytes", "cells", "edges", "steps", "nodes"])
def test_limits(monkeypatch, limit):
    monkeypatch.setitem(limits.LIMITS, limit, 5)
    with pytest.raises(framework.DataError, match=f"limit of 5 {limit}"):
        read(gzip.compress(csv(SAMPLES["graphs"])))


def test_a_mistyped_date_cannot_fill_the_memory():
    with pytest.raises(framework.DataError, match="mistyped date"):
        read(b"time,source,target\n2024-01-01,a,b\n9024-01-01,a,b\n", freq="s", gaps="empty")


def test_standard_input():
    assert "6 steps of matches" in netcp("inspect", "-", input=csv(SAMPLES["matches"])).stdout
