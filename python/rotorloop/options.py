"""Between Python's keywords and the command's options: their types, their text and their help."""

import json
import math
import os
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from .declarations import OPTIONS

PathLike = str | os.PathLike[str]
Real = float | str
"""A number, or its text with a unit, such as "1.85 D"."""
Count = int | float | str
"""A whole number, which may be written as 1e5."""
Reals = Real | Iterable[Real]
"""One value, several, or a range such as "0.1:1:0.05". A job is every combination of its lists."""
Counts = Count | Iterable[Count]
Sizes = str | Iterable[int] | Iterable[str | Iterable[int]]
"""Such as "8x8", (8, 8), or a list of those."""
Cell = Mapping[str, Any]
"""The `vectors` and `sites` of a cell file."""

Function = TypeVar("Function", bound=Callable[..., object])


def _is_list(value: object) -> bool:
    is_text = isinstance(value, str | bytes | os.PathLike)
    return isinstance(value, Iterable) and not is_text and getattr(value, "ndim", 1) > 0


def _plain_text(value: Any) -> str:
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return ",".join(f"{name}={_plain_text(item)}" for name, item in value.items())
    return ", ".join(map(_plain_text, value)) if _is_list(value) else str(value)


def _sizes_text(sizes: list[Any]) -> str:
    if not any(isinstance(size, str) or _is_list(size) for size in sizes):
        sizes = [sizes]
    return ", ".join(size if isinstance(size, str) else "x".join(map(str, size)) for size in sizes)


def _cell_text(cell: Cell) -> str:
    def as_list(value: object) -> object:
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)

    entries = (f"{json.dumps(key)} = {json.dumps(rows, default=as_list)}" for key, rows in cell.items())
    return "{" + ", ".join(entries) + "}"


def as_typed(key: str, value: Any) -> str:
    """A value as it would be typed after its option."""
    if key == "size" and _is_list(value):
        return _sizes_text(list(value))
    if key == "lattice" and isinstance(value, Mapping):
        return _cell_text(value)
    if key == "range" and isinstance(value, float) and value == math.inf:
        return "all"
    return _plain_text(value)


def in_python_spelling(text: str) -> str:
    """Turns `--wall-time` into `wall_time`, and `--ensemble thermal` into `ensemble="thermal"`."""

    def keyword(match: re.Match[str]) -> str:
        key, after = match["name"].replace("-", "_"), match["after"] or ""
        if key.removeprefix("no_") in OPTIONS and key not in OPTIONS:
            return f"{key.removeprefix('no_')}=False{after}"
        value = after.strip()
        if key in OPTIONS and value in (*OPTIONS[key].placeholder.split("|"), "none"):
            return f'{key}="{value}"'
        return f"{key}={value}" if value[:1].isdigit() else key + after

    text = re.sub(r"\bresume --(\w+)", r"resume(\1=...)", text)
    return re.sub(
        r"(?<![\w'/-])--(?P<name>[a-z][a-z_-]*)(?P<after> \w+)?", keyword, text, flags=re.IGNORECASE
    )


def with_options_documented(function: Function) -> Function:
    """Ends the docstring of a command with the help of each of its options."""
    lines = [textwrap.dedent("    " + (function.__doc__ or "")).rstrip()]
    subject = ""
    for option in OPTIONS.values():
        if function.__name__ not in option.commands:
            continue
        if option.subject != subject:
            subject = option.subject
            lines += ["", subject, "-" * len(subject)]
        explanation = in_python_spelling(option.help) + "."
        explanation += f" Default: {option.default}." if option.default else ""
        choices = f" : {option.placeholder}" if "|" in option.placeholder else ""
        lines += [option.key + choices, textwrap.indent(textwrap.fill(explanation, 90), "    ")]
    function.__doc__ = "\n".join(lines)
    return function
