"""Stores what the installed netcp promises: its public surface, and samples of the files that it writes.

At a release, with netcp-baselines installed too, run `python tests/compatibility/store.py VERSION`.
"""

import json
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import surface

import netcp_framework as framework
from netcp_framework import registry

RELEASES = Path(__file__).parent / "releases"
SIMULATIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "graphs": ("stergm", {"n_nodes": 12, "n_steps": 30, "n_changes": 1}),
    "series": ("nar", {"n_nodes": 8, "n_steps": 100, "n_changes": 1}),
    "matches": ("care", {"n_items": 6, "n_matches": 300, "n_changes": 1}),
    "signal": ("spectral", {"n_steps": 120, "n_changes": 1}),
}


def store_datasets(folder: Path) -> dict[str, Any]:
    datasets = {}
    for kind, (simulator, options) in SIMULATIONS.items():
        datasets[kind] = data = framework.simulate(simulator, **options).data
        data.to_netcdf(folder / f"{kind}.nc", engine="h5netcdf")
        # A Zarr store is dozens of small files, so it is kept zipped.
        with (
            tempfile.TemporaryDirectory() as store,
            zipfile.ZipFile(folder / f"{kind}.zarr.zip", "w") as zipped,
        ):
            data.to_zarr(store, mode="w")
            for path in sorted(Path(store).rglob("*")):
                zipped.write(path, path.relative_to(store), zipfile.ZIP_DEFLATED)
    return datasets


def store_results(folder: Path, datasets: dict[str, Any]) -> None:
    for name in registry.entries("plugin"):
        kind = registry.kind_taken(registry.lookup("plugin", name)) or "graphs"
        framework.detect(datasets[kind], plugin=name).save(folder / f"{name}.json")


def store(version: str) -> None:
    folder = RELEASES / version
    if folder.exists():
        sys.exit(f"{version} is stored already, and a promise is never rewritten. Name a new version.")
    for name in ("datasets", "results"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    datasets = store_datasets(folder / "datasets")
    store_results(folder / "results", datasets)
    store_surface(folder)


def store_surface(folder: Path) -> None:
    """It replaces that of the release before, whose upgrade steps the changelog has."""
    for earlier in RELEASES.glob("*/surface.json"):
        earlier.unlink()
    names = surface.documented(surface.current())
    lines = [f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in names.items()]
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    store(sys.argv[1])
