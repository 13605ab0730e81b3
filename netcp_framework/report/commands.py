"""The command that repeats a run."""

import shlex
from collections.abc import Mapping
from typing import Any

SWITCHES = {"directed": ("--undirected", "--directed"), "dayfirst": ("--monthfirst", "--dayfirst")}


def _flags(name: str, value: Any) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if name in SWITCHES:
        return [SWITCHES[name][bool(value)]]
    if isinstance(value, bool):
        return [flag] * value
    if isinstance(value, Mapping):
        return [word for key, item in value.items() for word in (flag, f"{key}={_text(item)}")]
    return [] if value is None else [flag, _text(value)]


def _text(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def reading_command(command: str, reader: Mapping[str, Any], **more: Any) -> str:
    options = {**reader.get("options", {}), "start": reader.get("start"), "end": reader.get("end"), **more}
    words = [word for name, value in options.items() for word in _flags(name, value)]
    return shlex.join(["netcp", command, reader.get("source", "FILE"), *words])


def _arguments(run: Mapping[str, Any]) -> dict[str, Any]:
    """What the caller gave to `detect` or `fit`, beyond the data."""
    arguments = {**run.get("asked", {}), "n_changes": run.get("n_changes"), "min_size": run.get("min_size")}
    return {
        name: value
        for name, value in (arguments | {"seed": run.get("seed") or None}).items()
        if value is not None
    }


def shell_command(run: Mapping[str, Any], at: list[str]) -> str | None:
    """`None` if the data or a part came from memory. `at` are the times of the changes."""
    if not run["reader"] or "<" in str(run["reader"]) + str(run.get("asked")):
        return None
    command = reading_command(
        "fit" if "indices" in run else "detect", run["reader"], **_arguments(run), set=run.get("options")
    )
    return command + (f" --at {shlex.join(at)}" if "indices" in run and at else "")


def python_code(run: Mapping[str, Any]) -> str:
    reader, lines = run["reader"], ["import netcp_framework as framework", ""]
    if reader:
        options = "".join(f", {name}={value!r}" for name, value in reader["options"].items())
        lines.append(f"data = framework.read_{reader['kind']}({reader['source']!r}{options})")
    if reader.get("start") or reader.get("end"):
        lines.append(f"data = data.sel(time=slice({reader['start']!r}, {reader['end']!r}))")
    given = "".join(
        f", {name}={value!r}" for name, value in (_arguments(run) | run.get("options", {})).items()
    )
    call = f"fit(data, {list(run['indices'])}{given})" if "indices" in run else f"detect(data{given})"
    return "\n".join([*lines, f"result = framework.{call}"])
