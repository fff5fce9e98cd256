"""What all figures share: their layout, their files, and the panels that recur."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .declarations import OBSERVABLES
from .results import Array, Fit, Point
from .series import Series

LABELS = {name: f"${quantity.label}$" for name, quantity in OBSERVABLES.items()}
MARKERS: dict[str, Any] = {
    "marker": "o",
    "markersize": 3,
    "linestyle": "none",
    "capsize": 2,
    "elinewidth": 0.8,
}


def axis_label(name: str) -> str:
    """An observable with its unit."""
    unit = OBSERVABLES[name].unit
    return f"{LABELS[name]} [${unit}$]" if unit else LABELS[name]


def panels(count: int, columns: int = 3, width: float = 3.4) -> tuple[Figure, list[Axes]]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(width * columns, 0.8 * width * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
    for panel in axes:
        panel.tick_params(direction="in", top=True, right=True)
    return figure, axes


def legend(panel: Axes) -> None:
    if panel.get_legend_handles_labels()[0]:
        panel.legend(frameon=False, fontsize="small")


def save(figures: Mapping[str, Figure], folder: Path) -> list[Path]:
    """Write each figure as PNG and PDF, and return the files."""
    folder.mkdir(parents=True, exist_ok=True)
    files = [folder / f"{name}.{kind}" for name in figures for kind in ("png", "pdf")]
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # Journals refuse Type 3 fonts.
        for file in files:
            figures[file.stem].savefig(file, dpi=160)
    return files


def draw_fit(panel: Axes, tau: Array, mean: Array, error: Array, fit: Fit, **style: Any) -> None:
    """Data against the time step, with their fit and its value at zero."""
    colour = panel.errorbar(tau, mean, error, **MARKERS, **style)[0].get_color()
    if fit.coefficients:
        fine = np.linspace(0, tau.max(), 100)
        panel.plot(fine, np.polyval(fit.coefficients[::-1], fine), "--", color=colour, linewidth=1)
        panel.errorbar([0], [fit.mean], [fit.error], **{**MARKERS, "marker": "s"}, color=colour)
    panel.set_xlabel(r"$\tau$")


def draw_histogram(panel: Axes, point: Point) -> None:
    histogram = point.histogram_L
    if histogram.values.size:
        share = histogram.counts / histogram.counts.sum()
        panel.bar(histogram.values, share, 0.8 if point.ensemble == "thermal" else 1.6, label="sampled")
        panel.plot(histogram.values, histogram.normal, "C3.-", linewidth=1, markersize=3, label="normal")
        panel.set_ylim(0, 1.3 * share.max())
    note = f"$D_{{KL}}$ = {histogram.kl:.1e}\nfloor {histogram.kl_floor:.1e}"
    panel.text(0.04, 0.96, note, transform=panel.transAxes, va="top", fontsize="small")
    panel.set(xlabel="$L$", ylabel="probability")


def draw_running_average(panel: Axes, series: Series, name: str) -> None:
    """Of the first replicas, from their first sweep, and started afresh after the warm-up."""
    for replica in range(min(4, len(series.measured.sweeps))):
        start = 0
        for bins in (series.warmup, series.measured):
            ends = start + bins.sweeps[replica].cumsum()
            average = bins.sums[name][replica].cumsum() / np.maximum(
                1, bins.sums["samples"][replica].cumsum()
            )
            panel.plot(ends, average, f"C{replica}", linewidth=0.9)
            start += bins.sweeps[replica].sum()
    panel.axvspan(0, series.warmup.sweeps.sum(axis=1).max(), color="0.88", zorder=0, label="warm-up")
    panel.set(xlabel="sweep", ylabel=f"running average of {LABELS[name]}")
    panel.locator_params(axis="x", nbins=4)
