"""Runs the shell and Python blocks of each page, in order, in one folder.

A comment before a block changes that: `<!-- test with: ARGS -->` adds arguments to each of its
commands, to shorten them, and `<!-- tested by: FILE -->` names the test or script that covers it.
"""

import os
import re
import sys
from pathlib import Path

import pytest
from support import ROOT, cli, execute

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (test with|tested by): ([^\n]*) -->\n)?```(sh|python|toml)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for link in re.findall(r"\]\((?!http)([^)#]+)", prose):
        assert (page.parent / link).exists(), link


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_page_works(page):
    for name in ("scripts", "examples", "build", "bench"):
        Path(name).symlink_to(ROOT / name)
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for directive, argument, language, code in BLOCK.findall(page.read_text()):
        if directive == "tested by":
            assert (ROOT / argument).exists()
        elif language == "python":
            execute(sys.executable, "-c", code)
        elif language == "toml":
            Path("job.toml").write_text(code)
        else:
            lines = [f"{line.split(' #')[0]} {argument}" for line in code.splitlines() if line]
            execute("bash", "-ec", "\n".join(lines), env=env)


def test_every_option_is_documented():
    usage = (ROOT / "docs" / "usage.md").read_text()
    for option in re.findall(
        r"^  (--[a-z-]+)",
        "".join(cli(f"{name} --help").stdout for name in ("run", "converge", "nmm")),
        re.MULTILINE,
    ):
        assert f"`{option}" in usage
