"""Spectra for a reader."""

from typing import Any

import numpy as np
import xarray as xr

from netcp_framework import Result
from netcp_framework.options import listing


def _line(line: xr.Dataset) -> str:
    width = float(line["frequency_upper"] - line["frequency_lower"])
    digits = int(
        np.clip(2 - np.floor(np.log10(width / max(abs(float(line["frequency"])), 1e-300) + 1e-12)), 4, 7)
    )
    frequency = [f"{float(line[f'frequency{end}']):.{digits}g}" for end in ("", "_lower", "_upper")]
    amplitude = [f"{float(line[f'amplitude{end}']):.4g}" for end in ("", "_lower", "_upper")]
    return (
        f"Frequency {frequency[0]} ({frequency[1]} to {frequency[2]}), period {float(line['period']):.5g}, "
        f"amplitude {amplitude[0]} ({amplitude[1]} to {amplitude[2]})"
    )


def describe_segment(params: xr.Dataset) -> list[str]:
    count, noise = params.sizes["line"], [float(params[f"sigma2{end}"]) for end in ("", "_lower", "_upper")]
    lines = [_line(params.isel(line=k)) for k in np.argsort(-params["amplitude"].values)]
    return [
        f"Lines: {count}, with fiducial probability {float(params['probability'][count]):.2f} (95% intervals below)",
        *lines,
        f"Noise variance {noise[0]:.3g} ({noise[1]:.3g} to {noise[2]:.3g})",
    ]


def describe_change(before: xr.Dataset, after: xr.Dataset) -> list[str]:
    def lines(params: xr.Dataset) -> str:
        return listing(
            f"{f:.4g} (amplitude {a:.3g})"
            for f, a in zip(params["frequency"].values, params["amplitude"].values, strict=True)
        )

    noise = f"The noise variance went from {float(before['sigma2']):.3g} to {float(after['sigma2']):.3g}."
    return [f"Lines before: {lines(before)}.", f"Lines after: {lines(after)}.", noise]


def panel(ax: Any, result: Result) -> None:
    """Each segment's lines, with the intervals of their amplitudes."""
    for k, segment in enumerate(result.segments):
        params, colour = segment.params, f"C{k}"
        frequency, amplitude = params["frequency"].values, params["amplitude"].values
        ax.vlines(frequency, 0, amplitude, color=colour, linewidth=1)
        errors = np.abs([params["amplitude_lower"].values, params["amplitude_upper"].values] - amplitude)
        ax.errorbar(
            frequency,
            amplitude,
            errors,
            fmt="o",
            color=colour,
            markersize=4,
            capsize=3,
            label=f"Segment {k + 1}",
        )
        for point in zip(frequency, amplitude, strict=True) if len(result.segments) == 1 else ():
            ax.annotate(f"{point[0]:.4g}", point, (6, 2), textcoords="offset points", fontsize=8)
    if result.indices:
        ax.legend(frameon=False, fontsize=8)
    ax.margins(x=0.15, y=0.12)
    ax.set(xlabel="Frequency", ylabel="Amplitude", xlim=(0, None), ylim=(0, None))
    ax.set_title("The line spectrum", loc="left")
