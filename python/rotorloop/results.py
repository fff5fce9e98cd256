"""The JSON document as objects and NumPy arrays. What is null there is NaN here."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import declarations
from .series import Series, read_series

Array = NDArray[np.float64]
Json = dict[str, Any]

COORDINATES = tuple(key for key, declared in declarations.COORDINATES.items() if declared.type != "str")
"""Those that are numbers."""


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


class Located:
    """Has each coordinate of a point as an attribute: `rotors`, `g`, `beta`, `slices` and so on.

    One that does not apply is NaN, or 0 if it is a whole number.
    """

    def __init__(self, entry: Json) -> None:
        for key, declared in declarations.COORDINATES.items():
            absent = 0 if declared.type == "int" else math.nan
            setattr(self, key, absent if entry.get(key) is None else entry[key])

    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any: ...

    def identity(self, *, without: str = "") -> tuple[object, ...]:
        """Equal for two points just if they differ at most in the coordinate `without`."""
        keys = [key for key, declared in declarations.COORDINATES.items() if not declared.follows]
        return tuple(repr(getattr(self, key)) for key in keys if key != without)


class Point(Located):
    """One combination of a job's lists. `point["K"]` is an observable."""

    def __init__(self, entry: Json) -> None:
        super().__init__(entry)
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


class Extrapolation(Located):
    """The points that differ only in their slices, fitted to tau = 0."""

    def __init__(self, entry: Json) -> None:
        super().__init__(entry)
        self.observables = {name: Fit(**_numbers(fit)) for name, fit in entry["observables"].items()}

    def __getitem__(self, name: str) -> Fit:
        return self.observables[name]


class Scan(Located):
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
        columns = [
            (key, "i8" if declarations.COORDINATES[key].type == "int" else "f8") for key in COORDINATES
        ]
        longest = max(16, *map(len, declarations.OBSERVABLES))
        columns += [("observable", f"U{longest}"), *((name, "f8") for name in figures), ("verdict", "U20")]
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
