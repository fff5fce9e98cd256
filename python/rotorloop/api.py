"""The commands as functions. A keyword that is None keeps its default, or its value in the job file."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from . import _core
from .options import (
    Cell,
    Count,
    Counts,
    PathLike,
    Real,
    Reals,
    Sizes,
    as_typed,
    options_as_keywords,
    with_options_documented,
)
from .progress import Listener
from .results import Results


class DoubtfulResultWarning(UserWarning):
    """Some results may be further off than their errors say. The message names them, and what to do."""


def _call(command: str, path: PathLike | None, arguments: Mapping[str, Any]) -> Results:
    """`arguments` are a function's own. `other` has what its command does not list, such as `no_save`."""
    options = {**arguments, **arguments.get("other", {})}
    for own in ("job", "folder", "other", "progress", "reuse"):
        if own in arguments:
            del options[own]
    texts = {key: os.fsencode(as_typed(key, value)) for key, value in options.items() if value is not None}
    listener = Listener(shown=arguments.get("progress", False))
    try:
        reuse = bool(arguments.get("reuse"))
        document, table, notes, doubts = _core.call(command, os.fsencode(path or ""), texts, reuse, listener)
    except (ValueError, RuntimeError) as error:
        kind = ValueError if isinstance(error, ValueError) else RuntimeError
        raise kind(options_as_keywords(str(error))) from None
    finally:
        listener.close()
    if doubts:
        warnings.warn("\n".join(doubts), DoubtfulResultWarning, stacklevel=3)
    return Results(json.loads(document), table, notes)


@with_options_documented
def run(
    job: PathLike | None = None,
    /,
    *,
    rotors: Counts | None = None,
    g: Reals | None = None,
    boundary: str | Iterable[str] | None = None,
    ensemble: Literal["ground", "thermal"] | None = None,
    temperature: Reals | None = None,
    lattice: PathLike | Cell | None = None,
    size: Sizes | None = None,
    range: Real | None = None,
    tilt: Reals | None = None,
    interaction: Literal["dipolar", "xy"] | None = None,
    filling: Reals | None = None,
    patterns: Count | None = None,
    field: Reals | None = None,
    field_angle: Real | None = None,
    barrier: Reals | None = None,
    wells: Count | None = None,
    rotational_constant: Real | None = None,
    dipole: Real | None = None,
    spacing: Reals | None = None,
    permittivity: Real | None = None,
    basis: Literal["auto", "momentum", "angle"] | None = None,
    mmax: Counts | None = None,
    beta: Reals | None = None,
    beta_per_cell: Real | None = None,
    slices: Counts | None = None,
    tau: Reals | None = None,
    window: Real | None = None,
    sweeps: Count | None = None,
    warmup: Count | None = None,
    replicas: Count | None = None,
    target_error: Mapping[str, float] | str | None = None,
    seed: Count | None = None,
    start: Literal["zero", "random"] | None = None,
    anneal: bool | None = None,
    updates: Literal["auto", "local", "directed", "both"] | None = None,
    backend: Literal["auto", "cuda", "cpu", "reference"] | None = None,
    threads: Count | None = None,
    devices: Counts | None = None,
    output: PathLike | None = None,
    save: bool | None = None,
    checkpoint_every: Real | None = None,
    wall_time: Real | None = None,
    mpi: bool | None = None,
    reuse: bool = False,
    progress: bool = True,
    **other: object,
) -> Results:
    """Sample a job: every combination of its lists, at the beta and the time step that it names.

    `job` is a TOML file, or the JSON of a run, and keywords override it. With `reuse`, a run of the same job
    that is in `output` already is finished, extended or just loaded. `progress` shows a bar and messages.
    Other Python threads keep running. Ctrl-C saves a checkpoint and raises KeyboardInterrupt.

    >>> results = run(rotors=16, g=[0.4, 0.5], sweeps=1e4)
    >>> results["K"].mean, results["K"].error
    """
    return _call("run", job, locals())


