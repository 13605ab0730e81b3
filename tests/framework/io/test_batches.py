"""A log in many batches or files gives the dataset that it gives in one."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_framework.io.kinds.graphs.log import RowStore
from reading import edges_of, read, said
from support import netcp


def log(n_rows=1500, days=70):
    rng = np.random.default_rng(0)
    time = pd.Timestamp("2024-03-01 15:00") + pd.to_timedelta(
        np.sort(rng.integers(days * 86400, size=n_rows)), "s"
    )
    ends = rng.choice(list("abcde"), (2, n_rows))
    return pd.DataFrame({"time": time, "source": ends[0], "target": ends[1]})


def with_stray(rows):
    return rows.assign(time=rows["time"].mask(rows.index == 700, pd.Timestamp("2204-01-01")))


CASES = {
    "days": (log(), {"freq": "D"}),
    "months": (log(), {"freq": "M"}),
    "a width that is chosen": (log(), {"freq": "auto"}),
    "hours that are chosen": (log(days=3), {"freq": "auto"}),
    "newest first": (log()[::-1], {"freq": "5D"}),
    "numbers, newest first": (log().assign(time=np.arange(1500)[::-1] * 1.5), {"freq": 100}),
    "snapshots": (log().assign(time=np.arange(1500) // 100), {}),
    "weights": (log().assign(weight=np.arange(1500) % 4 + 1), {"freq": "W"}),
    "a stray date": (with_stray(log()), {"freq": "D"}),
    "a late day above 12": (log().assign(time=log()["time"].dt.strftime("%d/%m/%Y %H:%M")), {"freq": "D"}),
    "a late change of offset": (
        log().assign(time=log()["time"].dt.tz_localize("UTC").dt.tz_convert("CET")),
        {"freq": "D"},
    ),
    "a counter that passes a date": (log().assign(time=np.where(np.arange(1500) < 900, 200101, 200177)), {}),
}


@pytest.mark.parametrize("case", CASES)
def test_batches_change_nothing(case, small_batches):
    rows, options = CASES[case]
    whole = read(rows.to_csv(index=False), **options)
    small_batches()
    batched = read(rows.to_csv(index=False), **options)
    xr.testing.assert_equal(batched, whole)
    assert said(batched) == said(whole)


def test_batches_agree_with_pandas_and_hold_only_the_edges(small_batches, monkeypatch):
    rows, held, gather = log(6000, 10), [], RowStore.rows
    monkeypatch.setattr(RowStore, "rows", lambda self: held.append(self.n_held) or gather(self))
    small_batches()
    day = (rows["time"].dt.floor("D") - pd.Timestamp("2024-03-01")).dt.days
    counts = rows[rows["source"] != rows["target"]].groupby([day, "source", "target"]).size().to_dict()
    for content in (
        rows.to_csv(),
        rows.to_parquet(),
        rows.to_json(orient="records", lines=True, date_format="iso"),
    ):
        assert edges_of(read(content, freq="D", directed=True)) == counts
    assert max(held) < 2000


def test_orders_of_day_and_month_that_disagree(small_batches):
    small_batches()
    text = (
        "time,source,target\n"
        + "25/03/2024,a,b\n" * 1000
        + "03/03/2024,a,b\n" * 1000
        + "03/25/2024,a,b\n" * 9
    )
    with pytest.raises(framework.DataError, match="Use one order"):
        read(text)


def test_a_folder_a_pattern_and_a_list_are_one_table(tmp_path):
    rows = log()
    for at in range(3):
        part = rows[500 * at : 500 * at + 500]
        part.iloc[:, :: -1 if at == 1 else 1].to_csv(tmp_path / f"{at}.csv.gz", index=False)
    for name in ("README.md", "_SUCCESS", ".hidden"):
        (tmp_path / name).write_text("No table.")
    paths, expected = sorted(tmp_path.glob("*.gz")), framework.read_graphs(rows, freq="D")
    with ThreadPoolExecutor(2) as pool:
        for source in (tmp_path, tmp_path / "*.csv.gz", paths):
            xr.testing.assert_equal(framework.read(source, freq="D", executor=pool), expected)
    assert "1,500 rows" in netcp("inspect", *paths, "--freq", "D").stdout
    ran = netcp("detect", *paths, "--freq", "W", "--plugin", "poisson", "--jobs", "1", "--json")
    assert json.loads(ran.stdout)["run"]["reader"]["source"] == list(map(str, paths))


def test_a_partitioned_folder_of_parquet_files(tmp_path):
    values = pd.DataFrame({"date": ["2024-01-01", "2024-01-02"], "a": [1, 2], "b": [3.5, 4]})
    values.to_parquet(tmp_path / "values", partition_cols=["date"])
    xr.testing.assert_equal(framework.read(tmp_path / "values"), framework.read(values))


def test_a_file_that_does_not_fit_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("time,source,target\n1,a,b\n")
    (tmp_path / "b.csv").write_text("time,source,target\n2,a,b\n3,,b\n")
    with pytest.raises(framework.DataError, match=r"b\.csv, line 3"):
        framework.read(tmp_path)
    (tmp_path / "b.csv").write_text("node,team\na,red\n")
    with pytest.raises(framework.DataError, match=r"b\.csv has the columns node, team"):
        framework.read(tmp_path)


def test_an_output_never_replaces_one_of_several_inputs(tmp_path):
    for name in "ab":
        log().to_csv(tmp_path / f"{name}.csv", index=False)
    for inputs in ([tmp_path / "a.csv", tmp_path / "b.csv"], [tmp_path / "*.csv"], [tmp_path]):
        assert "would replace" in netcp("detect", *inputs, "--out", tmp_path / "b.csv").stderr


def test_records_that_gain_a_weight_late_are_refused(small_batches):
    small_batches()
    lines = [log(900).to_json(orient="records", lines=True, date_format="iso")]
    lines.append(log(900).assign(weight=2).to_json(orient="records", lines=True, date_format="iso"))
    with pytest.raises(framework.DataError, match="weight"):
        read("".join(lines), freq="D")
