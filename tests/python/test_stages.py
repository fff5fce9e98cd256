import shutil
from pathlib import Path

import pytest
from support import ROOT, execute

CHECK = ROOT / "scripts" / "check_stages.py"


def test_no_stage_includes_a_later_one():
    execute(CHECK)


@pytest.mark.parametrize(
    ("file", "header", "complaint"),
    [
        ("src/job/new.cpp", "runner/runner.hpp", "later stage"),
        ("kernels/momentum/new.cu", "storage/checkpoint.hpp", "later stage"),
        ("kernels/new.cuh", "momentum/grid.hpp", "later stage"),
        ("src/storage/new.cpp", "momentum/grid.hpp", "through method/method.hpp"),
        ("src/job/new.cpp", "../runner/runner.hpp", "its stage shows"),
        ("src/extra/new.cpp", "core/text.hpp", "not among the stages"),
    ],
)
def test_the_check_finds(file, header, complaint):
    Path("docs").mkdir()
    shutil.copy(ROOT / "docs" / "architecture.md", "docs")
    Path(file).parent.mkdir(parents=True)
    Path(file).write_text(f'#include "{header}"\n')
    assert complaint in execute(CHECK, ".", status=1).stderr
