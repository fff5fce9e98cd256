import functools
import os
import shlex
import shutil

import pytest
from manual import commands_credited_to
from support import ROOT, document, execute

SIMULATOR = ROOT / "tests" / "ptxsim" / "run"


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="run the tests that are marked slow, and only those")


def pytest_collection_modifyitems(config, items):
    items[:] = [item for item in items if ("slow" in item.keywords) == config.getoption("--slow")]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def documented(request):
    """A function that runs the commands for which the manual credits this test, which must call it."""
    commands = commands_credited_to(request.node.nodeid)
    assert commands, f"no block of the manual is tested by {request.node.nodeid}"
    calls = []

    def run(more="", **options):
        calls.append(more)
        return execute("bash", "-ec", "\n".join(f"{command} {more}" for command in commands), **options)

    yield run
    assert calls, f"these commands were never run: {commands}"


@functools.cache
def usable_gpus(*launcher):
    return [gpu for gpu in document("devices", launcher=launcher)["gpus"] if not gpu["problem"]]


def launcher_for(setting, enough, simulated):
    """That of the environment; else none, if the machine's GPUs will do; else the simulator."""
    launcher = shlex.split(os.environ.get(setting, ""))
    if not launcher and not enough(usable_gpus()) and shutil.which("nvcc"):
        launcher = simulated
    if not enough(usable_gpus(*launcher)):
        give_up = pytest.fail if os.environ.get("ROTORLOOP_REQUIRE_GPU") else pytest.skip
        give_up(f"there is no such GPU, and no CUDA build to simulate one with; see {setting}")
    return launcher


@pytest.fixture(scope="session")
def gpu():
    return launcher_for("ROTORLOOP_GPU_LAUNCHER", bool, [SIMULATOR, "--check"])


@pytest.fixture(scope="session")
def several_gpus():
    simulated = [SIMULATOR, "--check", "--shuffle", "--devices", "3"]
    return launcher_for("ROTORLOOP_MULTI_GPU_LAUNCHER", lambda gpus: len(gpus) > 1, simulated)


@pytest.fixture(scope="session")
def small_gpu():
    simulated = ["env", "PTXSIM_MEMORY=8M", SIMULATOR]
    return launcher_for(
        "ROTORLOOP_SMALL_GPU_LAUNCHER", lambda gpus: gpus and gpus[0]["memory_bytes"] < 1e7, simulated
    )


@pytest.fixture(scope="session")
def narrow_gpu():
    """One multiprocessor, which a few dozen replicas are enough to crowd."""
    simulated = [SIMULATOR, "--check", "--shuffle", "--sms", "1"]
    return launcher_for(
        "ROTORLOOP_NARROW_GPU_LAUNCHER", lambda gpus: gpus and gpus[0]["multiprocessors"] == 1, simulated
    )
