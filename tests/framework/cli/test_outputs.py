"""No output harms an input, another output, or the exit status."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import netcp_framework as framework
from support import netcp

COMMAND = [sys.executable, "-c", "from netcp_framework.cli import main; main()"]
QUICK = ["--plugin", "poisson"]
needs_devices = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's devices")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert netcp("simulate", "poisson", "--out", ".").exit_code == 0


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("detect edges.csv --out edges.csv", "would replace the input edges.csv"),
        ("detect edges.csv --report soft.csv", "would replace the input edges.csv"),
        ("detect soft.csv --out hard.csv", "would replace the input soft.csv"),
        ("fit edges.csv --nodes nodes.csv --out ./nodes.csv", "would replace the input nodes.csv"),
        ("detect nodes.csv --network edges.csv --out edges.csv", "would replace the input edges.csv"),
        ("detect nodes.csv --network a=edges.csv --out edges.csv", "would replace the input edges.csv"),
        ("detect store --out store/zarr.json", "would replace the input store"),
        ("compare edges.csv --plot soft.png", "would replace the input edges.csv"),
        ("report truth.json --out truth.json", "would replace the input truth.json"),
        ("detect edges.csv --out new --report store/../new", "are the same file"),
        ("simulate poisson --seed 1 --out store", "are the same file"),
        ("detect absent.csv --out nowhere/result.json", "there is no folder"),
        ("detect absent.csv --report store", "it is a folder"),
        ("compare absent.csv --plot plot.txt", "Cannot tell the format"),
    ],
)
def test_a_harmful_or_hopeless_output_is_refused_first(arguments, complaint):
    Path("store").mkdir()
    Path("store/zarr.json").write_text("{}")
    for link, target in {
        "soft.csv": "edges.csv",
        "soft.png": "edges.csv",
        "store/nodes.csv": "edges.csv",
    }.items():
        os.symlink(target, link)
    os.link("edges.csv", "hard.csv")
    before, run = contents(), netcp(*arguments.split())
    assert run.exit_code == 2 and complaint in run.stderr and not run.stdout
    assert contents() == before


def test_the_file_on_standard_input_is_an_input():
    with open("edges.csv") as edges:
        run = subprocess.run(
            [*COMMAND, "detect", "-", "--out", "edges.csv"], stdin=edges, capture_output=True
        )
    assert run.returncode == 2 and b"standard input" in run.stderr


@pytest.mark.parametrize(("name", "warns"), [("result.txt", True), ("result.JSON", False)])
def test_an_unknown_extension_gets_json_and_a_warning(name, warns):
    run = netcp("detect", "edges.csv", *QUICK, "--out", name)
    assert framework.load_result(name).indices and ("gets JSON" in run.stderr) == warns


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_replaced_file_keeps_its_mode_and_its_links(mode):
    Path("result.json").touch()
    Path("result.json").chmod(mode)
    os.symlink("result.json", "latest.json")
    netcp("detect", "edges.csv", *QUICK, "--out", "latest.json")
    assert framework.load_result("result.json").indices and os.stat("result.json").st_mode & 0o777 == mode


@needs_devices
@pytest.mark.parametrize("mode", ["a", "w"])
def test_standard_output_as_a_path_keeps_the_log(mode):
    with open("log", mode) as log:
        print("yesterday", file=log, flush=True)
        subprocess.run(
            [*COMMAND, "detect", "edges.csv", *QUICK, "--out", "/dev/stdout"], stdout=log, check=True
        )
        print("done", file=log)
    first, *summary, document, last = Path("log").read_text().splitlines()
    assert (first, last) == ("yesterday", "done") and "found" in "".join(summary)
    assert json.loads(document)["indices"]


@needs_devices
@pytest.mark.parametrize(("flags", "status"), [([], 2), (["--fail-on-change"], 3)])
def test_a_failed_output_loses_neither_the_others_nor_the_alarm(flags, status):
    run = netcp("detect", "edges.csv", *QUICK, "--out", "/dev/full", "--report", "report.html", *flags)
    assert run.exit_code == status and "Cannot write /dev/full" in run.stderr
    assert "</html>" in Path("report.html").read_text("utf-8")


@needs_devices
def test_a_failure_to_print_loses_neither_the_files_nor_the_alarm():
    arguments = ["detect", "edges.csv", *QUICK, "--out", "result.json", "--fail-on-change"]
    with open("/dev/full", "w") as full:
        run = subprocess.run([*COMMAND, *arguments], stdout=full, stderr=subprocess.PIPE)
    assert (
        run.returncode == 3 and b"Cannot print" in run.stderr and framework.load_result("result.json").indices
    )


def test_a_reader_that_leaves_before_the_warnings_loses_no_file():
    Path("gaps.csv").write_text(
        "time,a,b\n" + "".join(f"{t},{t % 5}.5,{t % 3}.5\n" for t in range(40) if t != 9)
    )
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*COMMAND, "survey", "gaps.csv", "--out", "s.json"], stdout=writer, stderr=writer)
    os.close(writer)
    assert run.returncode == 0 and framework.load_result("s.json").warnings
