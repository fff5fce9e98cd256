"""How the benchmarks sample. With --quick their runs are tiny, which only shows that they work."""

import sys
from typing import Any

import rotorloop

QUICK = "--quick" in sys.argv
ARGUMENTS = [word for word in sys.argv[1:] if word != "--quick"]


def shortened(options: dict[str, Any]) -> dict[str, Any]:
    if not QUICK:
        return options
    few_rotors = {"rotors": 4} if str(options.get("rotors")).isdigit() and int(options["rotors"]) > 4 else {}
    length = {"accuracy": "20%", "sweeps": 1000} if "accuracy" in options else {"sweeps": 64, "warmup": 8}
    return {**options, **few_rotors, **length, "backend": "cpu"}


def run(**options: Any) -> rotorloop.Results:
    return rotorloop.run(**shortened(options))


def converge(**options: Any) -> rotorloop.Results:
    return rotorloop.converge(**shortened(options))
