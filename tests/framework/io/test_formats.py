"""Every row comes back, whatever the format and whatever its cells hold."""

import bz2
import csv
import datetime
import io
import json
import zipfile
from collections import Counter

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from pyarrow import csv as arrow_csv
from pyarrow import parquet

import netcp_framework as framework
from netcp_framework.io.kinds.nodes.table import NOBODY
from netcp_framework.io.kinds.roles import table_of
from netcp_framework.io.tables.formats import delimited
from reading import edges_of, read, said, times_of

HEADER = ["note", "time", "source", "target", "remark"]
PIECES = [
    *"\n\",;|\t #%\\'=-{[",
    "\n#",
    '""',
    "\r\n",
    "\n\n",
    "NA",
    "007",
    "1,5",
    "2024-01-05",
    "é",
    "a",
    "time",
]
hostile = st.lists(st.sampled_from(PIECES), max_size=5).map("".join)
names = hostile.filter(lambda cell: cell.strip() not in ("", *NOBODY))
hostile_rows = st.lists(st.tuples(hostile, st.integers(0, 5), names, names, hostile), min_size=1, max_size=8)


def by_csv(**options):
    def write(rows):
        csv.writer(text := io.StringIO(), **options).writerows([HEADER, *rows])
        return text.getvalue().encode()

    return write


def workbook(rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def without_formulas(book):
    for row in book.active.iter_rows():
        for cell in row:
            cell.data_type = "s" if cell.data_type == "f" else cell.data_type


def by_arrow(save):
    def write(rows):
        save(pa.table(list(zip(*rows, strict=True)), names=HEADER), buffer := io.BytesIO())
        return buffer.getvalue()

    return write


WRITERS = {
    "csv": by_csv(),
    "tabs": by_csv(delimiter="\t", lineterminator="\n"),
    "semicolons, all quoted": by_csv(delimiter=";", quoting=csv.QUOTE_ALL),
    "workbook": lambda rows: workbook([HEADER, *rows], without_formulas),
    "Arrow's CSV": by_arrow(arrow_csv.write_csv),
    "Parquet": by_arrow(parquet.write_table),
    "JSON Lines": lambda rows: "".join(
        json.dumps(dict(zip(HEADER, row, strict=True))) + "\n" for row in rows
    ),
}


@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(hostile_rows)
def test_hostile_cells_lose_no_row(writer, rows):
    def name(cell):
        return cell.strip().replace("\r\n", "\n")

    rows = [*rows, ("", 9, "x", "y", "")]
    data = read(WRITERS[writer](rows), directed=True, split=False)
    found = {(data["time"].values[step], *ends): count for (step, *ends), count in edges_of(data).items()}
    assert found == Counter((time, name(a), name(b)) for _, time, a, b, _ in rows if name(a) != name(b))


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(hostile_rows, st.integers(1, 40))
def test_a_block_may_end_anywhere(monkeypatch, rows, size):
    content = by_csv()([("x", 1, "a", "b", "y")] * 4 + rows)
    monkeypatch.undo()
    whole = table_of(content)
    monkeypatch.setattr(delimited, "BLOCK_BYTES", size)
    monkeypatch.setattr(delimited, "BYTES_A_COLUMN", 0)
    cut = table_of(content)
    assert cut.n_rows == len(rows) + 4 and cut.cells.lines.tolist() == whole.cells.lines.tolist()
    assert all(cut.texts(at).tolist() == whole.texts(at).tolist() for at in range(5))


def test_a_quoted_line_that_starts_with_a_hash():
    rows = [
        ["time", "source", "target", "body"],
        [1, "a", "b", "so\n# no"],
        [2, "c", "d", ""],
        [3, "e", "f", '"'],
    ]
    csv.writer(text := io.StringIO()).writerows(rows)
    assert read(text.getvalue()).sizes["edge"] == read(workbook(rows)).sizes["edge"] == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('time,source,target,note\n1,a,b,"x\ny"\n\n2,,b,z\n', "line 5, column 'source'"),
        ('time,source,target,note\n1,a,b,x\n2,a,b,"open\n3,a,b,z\n4,a,b,z\n', "line 3: a quote opens"),
        (
            'time,source,target,note\n1,a,b,"Hi\n2,a,b,x\n3,a,b,say "no" now\n',
            "line 2: a quote opens.*3 lines",
        ),
        ("time,source,target\n1,a,b\n2,a,b\n3,a,b,c\n4,a,b\n", "line 4: more than the 3 cells"),
    ],
)
def test_a_fault_names_its_line(text, words):
    with pytest.raises(framework.DataError, match=words):
        read(text)


def test_rows_between_two_stray_quotes_are_named():
    data = read('time,source,target,note\n0,a,b,x\n1,a,b,"Hi\n2,a,b,x\n3,a,b,a 5"\n')
    assert "line 3: a quote opens a cell that takes in 3 lines, which look like rows" in said(data)


