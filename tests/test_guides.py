"""The guides leave out no trait, hook or package."""

import re

import attrs
import pytest

import netcp_framework as framework
from netcp_framework import hookspecs
from support import ROOT


def rows_under(page, heading):
    """The names in the first column of the tables under one heading."""
    section = re.split(
        r"^#{2,} ", (ROOT / "docs" / page).read_text("utf-8").split(f"# {heading}\n")[1], flags=re.M
    )[0]
    return {
        name for cell in re.findall(r"^\|(.*?)\|", section, re.M) for name in re.findall(r"`(\w+)`", cell)
    }


@pytest.mark.parametrize("record", ["PartTraits", "LikelihoodTraits", "ObjectiveTraits"])
def test_each_trait_has_a_row(record):
    assert rows_under("extending.md", record) == set(attrs.fields_dict(getattr(framework, record)))


def test_each_hook_has_a_row():
    hooks = {name for name in vars(hookspecs) if name.startswith("netcp_")}
    assert rows_under("extending.md", "Publish it") == hooks


def test_each_package_has_a_row():
    packages = {path.parent.name for path in ROOT.glob("netcp_framework/*/__init__.py")}
    assert packages and packages <= rows_under("architecture.md", "Layout")
