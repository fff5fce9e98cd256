"""Reads series.h5."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

FIRST_METHOD = "momentum"
"""The method of a file that names none."""


@dataclass(frozen=True)
class Bins:
    """Arrays by replica and bin."""

    sweeps: NDArray[np.int64]
    sums: dict[str, NDArray[np.float64]]

    def mean(self, name: str) -> NDArray[np.float64]:
        """The mean of a column, such as K or V, in each bin. It is NaN in an empty bin."""
        samples = self.sums["samples"]
        return self.sums[name] / np.where(samples > 0, samples, np.nan)


@dataclass(frozen=True)
class Series:
    warmup: Bins
    measured: Bins
    path: NDArray[np.int8]
    """The last path of replica 0, indexed by imaginary time and by rotor."""
    method: str = FIRST_METHOD
    positions: NDArray[np.float64] | None = None
    """In the angle basis, the position of each rotor."""


def read_series(file: Path, point: int) -> Series:
    import h5py  # Slow to import, and the command does not need it.

    if not file.exists():
        raise ValueError(f"{file} is not there; it is written with each checkpoint after the first")
    with h5py.File(file, "r", locking=False) as stored:
        columns = stored.attrs["columns"].split(",")
        group = stored["points"][str(point)]

        def bins(prefix: str) -> Bins:
            sums = group[prefix + "sums"][()]
            sweeps = group[prefix + "sweeps"][()].astype(np.int64)
            return Bins(sweeps, {name: sums[:, :, k] for k, name in enumerate(columns)})

        method = stored.attrs.get("method", FIRST_METHOD)
        positions = group["positions"][()] if "positions" in group else None
        return Series(bins("warmup_"), bins(""), group["path"][()], method, positions)
