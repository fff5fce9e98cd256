"""The JSON document as objects and NumPy arrays. What is null there is NaN here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import declarations
from .series import Series, read_series

Array = NDArray[np.float64]
Json = dict[str, Any]

COORDINATES = tuple(
    key
    for key, declared in declarations.COORDINATES.items()
    if declared.type != "str" and not declared.is_optional
)
"""The numbers that every point has."""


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
    verdict: str = "ok"
    advice: str = ""


@dataclass(frozen=True)
class Limit(Estimate):
    """A value that `converge` found. `error` is the total of the three parts, which add in squares."""

    statistical: float
    time_step: float
    path_length: float
    verdict: str


@dataclass(frozen=True)
class TimeStepError:
    """As small systems show it: the `shift`, its term in tau squared, and roughly the `value` without it."""

    shift: float
    square_law: float
    value: float


def _estimate(entry: Json) -> Estimate:
    return Estimate(_number(entry["mean"]), _number(entry["error"]))


def _energies(entry: Json) -> dict[str, Estimate]:
    return {name: _estimate(energy) for name, energy in entry.get("energies_cm", {}).items()}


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
        self.energies_cm = _energies(entry)
        self.time_step_error = {
            name: TimeStepError(**_numbers(error)) for name, error in entry.get("time_step_error", {}).items()
        }
        self.warnings: list[str] = entry["warnings"]
        self.sweeps: int = entry.get("sweeps", 0)
        self.profiles = _curves(entry.get("profiles", {}))
        self.correlation_length = _estimate(entry.get("correlation_length", {"mean": None, "error": None}))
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
        self.warnings: list[str] = entry.get("warnings", [])

    def __getitem__(self, name: str) -> Fit:
        return self.observables[name]


class Converged(Located):
    """A system at no time step and, for a ground state, on an endless path."""

    def __init__(self, entry: Json) -> None:
        super().__init__(entry)
        self.tau = 0.0
        self.observables = {name: Limit(**_numbers(limit)) for name, limit in entry["observables"].items()}
        self.energies_cm = _energies(entry)
        self.warnings: list[str] = entry["warnings"]

    def __getitem__(self, name: str) -> Limit:
        return self.observables[name]


class Scan(Located):
    """The points that differ only in g. `slopes` are finite differences, at the midpoints `g`."""

    def __init__(self, entry: Json) -> None:
        super().__init__(entry)
        self.g: Array = np.array(entry["g"], dtype=float)
        self.slopes = _curves(entry["slopes"])
        self.peak_direct = _estimate(entry["peak_direct"])
        self.peak_differences = _estimate(entry["peak_differences"])
        self.slope_verdicts: dict[str, list[str]] = {
            name: slope.get("verdict", []) for name, slope in entry["slopes"].items()
        }
        self.peak_direct_verdict: str = entry["peak_direct"].get("verdict", "ok")
        self.peak_differences_verdict: str = entry["peak_differences"].get("verdict", "ok")
        self.warnings: list[str] = entry.get("warnings", [])


class Results:
    """What a command gives. `results["K"]` holds that observable in each of the `rows`."""

    def __init__(self, document: Json, text: str) -> None:
        self.document = document
        self.job: Json = document["job"]
        self.run: Json = document["run"]
        self.folder = Path(self.job["output"]).absolute() if self.job.get("output") else None
        self.points = [Point(entry) for entry in document["points"]]
        self.extrapolated = [Extrapolation(entry) for entry in document["extrapolated"]]
        self.scans = [Scan(entry) for entry in document["scans"]]
        self.converged = [Converged(entry) for entry in document.get("converged", [])]
        self._text = text

    @property
    def rows(self) -> Sequence[Point | Converged]:
        """The answers: the points, or for `converge` the converged systems."""
        return self.converged or self.points

    def __repr__(self) -> str:
        return self._text

    def __getitem__(self, name: str) -> Curve:
        values = [row[name] for row in self.rows]
        return Curve(np.array([v.mean for v in values]), np.array([v.error for v in values]))

    def coordinate(self, name: str) -> Array:
        """`g`, `beta`, `tau`, `temperature` or another setting, in every row."""
        return np.array([getattr(row, name) for row in self.rows], dtype=float)

    def table(self) -> NDArray[np.void]:
        """A row for each observable at each point. `pandas.DataFrame` takes it as it is."""
        details = ("statistical", "time_step", "path_length") if self.converged else ("tau", "ess", "rhat")
        figures = ("mean", "error", *details)
        # The angle basis's lists come last, so that the other columns are where they are without it.
        lists = [
            key
            for key, one in declarations.COORDINATES.items()
            if one.is_optional and isinstance(self.job.get(key), list)
        ]
        lists = lists if self.run.get("basis") == "angle" else []
        types = {"int": "i8", "float": "f8", "str": "U24"}
        longest = max(16, *map(len, declarations.OBSERVABLES))
        columns = [(key, types[declarations.COORDINATES[key].type]) for key in COORDINATES]
        columns += [("observable", f"U{longest}"), *((name, "f8") for name in figures), ("verdict", "U20")]
        columns += [(key, types[declarations.COORDINATES[key].type]) for key in lists]
        rows = [
            (
                *(getattr(row, key) for key in COORDINATES),
                name,
                *(getattr(value, figure) for figure in figures),
                value.verdict,
                *(getattr(row, key) for key in lists),
            )
            for row in self.rows
            for name, value in row.observables.items()
        ]
        return np.array(rows, dtype=columns)

    def series(self, point: int = 0) -> Series:
        """The bins of every replica of a point, from the run folder."""
        if self.folder is None:
            raise ValueError("these results have no run folder, and so no series")
        return read_series(self.folder / "series.h5", range(len(self.points))[point])
