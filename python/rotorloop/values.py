"""Numbers with their errors. What is null in the JSON is NaN here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

Array = NDArray[np.float64]
Json = dict[str, Any]


def number(value: float | None) -> float:
    return math.nan if value is None else value


def numbers(entry: Json) -> Json:
    return {key: number(value) for key, value in entry.items()}


@dataclass(frozen=True)
class Estimate:
    """A mean with its error. It prints as in 31.18(4), with its verdict if that is not ok."""

    mean: float
    error: float

    def __str__(self) -> str:
        text = _core.format_estimate(
            *(None if math.isnan(part) else part for part in (self.mean, self.error))
        )
        verdict = getattr(self, "verdict", "ok")
        return text if verdict == "ok" else f"{text} [{verdict}]"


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
class Mean(Estimate):
    """A mean over disorder realisations. `statistical` is the error without their scatter."""

    statistical: float
    verdict: str
    advice: str = ""


@dataclass(frozen=True)
class Derived(Estimate):
    """A number that a method derives from all of a point's sums. It is NaN where the method finds none."""

    verdict: str = "ok"
    details: Json = field(default_factory=dict, kw_only=True, compare=False, repr=False)
    """The other keys of its JSON, such as the range of a fit."""


@dataclass(frozen=True)
class Gap(Derived):
    """The lowest excitation. A run takes it from the decay of the order between two `times`, or has NaN."""

    times: tuple[float, float] = (math.nan, math.nan)
    amplitude: float = math.nan


@dataclass(frozen=True)
class TimeStepError:
    """An estimated Trotter error: the `shift`, its term in tau squared, and a rough `value` at tau = 0."""

    shift: float
    square_law: float
    value: float
    error: float = math.nan
    """The statistical error of a shift that the run has measured."""


@dataclass(frozen=True)
class Doubt:
    """A warning as data. docs/statistics.md lists the kinds, and the numbers that each has."""

    kind: str
    observables: list[str]
    """Empty if the doubt concerns them all."""
    numbers: dict[str, float | tuple[float, float]]
    """A pair is the range over the points that the doubt was merged from."""
    cause: str = ""
    """For an accuracy that is not reached, the verdict that names the part of the error that is too large."""
    text: str = ""
    """For the kind `recorded`, the sentence that an earlier version stored."""
    remedies: Sequence[str] = ()
    """Further options that could help, of those that help only some jobs."""


@dataclass(frozen=True)
class Curve:
    mean: Array
    error: Array
    verdicts: Sequence[str] = ()
    """One for each entry of a profile that is a fit, an average or a limit."""


@dataclass(frozen=True)
class Histogram:
    """The histogram of L, beside the normal law of the same variance."""

    values: NDArray[np.int64]
    counts: NDArray[np.int64]
    normal: Array
    kl: float
    kl_floor: float


def read_estimate(entry: Json) -> Estimate:
    return Estimate(number(entry.get("mean")), number(entry.get("error")))


def read_doubt(entry: Json) -> Doubt:
    words = {key: entry[key] for key in ("kind", "observables", "cause", "text", "remedies") if key in entry}
    figures = {key: value for key, value in entry.items() if key not in words}
    return Doubt(
        **words, numbers={key: tuple(one) if isinstance(one, list) else one for key, one in figures.items()}
    )


def read_derived(name: str, entry: Json) -> Derived:
    mean, error, verdict = number(entry.get("mean")), number(entry.get("error")), entry.get("verdict", "ok")
    details = {key: value for key, value in entry.items() if key not in ("mean", "error", "verdict")}
    if name != "gap":
        return Derived(mean, error, verdict, details=details)
    first, last, amplitude = (number(details.get(key)) for key in ("from", "to", "amplitude"))
    return Gap(mean, error, verdict, (first, last), amplitude, details=details)


def read_curves(entries: Json) -> dict[str, Curve]:
    return {
        name: Curve(
            np.array(entry["mean"], dtype=float),
            np.array(entry["error"], dtype=float),
            entry.get("verdict", ()),
        )
        for name, entry in entries.items()
    }


def read_histogram(entry: Json) -> Histogram:
    return Histogram(
        np.array(entry.get("values", []), dtype=np.int64),
        np.array(entry.get("counts", []), dtype=np.int64),
        np.array(entry.get("normal", []), dtype=float),
        number(entry.get("kl")),
        number(entry.get("kl_floor")),
    )
