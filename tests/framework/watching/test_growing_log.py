"""No row, and no way of delivering rows, changes what a watch says of the clean log."""

import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import netcp_framework as framework
from support import ROOT, netcp

HEADER = "time,source,target,subject\n"
ZONE = "Europe/Berlin"
# By width of step: the first time, the length of the history, the steps in all, and when u0 stops.
LOGS = {"D": ("2024-02-05", 45, 66, 52), "h": ("2024-10-24", 66, 90, 78)}
BAD_ROWS = [
    "{time},,u1,blank\n",
    "soon,u1,u2,no time\n",
    "1711111111,u1,u2,a number for a time\n",
    "{time},u1,u2,one,cell too many\n",
    '{time},u1,u2,"never closed\n',
    "{time},u1,u2,\udcff is no UTF-8\n",
    "{time},u1,a@example.org;b@example.org,a list\n",
    "{time}\n",
    HEADER,
]


@functools.cache
def office(freq="D"):
    """Times and lines of a log with offsets. The clock changes soon after the history."""
    start, _, n_steps, stop = LOGS[freq]
    rng, steps = np.random.default_rng(0), pd.date_range(start, periods=n_steps + 1, freq=freq, tz=ZONE)
    sent = rng.poisson(12, (n_steps, 6))
    sent[stop:, 0] = 0
    sent[stop + 7, 3] = 70
    step, source = np.divmod(np.repeat(np.arange(sent.size), sent.ravel()), 6)
    times = (
        (steps[step] + (steps[step + 1] - steps[step]) * rng.random(len(step))).tz_convert("UTC").floor("s")
    )
    order, target = np.argsort(times), (source + rng.integers(1, 6, len(step))) % 6
    times = times[order].tz_convert(ZONE)
    rows = zip(times, source[order], target[order], strict=True)
    lines = [f"{time.isoformat()},u{a},u{b},secret\n" for time, a, b in rows]
    return steps, times, lines


class Job:
    """Runs the command in one folder, and gathers what it says."""

    def __init__(self, folder, header=HEADER):
        self.log, self.state, self.header = Path(folder, "log.csv"), Path(folder, "state.nc"), header
        self.alerts = {}

    def __call__(self, lines, *flags, header=True, status=(0, 3)):
        self.log.write_bytes((self.header * header + "".join(lines)).encode(errors="surrogateescape"))
        done = netcp("watch", self.log, "--state", self.state, "--json", *flags)
        assert done.exit_code in status, done.stderr
        done.alerts = [json.loads(line) for line in done.stdout.splitlines()]
        self.alerts |= {alert["id"]: alert for alert in done.alerts}
        return done

    @property
    def news(self):
        return [alert for alert in self.alerts.values() if alert["kind"] != "stalled"]


@functools.cache
def clean(freq="D"):
    """The rows of the history, the state after it, and the alerts of the whole log in one delivery."""
    steps, times, lines = office(freq)
    history = times.searchsorted(steps[LOGS[freq][1]]) + 5
    with tempfile.TemporaryDirectory() as folder:
        job = Job(folder)
        job(lines[:history], "--freq", freq)
        state = job.state.read_bytes()
        job(lines)
    assert {(alert["kind"], *alert["nodes"]) for alert in job.news} >= {("shift", "u0"), ("spike", "u3")}
    return history, state, job.news


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path)
    job.state.write_bytes(clean()[1])
    return job


def before(day, since="2000-01-01"):
    return [line for line in office()[2] if since <= line < day]


deliveries = st.fixed_dictionaries(
    {
        "share": st.floats(0, 1),
        "form": st.sampled_from(["grown", "new", "headless", "overlapping", "twice", "killed"]),
        "now": st.sampled_from([None, "on time", "stalled"]),
        "stray": st.sampled_from([None, 40, 400, 40_000]),
        "bad": st.lists(st.sampled_from(BAD_ROWS), max_size=2),
        "seed": st.integers(0, 99),
    }
)


