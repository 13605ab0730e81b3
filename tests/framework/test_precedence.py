"""What happens when netcp and an outside plugin offer one name or option."""

import types
import warnings
from dataclasses import dataclass
from importlib import metadata

import pytest

import netcp_framework as framework
from netcp_framework import registry
from netcp_framework.detection.assembly import build
from netcp_framework.detection.defaults import default_recipe
from support import EdgeCounts


@pytest.fixture
def install(monkeypatch):
    """Adds a plugin with these hooks to the installed ones."""
    points = list(metadata.entry_points(group="netcp"))
    monkeypatch.setattr(registry, "metadata", types.SimpleNamespace(entry_points=lambda group: points))

    def forget():
        for cached in (registry._manager, registry._offers, registry.entries):
            cached.cache_clear()

    def add(**hooks):
        module = types.ModuleType(f"plugin_{len(points)}")
        vars(module).update(hooks)
        dist = types.SimpleNamespace(name="outside")
        points.append(types.SimpleNamespace(dist=dist, value=module.__name__, load=lambda: module))
        forget()

    yield add
    forget()


def hook(parts, **marks):
    return framework.hookimpl(**marks)(lambda: parts)


@dataclass(frozen=True)
class Outside(EdgeCounts):
    penalty_scale: int = 0


@pytest.mark.parametrize("marks", [{}, {"trylast": True}, {"tryfirst": True}])
def test_a_shared_name_is_an_error_whose_choices_work(marks, install):
    ours = registry.lookup("model", "stergm@netcp-framework")
    install(netcp_models=hook({"stergm": Outside}, **marks))
    with pytest.raises(framework.OptionError, match="one of stergm@netcp-framework, stergm@outside"):
        build(default_recipe("graphs", "stergm"), {})
    assert build(default_recipe("graphs", "stergm@outside"), {})["model"] == Outside()
    assert type(build(default_recipe("graphs", "stergm@netcp-framework"), {})["model"]) is ours


@pytest.mark.parametrize("style", ["wrapper", "hookwrapper"])
def test_a_wrapper_replaces_nothing(style, install):
    def wrap():
        yield
        return {"stergm": Outside}

    install(netcp_models=framework.hookimpl(**{style: True})(wrap))
    with pytest.warns(UserWarning, match="cannot be a wrapper"):
        assert registry.lookup("model", "stergm") is not Outside


def test_a_recipe_keeps_the_parts_of_its_own_package(install):
    ours = build(default_recipe("graphs", None), {})
    parts = {
        "netcp_models": {"stergm": Outside},
        "netcp_criteria": {"bic": Outside},
        "netcp_searchers": {"exact": Outside},
    }
    install(
        **{name: hook(each) for name, each in parts.items()},
        netcp_detectors=hook({"mine": framework.Recipe("stergm", "pelt")}),
    )
    assert build(default_recipe("graphs", None), {}) == ours
    assert build(registry.lookup("plugin", "mine"), {})["model"] == Outside()


def test_a_shared_option_names_the_choices():
    with pytest.raises(framework.OptionError, match="model__penalty_scale or criterion__penalty_scale"):
        build(framework.Recipe(Outside), {"penalty_scale": 2})
    assert build(framework.Recipe(Outside), {"model__penalty_scale": 2})["model"].penalty_scale == 2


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
