"""What an error costs under each choice of updates: error squared times CPU seconds, warm-up included.

usage: python bench/updates.py [--quick]
"""

import time
from typing import Any

import sampling

CASES: list[dict[str, Any]] = [
    {"g": 0.2, "sweeps": 10000},
    {"g": 0.5, "sweeps": 10000},
    {"g": 1, "sweeps": 10000},
    {"g": 0.485, "beta": 200, "slices": 800, "window": 0.25, "sweeps": 2000, "warmup": 128},
]


def main() -> None:
    print("g      beta  updates           K           V          M2   verdict on K")
    for case in CASES:
        for updates in ("local", "directed", "both", "auto"):
            start = time.process_time()
            point = sampling.run(
                rotors=150,
                updates=updates,
                replicas=32,
                seed=1,
                backend="cpu",
                save=False,
                progress=False,
                **case,
            ).points[0]
            seconds = time.process_time() - start
            costs = "".join(
                f"{point[name].error ** 2 * seconds:12.3g}" if name in point.observables else f"{'-':>12}"
                for name in ("K", "V", "M2")
            )
            print(f"{point.g:<6} {point.beta:<5g} {updates:<8}{costs}   {point['K'].verdict}", flush=True)


if __name__ == "__main__":
    main()
