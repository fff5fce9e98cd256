"""Draws a run."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .declarations import COORDINATES, PATH_PICTURES, PROFILES
from .figures import (
    LABELS,
    MARKERS,
    axis_label,
    draw_fit,
    draw_histogram,
    draw_running_average,
    legend,
    panels,
    save,
)
from .results import Array, Converged, Located, Point, Results
from .series import Series

MOST_POINTS = 6
"""A figure with a panel or a line for each point shows this many, spread evenly over the job."""

SYMBOLS = {key: declared.label for key, declared in COORDINATES.items() if declared.label}


def _varying(results: Results) -> list[str]:
    """The coordinates that have several values, the best abscissa first: the fastest, but the slices last."""
    varying = []
    for declared in sorted(COORDINATES.values(), key=lambda one: (one.key == "slices", -one.depth)):
        for option in declared.options:
            values = results.job.get(option)
            if isinstance(values, list) and len(values) > 1:
                varying.append(option if option in SYMBOLS else declared.key)
    return varying


def _telling_points_apart(results: Results) -> list[str]:
    """`converge` chooses beta and the slices, so its job has no lists of them."""
    chosen = ["beta", "slices"] if results.converged else []
    return list(dict.fromkeys(_varying(results) + chosen))


def _title(place: Located, keys: Sequence[str]) -> str:
    return ", ".join(
        place.size if key == "size" else f"{SYMBOLS[key]} = {getattr(place, key):.4g}" for key in keys
    )


def _spread(count: int) -> list[int]:
    return sorted({round(k * (count - 1) / (MOST_POINTS - 1)) for k in range(MOST_POINTS)}) if count else []


def _observables(results: Results) -> Figure:
    across, *others = _varying(results) or ["g"]
    across = "rotors" if across == "size" else across
    by_tau = "slices" in others and bool(results.job.get("tau"))  # The slices then change along a curve.
    others = [key for key in others if key != "slices" or not by_tau]
    curves: dict[str, list[Point | Converged]] = defaultdict(list)
    taus_seen: dict[object, int] = defaultdict(int)
    for point in results.rows:
        parts = [_title(point, others)]
        if by_tau:
            group = point.identity(without="slices")
            parts.append(rf"$\tau \approx$ {results.job['tau'][taus_seen[group]]:g}")
            taus_seen[group] += 1
        curves[", ".join(filter(None, parts))].append(point)

    names = [name for name in LABELS if name != "L" and name in results.points[0].observables]
    figure, axes = panels(len(names))
    unit = COORDINATES[across].laboratory_unit.strip("()") if results.job.get("rotational_constant") else ""
    for panel, name in zip(axes, names, strict=True):
        for label, points in curves.items():
            x = [getattr(point, across) for point in points]
            panel.errorbar(
                x, [p[name].mean for p in points], [p[name].error for p in points], **MARKERS, label=label
            )
        panel.set(xlabel=SYMBOLS[across] + (f" [{unit}]" if unit else ""), ylabel=axis_label(name))
    legend(axes[0])
    return figure


def _tau_fits(results: Results) -> Figure:
    rows = [results.extrapolated[k] for k in _spread(len(results.extrapolated))]
    keys = [key for key in _telling_points_apart(results) if key != "slices"]
    figure, axes = panels(3 * len(rows))
    for k, panel in enumerate(axes):
        row, name = rows[k // 3], "KVE"[k % 3]
        own = [p for p in results.points if p.identity(without="slices") == row.identity(without="slices")]
        tau, mean, error = np.array([(p.tau, p[name].mean, p[name].error) for p in own]).T
        draw_fit(panel, tau, mean, error, row[name])
        goodness = "" if math.isnan(row[name].p_value) else f"$p$ = {row[name].p_value:.2f}"
        panel.set_title(", ".join(filter(None, [_title(row, keys), goodness])), fontsize="medium")
        panel.set_ylabel(axis_label(name))
    return figure


def _binning(panel: Axes, point: Point, series: Series) -> None:
    """The plain error of K, V, and L2 or order2, against the bins' length, over the reported one."""
    bins = series.measured
    size = bins.sweeps.max(initial=0)
    full = int((bins.sweeps == size).sum(axis=1).min()) if size else 0
    for name in ("K", "V", "L2" if "L2" in point.observables else "order2"):
        if not point[name].tau > 0:
            continue
        lengths, errors = [1], [1 / math.sqrt(2 * point[name].tau)]
        means = bins.mean(name)[:, :full]
        while means.size >= 8:
            lengths.append(size << (len(lengths) - 1))
            errors.append(means.std(ddof=1) / math.sqrt(means.size) / point[name].error)
            pairs = means.shape[1] // 2
            means = (means[:, : 2 * pairs : 2] + means[:, 1 : 2 * pairs : 2]) / 2
        line = panel.semilogx(lengths[1:], errors[1:], "o-", markersize=3, linewidth=1, label=LABELS[name])[0]
        panel.semilogx(lengths[:2], errors[:2], "o:", markersize=3, linewidth=1, color=line.get_color())
    panel.axhline(1, color="0.6", linewidth=0.8, zorder=0)
    panel.set(xlabel="sweeps in a bin", ylabel="error / reported error", ylim=(0, None))


