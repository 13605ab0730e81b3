import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework

GAMES = pd.DataFrame({"time": [2, 1, 1], "home": list("abc"), "away": list("bca")})


@pytest.mark.parametrize(
    "outcome",
    [
        {"result": [1, 0.5, 0]},
        {"result": ["1-0", "1/2-1/2", "0:3"]},
        {"FTR": list("HDA")},
        {"home_score": [3, 1, 0], "away_score": [2, 1, 9]},
    ],
)
def test_every_way_to_give_a_result(outcome, tmp_path):
    data = framework.read_matches(GAMES.assign(**outcome, neutral=["FALSE", "TRUE", ""]))
    assert data["edge_count"].values.tolist() == [2, 1]
    assert (data["edge_result"].values.tolist(), data["edge_home"].values.tolist()) == (
        [0.5, 0, 1],
        [0, 1, 1],
    )
    data.to_netcdf(tmp_path / "matches.nc")
    with xr.open_dataset(tmp_path / "matches.nc") as saved:
        assert framework.fit(saved).score == framework.fit(data).score


def test_self_play_and_missing_scores_are_counted():
    data = framework.read_matches(GAMES.assign(away=list("aca"), home_score=[1, None, 2], away_score=1))
    assert data.sizes["edge"] == 1
    assert (
        "1 matches have no result" in data.attrs["notes"]
        and "1 matches set an item against itself" in data.attrs["notes"]
    )


@pytest.mark.parametrize(
    ("columns", "words"), [({"result": [1, 2, 0]}, "'2' is no result"), ({}, "no column for home_score")]
)
def test_bad_results(columns, words):
    with pytest.raises(framework.DataError, match=words):
        framework.read_matches(GAMES.assign(**columns))
