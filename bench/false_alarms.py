"""How often sound runs get a warning about their path or their time step.

Each system has a time step well below its fastest motion, and a path that outlasts its slowest relaxation.

usage: python bench/false_alarms.py [--quick] [SEEDS]
"""

from typing import Any

import sampling

SQUARE: dict[str, Any] = {"lattice": "square", "boundary": "periodic"}
SOUND_SYSTEMS: dict[str, dict[str, Any]] = {
    "disordered chain": {"rotors": 8, "g": 0.2, "beta": 16, "tau": 0.1},
    "ordered chain": {"rotors": 8, "g": 1.5, "beta": 10, "tau": 0.05},
    "long ordered chain": {"rotors": 64, "g": 1.5, "beta": 10, "tau": 0.05, "sweeps": 400},
    "chain in a field": {"rotors": 4, "g": 0.5, "field": 1, "beta": 8, "tau": 0.05},
    "ordered chain in deep wells": {"rotors": 6, "g": 0.5, "barrier": 60, "beta": 12, "tau": 0.05},
    "stripes in four wells": {
        **SQUARE,
        "size": "4x4",
        "g": 1,
        "barrier": 10,
        "wells": 4,
        "beta": 8,
        "tau": 0.04,
    },
    "ordered xy lattice": {**SQUARE, "size": "4x4", "interaction": "xy", "g": 1.5, "beta": 8, "tau": 0.05},
    "dimers and trimers": {"rotors": 30, "filling": 0.3, "g": 1, "beta": 10, "tau": 0.05},
    "warm lattice": {**SQUARE, "size": "4x4", "g": 0.3, "temperature": 1, "tau": 0.05},
    "long chain, momentum basis": {"rotors": 150, "g": 1, "basis": "momentum", "beta": 16, "tau": 0.1},
}
KINDS = {"path_too_short", "slow_state", "time_step_too_long", "order_elsewhere"}


def main(seeds: int) -> None:
    alarms = 0
    for name, system in SOUND_SYSTEMS.items():
        options = {"basis": "angle", "sweeps": 1000, "save": False, "progress": False, **system}
        points = [sampling.run(**options, seed=seed).points[0] for seed in range(1, seeds + 1)]
        found = [[doubt for doubt in point.doubts if doubt.kind in KINDS] for point in points]
        kinds = sorted({doubt.kind for doubts in found for doubt in doubts})
        alarms += sum(map(bool, found))
        print(f"{name}: {sum(map(bool, found))} of {seeds}", *kinds)
    print(f"false alarms: {alarms} of {seeds * len(SOUND_SYSTEMS)} runs")


if __name__ == "__main__":
    main(int(sampling.ARGUMENTS[0]) if sampling.ARGUMENTS else 1 if sampling.QUICK else 20)
