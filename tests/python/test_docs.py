"""Runs the shell and Python blocks of each page, in order, in one folder.

A comment before a block changes that: `<!-- test with: ARGS -->` adds arguments to each of its
commands, to shorten them, and `<!-- tested by: FILE -->` names the test or script that covers it.
"""

import json
import os
import re
import sys
from pathlib import Path

import pytest
from support import ROOT, execute

import rotorloop
from rotorloop.declarations import OPTIONS

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (test with|tested by): ([^\n]*) -->\n)?```(sh|python|toml)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for link, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", prose):
        target = page.parent / link if link else page
        assert target.exists(), link
        if section:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert section in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], (
                link
            )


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


def table_of_options():
    lines, subject = ["| Option | Default | |", "|---|---|---|"], ""
    for option in OPTIONS.values():
        if option.subject != subject:
            subject = option.subject
            lines.append(f"| **{subject}** | | |")
        name = option.key.replace("_", "-")
        form = f"--{name} {option.placeholder}" if option.placeholder else f"--{name}`, `--no-{name}"
        explanation = re.sub(r"--[a-z-]+", r"`\g<0>`", option.help)
        lines.append(f"| `{form.replace('|', chr(92) + '|')}` | {option.default} | {explanation} |")
    return "\n".join(lines)


def test_the_table_of_options_is_the_programs():
    table = table_of_options()
    assert table in (ROOT / "docs" / "usage.md").read_text(), "docs/usage.md should have:\n" + table


def test_the_citation_has_the_version():
    assert f"\nversion: {rotorloop.__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.slow
def test_the_tutorial_reaches_its_phase_diagram():
    cells = json.loads((ROOT / "examples" / "tutorial.ipynb").read_text())["cells"]
    names = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert abs(names["limit"]["K"].mean - names["truth"]["K"].mean) < 4 * names["limit"]["K"].error
    line = sorted((crossing.temperature, crossing.mean) for crossing in names["boundary"])
    assert len(line) >= 3 and [g for _, g in line] == sorted(g for _, g in line)
