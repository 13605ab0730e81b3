import json

import pytest

import netcp_framework as framework
from calls import AT, calls, metrics, some
from support import netcp


def shifts_in_deliveries(table, late, folder, *flags):
    """The command learns from the early rows, and then gets the others in two parts."""
    alerts, first = [], late.argmax()
    for rows in (slice(first - 20), slice(first - 20, first + 200), slice(first + 200, None)):
        table[rows].to_csv(folder / "log.csv", index=False)
        done = netcp("watch", folder / "log.csv", "--state", folder / "state.nc", "--json", *flags)
        assert done.exit_code in (0, 3), done.stderr
        alerts += map(json.loads, done.stdout.splitlines())
    return [each for each in alerts if each["kind"] == "shift"]


def test_a_growing_log_alerts_on_a_measure_and_on_a_new_category(tmp_path):
    log, late = calls()
    log.loc[late & (log["target"] == "pay"), "latency_ms"] *= 4
    log.loc[late & (log["source"] == "mail") & some(log, 0.4), "status"] = "timeout"
    log = log.drop(columns="region").assign(subject="a secret")
    shifts = shifts_in_deliveries(log, late, tmp_path, "--freq", "min")
    told = {
        (each["variable"], each["layer"], each["side"], *each["nodes"], each["position"]) for each in shifts
    }
    assert told == {("latency_ms", None, "target", "pay", AT), (None, "status=timeout", "source", "mail", AT)}
    slow = next(each for each in shifts if each["variable"])
    assert slow["after"] / slow["expected"] == pytest.approx(4, rel=0.2)
    assert b"secret" not in (tmp_path / "state.nc").read_bytes()
    assert set(framework.load_watch(tmp_path / "state.nc").incidents["side"]) == {"source", "target"}


def test_traffic_that_moves_to_a_slow_recipient_raises_no_latency():
    log, late = calls()
    log.loc[log["target"] == "pay", "latency_ms"] *= 8
    data = framework.read_graphs(log[late | (log["target"] != "pay") | some(log, 0.1)])
    watch = framework.watch(data.isel(time=slice(AT - 5)), aspects=["measures"])
    assert "shift" not in set(watch.update(data)["kind"])


def test_later_steps_that_lack_a_measure_get_a_warning():
    log, late = calls(rate=30)
    watch = framework.watch(framework.read_graphs(log[~late]), aspects=["volume", "measures"])
    with pytest.warns(UserWarning, match="lack the measures latency_ms"):
        watch.update(framework.read_graphs(log[late], measures=[]))


def test_one_event_across_variables_is_one_alert(tmp_path):
    table, late = metrics()
    table.loc[late & (table["service"] == "pay"), ["cpu", "latency_ms"]] += [-10, 90]
    (shift,) = shifts_in_deliveries(table, late, tmp_path)
    assert (shift["nodes"], shift["position"]) == (["pay"], AT) and shift["variable"] in shift["text"]
