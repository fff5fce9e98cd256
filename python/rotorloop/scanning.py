"""Where each row stands in a job's lists, by the names and values that the job gave."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from .declarations import COORDINATES
from .rows import Row
from .values import Json

Place = dict[str, Any]


def scanned_keys(job: Json) -> list[str]:
    """The job's lists that have several values, with the one that varies fastest last."""
    keys = []
    for declared in sorted(COORDINATES.values(), key=lambda one: one.depth):
        for option in declared.options:
            values = job.get(option)
            if option == "patterns" and job.get(option, 1) > 1:
                keys.append(declared.key)
            elif isinstance(values, list) and len(values) > 1:
                keys.append(option)
    return keys


def _setting(row: Row[Any], key: str) -> Any:
    if key == "rotors" and isinstance(row.size, str):
        return int(row.size)  # The length of a chain with vacancies.
    return getattr(row, key)


def places_of(job: Json, rows: Sequence[Row[Any]], keys: Sequence[str]) -> list[tuple[Place, Row[Any]]]:
    """Each row with its value of each key. Its `tau` is the job's, and two of those can share a row."""
    placed = [({key: _setting(row, key) for key in keys}, row) for row in rows]
    if "tau" not in keys or not job.get("tau"):
        return placed
    groups = defaultdict(list)
    for place, row in placed:
        if row.slices:
            groups[row.identity(without="slices")].append((place, row))
    at_steps = []
    for group in groups.values():
        for tau in job["tau"]:
            wanted = math.nextafter(group[0][1].beta / tau, math.inf)  # A tie goes to more slices.
            _, nearest = min((abs(row.slices - wanted), k) for k, (_, row) in enumerate(group))
            at_steps.append(({**group[nearest][0], "tau": tau}, group[nearest][1]))
    return at_steps + [(place, row) for place, row in placed if not row.slices]
