"""netcp report"""

from pathlib import Path
from typing import Any

import click

from .destinations import check_paths
from .output import say


@click.command()
@click.argument("result")
@click.option(
    "--out", "--report", "-o", metavar="FILE", help="Where to write. By default RESULT, ending in .html."
)
@click.option("--path", "show_path", is_flag=True, help="Also print the best changes for each count.")
def report(result: str, out: str | None, show_path: bool) -> None:
    """Write the HTML report of a saved RESULT, survey or watch. The data are not needed."""
    from ..engine.loading import load_result
    from ..engine.watch import load_watch
    from ..report.summary import path_chart
    from ..watching.state import is_state

    out = out or f"{Path(result).with_suffix('') if result.endswith(('.json', '.nc')) else result}.html"
    check_paths({"--out": out}, [result])
    loaded: Any = load_watch(result) if is_state(result) else load_result(result)
    loaded.to_html(out)
    chart = [path_chart(loaded)] if show_path and hasattr(loaded, "path") else []
    say(*chart, f"Wrote {out}")
