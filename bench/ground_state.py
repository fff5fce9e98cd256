"""The true ground state of 150 rotors near the transition, against DMRG.

usage: python bench/ground_state.py [--quick] DIR
"""

from pathlib import Path
from typing import Any

import numpy as np
import sampling

from rotorloop.figures import LABELS, MARKERS, legend, panels, save
from rotorloop.paper import ROTORS, dmrg, dmrg_slope, run_once


def main(folder: Path) -> None:
    common: dict[str, Any] = {
        "rotors": ROTORS,
        "beta": 200,
        "window": 0.25,
        "warmup": 256,
        "replicas": 8,
        "seed": 1,
    }
    for_fits = {"g": "0.45:0.525:0.025", "slices": [600, 1200], "sweeps": 2400}
    for_scan = {"g": "0.46:0.51:0.01", "slices": 800, "sweeps": 800}
    fits = run_once(folder / "fits", **sampling.shortened(common | for_fits))
    scan = run_once(folder / "scan", **sampling.shortened(common | for_scan))

    truth = dmrg()
    print("g      observable   extrapolated        DMRG   error %   off by %   in errors")
    for row in fits.extrapolated:
        for name in ("K", "V", "M2"):
            fit, exact = row[name], float(np.interp(row.g, truth["g"], truth[name]))
            miss = fit.mean - exact
            print(
                f"{row.g:<6} {name:<10} {fit.mean:14.3f} {exact:11.3f}",
                f"{100 * abs(fit.error / exact):9.3f} {100 * miss / exact:10.2f} {miss / fit.error:11.1f}",
            )
    peak = scan.scans[0].peak_differences
    print(f"dK/dg peaks at g = {peak.mean:.4f} +- {peak.error:.4f}")
    print(f"{(fits.run['seconds'] + scan.run['seconds']) / 60:.1f} minutes on {fits.run['hardware']}")

    figure, axes = panels(3)
    for panel, name in zip(axes, ("K", "M2"), strict=False):
        near = (truth["g"] > 0.42) & (truth["g"] < 0.56)
        panel.plot(truth["g"][near], truth[name][near], "k", linewidth=1, label="DMRG")
        g, mean, error = np.array([(row.g, row[name].mean, row[name].error) for row in fits.extrapolated]).T
        panel.errorbar(g, mean, error, **MARKERS, color="C3", label=r"$\beta$ = 200, $\tau \to 0$")
        panel.set(xlabel="$g$", ylabel=LABELS[name])
    slope = scan.scans[0].slopes["dK_dg"]
    axes[2].plot(*dmrg_slope("K"), "k", linewidth=1)
    axes[2].errorbar(
        scan.scans[0].g, slope.mean, slope.error, **MARKERS, label=r"$\beta$ = 200, $\tau$ = 0.25"
    )
    axes[2].set(xlabel="$g$", ylabel=LABELS["dK_dg"], xlim=(0.42, 0.56), ylim=(100, 360))
    legend(axes[0])
    legend(axes[2])
    save({"ground_state": figure}, folder)


if __name__ == "__main__":
    main(Path(sampling.ARGUMENTS[0]))
