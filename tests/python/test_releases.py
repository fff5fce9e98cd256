"""What was run or stored with a release gives the same means today, or under a new sampler within errors."""

import json
import math
import shutil
from pathlib import Path

import pytest
from support import DATA, RELEASED_MEANS, assert_same_means, cli, document, means_of, mpirun, points

import rotorloop

STOPPED_RUNS = json.loads((DATA / "stopped_runs.json").read_text())


@pytest.mark.parametrize("words", RELEASED_MEANS)
def test_a_job_and_seed_keep_their_means(words):
    assert_same_means(points(f"run {words} --backend cpu --no-save"), RELEASED_MEANS[words])


@pytest.mark.parametrize("name", STOPPED_RUNS)
def test_a_stopped_run_finishes_as_an_unbroken_one_did(name):
    shutil.copytree(DATA / name, "old")
    stopped = document("report old")["run"]
    assert not stopped["finished"]
    cli("resume old --backend cpu --wall-time 1ms", status=75)
    finished = document("resume old --backend cpu")
    for point, means in zip(finished["points"], STOPPED_RUNS[name], strict=True):
        for key, mean in means.items():
            value = point["observables"][key]
            assert abs(value["mean"] - mean) <= 4 * math.sqrt(2) * value["error"] + 1e-11 * abs(mean), key
    # A better update may change the bits of the angle basis, if it comes with a new version of the sampler.
    if stopped["basis"] == "momentum" or finished["run"]["sampler_version"] == stopped["sampler_version"]:
        assert_same_means(finished["points"], STOPPED_RUNS[name])
    else:
        assert finished["run"]["earlier_sampler_versions"] == [stopped["sampler_version"]]


def test_one_of_format_1_finishes_on_several_ranks():
    shutil.copytree(DATA / "format_1", "old")
    assert_same_means(points("resume old --backend cpu", launcher=mpirun(2)), STOPPED_RUNS["format_1"])


@pytest.mark.parametrize("name", [name for name in STOPPED_RUNS if (DATA / name / "results.json").exists()])
def test_a_folder_reports_what_it_stored_with_and_without_its_checkpoints(name):
    shutil.copytree(DATA / name, "old")
    stored = json.loads(Path("old/results.json").read_text())["points"]
    analysed = points("report old")
    assert_same_means(analysed, means_of(stored))
    assert [point["profiles"] for point in analysed] == [point["profiles"] for point in stored]
    for file in Path("old").glob("checkpoint*"):
        file.unlink()
    loaded = rotorloop.load("old")
    for point, as_stored in zip(loaded.document["points"], stored, strict=True):
        assert {key: point[key] for key in as_stored} == as_stored
    sums = loaded.series(1).measured.sums
    assert sums["K"].sum() / sums["samples"].sum() == pytest.approx(loaded.points[1]["K"].mean)
