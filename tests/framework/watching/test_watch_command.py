"""`netcp watch` as a cron job and in a pipe."""

import json
import os
import subprocess
import sys
import time
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

import netcp_framework as framework
from netcp_framework.data import EdgeView
from support import netcp

HEADER = "sent,from,to\n"
COMMAND = [sys.executable, "-c", "from netcp_framework.cli import main; main()", "watch"]


def log_lines(seed=0, clock=True):
    """A message a line. The account takes off on day 50, and the history ends within day 40."""
    data = framework.simulate("office", event="account", n_people=30, n_days=62, at=50, seed=seed).data
    edges, rng = EdgeView(data).edges(0, None, "weight"), np.random.default_rng(0)
    rows = np.repeat(np.arange(len(edges.step)), edges.columns["weight"].astype(int))
    seconds = rng.integers(8 * 3600, 18 * 3600, len(rows)) * clock
    sent, nodes = data.indexes["time"][edges.step[rows]] + pd.to_timedelta(seconds, "s"), data["node"].values
    frame = pd.DataFrame({"sent": sent, "from": nodes[edges.source[rows]], "to": nodes[edges.target[rows]]})
    frame = frame.sample(frac=1, random_state=0).sort_values("sent", kind="stable")
    lines = frame.to_csv(index=False, header=False).splitlines(keepends=True)
    return lines, int((frame["sent"] < "2024-02-10").sum()) + 5


@pytest.fixture
def cron(tmp_path):
    def run(lines, *flags, state="state.nc", header=HEADER):
        (tmp_path / "log.csv").write_text(header + "".join(lines))
        done = netcp("watch", tmp_path / "log.csv", "--state", tmp_path / state, "--json", *flags)
        done.alerts = [json.loads(line) for line in done.stdout.splitlines()]
        return done

    return run


@pytest.mark.parametrize("clock", [True, False])
def test_the_grown_log_new_rows_and_repeats_have_one_effect(cron, clock):
    lines, history = log_lines(clock=clock)
    assert cron(lines[:history], state="whole.nc").exit_code == 0
    whole = cron(lines, state="whole.nc")
    assert whole.exit_code == 3
    assert [each["position"] for each in whole.alerts if each["kind"] == "shift"] == [50]
    again = cron(lines, state="whole.nc")
    assert (again.exit_code, again.output) == (0, "")

    ends = [history, history + 1, *np.linspace(history + 30, len(lines), 4).astype(int)]
    for name in ("grown", "new", "twice"):
        cron(lines[:history], state=name)
        alerts = []
        for start, end in pairwise(ends):
            for _ in range(1 + (name == "twice")):
                given = lines[0 if name == "grown" else start : end]
                done = cron(given, state=name, header="" if name == "new" else HEADER)
                assert done.stderr == ""
                alerts += done.alerts
        assert alerts == whole.alerts, name


def test_a_bin_waits_for_a_later_row_or_for_now(cron):
    lines, history = log_lines()
    until = [line for line in lines if line < "2024-02-21"]  # the account's first day is the last
    cron(lines[:history])
    assert 50 not in [each["position"] for each in cron(until).alerts]
    assert cron(until, "--now", "2024-02-20 23:00").alerts == []
    assert [each["position"] for each in cron([], "--now", "2024-02-21").alerts] == [50]


def test_a_line_without_its_end_waits(cron):
    lines, history = log_lines()
    until = [line for line in lines if line < "2024-02-21"]
    cron(lines[:history])
    cut = cron([*until, lines[len(until)][:-3]])
    assert "no line end" in cut.stderr
    assert 50 not in [each["position"] for each in cut.alerts]
    (spike,) = cron(lines[: len(until) + 1]).alerts
    assert spike["position"] == 50


@pytest.mark.parametrize("grown", [True, False])
def test_late_rows_are_counted_once(cron, grown):
    lines, history = log_lines()
    cron(lines[:history])
    late = ["2024-02-08 07:00:00,person-01,person-02\n"] * 2 + ["2024-01-03 07:00:00,person-01,person-02\n"]
    assert "3 late rows" in cron(lines[:history] * grown + late).stderr
    assert cron(lines[:history] + late).stderr == ""


def test_a_log_that_has_stopped_is_one_alert_and_may_go_on(cron):
    lines, _ = log_lines()
    before, after = (
        [line for line in lines if line < "2024-02-13"],
        [line for line in lines if line > "2024-02-17"],
    )
    cron(before)
    (stall,) = cron(before, "--now", "2024-02-15").alerts
    assert (stall["kind"], stall["time"]) == ("stalled", "2024-02-13T00:00:00")
    assert cron(before, "--now", "2024-02-17").exit_code == 0
    assert [each["position"] for each in cron(before + after).alerts if each["kind"] != "spike"] == [50]


