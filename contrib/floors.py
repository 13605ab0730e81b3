"""Prints the lowest version of each dependency that pyproject.toml declares, as requirements for pip."""

import tomllib
from pathlib import Path

EXTRAS = ("dask", "excel", "networkx")

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
for group in (project["dependencies"], *(project["optional-dependencies"][extra] for extra in EXTRAS)):
    print(*(requirement.replace(">=", "==") for requirement in group), sep="\n")