@pytest.mark.parametrize("freq", LOGS)
@settings(max_examples=4, phases=[Phase.generate])
@given(st.lists(deliveries, min_size=3, max_size=6))
def test_any_feeding_ends_with_the_alerts_of_the_clean_log(freq, plan):
    (steps, times, lines), (start, state, expected) = office(freq), clean(freq)
    width, step = steps[1] - steps[0], steps.searchsorted(times, "right")
    # Rows arrive in any order within their bin.
    arrival = np.lexsort((np.random.default_rng(plan[0]["seed"]).random(len(lines)), step))
    arrival = [*range(start), *arrival[arrival >= start]]
    ends = sorted(start + int(each["share"] * (len(lines) - start)) for each in plan[1:])
    with tempfile.TemporaryDirectory() as folder:
        job, written = Job(folder), lines[:start]
        job.state.write_bytes(state)
        for each, end in zip(plan, [*ends, len(lines)], strict=True):
            flags, last = [], times[max(arrival[:end])]
            if each["now"] == "stalled" and last + 4 * width < times[-1]:
                flags = ["--now", (last + 4 * width).isoformat()]
            elif each["now"]:
                flags = ["--now", last.isoformat()]
            piece, rng = [lines[row] for row in arrival[start:end]], np.random.default_rng(each["seed"])
            odd = [row.format(time=last.isoformat()) for row in each["bad"]]
            odd += (
                [f"{(times[-1] + each['stray'] * width).isoformat()},u1,u2,stray\n"] if each["stray"] else []
            )
            for row in odd:
                piece.insert(rng.integers(len(piece) + 1), row)
            overlap = {"grown": len(written), "overlapping": 150}.get(each["form"], 0)
            delivery, saved = written[len(written) - overlap :] + piece, job.state.read_bytes()
            job(delivery, *flags, header=each["form"] != "headless")
            if each["form"] == "killed":  # after the alerts, and before the state
                job.state.write_bytes(saved)
            if each["form"] in ("twice", "killed"):
                job(delivery, *flags)
            written, start = written + piece, end
        assert job.news == expected


@pytest.mark.parametrize("now", [["--now", "2024-03-23T07:00"], []])
@pytest.mark.parametrize("day", ["2024-03-24", "2024-03-27", "2024-04-05"])
def test_a_row_ahead_waits_and_goes_when_it_is_mended(job, now, day):
    done = job([*before("2024-03-23T07"), f"{day}T10:00:00+01:00,u1,u2,x\n"], *now)
    assert "wait until their time comes: 1" in done.stderr
    assert framework.load_watch(job.state).last_time == pd.Timestamp("2024-03-22")
    job(before("2025"))
    assert job.news == clean()[2]


def test_a_stray_row_in_the_history_waits(tmp_path):
    job, history = Job(tmp_path), office()[2][: clean()[0]]
    job([*history[:900], "2024-04-20T10:00:00+02:00,u1,u2,x\n", ",u1,u2,x\n", *history[900:]], "--freq", "D")
    job(before("2025"))
    assert job.news == clean()[2]


def test_a_host_whose_clock_is_wrong_blinds_nothing(job):
    wrong = [f"2031-01-01T00:{minute:02}:00+01:00,u1,u2,x\n" for minute in range(60)]
    job(before("2024-03-25") + wrong)
    job(before("2025", since="2024-03-25"))
    assert job.news == clean()[2]


@pytest.mark.parametrize("resumes_first", [False, True])
def test_late_rows_that_fill_a_stall_are_judged(job, resumes_first):
    assert [each["kind"] for each in job(before("2024-03-26T15"), "--now", "2024-04-01").alerts] == [
        "stalled"
    ]
    assert not job([], "--now", "2024-04-02").alerts
    late = before("2024-04-02", since="2024-03-26T15")
    if resumes_first:
        job(before("2024-04-03T12", since="2024-04-02"), "--now", "2024-04-03T12:00")
    assert f"{len(late)} late rows" in job(late + before("2025", since="2024-04-02")).stderr
    # What the resumed log showed by itself was told meanwhile.
    assert job.news[-len(clean()[2]) if resumes_first else 0 :] == clean()[2]


@pytest.mark.parametrize("row", BAD_ROWS[:-1])
def test_a_bad_row_is_named_once_and_never_saved(job, row):
    lines = before("2024-03-23T12")
    lines.insert(-3, row.format(time="2024-03-23T11:00:00+01:00"))
    assert f"set aside: {job.log}, line {len(lines) - 2}" in job(lines).stderr
    assert job(lines).stderr == ""
    assert job(before("2025")).stderr == "" and job.news == clean()[2]


def test_many_late_rows_are_no_other_log(job):
    job(before("2024-03-27"))
    late = [line.replace("secret", "other host") for line in before("2024-03-26", since="2024-03-20")]
    assert f"{len(late)} late rows" in job(late).stderr


