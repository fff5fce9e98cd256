"""Each way of installing, used outside the checkout."""

import os
import sys
from pathlib import Path

import pytest
from support import ROOT, assert_paper_value, cli, document, execute

BUILD = ROOT / "build"


def assert_runs_the_main_job(program):
    found = document(
        "run --rotors 150 --g 0.5 --sweeps 4000 --seed 1 --no-save", program=Path(program).absolute()
    )
    K = found["points"][0]["observables"]["K"]
    assert_paper_value(K["mean"], K["error"])


def assert_needs_nothing_of_cuda_or_the_checkout(program):
    libraries = execute("ldd", program).stdout
    assert "librotorloop" in libraries
    assert not any(word in libraries for word in ("libcuda", "not found", str(ROOT)))


def pip_install(*what):
    execute(sys.executable, "-m", "venv", "venv")
    execute("venv/bin/pip", "install", *what)
    assert_runs_the_main_job("venv/bin/rotorloop")


def test_a_wheel_in_a_fresh_environment():
    pip_install("--no-compile", *(BUILD / "wheel").glob("*.whl"))
    assert_needs_nothing_of_cuda_or_the_checkout(
        next(Path("venv/lib").glob("*/site-packages/rotorloop/bin/rotorloop"))
    )
    code = "import rotorloop; print(rotorloop.exact(rotors=2, g=1).points[0]['E'].mean)"
    assert execute("venv/bin/python", "-c", code).stdout.startswith("-0.52929")


@pytest.mark.slow
def test_pip_from_git():
    pip_install("--no-compile", f"git+{ROOT.as_uri()}")


def test_cmake_install_and_find_package():
    prefix = Path("prefix").absolute()
    execute("cmake", "--install", BUILD, "--prefix", prefix)
    assert_runs_the_main_job(prefix / "bin" / "rotorloop")
    execute(
        "cmake",
        "-S",
        prefix / "share/doc/rotorloop/examples/cpp",
        "-B",
        "user",
        f"-DCMAKE_PREFIX_PATH={prefix}",
        "-GNinja",
    )
    execute("cmake", "--build", "user")
    assert_paper_value(*map(float, execute("user/kinetic_energy").stdout.split()))


def test_a_cpack_archive():
    execute("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path("packed").absolute())
    execute("tar", "xf", *Path("packed").glob("*.tar.gz"))
    (program,) = Path().glob("rotorloop-*/bin/rotorloop")
    assert_needs_nothing_of_cuda_or_the_checkout(program)
    assert_runs_the_main_job(program)


@pytest.mark.slow
def test_a_build_without_cuda_or_mpi():
    folder = ROOT / "build-cpu"  # Beside build/, so that both share a compiler cache.
    execute("cmake", "-S", ROOT, "-B", folder, "-GNinja", "-DROTORLOOP_CUDA=OFF", "-DROTORLOOP_MPI=OFF")
    execute("cmake", "--build", folder, "--target", "rotorloop")
    program = folder / "rotorloop"
    assert_runs_the_main_job(program)
    assert (
        "this build has no CUDA"
        in cli("run --rotors 4 --g 1 --backend cuda", program=program, status=1).stderr
    )
    launched = {**os.environ, "PMI_SIZE": "2"}
    assert "no MPI" in cli("run --rotors 4 --g 1", program=program, status=1, env=launched).stderr


def test_header_libraries_are_fetched_at_their_pinned_versions():
    pins = {
        "https://gitlab.com/libeigen/eigen.git": "3.4.0",
        "https://github.com/yixuan/spectra.git": "v1.0.1",
        "https://github.com/DEShawResearch/random123.git": "v1.14.0",
        "https://github.com/CLIUtils/CLI11.git": "v2.1.2",
        "https://github.com/marzer/tomlplusplus.git": "v3.3.0",
        "https://github.com/nlohmann/json.git": "v3.11.2",
    }
    # Git is pointed at local stand-ins, which hold nothing but the tag.
    config = Path("gitconfig").absolute()
    config.write_text("[user]\nname = test\nemail = test@example.invalid\n")
    env = {**os.environ, "GIT_CONFIG_GLOBAL": str(config), "GIT_ALLOW_PROTOCOL": "file"}
    for number, (url, tag) in enumerate(pins.items()):
        stand_in = Path(f"repository{number}").absolute()
        execute("git", "init", stand_in, env=env)
        execute("git", "commit", "--allow-empty", "-m", tag, cwd=stand_in, env=env)
        execute("git", "tag", tag, cwd=stand_in, env=env)
        execute("git", "config", "--global", f"url.{stand_in.as_uri()}.insteadOf", url, env=env)
    options = ["-GNinja", "-DROTORLOOP_FETCH_HEADERS=ON", "-DROTORLOOP_CUDA=OFF", "-DROTORLOOP_MPI=OFF"]
    execute("cmake", "-S", ROOT, "-B", "fetched", *options, env=env)
    assert "_deps/spectra-src/include" in Path("fetched/compile_commands.json").read_text()
    assert len(list(Path("fetched/_deps").glob("*-src/.git"))) == len(pins)
