"""The susceptibility of water in beryl against temperature, quantum beside classical.

usage: python examples/beryl.py [SWEEPS]
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import rotorloop

job = Path(__file__).with_name("beryl.toml")
sweeps = sys.argv[1] if len(sys.argv) > 1 else None
quantum = rotorloop.run(job, sweeps=sweeps, seed=1, output="beryl/quantum", reuse=True)
# With one slice the rotors interact classically. The same seed gives the same vacancies.
classical = rotorloop.run(job, sweeps=sweeps, seed=1, slices=1, output="beryl/classical", reuse=True)

figure = Figure(figsize=(5.5, 4), layout="constrained")
panel = figure.add_subplot(xscale="log")
for results, label in ((quantum, "quantum"), (classical, "classical (one slice)")):
    results.plot("susceptibility", ax=panel, per_rotor=True, label=label)
figure.savefig("beryl/susceptibility.png", dpi=160)

print("T/K  susceptibility of the box: quantum, classical")
for one, other in zip(quantum.averaged, classical.averaged, strict=True):
    print(f"{one.temperature:<4g} {one['susceptibility']}, {other['susceptibility']}")
