"""The Python examples of each page run in order, and print what the page says; and the API reference is true."""

import re
import runpy
import sys
import types

import pytest
from matplotlib import pyplot

import netcp_framework as framework
from installing import examples_of, install, python_with
from support import ROOT, shared

PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    if "```python" in page.read_text("utf-8")
]


def outputs_of(page):
    """For each example, the `text` block right after it, or nothing."""
    return dict(re.findall(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", page.read_text("utf-8"), re.S))


def unprinted(claimed, printed):
    """The claimed lines that were not printed in that order. "…" stands for anything, and spaces do not count."""
    lines, missing = ["".join(line.split()) for line in printed.splitlines()], []
    for claim in filter(str.strip, claimed.splitlines()):
        pattern = ".*".join(map(re.escape, "".join(claim.split()).split("…")))
        if places := [at for at, line in enumerate(lines) if re.fullmatch(pattern, line)]:
            lines = lines[places[0] + 1 :]
        else:
            missing.append(claim)
    return missing


def test_a_wrong_figure_and_a_wrong_order_are_noticed():
    printed = "3 changes\n  a fell from 2.5 to 1\nb rose"
    assert unprinted("3 changes\na fell from 2.5 …", printed) == []
    assert unprinted("a fell from 2.6 …\nb rose\n3 changes", printed) == ["a fell from 2.6 …", "3 changes"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples(page, tmp_path, monkeypatch, capsys):
    outputs, (modules, examples) = outputs_of(page), examples_of(page)
    assert [code for code in examples if "print(" in code and not outputs[code]] == [], "Show what it prints"
    for folder in shared("data").iterdir() if page.parent.name == "tutorials" else ():
        (tmp_path / folder.name).symlink_to(folder)
    if modules:
        run = python_with(install(modules, tmp_path / "site"), "\n".join(examples), cwd=tmp_path)
        assert run.returncode == 0, run.stderr
        assert unprinted("".join(outputs.values()), run.stdout) == [], run.stdout
        return
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "example", module := types.ModuleType("example"))
    pyplot.switch_backend("Agg")
    for code in examples:
        exec(code, vars(module))
        printed = capsys.readouterr().out
        assert unprinted(outputs[code], printed) == [], printed
    pyplot.close("all")


def test_the_reference_is_up_to_date():
    page = runpy.run_path(str(ROOT / "contrib/api_reference.py"))["page"]()
    assert (ROOT / "docs/api.md").read_text("utf-8") == page, "Run python contrib/api_reference.py"


def test_the_reference_lists_the_public_names_and_says_what_each_is():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    listed = set(re.findall(r"^### `(\w+)`$", page, re.M))
    assert listed - {"hookspecs"} == set(framework.__all__)
    without_words = re.findall(r"^### (.*)\n\n(?:- |#)", re.sub(r"```.*?```\n\n", "", page, flags=re.S), re.M)
    assert without_words == []
