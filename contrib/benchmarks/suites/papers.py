"""The papers' own tables, as `netcp reproduce` runs them, and the readings of three texts that were tried."""

from collections.abc import Iterator, Sequence

import attrs

import netcp_framework as framework
from harness import FIRST_SEED, Row, pool, rate, run_count, runs, table
from netcp_framework.engine.reproduction import find_table, reproduce


def reproduced(paper: str, number: str, rows: Sequence[int], names: Sequence[str], n: int) -> Iterator[Row]:
    number, printed = find_table(paper, number)
    for figure in reproduce(printed, run_count(n), rows, framework.Context(FIRST_SEED, pool())):
        if figure.name in names:
            yield {
                "Table": f"`{paper}` {number}",
                "Setting": figure.setting,
                "Figure": figure.name,
                "Runs": run_count(n),
                "Paper": figure.printed_text,
                "Twin": figure.twin,
                "Default": figure.default,
            }


@table
def papers_graphs() -> Iterator[Row]:
    for number in "12":
        yield from reproduced("stergm", number, [1, 4, 7], ["count error", "covering"], 10)
    yield from reproduced("sbm", "II", range(1, 7), ["NMI"], 10)


@table
def papers_series() -> Iterator[Row]:
    for number in ("II", "III"):
        yield from reproduced("nar", number, [1], ["right count"], 100)
    yield from reproduced("el", "3", [1, 9], ["rejects"], 400)


@table
def papers_matches() -> Iterator[Row]:
    for number in ("4.1", "4.2"):
        yield from reproduced("care", number, [1, 3, 6], ["right count"], 100)


@table
def papers_signals() -> Iterator[Row]:
    yield from reproduced("spectral", "2.1", [1, 2, 5, 6], ["3 lines"], 100)


def twin_rate(paper: str, number: str, row: int, name: str, n: int, simulation: Row, options: Row) -> str:
    """One figure of the twin, with other settings than the table's."""
    printed = find_table(paper, number)[1]
    setting = attrs.evolve(
        printed.rows[row - 1], simulation={**printed.rows[row - 1].simulation, **simulation}
    )
    return rate(runs(twin_run, printed, setting, options, n=n)[name])


def twin_run(printed: framework.PaperTable, row: framework.PaperRow, options: Row, seed: int) -> Row:
    drawn = framework.simulate(printed.simulator, seed=seed, **row.simulation)
    result = framework.detect(
        drawn.data, printed.twin, seed=seed, **{**row.options, **printed.twin_options, **options}
    )
    return dict(printed.measure(result, drawn))


@table
def readings_nar() -> Iterator[Row]:
    literal = {"reading": "literal"}
    for name, simulation, options in (
        ("As printed", {}, literal),
        ("Rows: every segment scores all of its own (`all-rows`)", {}, {"reading": "all-rows"}),
        ("Base: e throughout (`nats`)", {}, {"reading": "nats"}),
        ("Scale: 0.3 is the variance", {"sigma": 0.3**0.5}, literal),
        ("Grid: orders up to 5, as the tables list them", {}, literal | {"max_lag": 5}),
    ):
        yield {
            "Reading": name,
            "Right count": twin_rate("nar", "III", 1, "right count", 25, simulation, options),
        }


@table
def readings_care() -> Iterator[Row]:
    # With every logarithm to the base e, the charges weigh 1 / ln 2 times as much against the misfit.
    for name, scale, options in (
        ("As printed", 1, {}),
        ("Base: e throughout", 1, {"penalty_scale": 1.4427}),
        ("Grid: changes on 15 evenly spaced candidates first", 1, {"grid": 15}),
        ("Scale: scores are log-odds to the base 10", 2.3026, {}),
        ("Scale: scores have variance 1", 5.7735, {}),
        ("Scale: scores lie within ±3", 10, {}),
    ):
        yield {"Reading": name} | {
            setting: twin_rate("care", "4.1", row, "right count", 100, {"score_scale": scale}, options)
            for setting, row in (("10 items (98%)", 1), ("50 items (99%)", 6))
        }


@table
def readings_spectral() -> Iterator[Row]:
    settings = {"0.01, 5 dB (83%)": 1, "0.01, 10 dB (92%)": 2, "0.1, 5 dB (88%)": 5, "0.1, 10 dB (94%)": 6}
    for name, options in (
        ("As printed", {"reading": "literal"}),
        ("Base: the penalty in bits (`bits`)", {"reading": "bits"}),
        ("Scale: the values have a mean square of 1 (`scaled`)", {"reading": "scaled"}),
        ("Grid: 5 points to each 1/span", {"reading": "literal", "oversampling": 5}),
    ):
        yield {"Reading": name} | {
            setting: twin_rate("spectral", "2.1", row, "3 lines", 100, {}, options)
            for setting, row in settings.items()
        }
