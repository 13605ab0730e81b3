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
