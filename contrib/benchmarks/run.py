"""Runs netcp and its peers, prints each table, and writes those that have a place in the docs.

python contrib/benchmarks/run.py                  every table but those of scoreboard.py
python contrib/benchmarks/run.py stergm speed     those whose name holds one of these words
"""

import argparse
import importlib
import os
import time
from pathlib import Path

# Before numpy loads: BLAS threads would only fight the workers for the cores.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
# netcp would take that limit for its own threads too, and the scale suite is timed on all cores.
os.environ.setdefault("NUMBA_NUM_THREADS", str(os.cpu_count()))

import harness
from pages import write

HERE = Path(__file__).resolve().parent


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("words", nargs="*")
    parser.add_argument("--runs", type=int, help="a quick look with fewer runs, which is not written")
    parser.add_argument(
        "--most", type=int, help="a limit on the runs of a rate, which is written under the table"
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes for simulated runs")
    arguments = parser.parse_args()
    harness.SETTINGS.update(runs=arguments.runs, most=arguments.most, jobs=arguments.jobs)
    for path in sorted(HERE.glob("suites/*.py")):
        importlib.import_module(f"suites.{path.stem}")
    for name, rows in harness.TABLES.items():
        if arguments.words and not any(word in name for word in arguments.words):
            continue
        started = time.perf_counter()
        try:
            table = harness.markdown(list(rows()))
        except FileNotFoundError as error:
            print(f"{name}: skipped, {error}")
            continue
        table += f"\n\nAt most {arguments.most} runs a rate." if arguments.most else ""
        print(f"\n{name} ({time.perf_counter() - started:.0f} s)\n{table}", flush=True)
        if arguments.runs is None:
            write(name, table)


if __name__ == "__main__":
    main()
