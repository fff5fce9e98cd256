"""The compiled kernels against the CPU, on a GPU or through a launcher."""

import os
import shlex

import pytest
from support import RELEASED_MEANS, assert_same_means, cli, document, mpirun, points


def launcher_from(setting, enough):
    launcher = shlex.split(os.environ.get(setting, ""))
    gpus = [gpu for gpu in document("devices", launcher=launcher)["gpus"] if not gpu["problem"]]
    if not enough(gpus):
        (pytest.fail if os.environ.get("ROTORLOOP_REQUIRE_GPU") else pytest.skip)(
            f"no such GPU; set {setting}"
        )
    return launcher


@pytest.fixture(scope="module")
def gpu():
    return launcher_from("ROTORLOOP_GPU_LAUNCHER", bool)


@pytest.fixture(scope="module")
def several_gpus():
    return launcher_from("ROTORLOOP_MULTI_GPU_LAUNCHER", lambda gpus: len(gpus) > 1)


@pytest.fixture(scope="module")
def small_gpu():
    return launcher_from("ROTORLOOP_SMALL_GPU_LAUNCHER", lambda gpus: gpus and gpus[0]["memory_bytes"] < 1e7)


def assert_same(words, launcher):
    words = f"run --seed 2 --no-save {words} --backend"
    on_gpu = document(words + " cuda", launcher=launcher)
    assert on_gpu["run"]["backend"] == "cuda"
    assert on_gpu["points"] == points(words + " cpu")
    return on_gpu


@pytest.mark.parametrize(
    "words",
    [
        "--rotors 150 --g 0.5,2 --sweeps 20 --replicas 2 --updates local",
        "--rotors 2,3,7 --g 1 --slices 4 --beta 2 --sweeps 600 --warmup 270 --replicas 1",
        "--rotors 9 --g 0,1,30 --mmax 10 --slices 8 --sweeps 20 --start random --anneal --window 0.5",
        "--rotors 12 --g 0.7 --updates directed --sweeps 40 --window 0.2",
        "--rotors 6,8 --g 1 --beta 2 --slices 2,6 --ensemble thermal --boundary periodic --sweeps 30",
        "--rotors 102 --g 1 --beta 3 --slices 12 --boundary periodic --sweeps 10 --replicas 1",
        "--rotors 5 --g 1 --beta 1 --slices 4 --ensemble thermal --mmax 1 --sweeps 40 --updates both",
        "--rotors 4 --g 1 --beta 2 --slices 4 --sweeps 5000 --replicas 2 --target-error K=0.05",
    ],
)
def test_paths_in_shared_memory_give_the_cpus_points(gpu, words):
    assert_same(words, gpu)


@pytest.mark.parametrize(
    "words",
    [
        "--rotors 150 --g 0.5,1.5 --updates local --sweeps 9 --window 0.25",
        "--rotors 150 --g 0.3 --boundary periodic --ensemble thermal --sweeps 2",
    ],
)
def test_paths_in_global_memory_give_the_cpus_points(gpu, words):
    assert_same(words + " --slices 720 --beta 180 --replicas 1", gpu)


@pytest.mark.parametrize("words", RELEASED_MEANS)
def test_a_job_and_seed_keep_their_released_means(gpu, words):
    assert_same_means(points(f"run {words} --backend cuda --no-save", launcher=gpu), RELEASED_MEANS[words])


def test_a_run_moves_between_gpu_and_cpu(gpu):
    words = "run --rotors 40 --g 1.5 --seed 2 --warmup 10 --updates both --replicas 2"
    cli(words + " --sweeps 10 --backend cuda --output run", launcher=gpu)
    # Loops are long here, so this stops with some of them open.
    cli("resume run --backend cuda --wall-time 1ms --sweeps 1000", launcher=gpu, status=75)
    cli("resume run --backend cpu --wall-time 1ms", status=75)
    cli("resume run --backend cuda --wall-time 1ms", launcher=gpu, status=75)
    assert points("resume run --backend cpu") == points(words + " --sweeps 1000 --backend cpu")


def test_replicas_spread_over_gpus_and_ranks(several_gpus):
    words = "--rotors 10 --g 0.5,1 --slices 8 --sweeps 40 --replicas 5"
    assert assert_same(words, several_gpus)["run"]["hardware"].count("GPU") > 1
    assert assert_same(words + " --devices 1", several_gpus)["run"]["hardware"].startswith("GPU 1")
    assert assert_same(words, mpirun(2) + several_gpus)["run"]["ranks"] == 2
    assert "--devices" in cli(f"run {words} --devices 99", launcher=several_gpus, status=2).stderr


def test_a_job_larger_than_the_device_runs_in_batches(small_gpu):
    assert_same(
        "--rotors 4 --g 0.5,1 --slices 4 --beta 2 --updates directed --sweeps 9 --replicas 400", small_gpu
    )
    too_big = "run --rotors 4000 --slices 4000 --beta 100 --g 1 --replicas 1 --backend cuda"
    assert "too big for the GPU" in cli(too_big, launcher=small_gpu, status=2).stderr
