"""Results and datasets that a release wrote open whole."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot

import netcp_framework as framework
from support import ROOT

RELEASES = ROOT / "tests/compatibility/releases"
FIRST = RELEASES / "first-formats"  # these have dates and node attributes, which simulated data lack


def each(pattern):
    paths = sorted(RELEASES.glob(pattern))
    assert paths, pattern
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(RELEASES)))


def lost(before, after, where=""):
    """The places in one JSON document whose values another does not hold. It may hold more keys."""
    if isinstance(before, dict) and isinstance(after, dict):
        return [place for key in before for place in lost(before[key], after.get(key), f"{where}/{key}")]
    if isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        return [place for i, item in enumerate(before) for place in lost(item, after[i], f"{where}/{i}")]
    return [] if before == after else [where]


@each("*/results/*.json")
def test_a_result_opens_whole(path, tmp_path):
    document, result = json.loads(path.read_text("utf-8")), framework.load_result(path)
    assert result.indices == document["indices"] and len(result.change_points) == len(result.indices)
    for name in ("score", "dispersion", "statistic", "p_value", "exhaustive", "assumptions", "warnings"):
        assert getattr(result, name) == document[name]
    assert str(result) and str(result.explain()) and "</html>" in result.to_html()
    pyplot.close("all")
    result.save(tmp_path / "again.json")
    del document["format_version"]
    assert lost(document, json.loads((tmp_path / "again.json").read_text("utf-8"))) == []


@each("*/datasets/*")
def test_a_dataset_opens_whole(path, tmp_path):
    kind = path.name.partition(".")[0]
    written = xr.load_dataset(path.with_name(f"{kind}.nc"))
    if path.suffix == ".zip":
        pytest.importorskip("zarr")
        shutil.unpack_archive(path, tmp_path / path.stem)
        path = tmp_path / path.stem
    data = getattr(framework, f"read_{kind}")(path)
    for name, variable in written.variables.items():
        np.testing.assert_array_equal(data[name].values, variable.values)
    middle = data.sizes["time"] // 2
    assert np.isfinite(framework.fit(data, [middle]).score)


def test_a_result_with_dates_and_groups_opens_whole():
    result = framework.load_result(FIRST / "result-v1.json")
    assert result.change_points == [pd.Timestamp("2024-01-21")] and result.changes["kind"][0] == "shift"
    estimate = result.segments[1].params["estimate"].sel(param="formation:edges")
    assert estimate == pytest.approx(-0.584195, abs=1e-6)
    assert "By team" in str(result.explain(by="team")) and "1 change found" in result.to_html()


@each("first-formats/*.nc")
def test_the_change_in_a_saved_dataset_is_found(path):
    data = getattr(framework, f"read_{path.name.split('-')[0]}")(path)
    found = framework.detect(data, searcher="exact").indices
    assert framework.metrics.hausdorff(found, [data.sizes["time"] // 2]) <= 10