def test_a_log_in_which_every_row_was_mended_is_accepted(job):
    job(before("2024-03-27T12"))
    mended = [line.replace("secret", "redacted") for line in before("2025")]
    assert job(mended[:-300]).stderr == job(mended).stderr == ""
    assert job.news == clean()[2]


def test_the_state_holds_no_unused_column(job):
    assert b"secret" not in job.state.read_bytes() and b"u5" in job.state.read_bytes()


def test_an_empty_file_is_a_log_with_no_new_rows(job):
    assert job([], header=False).output == ""
    assert [each["kind"] for each in job([], "--now", "2024-03-25", header=False).alerts] == ["stalled"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_failed_write_is_one_line(job):
    job.log.write_text(HEADER + "".join(before("2024-03-23")))
    limited = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999))\n"
    limited += "from netcp_framework.cli import main; main()"
    command = [sys.executable, "-c", limited, "watch", job.log, "--state", job.state]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1), done.stderr
    assert job.state.read_bytes() == clean()[1]


def test_the_draft_of_a_killed_run_is_cleared(job, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda *_: sys.exit(137))
        patch.setattr(Path, "unlink", lambda *_, **__: None)
        job([], status=[137])
    assert len(list(job.state.parent.glob(".*"))) == 1
    job([])
    assert not list(job.state.parent.glob(".*"))


def levels(n_steps=140, **columns):
    values = np.random.default_rng(0).normal(50, 1, (n_steps, 3)).round(2)
    values[110:, 1] += 12
    return pd.DataFrame(columns | dict(zip("abc", values.T, strict=True)))


DAYS = pd.date_range("2024-01-01", periods=140)
TABLES = {
    "one signal": lambda: levels(ds=DAYS)[["ds", "b"]].rename(columns={"b": "y"}),
    "no name for the time": lambda: levels(**{"": DAYS}),
    "no time": levels,
    "working days": lambda: levels(time=pd.bdate_range("2024-01-01", periods=140)),
    "ends of months": lambda: levels(time=pd.date_range("2010-01-01", periods=140, freq="ME")),
    "irregular times": lambda: levels(time=np.random.default_rng(0).uniform(0.5, 1.5, 140).cumsum()),
    "long": lambda: levels(time=DAYS).melt("time", var_name="node").sort_values("time"),
}


@pytest.mark.parametrize("layout", TABLES)
def test_a_watch_takes_the_tables_that_a_survey_takes(tmp_path, layout):
    header, *lines = TABLES[layout]().to_csv(index=False).splitlines(keepends=True)
    job = Job(tmp_path, header)
    job(lines[: len(lines) * 5 // 7])
    job(lines)
    (shift,) = (each for each in job.news if each["kind"] == "shift")
    found = framework.survey(framework.read(job.log)).findings.set_index("position")["time"][110]
    assert shift["time"] == (found.isoformat() if isinstance(found, pd.Timestamp) else pytest.approx(found))


def test_a_mended_value_replaces_the_one_in_the_open_bin(tmp_path):
    header, *lines = levels(time=DAYS).to_csv(index=False).splitlines(keepends=True)
    job = Job(tmp_path, header)
    job(lines[:100])
    job(["2024-04-10,9999,50,50\n"])
    assert "'oops' is not a number" in job(["2024-04-10,oops,50,50\n"]).stderr
    assert job(lines[100:102]).alerts == [] and framework.load_watch(job.state).last_time == DAYS[100]


def test_lists_of_recipients_in_json_are_watched_as_they_are_read(tmp_path):
    cells = (line.split(",") for line in office()[2])
    lines = [json.dumps({"time": time, "from": a, "to": [b]}) + "\n" for time, a, b, _ in cells]
    job = Job(tmp_path, header="")
    job(lines[: clean()[0]], "--freq", "D")
    assert (
        "line 1: not JSON" in job(["{broken\n", '{"time": null, "more": 1}\n', *lines[clean()[0] :]]).stderr
    )
    assert job.news == clean()[2]


def test_a_state_of_version_1_goes_on_with_its_log(tmp_path):
    stored, job = ROOT / "tests/compatibility/releases/first-formats", Job(tmp_path)
    shutil.copy(stored / "watch-of-a-log.state", job.state)
    assert b"secret" in job.state.read_bytes()
    assert job(before("2025")).stderr == ""
    assert [(each["kind"], each["time"], each["nodes"]) for each in job.news] == [
        (each["kind"], each["time"], each["nodes"]) for each in clean()[2]
    ]
    assert b"secret" not in job.state.read_bytes()
