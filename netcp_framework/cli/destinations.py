"""Checks the paths that a command will write, before it does any work."""

import glob
import os
import stat
from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path
from typing import Any

from ..errors import OptionError

OUTPUT_FLAGS = ("out", "report", "plot", "state", "metrics")


def check_flags(flags: Mapping[str, Any]) -> None:
    """Check every output that a command's flags name against every input that they name."""
    if str(flags.get("out")).lower().endswith(".xlsx") and not find_spec("openpyxl"):
        raise OptionError(
            "Writing Excel needs openpyxl. Install netcp's extra [excel], or end --out in .csv."
        )
    check_paths({f"--{name}": flags[name] for name in OUTPUT_FLAGS if flags.get(name)}, inputs_of(flags))


def inputs_of(flags: Mapping[str, Any]) -> list[str]:
    """Every text in the flags that may name a file to read."""
    paths = [flags[name] for name in ("file", "nodes", "aliases") if flags.get(name)]
    paths += flags.get("more_files", ())
    paths += [match for path in paths for match in glob.glob(path, recursive=True)]
    pairs = [*flags.get("network", ()), *flags.get("settings", ())]
    paths += [flags["covariates"], *flags["covariates"].split(",")] if flags.get("covariates") else []
    return [*paths, *flags.get("network", ()), *(pair.partition("=")[2] for pair in pairs if "=" in pair)]


def check_paths(outputs: Mapping[str, str | Path], inputs: Iterable[str] = ()) -> None:
    """Refuse an output that cannot be written, or would replace an input or another output.

    The keys of `outputs` are what to call them, such as "--out".
    """
    from ..io.writing import is_stream

    sources = list(inputs)
    for label, path in outputs.items():
        for source in sources:
            if _holds(source, path):
                name = "the file on standard input" if source == "-" else f"the input {source}"
                raise OptionError(f"{label} {path} would replace {name}. Choose another path.")
        if not is_stream(path) and (obstacle := _obstacle(_resolved(path))):
            raise OptionError(f"Cannot write {path}: {obstacle}. Choose another path.")
    for (label, path), (other_label, other) in combinations(outputs.items(), 2):
        if not (is_stream(path) and is_stream(other)) and _same_file(path, other):
            raise OptionError(f"{label} and {other_label} are the same file, {path}. Give each its own.")


def _resolved(path: str | Path) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))


def _identity(path: str | Path | int) -> tuple[int, int] | None:
    """What all names of one existing file share. Pipes and terminals have nothing to lose, and give `None`."""
    try:
        status = os.stat(path if isinstance(path, int) else os.path.expanduser(path))
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _same_file(first: str | Path, second: str | Path) -> bool:
    if identity := _identity(first):
        return identity == _identity(second)
    return _resolved(first) == _resolved(second)


def _holds(source: str, path: str | Path) -> bool:
    """Whether `path` is the input `source`, or one of its files if that is a folder such as a Zarr store."""
    identity = _identity(path)
    if identity is None:
        return False
    if source == "-":
        return identity == _identity(0)
    return identity == _identity(source) or (bool(source) and _resolved(source) in _resolved(path).parents)


def _obstacle(path: Path) -> str | None:
    if os.path.isdir(path):
        return "it is a folder"
    if not os.path.isdir(path.parent):
        return f"there is no folder {path.parent}"
    if not os.access(path.parent, os.W_OK | os.X_OK):
        return f"the folder {path.parent} is not writable"
    return None
