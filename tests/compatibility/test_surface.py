"""Today's code breaks no caller of a stored release."""

import copy
import json

import pytest

import netcp_framework as framework
from compatibility import surface
from support import ROOT

STORED = sorted((ROOT / "tests/compatibility/releases").glob("*/surface.json"))


@pytest.fixture(scope="module")
def now():
    return json.loads(json.dumps(surface.current()))


def test_a_release_is_stored():
    assert STORED


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.parent.name)
def test_no_caller_of_a_release_breaks(path, now):
    assert surface.breaks(json.loads(path.read_text("utf-8")), now) == []


def _reverse(facts):
    facts["parameters"] = dict(reversed(facts["parameters"].items()))


@pytest.mark.parametrize(
    ("name", "edit", "complaint"),
    [
        ("netcp_framework.detect", lambda f: f["parameters"].pop("seed"), "seed is gone"),
        ("netcp_framework.detect", lambda f: f["parameters"].pop("**"), "** is gone"),
        ("netcp_framework.fit", _reverse, "data has left position 1"),
        ("netcp_framework.fit", lambda f: f["parameters"].update(x={"kind": "KEYWORD_ONLY"}), "no default"),
        ("netcp_framework.Model", lambda f: f["demands"].append("traits"), "demands traits"),
        ("netcp_framework.DataError", lambda f: f["bases"].remove("NetcpError"), "lost NetcpError"),
        ("model nar", lambda f: f["parameters"]["max_lag"].update(default="99"), "default of max_lag"),
        ("plugin sbm", lambda f: f.update(searcher="pelt"), "searcher was screening"),
        ("netcp detect --out", lambda f: f.update(choices=["a"]), "now a choice"),
        ("netcp detect --json", lambda f: f.update(is_flag=False), "is_flag"),
    ],
)
def test_the_guard_sees_a_break(name, edit, complaint, now):
    edited = copy.deepcopy(now)
    edit(edited[name])
    assert complaint in "\n".join(surface.breaks(now, edited))


def test_the_guard_reads_the_live_code(now, monkeypatch):
    monkeypatch.setattr(framework.Result, "save", lambda self, file: None)
    monkeypatch.delitem(surface.cli.main.commands, "demo")
    found = surface.breaks(now, json.loads(json.dumps(surface.current())))
    assert "netcp_framework.Result.save: the parameter path is gone" in found
    assert "netcp demo is gone" in found


def test_a_name_that_no_doc_shows_is_not_held(now):
    held = surface.documented(now)
    assert {
        "netcp_framework.Result.save",
        "netcp_framework.data.EdgeView.edges",
        "netcp detect --out",
    } <= set(held)
    assert "netcp_framework.hookspecs.hookspec" in now.keys() - held.keys()


def test_additions_break_nobody(now):
    edited = copy.deepcopy(now) | {"model new": {}}
    edited["model nar"]["parameters"]["new"] = {"kind": "KEYWORD_ONLY", "default": "1"}
    assert surface.breaks(now, edited) == []
