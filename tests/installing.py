"""Plugins with real entry points, for a new process: the registry is filled once in each."""

import os
import re
import subprocess
import sys

MAIN = "from netcp_framework.cli import main; main()"


def examples_of(page):
    """A page's modules, which are the examples that start with `# NAME.py`, by name; and its other examples."""
    modules, others = {}, []
    for code in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S):
        if named := re.match(r"# (\w+)\.py\n", code):
            modules[named[1]] = code
        else:
            others.append(code)
    return modules, others


def install(modules, site):
    site.mkdir(exist_ok=True)
    for name, code in modules.items():
        (site / f"{name}.py").write_text(code, "utf-8")
        (info := site / f"{name}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[netcp]\n{name} = {name}\n")
    return site


def python_with(site, code, *arguments, cwd):
    path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path, "PYTHONUTF8": "1"}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, env=environment, cwd=cwd, capture_output=True, encoding="utf-8")
