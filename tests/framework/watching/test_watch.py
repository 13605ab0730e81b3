"""The watch in Python: what it tells, and that neither batches nor saving change that."""

import json
import shutil

import attrs
import h5netcdf
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_framework.data import series_dataset
from netcp_framework.data.times import as_label
from netcp_framework.watching import roster
from support import ROOT, shared

AT = 100  # a Wednesday


def office(event, seed=0, **options):
    return framework.simulate("office", event=event, at=AT, n_days=125, seed=seed, **options)


def replayed(data, history=90, **options):
    return framework.watch(data.isel(time=slice(history)), **options).update(data)


def series(values, freq="D"):
    time = pd.date_range("2020-01-06", periods=len(values), freq=freq)
    return series_dataset(values, {}, time=time, nodes=[f"n{k}" for k in range(values.shape[1])])


def noise(n_steps, n_nodes=12, seed=0):
    return np.random.default_rng(seed).normal(size=(n_steps, n_nodes))


@pytest.mark.parametrize(
    ("event", "scope"),
    [
        ("volume", "network"),
        ("reorg", "network"),
        ("silent", "group"),
        ("silo", "group"),
        ("account", "nodes"),
    ],
)
def test_an_event_is_one_shift_that_names_whom_it_befell(event, scope):
    drawn = office(event)
    alerts = replayed(drawn.data, by="team", every=1000)
    (shift,) = alerts[alerts["kind"] == "shift"].itertuples()
    assert (shift.scope, shift.position) == (scope, AT)
    assert AT + 2 <= shift.raised_position <= AT + 6
    assert shift.raised_time == drawn.data["time"].values[shift.raised_position]
    if scope != "network":
        assert (shift.group, sorted(shift.nodes)) == (drawn.truth["team"], drawn.truth["nodes"])


def test_an_outage_is_a_spike_on_the_day_and_no_shift():
    alerts = replayed(office("outage").data)
    assert alerts[alerts["scope"] == "network"][["kind", "raised_position"]].values.tolist() == [
        ["spike", AT]
    ]
    assert "shift" not in set(alerts["kind"])


def test_an_alert_has_the_columns_of_a_finding_and_plain_means():
    data = office("volume").data
    alerts = replayed(data)
    assert list(alerts) == [
        *framework.survey(data).findings,
        "raised_time",
        "raised_position",
        "id",
        "incident",
        "severity",
    ]
    totals = np.add.reduceat(data["edge_weight"].values, data["edge_start"].values)
    row = alerts[alerts["kind"] == "shift"].iloc[0]
    assert row["before"] == pytest.approx(totals[row["before_position"] : AT].mean())
    assert row["after"] == pytest.approx(totals[AT : row["after_position"]].mean())
    assert (AT - row["before_position"]) % 7 == 0
    assert row["effect_lower"] < row["after"] - row["expected"] < row["effect_upper"] < 0


def test_an_odd_step_becomes_a_shift_once_and_then_ends():
    values = noise(220)
    values[120:160, 3] += 12
    alerts = replayed(series(values), every=10_000)
    assert alerts[["kind", "position", "raised_position"]].values.tolist() == [
        ["spike", 120, 120],
        ["shift", 120, 122],
        ["ended", 160, 162],
    ]
    assert alerts["nodes"].tolist() == [["n3"]] * 3


def test_a_change_in_the_history_is_past():
    values = noise(160)
    values[70:] += 8
    assert replayed(series(values), every=10_000).empty


def test_growth_and_seasons_raise_nothing_but_a_fall_beside_them_does():
    weeks, rng = np.arange(300), np.random.default_rng(0)
    means = np.outer(np.exp(np.sin(2 * np.pi * weeks / 52.18) + weeks / 300), rng.uniform(20, 60, 12))
    means[270:] *= 0.4
    alerts = replayed(series(rng.poisson(means).astype(float), "7D"), 160, every=10_000)
    assert alerts[["kind", "position", "scope"]].values.tolist() == [
        ["spike", 270, "network"],
        ["shift", 270, "network"],
    ]


def test_nodes_may_come_and_be_missing_and_are_judged_once_known():
    values = noise(220) + 10 * np.arange(12)
    values[:110, 0] = values[130:, 11] = np.nan
    values[190:, 0] += 12
    alerts = replayed(series(values), every=10_000)
    assert alerts[["position", "nodes"]].values.tolist() == [[190, ["n0"]]] * 2


