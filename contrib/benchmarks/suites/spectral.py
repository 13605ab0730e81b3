"""Line spectra: Han (2024), chapter 2."""

from collections.abc import Iterator

import numpy as np

import netcp_framework as framework
import real
from harness import Row, rate, runs, simulated, table, target
from netcp_framework.data import signal_dataset

STARS = {"hd63454": "0.3549", "hd208487": "0.0078", "gj876": "0.0165, 0.0332, 0.0666"}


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


def sampled(times: str, frequency: float, amplitude: float, seed: int) -> Row:
    """A real line in noise of sd 1, at 40 times in 200 days. The Nyquist limit of their spacing is about 0.14."""
    rng = np.random.default_rng(seed)
    time = (
        rng.uniform(0, 200, 40) if times == "random" else rng.permutation(200)[:40] + rng.normal(0, 0.06, 40)
    )
    value = amplitude * np.sin(2 * np.pi * (frequency * time + rng.random())) + rng.normal(size=40)
    data = signal_dataset(np.sort(time), value[time.argsort()])
    found = framework.detect(data, n_samples=40, seed=seed).segments[0].params["frequency"].values
    is_true = (np.abs(found - frequency) < 1 / 200) & (amplitude > 0)
    return {"found": is_true.any(), "false": (~is_true).any()}


@table
def spectral_band() -> Iterator[Row]:
    for times in ("random", "nightly"):
        for frequency, amplitude in ((0, 0), (0.08, 2), (0.37, 2), (0.37, 3)):
            done = runs(sampled, times, frequency, amplitude)
            yield {
                "Times": times,
                "Line": f"{frequency}, of amplitude {amplitude}" if amplitude else "none",
                "Found": rate(done["found"]) if amplitude else "",
                "A false line": rate(done["false"], most=1 if amplitude else 0.1),
            }


@table
def spectral_real() -> Iterator[Row]:
    for star, printed in STARS.items():
        params = framework.detect(real.star(star)).segments[0].params.sortby("amplitude", ascending=False)
        found = ", ".join(f"{frequency:.4f}" for frequency in params["frequency"].values)
        yield {"Star": star, "Cycles a day, strongest first": found, "Printed": printed}
