"""netcp simulate"""

import json
from pathlib import Path
from typing import Any

import click

from ..errors import OptionError
from .advice import next_commands
from .destinations import check_paths, inputs_of
from .flags import seed_flag, set_flag, settings_of
from .output import say


@click.command()
@click.argument("model")
@set_flag
@seed_flag
@click.option("--out", metavar="FOLDER", help="Where to write. By default, MODEL-simulated.")
def simulate(model: str, **flags: Any) -> None:
    """Write simulated data as CSV, and the true changes as truth.json."""
    from ..engine import simulation
    from ..io.kinds.export import tables_of
    from ..io.writing import write_csv, write_text
    from ..results.encoding import plain

    drawn = simulation.simulate(model, seed=flags["seed"], **settings_of(flags, ("name", "seed")))
    folder = Path(flags["out"] or f"{model}-simulated").expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OptionError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another --out."
        ) from error
    tables, options = tables_of(drawn.data, folder)
    check_paths(
        {f"The {path.stem} file": path for path in (*tables, folder / "truth.json")}, inputs_of(flags)
    )
    for path, table in tables.items():
        write_csv(table, path)
    times = drawn.data.indexes["time"][drawn.indices].tolist()
    truth = {"change_points": times, "indices": drawn.indices, **drawn.truth}
    write_text(folder / "truth.json", json.dumps(plain(truth)) + "\n")
    say(f"Wrote {', '.join(path.name for path in tables)} and truth.json to {folder}.")
    say(f"True changes: {', '.join(map(str, times)) or 'none'}")
    reader = {"source": str(next(iter(tables))), "options": options}
    say("Next:", *(f"    {line}" for line in next_commands(drawn.data, reader)))
