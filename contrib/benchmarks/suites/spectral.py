"""Line spectra: Han (2024), chapter 2."""

from collections.abc import Iterator

import numpy as np

import netcp_framework as framework
from harness import Row, rate, runs, shared, simulated, table, target

STARS = {"hd63454": (0.5, "0.3549"), "hd208487": (0.1, "0.0078"), "gj876": (0.1, "0.0165, 0.0332, 0.0666")}


def lines(setting: Row, plugin: str, seed: int) -> Row:
    drawn = framework.simulate("spectral", seed=seed, **setting)
    params = framework.detect(drawn.data, plugin, f_max=1, seed=seed).segments[0].params

    def covered(name: str, true: np.ndarray) -> list[bool]:
        return np.atleast_1d(
            (params[f"{name}_lower"].values <= true) & (true <= params[f"{name}_upper"].values)
        ).tolist()

    three = params.sizes["line"] == len(drawn.truth["amplitudes"]) == 3
    row = {"lines": params.sizes["line"], "sigma2": covered("sigma2", drawn.truth["sigma2"])}
    return row | {
        name: covered(name, drawn.truth[key]) if three else []
        for name, key in (("amplitude", "amplitudes"), ("frequency", "frequencies"))
    }


@table
def spectral_lines() -> Iterator[Row]:
    for spacing, snr, least in ((0.1, 5, 0.95), (0.1, 10, 0.95), (0.01, 5, 0.45), (0.01, 10, 0.8)):
        done = runs(lines, {"spacing": spacing, "snr": snr}, "spectral")
        yield {
            "Spacing, dB": f"{spacing}, {snr}",
            "Three chosen": rate(done["lines"] == 3, least=least),
            "Covers σ²": rate(done["sigma2"].sum(), least=0.9),
            "Covers an amplitude": rate(done["amplitude"].sum(), least=0.85),
            "Covers a frequency": rate(done["frequency"].sum()),
        }


@table
def spectral_rates() -> Iterator[Row]:
    yield {"Event": "pure noise: a line"} | target(
        runs(lines, {"n_lines": 0}, "spectral")["lines"] > 0, most=0.1
    )
    for searcher in ("exact", "topdown"):
        done = runs(
            simulated,
            "spectral",
            {"n_steps": 300, "n_changes": 1, "n_lines": 1, "snr": 5},
            {"searcher": searcher, "f_max": 1},
            n=100,
        )
        yield {"Event": f"a switch of frequency in 300 samples, `{searcher}`: within 5"} | target(
            done["right"] & (done["hausdorff"] <= 5)
        )


@table
def spectral_real() -> Iterator[Row]:
    for star, (f_max, printed) in STARS.items():
        data = framework.read_signal(shared(f"data/radial_velocity/{star}.csv"))
        params = framework.detect(data, f_max=f_max).segments[0].params.sortby("amplitude", ascending=False)
        found = ", ".join(f"{frequency:.4f}" for frequency in params["frequency"].values)
        yield {"Star": star, "`f_max`": f_max, "Cycles a day, strongest first": found, "Printed": printed}
