"""Path-integral Monte Carlo for chains and lattices of dipolar planar rotors.

Keyword options are those of the `rotorloop` command, with `_` for `-`. Bad input raises ValueError
with the command's message.
"""

from . import _core
from .api import converge, exact, load, nmm, resume, run
from .results import Converged, Curve, Estimate, Fit, Histogram, Limit, Observable, Point, Results, Scan
from .series import Bins, Series

__version__ = _core.version()
__all__ = [
    "Bins",
    "Converged",
    "Curve",
    "Estimate",
    "Fit",
    "Histogram",
    "Limit",
    "Observable",
    "Point",
    "Results",
    "Scan",
    "Series",
    "converge",
    "exact",
    "load",
    "nmm",
    "resume",
    "run",
]
