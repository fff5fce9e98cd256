"""Draws a run. docs/python.md lists the figures."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from ..document import Document
from ..figures import SYMBOLS, GivenAxes, save
from ..frames import names_in
from . import curves
from .points import MOST_POINTS, PointFigures

__all__ = ["MOST_POINTS", "SYMBOLS", "figure_of", "plot"]


def _figures_in(
    results: Document, per_rotor: bool = False, label: str = ""
) -> dict[str, Callable[[GivenAxes], Figure]]:
    """A function that draws each figure for which the results have the data."""
    names = [name for name in names_in(results.rows) if name != "L"]
    figures: dict[str, Callable[[GivenAxes], Figure]] = {
        "observables": partial(curves.observables, results, names, per_rotor, label)
    }
    if len({row.rotors for row in results.rows}) > 1:
        figures["per_rotor"] = partial(curves.observables, results, names, True, label)
    if results.extrapolated:
        figures["tau_fits"] = partial(curves.tau_fits, results)
    if results.crossings:
        figures["crossings"] = partial(curves.crossings, results)
    return figures | PointFigures(results).available()


def figure_of(
    results: Document, what: str | Sequence[str], given: GivenAxes, per_rotor: bool, label: str
) -> Figure:
    """See Results.plot()."""
    if not results.rows:
        raise ValueError("these results have nothing to draw yet")
    figures = _figures_in(results, per_rotor, label)
    if isinstance(what, str) and what in figures:
        return figures[what](given)
    names = [what] if isinstance(what, str) else list(what)
    for name in names or [""]:
        if name not in results:
            known = ", ".join([*names_in(results.rows), *figures])
            raise ValueError(f"{name!r} is not among what these results can draw: {known}")
    return curves.observables(results, names, per_rotor, label, given)


def plot(results: Document, folder: str | Path) -> list[Path]:
    """Draw all that the results hold into `folder`, as PNG and PDF, and return the files."""
    return save({name: draw(None) for name, draw in _figures_in(results).items()}, Path(folder))