def test_holidays_and_excluded_steps_are_not_judged():
    values = noise(200)
    values[[140, 150]] -= 15  # the first is Memorial Day
    assert replayed(series(values), every=10_000)["position"].tolist() == [140, 150]
    assert replayed(series(values), every=10_000, holidays="US", exclude=["2020-06-04"]).empty


@settings(max_examples=4)
@given(
    cuts=st.lists(st.integers(61, 110), max_size=6),
    saves=st.booleans(),
    kind=st.sampled_from(["office", "sensors"]),
)
def test_batches_saves_and_the_order_of_nodes_change_no_alert(tmp_path_factory, cuts, saves, kind):
    options = (
        {"event": "silent", "at": 80, "n_people": 45} if kind == "office" else {"shift": 8, "n_shifted": 2}
    )
    data = framework.simulate(kind, n_days=150, **options).data.isel(time=slice(111))
    whole, path = replayed(data, 60, every=20), tmp_path_factory.mktemp("watch") / "state.nc"
    watch, parts = framework.watch(data.isel(time=slice(60)), every=20), []
    for end in [*sorted(cuts), 111]:
        parts.append(watch.update(data.isel(time=slice(50, end), node=slice(None, None, -1))))
        if saves:
            watch.save(path)
            watch = framework.load_watch(path)
    assert "shift" in set(whole["kind"])
    pd.testing.assert_frame_equal(pd.concat(parts, ignore_index=True), whole, check_exact=True)


def test_the_unit_of_values_changes_no_alert():
    data = framework.simulate("sensors", shift=8, n_shifted=2).data
    scaled = replayed(data.assign(value=1e6 * data["value"] + 0.5))
    assert len(scaled)
    assert scaled["id"].tolist() == replayed(data)["id"].tolist()


def test_the_state_does_not_grow_though_nodes_come_and_go(tmp_path, monkeypatch):
    monkeypatch.setattr(roster, "FORGOTTEN", 30)
    values = noise(1500, 300)
    values[np.abs(np.arange(1500)[:, None] - 5 * np.arange(300)) > 40] = np.nan
    data, sizes = series(values), []
    watch = framework.watch(data.isel(time=slice(90)), every=1e6)
    for end in (450, 1450):
        watch.update(data.isel(time=slice(end)))
        watch.save(tmp_path / "state.nc")
        sizes.append((tmp_path / "state.nc").stat().st_size)
    assert sizes[1] < 1.05 * sizes[0]


def test_spare_room_for_new_nodes_changes_no_alert(monkeypatch):
    data = office("account").data
    plain = replayed(data)
    monkeypatch.setattr(roster, "MANY", 10)
    monkeypatch.setattr(roster, "SPARE_SHARE", 2)
    assert replayed(data)["text"].tolist() == plain["text"].tolist() != []


def test_a_partial_last_step_waits():
    data = series(noise(100))
    watch = framework.watch(data.isel(time=slice(90)))
    watch.update(data.assign(partial=("time", np.arange(100) == 99)))
    assert watch.last_time == data["time"].values[98]


def test_other_data_and_bad_options_are_refused():
    data = series(noise(100))
    watch = framework.watch(data)
    with pytest.raises(
        framework.DataError, match="learnt from series by date, but these are directed graphs"
    ):
        watch.update(office("none").data)
    with pytest.raises(framework.DataError, match="freq of the history"):
        watch.update(series(noise(300), "12h"))
    with pytest.raises(framework.DataError, match="Too few steps"):
        framework.watch(data.isel(time=slice(5)))
    with pytest.raises(framework.OptionError, match="every must"):
        framework.watch(data, every=0)
    with pytest.raises(framework.IncompatibleError, match="cannot follow the aspect spillover"):
        framework.watch(data, aspects=["spillover"])


