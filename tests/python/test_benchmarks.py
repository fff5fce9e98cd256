"""The benchmarks still run. Nothing here looks at a time."""

import re
import runpy
import sys

from support import ROOT, execute

import rotorloop
import rotorloop.paper


def shorten(monkeypatch):
    whole = rotorloop.run

    def brief(**options):
        return whole(**{**options, "rotors": 4, "sweeps": 64, "warmup": 8, "backend": "cpu"})

    monkeypatch.setattr(rotorloop, "run", brief)
    monkeypatch.setattr(rotorloop.paper, "run", brief)


def test_the_ground_state_benchmark(monkeypatch, tmp_path, capsys):
    shorten(monkeypatch)
    runpy.run_path(str(ROOT / "bench" / "ground_state.py"))["main"](tmp_path)
    assert capsys.readouterr().out.count("M2") == 4 and (tmp_path / "ground_state.png").exists()


def test_the_converge_benchmark(monkeypatch, capsys):
    whole = rotorloop.converge
    monkeypatch.setattr(
        rotorloop, "converge", lambda **options: whole(**{**options, "accuracy": "20%", "backend": "cpu"})
    )
    runpy.run_path(str(ROOT / "bench" / "converge.py"))["main"]([1])
    misses = re.findall(r"(\S+) errors from DMRG", capsys.readouterr().out)
    assert len(misses) == 2 and all(abs(float(miss)) < 3 for miss in misses)


def test_the_angle_benchmark_compares_limits(capsys):
    compare = runpy.run_path(str(ROOT / "bench" / "angle.py"))["compare"]
    compare({"rotors": 2, "g": 1}, {"V": -0.923430466, "K": 5}, "1%")
    V, K = map(float, re.findall(r"[VK] ([-+][\d.]+)", capsys.readouterr().out))
    assert abs(V) < 4 < -K


def test_the_updates_benchmark(monkeypatch, capsys):
    shorten(monkeypatch)
    runpy.run_path(str(ROOT / "bench" / "updates.py"))["main"]()
    assert capsys.readouterr().out.count("auto") == 4


def test_the_speed_benchmark():
    assert "speedup=" in execute(ROOT / "build" / "rotorloop_bench", "--benchmark_filter=g0_5").stdout


def test_the_gpu_model_benchmark(narrow_gpu):
    said = execute(
        sys.executable, ROOT / "bench" / "gpu_model.py", "local_1", "--sweeps=1", "--replicas=1"
    ).stdout
    rate = float(re.search(r": ([\d.]+) loop_updates a modelled ns", said)[1])
    # One sweep of 5811 cluster-loops, beside tables of 45 MB that cross the bus at 25 GB/s.
    assert 0 < rate < 108 * 5811 / (45e6 / 25)