@with_options_documented
def converge(
    job: PathLike | None = None,
    /,
    *,
    rotors: Counts | None = None,
    g: Reals | None = None,
    boundary: str | Iterable[str] | None = None,
    ensemble: Literal["ground", "thermal"] | None = None,
    temperature: Reals | None = None,
    lattice: PathLike | Cell | None = None,
    size: Sizes | None = None,
    range: Real | None = None,
    tilt: Reals | None = None,
    interaction: Literal["dipolar", "xy"] | None = None,
    filling: Reals | None = None,
    patterns: Count | None = None,
    field: Reals | None = None,
    field_angle: Real | None = None,
    barrier: Reals | None = None,
    wells: Count | None = None,
    rotational_constant: Real | None = None,
    dipole: Real | None = None,
    spacing: Reals | None = None,
    permittivity: Real | None = None,
    basis: Literal["auto", "momentum", "angle"] | None = None,
    mmax: Counts | None = None,
    beta: Reals | None = None,
    beta_per_cell: Real | None = None,
    sweeps: Count | None = None,
    replicas: Count | None = None,
    accuracy: Real | None = None,
    observables: str | Iterable[str] | None = None,
    seed: Count | None = None,
    start: Literal["zero", "random"] | None = None,
    updates: Literal["auto", "local", "directed", "both"] | None = None,
    backend: Literal["auto", "cuda", "cpu", "reference"] | None = None,
    threads: Count | None = None,
    devices: Counts | None = None,
    output: PathLike | None = None,
    save: bool | None = None,
    checkpoint_every: Real | None = None,
    wall_time: Real | None = None,
    mpi: bool | None = None,
    reuse: bool = False,
    progress: bool = True,
    **other: object,
) -> Results:
    """Find a system's `observables` to an `accuracy`, choosing the path, the basis and the sweeps.

    The answers are in `converged`, and `points` are all that were sampled on the way. `job`, `reuse` and
    `progress` are as for `run`.

    >>> converge(rotors=16, g=0.5, accuracy="0.3%")["K"]
    """
    return _call("converge", job, locals())


@with_options_documented
def resume(
    folder: PathLike,
    /,
    *,
    sweeps: Count | None = None,
    target_error: Mapping[str, float] | str | None = None,
    accuracy: Real | None = None,
    observables: str | Iterable[str] | None = None,
    backend: Literal["auto", "cuda", "cpu", "reference"] | None = None,
    threads: Count | None = None,
    devices: Counts | None = None,
    checkpoint_every: Real | None = None,
    wall_time: Real | None = None,
    mpi: bool | None = None,
    progress: bool = True,
    **other: object,
) -> Results:
    """Finish a stopped run, or extend one to more `sweeps`, another `target_error` or `accuracy`.

    >>> resume("scan", sweeps=4e5)
    """
    return _call("resume", folder, locals())


def load(folder: PathLike, /) -> Results:
    """Analyse the last checkpoint of a run, which may still be going."""
    return _call("report", folder, {"progress": True})


@with_options_documented
def exact(
    job: PathLike | None = None,
    /,
    *,
    rotors: Counts | None = None,
    g: Reals | None = None,
    boundary: str | Iterable[str] | None = None,
    ensemble: Literal["ground", "thermal"] | None = None,
    temperature: Reals | None = None,
    lattice: PathLike | Cell | None = None,
    size: Sizes | None = None,
    range: Real | None = None,
    tilt: Reals | None = None,
    interaction: Literal["dipolar", "xy"] | None = None,
    filling: Reals | None = None,
    patterns: Count | None = None,
    field: Reals | None = None,
    field_angle: Real | None = None,
    barrier: Reals | None = None,
    wells: Count | None = None,
    rotational_constant: Real | None = None,
    dipole: Real | None = None,
    spacing: Reals | None = None,
    permittivity: Real | None = None,
    basis: Literal["auto", "momentum", "angle"] | None = None,
    mmax: Counts | None = None,
    beta: Reals | None = None,
    beta_per_cell: Real | None = None,
    slices: Counts | None = None,
    tau: Reals | None = None,
    seed: Count | None = None,
    mpi: bool | None = None,
    **other: object,
) -> Results:
    """Diagonalise a system of a few rotors. It has no path, and so no use for `slices` or `tau`.

    >>> exact(rotors=4, g=0.5, mmax=[3, 5])["E"].mean
    """
    return _call("exact", job, locals())


@with_options_documented
def nmm(
    job: PathLike | None = None,
    /,
    *,
    rotors: Counts | None = None,
    g: Reals | None = None,
    boundary: str | Iterable[str] | None = None,
    ensemble: Literal["ground", "thermal"] | None = None,
    temperature: Reals | None = None,
    lattice: PathLike | Cell | None = None,
    size: Sizes | None = None,
    range: Real | None = None,
    tilt: Reals | None = None,
    interaction: Literal["dipolar", "xy"] | None = None,
    filling: Reals | None = None,
    patterns: Count | None = None,
    field: Reals | None = None,
    field_angle: Real | None = None,
    barrier: Reals | None = None,
    wells: Count | None = None,
    rotational_constant: Real | None = None,
    dipole: Real | None = None,
    spacing: Reals | None = None,
    permittivity: Real | None = None,
    basis: Literal["auto", "momentum", "angle"] | None = None,
    mmax: Counts | None = None,
    beta: Reals | None = None,
    beta_per_cell: Real | None = None,
    slices: Counts | None = None,
    tau: Reals | None = None,
    decomposition: Literal["bond", "primitive"] | None = None,
    seed: Count | None = None,
    mpi: bool | None = None,
    **other: object,
) -> Results:
    """Do the path sum of a few rotors without sampling, by numerical matrix multiplication.

    It is what `run` converges to at the same beta and slices.

    >>> nmm(rotors=3, g=1, slices=[20, 40]).extrapolated[0]["K"]
    """
    return _call("nmm", job, locals())
