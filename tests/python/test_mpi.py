import os
import signal
from pathlib import Path

import pytest
from support import PROGRAM, cli, document, mpirun, points, started, wait_for

COMMON = "run --rotors 12 --seed 4 --backend cpu --updates directed"
LONG = COMMON + " --g 0.5,1 --sweeps 4e4"


@pytest.mark.parametrize(
    ("ranks", "words"),
    [
        (2, "--g 0.3,0.6,1 --replicas 3 --sweeps 900"),
        (4, "--g 1 --replicas 2 --sweeps 900"),
        (3, "--g 0.5,1 --anneal --start random --target-error K=0.06"),
    ],
)
def test_ranks_give_the_points_of_one_process(ranks, words):
    shared = document(f"{COMMON} {words}", launcher=mpirun(ranks))
    assert shared["run"]["ranks"] == ranks and len(os.listdir()) == 1
    assert shared["points"] == points(f"{COMMON} {words}")


def test_a_run_resumes_on_any_number_of_ranks():
    cli(LONG + " --output run --wall-time 1ms", launcher=mpirun(3), status=75)
    cli("resume run --backend cpu --wall-time 1ms", status=75)
    assert points("resume run --backend cpu", launcher=mpirun(2)) == points(LONG)


def test_a_killed_rank_ends_the_job_and_leaves_a_checkpoint():
    note_pid = ["sh", "-c", 'echo $$ >"rank$OMPI_COMM_WORLD_RANK"; exec "$0" "$@"']
    with started(
        *mpirun(2), *note_pid, PROGRAM, *LONG.split(), "--output=run", "--checkpoint-every=20ms"
    ) as job:
        wait_for("run/results.json")
        os.kill(int(Path("rank1").read_text()), signal.SIGKILL)
        assert "rank 1" in job.communicate(timeout=120)[1] and job.returncode != 0
    assert points("resume run --backend cpu --checkpoint-every 5m") == points(LONG)


def test_a_rank_that_fails_is_named():
    starve_rank_1 = ["sh", "-c", '[ "$OMPI_COMM_WORLD_RANK" = 1 ] && ulimit -v 1000000; exec "$0" "$@"']
    words = "run --rotors 4000 --slices 4000 --beta 1000 --g 1 --replicas 20 --backend cpu"
    assert "rank 1: " in cli(words, launcher=mpirun(2) + starve_rank_1, status=2, timeout=120).stderr


def test_bad_input_is_reported_once():
    assert cli(COMMON + " --g -1", launcher=mpirun(2), status=2).stderr.count("--g: ") == 1
