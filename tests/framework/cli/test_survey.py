import json
import shlex

import numpy as np
import openpyxl
import pandas as pd
import pytest

import netcp_framework as framework
from netcp_framework.report.commands import python_code, shell_command
from support import netcp

QUICK = ("--aspects", "volume,sending")


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """Raw timestamps over 70 days. From day 40 the node =1+1 carries far more."""
    rng, names = np.random.default_rng(0), np.array(["=1+1", "a, b", *"cdefghij"])
    days = np.r_[rng.uniform(0, 70, 4000), rng.uniform(40, 70, 900)]
    source = np.r_[rng.integers(10, size=4000), np.zeros(900, dtype=int)]
    rows = {
        "time": pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D").round("s"),
        "source": names[source],
        "target": names[(source + rng.integers(1, 10, len(days))) % 10],
        "Passengers": 1,
    }
    path = tmp_path_factory.mktemp("log") / "log.csv"
    pd.DataFrame(rows).to_csv(path, index=False)
    return path


def test_raw_timestamps_get_a_width_and_weights_their_name(log):
    shown = netcp("survey", log, *QUICK, "--columns", "weight=Passengers").stdout
    assert "binned into days" in shown and "10 February 2024" in shown and "passengers" in shown
    assert "--columns weight=Passengers" in netcp("survey", log, *QUICK).stdout


def test_detect_still_asks_for_a_width_and_inspect_leads_with_survey(log):
    refused = netcp("detect", log)
    assert refused.exit_code == 2 and "raw timestamps" in refused.stderr
    first, second = netcp("inspect", log).stdout.split("Next:\n")[1].splitlines()[:2]
    assert first.split()[:2] == ["netcp", "survey"] and "--freq D" in second


def test_findings_as_json_csv_and_excel(log, tmp_path):
    rows = json.loads(netcp("survey", log, *QUICK, "--json", "--out", tmp_path / "f.csv").stdout)["findings"]
    assert (rows[0]["position"], rows[0]["nodes"]) == (40, ["=1+1"])
    assert pd.read_csv(tmp_path / "f.csv")["nodes"][0] == "'=1+1"
    netcp("survey", log, *QUICK, "--out", tmp_path / "f.xlsx")
    header, first, *_ = openpyxl.load_workbook(tmp_path / "f.xlsx").active.rows
    cells = {name.value: cell for name, cell in zip(header, first, strict=True)}
    assert (cells["nodes"].value, cells["nodes"].data_type) == ("=1+1", "s")
    assert cells["time"].value == pd.Timestamp("2024-02-10")


@pytest.mark.parametrize("flag", ["--out", "--report"])
def test_an_output_cannot_replace_the_log(log, flag):
    run = netcp("survey", log, flag, log)
    assert run.exit_code == 2 and "would replace the input" in run.stderr


def test_the_command_and_the_code_repeat_a_survey(log, tmp_path):
    options = {"ignore_nodes": ["a, b", "c"], "exclude": ["2024-01-09"], "at": "2024-02-10", "noun": "trips"}
    survey = framework.survey(framework.read_graphs(log), aspects=["volume", "sending"], **options)
    netcp(*shlex.split(shell_command(survey.run, []))[1:], "--out", tmp_path / "again.json")
    exec(python_code(survey.run), scope := {})
    for again in (scope["survey"], framework.load_result(tmp_path / "again.json")):
        assert str(again) == str(survey) and "Left out" in str(again)


def test_a_file_of_times_and_values_is_a_series():
    values = np.random.default_rng(0).normal(size=100) + 5 * (np.arange(100) >= 60)
    table = pd.DataFrame({"time": np.arange(100), "value": values}).to_csv(index=False)
    assert json.loads(netcp("survey", "-", "--json", input=table).stdout)["findings"][0]["position"] == 60


def test_the_office_reads_as_messages(tmp_path):
    advice = netcp("simulate", "office", "--set", "event=volume", "--out", tmp_path).stdout.splitlines()[-2]
    assert "messages a day" in netcp(*shlex.split(advice)[1:], "--aspects", "volume").stdout


def test_plugins_lists_aspects():
    assert "takes: graphs, series" in netcp("plugins").stdout.split("Aspects (")[1]
