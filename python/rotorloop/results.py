"""The JSON document as objects and NumPy arrays. What is null there is NaN here."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .series import Series, read_series

Array = NDArray[np.float64]
Json = dict[str, Any]

COORDINATES = ("rotors", "mmax", "g", "beta", "slices", "temperature", "spacing")


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def _numbers(entry: Json) -> Json:
    return {key: _number(value) for key, value in entry.items()}


@dataclass(frozen=True)
class Estimate:
    mean: float
    error: float


@dataclass(frozen=True)
class Observable(Estimate):
    tau: float
    ess: float
    rhat: float
    verdict: str
    advice: str = ""


@dataclass(frozen=True)
class Fit(Estimate):
    """The value at tau = 0. `coefficients` are those of 1, tau and tau squared."""

    coefficients: list[float]
    chi2: float
    dof: int
    p_value: float


@dataclass(frozen=True)
class Curve:
    mean: Array
    error: Array


def _curves(entries: Json) -> dict[str, Curve]:
    return {
        name: Curve(np.array(entry["mean"], dtype=float), np.array(entry["error"], dtype=float))
        for name, entry in entries.items()
    }


@dataclass(frozen=True)
class Histogram:
    """Of L, beside the normal law of the same variance."""

    values: NDArray[np.int64]
    counts: NDArray[np.int64]
    normal: Array
    kl: float
    kl_floor: float


class Place:
    """What a point, an extrapolation and a scan share."""

    def __init__(self, entry: Json) -> None:
        self.rotors: int = entry["rotors"]
        self.mmax: int = entry["mmax"]
        self.beta = _number(entry["beta"])
        self.slices: int = entry.get("slices") or 0
        self.temperature = _number(entry.get("temperature"))
        self.spacing = _number(entry.get("spacing"))
        self.ensemble: str = entry["ensemble"]
        self.boundary: str = entry["boundary"]


class Point(Place):
    """One combination of a job's lists. `point["K"]` is an observable."""

    def __init__(self, entry: Json) -> None:
        super().__init__(entry)
        self.g: float = entry["g"]
        self.tau = self.beta / self.slices if self.slices else 0.0
        self.observables = {name: Observable(**_numbers(o)) for name, o in entry["observables"].items()}
        self.energies_cm = {name: Estimate(**_numbers(e)) for name, e in entry.get("energies_cm", {}).items()}
        self.warnings: list[str] = entry["warnings"]
        self.sweeps: int = entry.get("sweeps", 0)
        self.profiles = _curves(entry.get("profiles", {}))
        self.correlation_length = Estimate(
            **_numbers(entry.get("correlation_length", {"mean": None, "error": None}))
        )
        counted = entry.get("histogram_L", {})
        self.histogram_L = Histogram(
            np.array(counted.get("values", []), dtype=np.int64),
            np.array(counted.get("counts", []), dtype=np.int64),
            np.array(counted.get("normal", []), dtype=float),
            _number(counted.get("kl")),
            _number(counted.get("kl_floor")),
        )

    def __getitem__(self, name: str) -> Observable:
        return self.observables[name]


class Extrapolation(Place):
    """The points that differ only in their slices, fitted to tau = 0."""

    def __init__(self, entry: Json) -> None:
        super().__init__(entry)
        self.g: float = entry["g"]
        self.observables = {name: Fit(**_numbers(fit)) for name, fit in entry["observables"].items()}

    def __getitem__(self, name: str) -> Fit:
        return self.observables[name]


class Scan(Place):
    """The points that differ only in g. `slopes` are finite differences, at the midpoints `g`."""

    def __init__(self, entry: Json) -> None:
        super().__init__(entry)
        self.g: Array = np.array(entry["g"], dtype=float)
        self.slopes = _curves(entry["slopes"])
        self.peak_direct = Estimate(**_numbers(entry["peak_direct"]))
        self.peak_differences = Estimate(**_numbers(entry["peak_differences"]))


class Results:
    """What a command gives. `results["K"]` holds that observable at every point."""

    def __init__(self, document: Json, text: str) -> None:
        self.document = document
        self.job: Json = document["job"]
        self.run: Json = document["run"]
        self.folder = Path(self.job["output"]).absolute() if self.job.get("output") else None
        self.points = [Point(entry) for entry in document["points"]]
        self.extrapolated = [Extrapolation(entry) for entry in document["extrapolated"]]
        self.scans = [Scan(entry) for entry in document["scans"]]
        self._text = text

    def __repr__(self) -> str:
        return self._text

    def __getitem__(self, name: str) -> Curve:
        values = [point[name] for point in self.points]
        return Curve(np.array([v.mean for v in values]), np.array([v.error for v in values]))

    def coordinate(self, name: str) -> Array:
        """`g`, `beta`, `tau`, `temperature` or another setting, at every point."""
        return np.array([getattr(point, name) for point in self.points], dtype=float)

    def table(self) -> NDArray[np.void]:
        """A row for each observable at each point. `pandas.DataFrame` takes it as it is."""
        figures = ("mean", "error", "tau", "ess", "rhat")
        columns = [(name, "i8" if name in ("rotors", "mmax", "slices") else "f8") for name in COORDINATES]
        columns += [("observable", "U16"), *((name, "f8") for name in figures), ("verdict", "U20")]
        rows = [
            (*(getattr(point, c) for c in COORDINATES), name, *(getattr(o, f) for f in figures), o.verdict)
            for point in self.points
            for name, o in point.observables.items()
        ]
        return np.array(rows, dtype=columns)

    def series(self, point: int = 0) -> Series:
        """The bins of every replica of a point, from the run folder."""
        if self.folder is None:
            raise ValueError("these results have no run folder, and so no series")
        return read_series(self.folder / "series.h5", range(len(self.points))[point])