def test_a_damaged_or_later_state_is_refused(tmp_path):
    framework.watch(series(noise(40))).save(path := tmp_path / "state.nc")
    content = bytearray(path.read_bytes())
    with h5netcdf.File(path, "r+") as file:
        file.attrs["version"] = 99
    with pytest.raises(framework.DataError, match="later netcp"):
        framework.load_watch(path)
    content[len(content) // 2] ^= 255
    for damaged in (content, content[:5000], b"time,value\n"):
        path.write_bytes(damaged)
        with pytest.raises(framework.DataError, match="damaged"):
            framework.load_watch(path)


def test_a_state_of_the_first_format_goes_on():
    watch = framework.load_watch(ROOT / "tests/compatibility/releases/first-formats/watch.state")
    values = noise(70, 4)
    values[50:, 1] += 15
    alerts = watch.update(series(values))
    assert alerts[alerts["kind"] == "shift"][["position", "nodes"]].values.tolist() == [[50, ["n1"]]]


def test_an_aspect_of_ones_own_is_followed_and_saved(tmp_path):
    @attrs.frozen
    class Highest:
        kind = "series"

        def measure(self, data, inquiry):
            yield framework.Measure(name="highest value", values=data["value"].max("node").values)

        def begin(self, history, inquiry, memory):
            memory["name"] = "highest value"

        def follow(self, step, memory):
            yield framework.Measure(name=memory["name"], values=step.columns["value"].max())

    values = noise(120)
    values[100, 2] = 30
    framework.watch(series(values[:90]), aspects={"highest": Highest()}).save(tmp_path / "state.nc")
    watch = framework.load_watch(tmp_path / "state.nc", aspects={"highest": Highest()})
    assert "the highest value stood at 30" in " ".join(watch.update(series(values))["text"])


def test_the_report_has_the_alerts_and_keeps_names_as_text():
    values = noise(130)
    values[110:, 0] += 12
    data = series(values).assign_coords(node=["<script>x", *"abcdefghijk"])
    watch = framework.watch(data.isel(time=slice(90)), every=10_000)
    assert "Nothing judged yet" in watch.to_html()
    watch.update(data.isel(time=slice(100)))
    assert "Nothing found" in watch.to_html()
    watch.update(data)
    page = watch.to_html()
    assert "2 alerts" in page
    assert "&lt;script&gt;x rose" in page
    assert "<script>x" not in page


@pytest.mark.parametrize(("text", "days"), [("today", 0), ("Yesterday", 1), ("-7D", 7), ("-2W", 14)])
def test_relative_times_count_back_from_today(text, days):
    time = pd.date_range("2020-01-01", periods=3)
    assert as_label(time, text) == pd.Timestamp.now().normalize() - pd.Timedelta(days=days)


def test_closed_stations_are_told_within_three_days():
    data = framework.read_series(next(shared("data/chicago_l").glob("[!n]*.csv*")))
    shifts = replayed(data.sel(time=slice("2013-05-25")), 730).query("kind == 'shift'")
    events = pd.read_csv(shared("data/events.csv")).query("data == 'chicago_l'")
    closures = events[events["what"].str.contains("shut")]
    assert len(closures) == 8
    for event in closures.itertuples():
        raised = shifts["raised_time"][[event.nodes.split(";")[0] in nodes for nodes in shifts["nodes"]]]
        assert (raised - pd.Timestamp(event.time)).dt.days.between(0, 3).any(), event.what


def test_an_episode_that_version_1_left_open_still_ends(tmp_path):
    """The stored state is given the facts of a rise by 15 in n1 at step 30."""
    shutil.copy(
        ROOT / "tests/compatibility/releases/first-formats/watch.state", path := tmp_path / "state.nc"
    )
    with h5netcdf.File(path, "r+") as file:
        state = json.loads(file["document"][:].tobytes())["dict"]
        track = state["monitor"]["dict"]["tracks"]["dict"]["nodes: nodes : value"]["Track"]["dict"]
        numbers = file["float64"][:]
        facts, banks = (
            numbers[start : start + np.prod(shape)].reshape(shape)
            for _, start, _, shape in (track["facts"]["array"], track["banks"]["array"])
        )
        facts[1, -2:], banks[1, :, 0] = (15, 30), banks[1, :, 0] + 15
        file["float64"][:] = numbers
    watch = framework.load_watch(path)
    (incident,) = watch.incidents.itertuples()
    (alert,) = watch.update(series(noise(50, 4))).itertuples()
    assert (incident.nodes, alert.kind, alert.incident) == (["n1"], "ended", incident.incident)
