"""How long `converge` takes for 150 rotors at the transition, and how close it comes to DMRG.

usage: python bench/converge.py [--quick] [SEED ...]
"""

import numpy as np
import sampling

from rotorloop.paper import ROTORS, dmrg

COUPLING = 0.485


def main(seeds: list[int]) -> None:
    truth = dmrg()
    for seed in seeds:
        results = sampling.converge(rotors=ROTORS, g=COUPLING, accuracy="0.3%", seed=seed, save=False)
        print(f"seed {seed}: {results.run['seconds']:.0f} s on {results.run['hardware']}")
        for name in ("K", "V"):
            limit, exact = results.converged[0][name], float(np.interp(COUPLING, truth["g"], truth[name]))
            miss = (limit.mean - exact) / limit.error
            found = f"{limit.mean:.3f} +- {limit.error:.3f}"
            print(f"  {name} = {found}, {miss:+.1f} errors from DMRG's {exact:.3f}")


if __name__ == "__main__":
    main([int(seed) for seed in sampling.ARGUMENTS] or [1])