def test_short_rows_comments_and_spaces_before_quotes():
    data = read('time, source, target, note\n1, "a, Jr.", b, x\n# it\'s "odd\n2,b,c\n3,c,d,y\n4,c,d,y\n')
    assert data.sizes["edge"] == 4 and "a, Jr." in data["node"] and "1 line like" in said(data)


def test_a_line_break_in_the_header():
    assert read('time,"north\nend",south\n1,2,3\n2,3,4\n')["node"].values.tolist() == ["north end", "south"]


@pytest.mark.parametrize(
    "last", ["2024-03-0", "2024-03-04,a", "2024-03-04,a,", '2024-03-04,a,"b', "2024-03-04,a,b,1e"]
)
def test_a_half_written_last_line_is_set_aside(last):
    data = read(f"time,source,target,weight\n2024-03-01,a,b,1\n2024-03-02,a,b,2\n{last}")
    assert data.sizes["edge"] == 2 and "line 4 has no line end and seems half written" in said(data)


def test_a_last_line_that_parses_is_read():
    head = "time,source,target\n1,ann,bob\n"
    assert "line end" not in said(whole := read(head + "2,bob,ann")) and whole.sizes["edge"] == 2
    assert "new node 'an'" in said(read(head + "2,bob,an"))
    assert "half written" in said(read('{"time":1,"source":"a","target":"b"}\n{"time":2,"sour'))
    assert "half written" in said(
        read("a,time\n" + "".join(f"1,2024-03-{day}\n" for day in (10, 11, 12)) + "1,2024-03-1")
    )


def test_typed_cells_stay_typed():
    data = read(workbook([["time", "a", "b"], [1, 1.234, 7], [2, "2,5", "=B2*2"]]))
    np.testing.assert_equal(data["value"].values, [[1.234, 7], [2.5, np.nan]])
    assert "formula but no stored value read as blank: C3" in said(data)


def test_day_numbers_under_the_1904_system():
    rows = [["date", "a", "b"], [43_889, 1, 2], [43_890, 3, 4]]
    content = workbook(rows, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))
    assert times_of(read(content)) == ["2024-02-29", "2024-03-01"]
    book = xlwt.Workbook()
    book.dates_1904, sheet = True, book.add_sheet("old")
    for (row, column), cell in np.ndenumerate(np.array(rows, dtype=object)):
        sheet.write(row, column, cell)
    book.save(buffer := io.BytesIO())
    assert times_of(read(buffer.getvalue())) == ["2024-02-29", "2024-03-01"]


def test_merged_dates_and_open_document():
    day = datetime.date(2024, 5, 6)
    rows = [["date", "from", "to"], [day, "a", 7], [None, 7, "c"], [day.replace(day=7), "a", "c"]]
    merged = read(workbook(rows, lambda book: book.active.merge_cells("A2:A3")))
    assert merged["edge_count"].values.tolist() == [2, 1] and "7" in merged["node"]
    pd.DataFrame(rows[1:], columns=rows[0]).ffill().to_excel(
        buffer := io.BytesIO(), engine="odf", index=False
    )
    assert edges_of(read(buffer.getvalue())) == edges_of(merged)


def test_archives():
    content = b"time,source,target\n1,a,b\n"
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("LICENSE.txt", "Free.")
        archive.writestr("licensing_rounds.csv", content)
    assert read(buffer.getvalue()).sizes["edge"] == read(bz2.compress(content, 1)).sizes["edge"] == 1


def test_json_keeps_offsets_large_ids_and_nested_fields():
    lines = [
        {"time": "2024-03-01T12:00:00+02:00", "source": 2**63 + 1, "to": {"id": "2024-01-01"}},
        {"time": "2024-03-01T13:00:00+02:00", "source": 2**63 + 2, "to": {"id": "2024-01-02"}, "more": 1},
    ]
    for rows in (lines, [line | {"source": 5} for line in lines]):
        data = read("".join(json.dumps(row) + "\n" for row in rows))
        assert times_of(data)[0] == "2024-03-01 12:00:00"
        assert set(data["node"].values) == {"2024-01-01", "2024-01-02", *(str(row["source"]) for row in rows)}


def test_binary_labels():
    parquet.write_table(
        pa.table({"time": [1], "source": [b"a"], "target": [b"\xff"]}), buffer := io.BytesIO()
    )
    assert set(read(buffer.getvalue())["node"].values) == {"a", "\\xff"}


def test_bytes_in_memory_give_times_and_rows_that_readers_take():
    table = table_of(b"date,from,to\n2024-01-02,a,b\n2024-01-01,b,c\n2024-01-03,a,c\n", "the log")
    late = np.flatnonzero(table.row_times() > np.datetime64("2024-01-01"))
    for rows in (table.take(late).cells, table.take(late).frame()):
        assert set(edges_of(framework.read_graphs(rows))) == {(0, "a", "b"), (1, "a", "c")}
