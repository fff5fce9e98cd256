"""Computes and draws the results of de Oliveira, Moeed and Roy, arXiv:2506.14977."""

from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .api import exact, nmm, run
from .figures import (
    LABELS,
    MARKERS,
    axis_label,
    coordinate_label,
    draw_fit,
    draw_histogram,
    draw_running_average,
    legend,
    panels,
    save,
)
from .results import Array, Results

ROTORS = 150
G_LABEL = coordinate_label("g", {})


def dmrg() -> dict[str, Array]:
    """The ground state of 150 rotors against g, by DMRG at bond dimension 48."""
    with (resources.files("rotorloop") / "data" / "ground_state_long.csv").open() as file:
        rows = np.genfromtxt(file, delimiter=",", names=True)
    return {name: rows[name][rows["rotors"] == ROTORS] for name in ("g", "E", "K", "V", "L2", "M2")}


def dmrg_slope(name: str) -> tuple[Array, Array]:
    data = dmrg()
    return (data["g"][1:] + data["g"][:-1]) / 2, np.diff(data[name]) / np.diff(data["g"])


def run_once(folder: Path, **options: Any) -> Results:
    """Run a job, or finish and reuse the run that an earlier call left in `folder`."""
    return run(output=folder, reuse=True, **options)


def _convergence() -> Figure:
    truth = exact(rotors=3, g=1).points[0]
    figure, axes = panels(3)
    for decomposition in ("bond", "primitive"):
        sums = nmm(
            rotors=3, g=1, beta=10, slices=[20, 26, 32, 40, 50, 70, 100, 200], decomposition=decomposition
        )
        for panel, name in zip(axes, "KVE", strict=True):
            curve = sums[name]
            draw_fit(
                panel,
                sums.coordinate("tau"),
                curve.mean,
                curve.error,
                sums.extrapolated[0][name],
                label=decomposition,
            )
    for panel, name in zip(axes, "KVE", strict=True):
        panel.axhline(truth[name].mean, color="k", linewidth=1, label="exact")
        panel.set_ylabel(axis_label(name))
    legend(axes[0])
    return figure


def _scan(coarse: Results, fine: Results) -> Figure:
    truth = dmrg()
    figure, axes = panels(2, width=4.2)
    for panel, name in zip(axes, ("K", "L2"), strict=True):
        inset = panel.inset_axes((0.58, 0.1, 0.38, 0.38))
        for target in (panel, inset):
            target.plot(truth["g"], truth[name] / ROTORS, "k", linewidth=1, label="DMRG")
            for results, colour in ((coarse, "C0"), (fine, "C3")):
                curve, label = results[name], rf"$\beta$ = 10, {results.points[0].slices} slices"
                target.errorbar(
                    results.coordinate("g"),
                    curve.mean / ROTORS,
                    curve.error / ROTORS,
                    **MARKERS,
                    color=colour,
                    label=label,
                )
        inset.set(xlim=(0.42, 0.62), ylim=np.interp([0.41, 0.63], truth["g"], truth[name]) / ROTORS)
        inset.tick_params(direction="in", labelsize="x-small")
        panel.set(xlabel=G_LABEL, ylabel=axis_label(name, per_rotor=True))
    legend(axes[0])
    return figure


def _slope(coarse: Results) -> Figure:
    figure, (panel,) = panels(1, width=4.6)
    scan = coarse.scans[0]
    panel.plot(*dmrg_slope("K"), "k", linewidth=1, label="DMRG")
    panel.errorbar(
        coarse.coordinate("g"),
        coarse["dK_dg"].mean,
        coarse["dK_dg"].error,
        **MARKERS,
        label="direct estimator",
    )
    panel.errorbar(
        scan.g, scan.slopes["dK_dg"].mean, scan.slopes["dK_dg"].error, **MARKERS, label="finite differences"
    )
    panel.set(xlabel=G_LABEL, ylabel=LABELS["dK_dg"])
    legend(panel)
    return figure


def _slopes(coarse: Results) -> Figure:
    figure, axes = panels(2, width=4.2)
    (g, of_K), of_L2 = dmrg_slope("K"), dmrg_slope("L2")[1]
    for label, slope in (("$K$", of_K), ("$L^2$", of_L2), ("$L^2 - K$", of_L2 - of_K)):
        axes[0].plot(g, slope, ".-", linewidth=1, label=label)
    K, L2 = coarse["dK_dg"], coarse["dL2_dg"]
    # The two errors are positively correlated, so that of the difference is at most this.
    for mean, error in (
        (K.mean, K.error),
        (L2.mean, L2.error),
        (L2.mean - K.mean, np.hypot(K.error, L2.error)),
    ):
        axes[1].errorbar(coarse.coordinate("g"), mean, error, **MARKERS)
    for panel, title in zip(axes, ("DMRG", r"direct estimator, $\beta$ = 10"), strict=True):
        panel.set(xlabel=G_LABEL, ylabel="slope by $g$", title=title, ylim=(-20, 360))
    legend(axes[0])
    return figure


def _histograms(coarse: Results) -> Figure:
    figure, axes = panels(6)
    g = coarse.coordinate("g")
    for panel, wanted in zip(axes, (0.1, 0.3, 0.5, 0.7, 1.0), strict=False):
        point = coarse.points[int(np.abs(g - wanted).argmin())]
        draw_histogram(panel, point)
        panel.set_title(f"$g$ = {point.g:g}", fontsize="medium")
    axes[5].semilogy(g, [p.histogram_L.kl for p in coarse.points], "o", markersize=3, label="$D_{KL}$")
    axes[5].semilogy(g, [p.histogram_L.kl_floor for p in coarse.points], "k:", label="noise floor")
    axes[5].set_xlabel(G_LABEL)
    legend(axes[0])
    legend(axes[5])
    return figure


def _running_average(coarse: Results) -> Figure:
    figure, axes = panels(2, width=4.2)
    for panel, wanted in zip(axes, (1.0, 0.5), strict=True):
        index = int(np.abs(coarse.coordinate("g") - wanted).argmin())
        draw_running_average(panel, coarse.series(index), "L2")
        panel.set_title(f"$g$ = {wanted:g}", fontsize="medium")
    legend(axes[0])
    return figure


def reproduce(folder: Path, *, quick: bool = False) -> list[Path]:
    """Sample into `folder`, going on from any runs that are there, and draw the figures."""
    protocol = {
        "rotors": ROTORS,
        "beta": 10,
        "updates": "local",
        "start": "random",
        "anneal": True,
        "seed": 1,
    }
    suffix = "_quick" if quick else ""
    couplings = "0.1:0.7:0.2,0.4,0.6,1" if quick else "0.1:0.35:0.05,0.4:0.65:0.025,0.7:1:0.05"
    sweeps = 1000 if quick else 100_000
    coarse = run_once(
        folder / f"slices_40{suffix}", g=couplings, slices=40, sweeps=sweeps, replicas=4, **protocol
    )
    couplings = "0.5,0.6" if quick else "0.4:0.7:0.05"
    fine = run_once(
        folder / f"slices_100{suffix}", g=couplings, slices=100, sweeps=sweeps, replicas=4, **protocol
    )
    figures = {
        "convergence": _convergence(),
        "scan": _scan(coarse, fine),
        "slope": _slope(coarse),
        "slopes": _slopes(coarse),
        "histograms": _histograms(coarse),
        "running_average": _running_average(coarse),
    }
    return save(figures, folder)
