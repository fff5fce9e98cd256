"""The angle basis against published values, against the momentum basis and spinmc, and at a transition.

usage: python bench/angle.py [--quick] [limits] [cost] [transition] [spinmc]
"""

import csv
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sampling

import rotorloop

DATA = Path(__file__).resolve().parents[1] / "tests" / "data"
QUIET: dict[str, Any] = {"seed": 1, "save": False, "progress": False, "backend": "cpu"}
OBSERVABLES = ("E", "K", "V", "U", "M", "My", "M2", "My2", "binder", "heat_capacity", "susceptibility")


def rows_of(name: str) -> list[dict[str, str]]:
    with open(DATA / f"{name}.csv") as file:
        rows = [{key: text for key, text in row.items() if text} for row in csv.DictReader(file)]
    return rows[:1] if sampling.QUICK else rows


def compare(options: dict[str, Any], truth: dict[str, float], accuracy: str) -> None:
    results = sampling.converge(**options, basis="angle", observables="V", accuracy=accuracy, **QUIET)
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
    rotors = 48  # A ring of this many rotors represents the infinite chain.
    for row in rows_of("published_stacked"):
        truth = {name: rotors * float(row[f"{name}_per_rotor"]) for name in "EK"}
        compare({"rotors": rotors, "boundary": "periodic", "tilt": 90, "g": row["g"]}, truth, "0.5%")


def cost() -> None:
    """Error squared times seconds for M2, with the warm-up."""
    costs = {}
    lengths: dict[Any, int] = {"momentum": 40000, "angle": 10000}
    for basis, sweeps in lengths.items():
        results = sampling.run(rotors=150, g=1, basis=basis, sweeps=sweeps, replicas=8, threads=1, **QUIET)
        costs[basis] = results["M2"].error[0] ** 2 * results.run["seconds"]
        print(f"{basis}: {costs[basis]:.3g}")
    print(f"the angle basis is {costs['momentum'] / costs['angle']:.0f} times better")


def transition() -> None:
    """At one temperature, and with beta in proportion to the side, which is the harder test."""
    square: dict[str, Any] = {"lattice": "square", "boundary": "periodic", "g": 0.2385, "ensemble": "thermal"}
    for side, beta in ((8, 16), (24, 16), (8, 8), (24, 24)):
        results = sampling.run(**square, size=f"{side}x{side}", beta=beta, tau=0.25, sweeps=10000, **QUIET)
        sweeps = results.points[0]["order2"].tau
        print(f"{side} x {side}, beta = {beta}: order2 has an autocorrelation time of {sweeps:.1f} sweeps")


SPINMC_JOB = """
[grid]
dimensions = [16, 16, 16]
sublattices = 1
spin_magnitudes = [1.0]
periodic_boundary = [true, true, true]
[simulation]
model = "xy"
algorithm = "metropolis"
initial_state = "random"
boltzmann_constant = 1
temperatures = [2.2]
equilibration_steps = 100
measurement_steps = {sweeps}
num_threads = 1
[output]
savefile = "result.txt"
energy = true
magnetization = true
[[exchange]]
from_sublattice = 0
to_sublattice = 0
offsets = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]
strength = 1.0
"""


def spinmc(sweeps: int = 4000) -> None:
    """The classical xy model. It needs spinmc from PyPI, whose sweep is a Metropolis update of each spin."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.toml").write_text(SPINMC_JOB.format(sweeps=sweeps))
        start = time.perf_counter()
        subprocess.run(["spinmc", "run", "-i", "job.toml"], cwd=folder, check=True, capture_output=True)
        theirs = time.perf_counter() - start
    model: dict[str, Any] = {
        "lattice": "cubic",
        "size": "16x16x16",
        "boundary": "periodic",
        "interaction": "xy",
    }
    results = sampling.run(
        **model, g=1, temperature=2.2, slices=1, warmup=100, sweeps=sweeps, replicas=1, **QUIET
    )
    ours, updates = results.run["seconds"], 16**3 * (100 + sweeps)
    print(
        f"spinmc: {1e9 * theirs / updates:.0f} ns a spin; a whole sweep here: {1e9 * ours / updates:.0f} ns"
    )
    print(f"that is {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    parts: dict[str, Callable[[], None]] = {
        "limits": limits,
        "cost": cost,
        "transition": transition,
        "spinmc": spinmc,
    }
    warnings.simplefilter("ignore", rotorloop.DoubtfulResultWarning)  # These time steps are chosen.
    for part in sampling.ARGUMENTS or parts:
        parts[part]()
