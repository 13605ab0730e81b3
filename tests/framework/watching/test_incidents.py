"""Incidents open, stay open and resolve; and an operator can steer them and hand them on."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from netcp_framework.data import series_dataset
from support import netcp

DAYS = pd.date_range("2024-01-01", periods=200)
RARE = {"every": 1_000_000}  # so that no false alert joins the story


def docks(*outages, left=0.0, n_steps=200):
    """The trips at five docks. dock2 is out from each start to each end."""
    rates = np.tile([20.0, 300, 45, 80, 150], (n_steps, 1))
    for start, end in outages:
        rates[start:end, 2] *= left
    return np.random.default_rng(0).poisson(rates).astype(float)


def dataset(values):
    return series_dataset(values, {}, time=DAYS[: len(values)], nodes=[f"dock{k}" for k in range(5)])


def begun(values, **options):
    return framework.watch(dataset(values[:60]), **RARE | options)


def story(alerts):
    return alerts.query("kind != 'spike'")[["kind", "position"]].values.tolist()


def test_an_outage_in_the_history_ends_and_its_relapse_is_a_new_incident():
    values = docks((45, 80), (100, 130))
    watch = begun(values)
    (first,) = watch.incidents.itertuples()
    assert (first.time, first.nodes, first.type) == (DAYS[45], ["dock2"], "vanishes")
    alerts = watch.update(dataset(values)).query("kind != 'spike'")
    assert story(alerts) == [["ended", 80], ["shift", 100], ["ended", 130]]
    assert alerts["incident"].tolist() == [first.incident, *[alerts["id"].iloc[1]] * 2]
    assert watch.incidents.empty


def test_only_a_return_to_the_level_before_ends_it():
    values = docks((80, 100))
    values[100:130, 2] = np.random.default_rng(1).poisson(18, 30)
    assert story(begun(values).update(dataset(values))) == [["shift", 80], ["ended", 130]]


def test_an_outage_does_not_end_a_rise():
    values = docks((80, 100), left=4)
    values[100:120, 2] = 0
    alerts = begun(values).update(dataset(values))
    assert story(alerts) == [["shift", 80], ["shift", 100], ["ended", 120], ["ended", 120]]
    assert alerts["id"].is_unique


def test_an_outage_one_step_after_a_rise_is_told_as_one():
    values = docks((80, 99), left=4, n_steps=110)
    values[100:, 2] = 0
    assert story(begun(values).update(dataset(values))) == [["shift", 80], ["shift", 100]]


def test_flapping_is_one_incident():
    values = docks(*((start, start + 4) for start in range(80, 130, 9)))
    alerts = begun(values).update(dataset(values))
    assert story(alerts) == [["shift", 80], ["ended", 84], ["shift", 89], ["ended", 129]]
    assert alerts["incident"].nunique() == 1


def test_what_stays_grows_more_severe_and_is_then_accepted():
    values = docks((80, 150), left=0.3)
    watch = begun(values, accept_after=40)
    watch.update(dataset(values[:85]))
    early = watch.incidents["severity"].tolist()
    watch.update(dataset(values[:120]))
    assert (early, watch.incidents["severity"].tolist()) == (["warning"], ["critical"])
    watch.update(dataset(values[:160]))
    assert [kind for kind, _ in story(watch.alerts)] == ["shift", "accepted", "shift"]
    assert "normal from now on" in watch.to_html()


def test_saves_at_any_step_change_no_incident(tmp_path):
    data, watch = dataset(docks((70, 74), (78, 90), n_steps=110)), begun(docks())
    expected = begun(docks()).update(data)
    for end in (71, 73, 76, 77, 82, 95, 110):
        watch.update(data.isel(time=slice(end)))
        watch.save(tmp_path / "state.nc")
        watch = framework.load_watch(tmp_path / "state.nc")
    assert len(story(expected)) == 4
    pd.testing.assert_frame_equal(watch.alerts, expected, check_exact=True)


@pytest.mark.parametrize(("end", "told"), [(100, []), (130, [["shift", 80], ["ended", 130]])])
@pytest.mark.parametrize("is_planned", [False, True])
def test_a_muted_node_is_told_only_if_it_is_still_out_afterwards(end, told, is_planned):
    values = docks((80, end))
    watch = begun(values)
    if is_planned:
        watch.exclude("2024-03-21..2024-04-09", nodes=["dock2"])
    else:
        watch.mute(["dock2"], until="2024-04-10")
    assert watch.update(dataset(values[:100])).empty
    assert watch.incidents["muted"].tolist() == [True]
    assert story(watch.update(dataset(values))) == told


def test_options_change_on_a_running_watch():
    values = docks()
    values[[100, 147]] = 0  # the second is Memorial Day
    watch, plain = begun(values), begun(values)
    watch.change(holidays="US", every=2_000_000)
    watch.exclude("2024-04-10")
    assert plain.update(dataset(values))["position"].tolist() == [100, 147]
    assert watch.update(dataset(values)).empty
    assert "every 2,000,000 steps" in repr(watch)
    with pytest.raises(framework.OptionError, match="knows no node dock9"):
        watch.mute("dock9", until="2025-01-01")


@pytest.fixture
def cron(tmp_path):
    table = pd.DataFrame(docks((70, 80)), columns=["a", "b", "@here <b>", "d", "e"]).assign(time=DAYS)

    def run(end, *flags):
        table[:end].to_csv(tmp_path / "log.csv", index=False)
        return netcp("watch", *[tmp_path / "log.csv"] * (end > 0), "--state", tmp_path / "s.nc", *flags)

    assert "judged none" in run(60, "--every", "10000").stderr
    return run


def test_the_status_is_3_while_an_incident_is_open_or_the_feed_is_stalled(cron, tmp_path):
    assert [cron(0, "--status").exit_code, cron(76).exit_code, cron(77).exit_code] == [0, 3, 0]
    done = cron(0, "--status", "--json")
    status = json.loads(done.stdout)
    assert (done.exit_code, status["last_row"], status["stalled"]) == (3, DAYS[76].isoformat(), False)
    assert status["incidents"][0]["incident"] in netcp("inspect", tmp_path / "s.nc").stdout
    cron(0, "--mute", "@here <b>", "--until", "2024-03-20")
    assert cron(0, "--status").exit_code == 0
    done = cron(90)
    assert (done.exit_code, "is over" in done.stdout, cron(0, "--status").exit_code) == (0, True, 0)
    assert cron(0, "--status", "--now", "2024-04-05").exit_code == 3
    netcp("report", tmp_path / "s.nc")
    assert "3 alerts" in (tmp_path / "s.html").read_text()


def test_the_metrics_have_the_incidents_and_the_age_of_the_feed(cron, tmp_path):
    parser = pytest.importorskip("prometheus_client.parser")
    cron(76, "--metrics", tmp_path / "s.prom", "--now", "2024-03-16T06:00")
    families = parser.text_string_to_metric_families((tmp_path / "s.prom").read_text())
    samples = {family.name: family.samples for family in families}
    assert sum(each.value for each in samples["netcp_open_incidents"]) == 1
    assert samples["netcp_incident_duration_steps"][0].labels["nodes"] == "@here <b>"
    assert samples["netcp_feed_age_seconds"][0].value == 6 * 3600


@pytest.fixture
def server(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.messages += [message] * (server.status == 200)
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.messages, server.status = [], 200
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_failed_delivery_is_tried_again_and_the_url_stays_secret(cron, server, tmp_path, monkeypatch):
    pytest.importorskip("apprise")
    monkeypatch.setenv("NETCP_NOTIFY", f"json://127.0.0.1:{server.server_port}/hunter2")
    server.status = 500
    failed = cron(76, "--report", tmp_path / "s.html")
    assert "could not deliver 2 messages" in failed.stderr
    refused = cron(76, "--notify", "nosuchservice://hunter2")
    assert refused.exit_code == 2
    assert "hunter2" not in failed.output + refused.output + (tmp_path / "s.html").read_text()
    assert b"hunter2" not in (tmp_path / "s.nc").read_bytes()
    server.status = 200
    assert cron(90).stderr == cron(90, "--now", "2024-04-05").stderr == ""
    cron(100)
    _, shift, ended, stall, resumed = server.messages
    assert [each["type"] for each in (shift, ended, stall, resumed)] == [
        "warning",
        "success",
        "failure",
        "success",
    ]
    assert shift["title"].split()[-1] == ended["title"].split()[-1]
    assert "@\u200bhere <b>" in shift["message"]
