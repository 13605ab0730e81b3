"""The command that repeats a run."""

import shlex
from collections.abc import Mapping
from typing import Any

# The options of readers that have a flag.
READER_OPTIONS = (
    "network",
    "nodes",
    "covariates",
    "freq",
    "transform",
    "directed",
    "gaps",
    "presence",
    "bipartite",
    "min_weight",
    "split",
    "max_recipients",
    "layers",
    "measures",
    "variables",
    "columns",
    "dayfirst",
    "decimal",
    "encoding",
    "timezone",
    "where",
    "aliases",
)
UNREPEATABLE = {
    "changed": "The data were changed after reading {source!r}, so no command repeats this run.",
    "unchecked": "The data may have been changed after reading {source!r}.",
    "memory": "The data were not read from a table in a file.",
}
USUAL_FALSE_ALARMS = 0.05
SWITCHES = {"directed": ("--undirected", "--directed"), "dayfirst": ("--monthfirst", "--dayfirst")}


def _flags(name: str, value: Any) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if value is None:
        return []
    if name in SWITCHES:
        return [SWITCHES[name][bool(value)]]
    if name == "split" and isinstance(value, bool):
        return [flag, ";,|" if value else "none"]
    if isinstance(value, bool):
        return [flag] if value else []
    if name in ("layers", "measures") and not value:
        return [flag, "none"]
    if name == "where":
        return [word for key, items in value.items() for item in items for word in (flag, f"{key}={item}")]
    if isinstance(value, Mapping):
        return [word for key, item in value.items() for word in (flag, f"{key}={_text(item)}")]
    return [flag, _text(value)]


def _text(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def reading_command(command: str, reader: Mapping[str, Any], **more: Any) -> str:
    options = {**reader.get("options", {}), "start": reader.get("start"), "end": reader.get("end"), **more}
    words = [word for name, value in options.items() for word in _flags(name, value)]
    source = reader.get("source", "FILE")
    return shlex.join(["netcp", command, *([source] if isinstance(source, str) else source), *words])


def _arguments(run: Mapping[str, Any]) -> dict[str, Any]:
    """What the caller gave to `detect` or `fit`, beyond the data."""
    arguments = {**run.get("asked", {}), "n_changes": run.get("n_changes"), "min_size": run.get("min_size")}
    return {
        name: value
        for name, value in (arguments | {"seed": run.get("seed") or None}).items()
        if value is not None
    }


def shell_command(run: Mapping[str, Any], at: list[str]) -> str | None:
    """`None` if no command would repeat the run. `at` are the times of the changes."""
    reader = run["reader"]
    if "source" not in reader or "unrepeatable" in reader or "<" in str(reader) + str(run.get("asked")):
        return None
    if not set(reader["options"]) <= set(READER_OPTIONS) or isinstance(
        reader["options"].get("aliases"), dict
    ):
        return None
    if "aspects" in run:
        return _survey_command(run)
    verb = "fit" if "indices" in run else "detect"
    if verb == "fit" and not isinstance(reader["source"], str):
        return None  # what follows its one file are times
    command = reading_command(
        verb, reader, kind=reader["kind"], **_arguments(run), set=run.get("options"), **run.get("shown", {})
    )
    return command + (f" --at {shlex.join(at)}" if "indices" in run and at else "")


def _survey_command(run: Mapping[str, Any]) -> str | None:
    options = dict(run["options"])
    if run.get("aspect_instances") or "covariates" in options:
        return None
    if options["false_alarms"] == USUAL_FALSE_ALARMS:
        del options["false_alarms"]
    ignored = [word for name in options.pop("ignore_nodes", ()) for word in ("--ignore-nodes", name)]
    command = reading_command(
        "survey", run["reader"], kind=run["reader"]["kind"], **options, **_arguments(run)
    )
    return f"{command} {shlex.join(ignored)}".rstrip()


def _reading_code(reader: Mapping[str, Any]) -> list[str]:
    if "source" not in reader:
        return []
    if "unrepeatable" in reader:
        reason = UNREPEATABLE[reader["unrepeatable"]].format(source=reader["source"])
        return [f"# {reason}", "# Build `data` as before; its SHA-256 tells whether it is the same."]
    options = "".join(f", {name}={value!r}" for name, value in reader["options"].items())
    if reader.get("by_name"):
        lines = [f"data = framework.read({reader['source']!r}, kind={reader['kind']!r}{options})"]
    else:
        lines = [f"data = framework.read_{reader['kind']}({reader['source']!r}{options})"]
    start, end = reader.get("start"), reader.get("end")
    if start is not None or end is not None:
        lines.append(f"data = data.sel(time=slice({start!r}, {end!r}))")
    return lines


def python_code(run: Mapping[str, Any]) -> str:
    lines = ["import netcp_framework as framework", "", *_reading_code(run["reader"])]
    given = "".join(
        f", {name}={value!r}" for name, value in (_arguments(run) | run.get("options", {})).items()
    )
    if "aspects" in run:
        return "\n".join([*lines, f"survey = framework.survey(data{given})"])
    call = f"fit(data, {list(run['indices'])}{given})" if "indices" in run else f"detect(data{given})"
    return "\n".join([*lines, f"result = framework.{call}"])