def _path(series: Series, title: str) -> Figure:
    """The middle of the last path, shaded as its method asks."""
    picture = PATH_PICTURES[series.method]
    beads, rotors = series.path.shape
    first_bead, first_rotor = max(0, beads // 2 - 16), max(0, rotors // 2 - 24)
    shown = series.path[first_bead : first_bead + 33, first_rotor : first_rotor + 48]
    figure = Figure(
        figsize=(2 + 0.15 * max(shown.shape[1], 8), 1 + 0.15 * max(shown.shape[0], 8)), layout="constrained"
    )
    panel = figure.add_subplot(xlabel="rotor", ylabel="bead", title=title, aspect="equal")
    bead, rotor = np.indices(shown.shape) + np.array([first_bead, first_rotor])[:, None, None]
    if shown.size:
        tile = np.array(picture.shading)
        shaded = tile[bead % tile.shape[0], rotor % tile.shape[1]][:-1, :-1]
        panel.pcolormesh(rotor, bead, shaded, cmap="Greys", vmin=0, vmax=5)
        top = max(1, int(np.abs(shown).max()))
        colours = matplotlib.colormaps["RdBu_r"].resampled(2 * top + 1)
        occupied = shown != 0
        dots = panel.scatter(
            rotor[occupied],
            bead[occupied],
            36,
            shown[occupied],
            cmap=colours,
            vmin=-top - 0.5,
            vmax=top + 0.5,
            edgecolors="k",
            linewidths=0.4,
            clip_on=False,
            zorder=3,
        )
        figure.colorbar(
            dots, ticks=range(-top, top + 1, 1 + top // 6), label=f"${picture.label}$", shrink=0.6
        )
    panel.locator_params(integer=True)
    return figure


def _arrows(series: Series, positions: Array, title: str) -> Figure:
    """The last path's middle bead. A chain is laid out flat, and of a crystal the lowest layer is shown."""
    most_across = 40
    x, y, z = positions.T
    if not y.any():
        x = np.hypot(x, z)
    shown = (x < most_across) & (y < most_across) & ((z == z.min()) | (not y.any()))
    width, height = np.ptp(x[shown]) + 2, np.ptp(y[shown]) + 2
    inches = min(0.45, 10 / max(width, height))
    figure = Figure(figsize=(max(3.5, 1 + inches * width), 1.2 + inches * height), layout="constrained")
    panel = figure.add_subplot(title=title, aspect="equal", xlabel="$x$", ylabel="$y$")
    if series.path.size:
        phi = np.radians(PATH_PICTURES[series.method].degrees * series.path[len(series.path) // 2][shown])
        style: dict[str, Any] = {
            "pivot": "mid",
            "angles": "xy",
            "units": "xy",
            "scale": 1.2,
            "width": 0.11,
            "headwidth": 3.5,
        }
        panel.quiver(
            x[shown], y[shown], np.cos(phi), np.sin(phi), phi, cmap="hsv", clim=(-np.pi, np.pi), **style
        )
    panel.set(xlim=(x[shown].min() - 1, x[shown].max() + 1), ylim=(y[shown].min() - 1, y[shown].max() + 1))
    panel.set_facecolor("0.15")
    return figure


def _profiles(points: Sequence[Point], basis: str, keys: Sequence[str]) -> Figure:
    names = [name for name in PROFILES[basis] if name in points[0].profiles]
    figure, axes = panels(len(names))
    for panel, name in zip(axes, names, strict=True):
        declared = PROFILES[basis][name]
        for point in points:
            curve = point.profiles[name]
            x = np.arange(curve.mean.size) * (declared.step_in_tau * point.tau or declared.step)
            near = slice(declared.plotted or None)
            x, mean, error = x[near], curve.mean[near], curve.error[near]
            panel.plot(x, mean, ".-" if x.size < 20 else "-", linewidth=1, label=_title(point, keys))
            panel.fill_between(x, mean - error, mean + error, alpha=0.3, linewidth=0)
        panel.set(xlabel=declared.axis, ylabel=f"${declared.label}$")
    legend(axes[2])
    return figure


def plot(results: Results, folder: str | Path) -> list[Path]:
    """Draw what the results hold into `folder`, as PNG and PDF, and return the files."""
    figures = {"observables": _observables(results)}
    if results.extrapolated:
        figures["tau_fits"] = _tau_fits(results)
    sampled = [k for k, point in enumerate(results.points) if point.sweeps > 0]
    chosen = [sampled[k] for k in _spread(len(sampled))]
    keys = _telling_points_apart(results)

    def each_point(draw: Callable[[Axes, int], None]) -> Figure:
        figure, axes = panels(len(chosen))
        for panel, k in zip(axes, chosen, strict=True):
            draw(panel, k)
            panel.set_title(_title(results.points[k], keys), fontsize="medium")
        legend(axes[0])
        return figure

    if chosen:
        figures["profiles"] = _profiles([results.points[k] for k in chosen], results.run["basis"], keys)
    if chosen and "L" in results.points[0].observables:
        figures["histograms"] = each_point(lambda panel, k: draw_histogram(panel, results.points[k]))
    if chosen and results.folder:
        series = {k: results.series(k) for k in chosen}
        figures["running_averages"] = each_point(lambda panel, k: draw_running_average(panel, series[k], "K"))
        figures["binning"] = each_point(lambda panel, k: _binning(panel, results.points[k], series[k]))
        middle = chosen[len(chosen) // 2]
        last, title = series[middle], _title(results.points[middle], keys)
        figures["path"] = (
            _path(last, title) if last.positions is None else _arrows(last, last.positions, title)
        )
    return save(figures, Path(folder))
