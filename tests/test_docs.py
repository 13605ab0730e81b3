"""The Python examples of each page run, in order; and the API reference is true."""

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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples(page, tmp_path, monkeypatch):
    for folder in shared("data").iterdir() if page.parent.name == "tutorials" else ():
        (tmp_path / folder.name).symlink_to(folder)
    modules, examples = examples_of(page)
    if modules:
        run = python_with(install(modules, tmp_path / "site"), "\n".join(examples), cwd=tmp_path)
        assert run.returncode == 0, run.stderr
        return
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "example", module := types.ModuleType("example"))
    pyplot.switch_backend("Agg")
    for code in examples:
        exec(code, vars(module))
    pyplot.close("all")
    assert module.framework is framework


def test_the_reference_is_up_to_date():
    page = runpy.run_path(str(ROOT / "contrib/api_reference.py"))["page"]()
    assert (ROOT / "docs/api.md").read_text("utf-8") == page, "Run python contrib/api_reference.py"


def test_the_reference_lists_the_public_names_and_says_what_each_is():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    listed = set(re.findall(r"^### `(\w+)`$", page, re.M))
    assert listed - {"hookspecs"} == set(framework.__all__)
    without_words = re.findall(r"^### (.*)\n\n(?:- |#)", re.sub(r"```.*?```\n\n", "", page, flags=re.S), re.M)
    assert without_words == []
