"""The angle basis against published values, against the momentum basis, and at a transition.

usage: python bench/angle.py [limits] [cost] [transition]
"""

import csv
import sys
from pathlib import Path
from typing import Any

import rotorloop

DATA = Path(__file__).resolve().parents[1] / "tests" / "data"
QUIET: dict[str, Any] = {"seed": 1, "save": False, "progress": False, "backend": "cpu"}
OBSERVABLES = ("E", "K", "V", "U", "M", "My", "M2", "My2", "binder", "heat_capacity", "susceptibility")


def rows_of(name: str) -> list[dict[str, str]]:
    with open(DATA / f"{name}.csv") as file:
        return [{key: text for key, text in row.items() if text} for row in csv.DictReader(file)]


def compare(options: dict[str, Any], truth: dict[str, float], accuracy: str) -> None:
    results = rotorloop.converge(**options, basis="angle", observables="V", accuracy=accuracy, **QUIET)
    limits = results.converged[0].observables
    misses = {name: (limits[name].mean - value) / (limits[name].error or 1) for name, value in truth.items()}
    print(" ".join(f"{key}={value}" for key, value in options.items()), f"({results.run['seconds']:.0f} s)")
    print(
        "   off by, in errors:", ", ".join(f"{name} {miss:+.1f}" for name, miss in misses.items()), flush=True
    )


def limits() -> None:
    # Deep wells need a short time step and a long path, so those rows cost far more.
    for name, accuracy in (("lattice_exact", "1%"), ("published_binder", "0.5%"), ("barrier_dmrg", "3%")):
        for row in rows_of(name):
            truth = {key: float(row.pop(key)) for key in OBSERVABLES if key in row}
            row.pop("mmax", None)
            if row.get("lattice") == "chain":
                row["rotors"] = row.pop("size")
            compare(row, truth, accuracy)
    rotors = 48  # A ring of so many stands for the endless chain.
    for row in rows_of("published_stacked"):
        truth = {name: rotors * float(row[f"{name}_per_rotor"]) for name in "EK"}
        compare({"rotors": rotors, "boundary": "periodic", "tilt": 90, "g": row["g"]}, truth, "0.5%")


def cost() -> None:
    """Error squared times seconds for M2, with the warm-up."""
    costs = {}
    for basis, sweeps in (("momentum", 20000), ("angle", 3000)):
        results = rotorloop.run(rotors=150, g=1, basis=basis, sweeps=sweeps, replicas=8, threads=1, **QUIET)
        costs[basis] = results["M2"].error[0] ** 2 * results.run["seconds"]
        print(f"{basis}: {costs[basis]:.3g}")
    print(f"the angle basis is {costs['momentum'] / costs['angle']:.0f} times better")


def transition() -> None:
    """With beta in proportion to the side."""
    square: dict[str, Any] = {"lattice": "square", "boundary": "periodic", "g": 0.24, "ensemble": "thermal"}
    for side in (8, 24):
        results = rotorloop.run(**square, size=f"{side}x{side}", beta=side, tau=0.25, sweeps=3000, **QUIET)
        point = results.points[0]
        print(f"{side} x {side}: order2 has an autocorrelation time of {point['order2'].tau:.1f} sweeps")


if __name__ == "__main__":
    parts = {"limits": limits, "cost": cost, "transition": transition}
    for part in sys.argv[1:] or parts:
        parts[part]()
