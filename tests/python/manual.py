"""The blocks of code in the manual, and the comments before them that say how each is tested."""

import re
from dataclasses import dataclass

from support import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(
    r"(?:<!-- (test with|tested by): ([^\n]*) -->\n)?```(sh|python|toml)\n(.*?)```", re.DOTALL
)


@dataclass
class Block:
    directive: str
    argument: str
    language: str
    code: str

    @property
    def commands(self):
        return [line.split(" #")[0].rstrip() for line in self.code.splitlines() if line]

    @property
    def shortened_commands(self):
        """The commands with the arguments of `test with`, which replace any options of the same names."""
        commands = self.commands
        for option in re.findall(r"--[a-z-]+(?= [^-])", self.argument):
            commands = [re.sub(rf" {option} \S+", "", command) for command in commands]
        return [f"{command} {self.argument}" for command in commands]


def blocks_of(page):
    return [Block(*parts) for parts in _BLOCK.findall(page.read_text())]


def commands_credited_to(test):
    """The commands of the blocks that follow `<!-- tested by: FILE::FUNCTION -->`."""
    blocks = [block for page in PAGES for block in blocks_of(page)]
    return [
        line
        for block in blocks
        if (block.directive, block.argument) == ("tested by", test)
        for line in block.commands
    ]