def test_a_mistyped_year_closes_no_bin(cron, tmp_path):
    lines, history = log_lines()
    cron(lines[:history])
    assert "far ahead" in cron(["2042-02-10 09:00:00,person-01,person-02\n"]).stderr
    assert framework.load_watch(tmp_path / "state.nc").last_time == pd.Timestamp("2024-02-09")


def test_other_data_other_options_and_a_second_run_are_refused(cron, tmp_path):
    lines, history = log_lines()
    cron(lines[:history])
    saved = (tmp_path / "state.nc").read_bytes()
    strangers = [line.replace("person", "host") for line in lines[history:]]
    with FileLock(tmp_path / "state.nc.lock"):
        refusals = [("locked", cron(lines))]
    refusals += [
        ("without --by", cron(lines, "--by", "team")),
        ("--freq", cron(lines, "--freq", "W")),
        ("other data", cron(log_lines(seed=1)[0])),
        ("other data", cron(strangers)),
        ("other data", cron(["2024-03-01,1,2\n"], header="time,a,b\n")),
    ]
    for words, done in refusals:
        assert (done.exit_code, words in done.stderr) == (2, True), done.stderr
    assert (tmp_path / "state.nc").read_bytes() == saved


@pytest.mark.parametrize("fatal", ["fsync", "replace"])
def test_a_crash_while_saving_repeats_the_alerts_with_their_ids(cron, monkeypatch, fatal):
    lines, history = log_lines()
    cron(lines[:history])
    with monkeypatch.context() as patch:
        patch.setattr(os, fatal, lambda *_: sys.exit(137))
        crashed = cron(lines)
    assert (crashed.exit_code, bool(crashed.alerts)) == (137, True)
    assert cron(lines).alerts == crashed.alerts


def test_a_pipe_is_followed_and_a_killed_run_goes_on_where_it_was(cron, tmp_path):
    lines, history = log_lines()
    cron(lines[:history], state="whole.nc")
    expected = [each["id"] for each in cron(lines, state="whole.nc").alerts]
    command, middle = (
        [*COMMAND, "-", "--state", str(tmp_path / "state.nc"), "--json"],
        sum(line < "2024-02-22" for line in lines),
    )
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        print(HEADER + "".join(lines[:history]), end="", file=run.stdin, flush=True)
        while not (tmp_path / "state.nc").exists() and run.poll() is None:
            time.sleep(0.1)
        print("".join(lines[history:middle]), end="", file=run.stdin, flush=True)
        first = run.stdout.readline()  # while the input is still open
        run.kill()
        printed = first + run.stdout.read()
    printed += subprocess.run(command, input=HEADER + "".join(lines), capture_output=True, text=True).stdout
    assert first
    assert list(dict.fromkeys(json.loads(line)["id"] for line in printed.splitlines())) == expected


def test_replay_gives_what_python_gives(tmp_path):
    data = framework.simulate("sensors", shift=8, n_shifted=2).data
    data["value"].to_pandas().to_csv(path := tmp_path / "values.csv")
    done = netcp("watch", path, "--replay", "--history", "80", "--report", tmp_path / "report.html")
    expected = framework.watch(data.isel(time=slice(80))).update(data.isel(time=slice(-1)))
    assert done.exit_code == 3
    assert done.stdout.splitlines() == [
        f"{row.raised_time:%Y-%m-%d}  {row.kind:<7}  {row.text}" for row in expected.itertuples()
    ]
    assert "Each alert" in (tmp_path / "report.html").read_text()


def test_a_state_from_python_serves_the_command(cron, tmp_path):
    lines, history = log_lines(clock=False)
    (tmp_path / "old.csv").write_text(HEADER + "".join(lines[: history - 5]))
    framework.watch(framework.read_graphs(tmp_path / "old.csv")).save(tmp_path / "state.nc")
    assert [each["position"] for each in cron(lines).alerts if each["kind"] == "shift"] == [50]


def test_a_file_needs_a_state_and_enough_history(cron, tmp_path):
    assert "Too few steps" in cron(log_lines()[0][:300], "--freq", "D").stderr
    assert "--state" in netcp("watch", tmp_path / "log.csv").stderr
    assert not (tmp_path / "state.nc").exists()
