import json

import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from support import random_graphs


@pytest.fixture(params=[0.1, 0.4], ids=["no change", "one change"])
def result(request):
    data = framework.read_graphs(random_graphs([0.1] * 12 + [request.param] * 12))
    return framework.detect(data.assign_coords(time=pd.date_range("2024-01-01", periods=24, unit="us")))


def test_a_result_loads_back_whole(result, tmp_path):
    result.save(tmp_path / "result.json")
    loaded = framework.load_result(tmp_path / "result.json")
    assert str(loaded) == str(result) and loaded.change_points == result.change_points
    pd.testing.assert_frame_equal(loaded.changes, result.changes)
    pd.testing.assert_frame_equal(loaded.path, result.path)
    for first, second in zip(loaded.segments, result.segments, strict=True):
        xr.testing.assert_identical(first.params, second.params)
    loaded.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (tmp_path / "result.json").read_text()


def test_a_newer_or_damaged_file_says_so(result, tmp_path):
    path = tmp_path / "result.json"
    result.save(path)
    document = json.loads(path.read_text())
    for text, words in [
        (json.dumps(document | {"format_version": 99}), "newer netcp"),
        ("[1", "damaged"),
        (path.read_text().replace("T00:00:00", "T00:00+01"), "damaged"),
    ]:
        path.write_text(text)
        with pytest.raises(framework.DataError, match=words):
            framework.load_result(path)
