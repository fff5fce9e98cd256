"""Critical points and gaps against published values.

usage: python bench/critical.py [--quick] [xy] [ring] [gaps]
"""

import csv
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sampling

import rotorloop

DATA = Path(__file__).resolve().parents[1] / "tests" / "data"
COMMON: dict[str, Any] = {"boundary": "periodic", "seed": 1, "save": False, "progress": False}

XY_TEMPERATURE = 2.20184  # arXiv:1908.10990
RING_COUPLING = 0.48


def report(name: str, value: Any, published: float, results: rotorloop.Results) -> None:
    miss = value.mean - published
    print(
        f"{name}: {rotorloop.Estimate(value.mean, value.error)}, {value.verdict}; off {published:.6g} by",
        f"{100 * miss / published:+.2f} %, or {miss / value.error:+.1f} errors",
        f"({results.run['seconds']:.0f} s)",
        flush=True,
    )


def xy(sizes: str = "8x8x8,16x16x16", sweeps: int = 25000) -> None:
    model: dict[str, Any] = {"lattice": "cubic", "interaction": "xy", "g": 1, "slices": 1}
    results = sampling.run(
        **model, size=sizes, temperature="2.17:2.23:0.02", sweeps=sweeps, warmup=500, **COMMON
    )
    for crossing in results.crossings:
        report(f"T from {' and '.join(crossing.sizes)}", crossing, XY_TEMPERATURE, results)


def ring(rotors: str = "16,32", sweeps: int = 10000) -> None:
    path: dict[str, Any] = {"basis": "angle", "ensemble": "thermal", "beta_per_cell": 1, "tau": [0.25, 0.125]}
    results = sampling.run(**path, rotors=rotors, g="0.45:0.51:0.015", sweeps=sweeps, **COMMON)
    for crossing in results.crossings:
        report(
            f"g from {' and '.join(crossing.sizes)} at tau = {crossing.tau:g}",
            crossing,
            RING_COUPLING,
            results,
        )


def gaps(sweeps: int = 40000, most_rows: int = 3) -> None:
    """The ring and the path are each some ten times as long as the correlations."""
    with open(DATA / "published_stacked.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["gap"]]
    for row in rows[:most_rows]:
        length = 2 * round(5 / float(row["gap"]))
        path: dict[str, Any] = {"ensemble": "thermal", "beta": length, "tau": 0.125}
        results = sampling.run(
            **path, rotors=length, tilt=90, g=row["g"], sweeps=sweeps, warmup=500, **COMMON
        )
        report(f"gap at g = {row['g']}, {length} rotors", results.points[0].gap, float(row["gap"]), results)


if __name__ == "__main__":
    warnings.simplefilter("ignore", rotorloop.DoubtfulResultWarning)  # Each value is given with its verdict.
    parts: dict[str, Callable[[], None]] = {"xy": xy, "ring": ring, "gaps": gaps}
    for part in sampling.ARGUMENTS or parts:
        parts[part]()
