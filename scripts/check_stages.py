#!/usr/bin/env python3
"""Fails if a stage of the source includes a later one, or reaches into a method.

The stages are the rows of the table in docs/architecture.md, so the map cannot drift from the code.

usage: scripts/check_stages.py [ROOT]
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

METHOD_LIST = "registry"
"""The one stage that may include a method."""


def stages_of(root: Path) -> list[str]:
    return re.findall(r"^\| `src/(\w+)/`", (root / "docs" / "architecture.md").read_text(), re.MULTILINE)


def stage_of(file: Path) -> str:
    """A method's kernels belong to its stage, and those that all share come just after the interface."""
    top, folder, *rest = file.parts
    return folder if top == "src" or rest else "method"


def problems_in(root: Path) -> Iterator[str]:
    stages = stages_of(root)
    methods = stages[stages.index("method") + 1 : stages.index(METHOD_LIST)]
    files = [file for top in ("src", "kernels") for file in (root / top).rglob("*") if file.is_file()]
    for file in sorted(file.relative_to(root) for file in files):
        own = stage_of(file)
        if own not in stages:
            yield f"{file}: {own} is not among the stages of docs/architecture.md"
            continue
        for header in re.findall(r'^\s*#\s*include\s*["<]([^">]+)', (root / file).read_text(), re.MULTILINE):
            used = header.split("/")[0]
            if used == "..":
                yield f"{file}: name {header} from src/, so that its stage shows"
            elif used in stages and stages.index(used) > stages.index(own):
                yield f"{file}: {own} includes {header}, of a later stage"
            elif used in methods and own not in (used, METHOD_LIST):
                yield f"{file}: {own} includes {header}; a method is reached through method/method.hpp"


if __name__ == "__main__":
    top_folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1]
    sys.exit("\n".join(problems_in(top_folder)) or None)
