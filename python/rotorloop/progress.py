"""Shows what a run says and how far it has come, in a terminal, a notebook or a log."""

import sys
import warnings
from typing import Any

from .options import options_as_keywords

STEPS = 1000
LOG_SECONDS = 30
"""The time between two updates of a bar that goes to a file."""


class Listener:
    """The library calls its methods. With `shown` false, only what the user must know is printed."""

    def __init__(self, shown: bool) -> None:
        self._shown = shown
        self._bar: Any = None

    def advance(self, fraction: float, seconds_left: float | None) -> None:
        if not self._shown:
            return
        if self._bar is None:
            self._bar = _new_bar()
        left = "" if seconds_left is None else f"{self._bar.format_interval(seconds_left)} left"
        self._bar.set_postfix_str(left, refresh=False)
        self._bar.update(int(STEPS * fraction) - self._bar.n)

    def say(self, text: bytes) -> None:
        if self._shown:
            self.insist(text)

    def insist(self, text: bytes) -> None:
        line = "rotorloop: " + options_as_keywords(text.decode(errors="replace"))
        if self._bar is None:
            print(line, file=sys.stderr)
        else:
            self._bar.write(line, file=sys.stderr)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _new_bar() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # In a notebook without widgets it warns, and then draws text.
        from tqdm.auto import tqdm

    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    return tqdm(
        total=STEPS,
        desc="rotorloop",
        bar_format="{l_bar}{bar}| {elapsed}{postfix}",
        leave=False,
        miniters=0,
        mininterval=0.1 if is_watched else LOG_SECONDS,
    )
