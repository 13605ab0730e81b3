"""Whose name or option counts, when netcp and an outside plugin both have it."""

import json
import types
import warnings
from dataclasses import dataclass
from importlib import metadata

import pytest

import netcp_framework as framework
from netcp_framework import registry, released
from netcp_framework.engine.assembly import build, default_recipe
from support import ROOT, EdgeCounts


@pytest.fixture
def install(monkeypatch):
    """Adds a plugin with these hooks to the installed ones; `bundled` makes it a later part of netcp."""
    points = list(metadata.entry_points(group="netcp"))
    monkeypatch.setattr(registry, "metadata", types.SimpleNamespace(entry_points=lambda group: points))

    def forget():
        for cached in (registry._manager, registry._offers, registry.entries):
            cached.cache_clear()

    def add(*, bundled=False, **hooks):
        module = types.ModuleType(f"plugin_{len(points)}")
        vars(module).update(hooks)
        dist = types.SimpleNamespace(name=registry.DISTRIBUTION if bundled else "outside")
        points.append(types.SimpleNamespace(dist=dist, value=module.__name__, load=lambda: module))
        forget()

    yield add
    forget()


def hook(parts, **marks):
    return framework.hookimpl(**marks)(lambda: parts)


@dataclass(frozen=True)
class Outside(EdgeCounts):
    novelty: int = 0
    penalty_scale: int = 0


@dataclass(frozen=True)
class LaterCriterion:
    novelty: int = 0

    def bind(self, likelihood):
        raise NotImplementedError


@pytest.mark.parametrize("marks", [{}, {"trylast": True}, {"tryfirst": True}])
def test_a_released_name_stays(marks, install):
    ours = registry.lookup("model", "stergm")
    install(netcp_models=hook({"stergm": Outside}, **marks))
    with pytest.warns(UserWarning, match="'stergm' of outside"):
        assert registry.lookup("model", "stergm") is ours


@pytest.mark.parametrize("style", ["wrapper", "hookwrapper"])
def test_a_wrapper_replaces_nothing(style, install):
    def wrap():
        yield
        return {"stergm": Outside}

    install(netcp_models=framework.hookimpl(**{style: True})(wrap))
    with pytest.warns(UserWarning, match="cannot be a wrapper"):
        assert registry.lookup("model", "stergm") is not Outside


@pytest.mark.filterwarnings("error")
def test_a_later_name_gives_way_and_its_recipe_keeps_its_own_model(install):
    recipe = framework.Recipe("newer", model_options={"scale": 3})
    install(bundled=True, netcp_models=hook({"newer": EdgeCounts}), netcp_detectors=hook({"newer": recipe}))
    install(netcp_models=hook({"newer": Outside}, tryfirst=True))
    assert build(default_recipe("graphs", "newer"), {})["model"] == Outside()
    assert build(registry.lookup("plugin", "newer"), {})["model"] == EdgeCounts(3)


def test_a_later_option_gives_way(install):
    install(bundled=True, netcp_criteria=hook({"later": LaterCriterion}))
    recipe = framework.Recipe(Outside, criterion="later")
    parts = build(recipe, {"novelty": 1, "criterion__novelty": 2})
    assert (parts["model"].novelty, parts["criterion"].novelty) == (1, 2)
    assert build(framework.Recipe(EdgeCounts, criterion="later"), {"novelty": 1})["criterion"].novelty == 1
    with pytest.raises(framework.OptionError, match="model__penalty_scale or criterion__penalty_scale"):
        build(framework.Recipe(Outside), {"penalty_scale": 2})


def test_the_released_names_are_those_that_were_stored():
    stored = json.loads((ROOT / "tests/compatibility/releases/0.1.0/surface.json").read_text("utf-8"))
    for role in ("model", "searcher", "criterion", "plugin", "simulator"):
        names = {key.split()[1] for key in stored if key.startswith(f"{role} ")}
        assert released.NAMES[role] == names - {"cusum", "kernel", "lad"}  # those are netcp-baselines'
        for name, options in released.OPTIONS.get(role, {}).items():
            assert options.split() == list(stored[f"{role} {name}"]["parameters"])


@pytest.mark.parametrize(
    ("name", "function", "advice"),
    [
        ("netcp_model", hook({}), "Did you mean the hook netcp_models?"),
        ("netcp_model", lambda: None, "Did you mean the hook netcp_models?"),
        ("netcp_criterions", lambda: None, "Did you mean the hook netcp_criteria?"),
        ("searchers", hook({}), "Did you mean the hook netcp_searchers?"),
        ("netcp_models", lambda: None, "Mark it with @hookimpl."),
        ("netcp_version", lambda: "1", None),
        ("mine", hook({}, specname="netcp_models"), None),
        ("netcp_future", hook({}, optionalhook=True), None),
    ],
)
def test_a_hook_that_is_never_called_gets_a_warning(name, function, advice, install):
    install(**{name: function})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        registry.entries("model")
    said = [str(each.message).partition("never called. ")[2] for each in caught]
    assert list(filter(None, said)) == ([advice] if advice else [])
