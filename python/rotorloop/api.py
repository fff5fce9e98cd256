"""The commands as functions."""

import json
import os
from collections.abc import Iterable, Mapping

from . import _core
from .results import Results

PathLike = str | os.PathLike[str]


def _typed(value: object) -> str:
    """A value as it would be typed after its option."""
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return ",".join(f"{name}={_typed(item)}" for name, item in value.items())
    if isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0:
        return ", ".join(map(_typed, value))
    return str(value)


def _call(command: str, path: PathLike | None, options: Mapping[str, object], progress: bool) -> Results:
    texts = {key: os.fsencode(_typed(value)) for key, value in options.items() if value is not None}
    document, table = _core.call(command, os.fsencode(path or ""), texts, progress)
    return Results(json.loads(document), table)


def run(job: PathLike | None = None, /, *, progress: bool = True, **options: object) -> Results:
    """Sample a job, given as a TOML file, as options, or as a file with options over it.

    Other Python threads keep running. Ctrl-C saves a checkpoint and raises KeyboardInterrupt.
    """
    return _call("run", job, options, progress)


def converge(job: PathLike | None = None, /, *, progress: bool = True, **options: object) -> Results:
    """Find a system's `observables` to an `accuracy`, such as "0.3%" or 0.003, choosing all else.

    The answers are in `converged`, and `points` are all that were sampled on the way.
    """
    return _call("converge", job, options, progress)


def resume(folder: PathLike, /, *, progress: bool = True, **options: object) -> Results:
    """Finish a stopped run, or extend one to more `sweeps`, another `target_error` or `accuracy`."""
    return _call("resume", folder, options, progress)


def load(folder: PathLike, /) -> Results:
    """Analyse the last checkpoint of a run, which may still be going."""
    return _call("report", folder, {}, True)


def exact(job: PathLike | None = None, /, **options: object) -> Results:
    """Diagonalise a small system."""
    return _call("exact", job, options, False)


def nmm(job: PathLike | None = None, /, **options: object) -> Results:
    """Do the path sum of a small system exactly."""
    return _call("nmm", job, options, False)
