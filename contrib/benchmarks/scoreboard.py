"""The scoreboard: misses and false alarms together, by which any change to the statistics is judged.

python contrib/benchmarks/scoreboard.py --quick             all of it, with few runs
python contrib/benchmarks/scoreboard.py shuffled planted    parts: papers, ordinary, shuffled, planted, known
python contrib/benchmarks/scoreboard.py papers kei weak     the rows of a part whose name holds one of the words
python contrib/benchmarks/scoreboard.py level-series        a table
"""

import argparse
import os
import time
from functools import partial

# Before numpy loads: threads would only fight the workers for the cores.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import harness
import pages
from board import known, ordinary, papers, shuffled

PARTS = {
    "papers": [papers.scenarios, papers.level_series, papers.real_data],
    "ordinary": [ordinary.ordinary_life, ordinary.survey_office],
    "shuffled": [shuffled.shuffled_logs],
    "planted": [shuffled.planted_events],
    "known": [known.known_events, known.known_types, known.further_events],
}
TABLES = {rows.__name__.replace("_", "-"): (part, rows) for part, tables in PARTS.items() for rows in tables}


def holds_any(words: set[str], name: str) -> bool:
    return not words or any(word.casefold() in name.casefold() for word in words)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("words", nargs="*", help="parts, tables, or words of rows")
    parser.add_argument("--quick", action="store_true", help="about three minutes on two cores")
    parser.add_argument("--runs", type=int, help="this many runs for every rate")
    parser.add_argument("--most", type=int, help="a limit on the runs of a rate")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes")
    parser.add_argument("--write", action="store_true", help="also put the measured rows into the docs")
    arguments = parser.parse_intermixed_args()
    harness.SETTINGS.update(
        runs=arguments.runs, most=arguments.most, jobs=arguments.jobs, quick=arguments.quick
    )
    chosen = set(arguments.words) & {*PARTS, *TABLES}
    words, shown = set(arguments.words) - chosen, False
    if arguments.write and arguments.quick:
        parser.error("--quick has too few runs to be written. Limit them with --most.")
    for name, (part, measure) in TABLES.items():
        if chosen and not chosen & {name, part}:
            continue
        started = time.perf_counter()
        try:
            rows = list(measure(partial(holds_any, words)))
        except (FileNotFoundError, ModuleNotFoundError) as error:
            print(f"\n{name}: skipped, {error}")
            continue
        if rows:
            table, shown = harness.markdown(rows), True
            heading = f"## {part}: {name} ({time.perf_counter() - started:.0f} s)"
            print(f"\n{heading}\n\n{measure.__doc__}\n\n{table}", flush=True)
            if arguments.write:
                pages.write(name, table, keep_others=bool(words))
    if not shown:
        parser.error(f"No row was measured. The tables are {', '.join(TABLES)}.")


if __name__ == "__main__":
    main()
