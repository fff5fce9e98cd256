import math
import signal
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from support import cli, document, points, started, wait_for

import rotorloop
from rotorloop.plots import plot

COMMAND = Path(sys.executable).parent / "rotorloop"


def test_run_gives_the_commands_numbers_as_arrays():
    results = rotorloop.run(
        rotors=6,
        g=np.array([0.5, 1.0]),
        sweeps=2e3,
        seed=np.int64(1),
        anneal=True,
        backend="cpu",
        output=Path("run"),
    )
    expected = points("run --rotors 6 --g 0.5,1 --sweeps 2000 --seed 1 --anneal --backend cpu")
    assert results.document["points"] == expected == rotorloop.load("run").document["points"]
    assert list(results["K"].mean) == [point["observables"]["K"]["mean"] for point in expected]
    table = results.table()
    assert list(table[table["observable"] == "V"]["error"]) == list(results["V"].error)
    assert results.points[0].profiles["cos_cos"].mean.shape == (6,)
    series = results.series(1)
    assert series.measured.mean("K").mean() == pytest.approx(results.points[1]["K"].mean)
    assert series.path.shape == (81, 6) and series.warmup.sweeps.sum() == 800
    assert rotorloop.resume("run", sweeps=2500, backend="cpu").points[1].sweeps == 2500
    slope = np.diff(results["K"].mean)[0] / 0.5
    assert results.scans[0].slopes["dK_dg"].mean[0] == pytest.approx(slope)


def test_converge_gives_the_commands_limits():
    results = rotorloop.converge(
        rotors=2, g=[0.5, 1], accuracy="3%", seed=1, updates="directed", backend="cpu"
    )
    words = "converge --rotors 2 --g 0.5,1 --accuracy 0.03 --seed 1 --updates directed --backend cpu"
    assert results.document["converged"] == document(words)["converged"]
    assert np.all(abs(results["K"].mean - [0.1345486033, 0.3941384464]) < 3 * results["K"].error)
    K = results.converged[1]["K"]
    assert (
        K.error == pytest.approx(math.hypot(K.statistical, K.time_step, K.path_length)) and K.verdict == "ok"
    )
    assert list(results.table()[results.table()["observable"] == "K"]["error"]) == list(results["K"].error)
    assert results.points[0].time_step_error["K"].shift < 0
    with pytest.raises(ValueError, match="--slices"):
        rotorloop.converge(rotors=2, g=1, slices=40)


def test_a_lattice_has_its_lists_in_tables_and_its_angles_in_plots():
    options = {"lattice": "square", "size": ["4x4", "6x4"], "g": 0.2, "field": [0, 30], "field_angle": 90}
    results = rotorloop.run(**options, beta=2, slices=20, sweeps=200, seed=1, backend="cpu")
    table = results.table()
    assert list(table[table["observable"] == "K"][["size", "field"]][1]) == ["4x4", 30]
    series = results.series(3)
    assert series.positions.max(axis=0).tolist() == [5, 3, 0]
    assert abs(np.median(1.5 * series.path) - 90) < 5
    assert abs(1.5 * results.points[3].profiles["histogram_phi"].mean.argmax() - 90) < 10
    assert {"path", "profiles", "observables"} <= {file.stem for file in plot(results, "figures")}


def test_the_solvers_and_the_fits_are_there():
    truth = rotorloop.exact(rotors=3, g=1).points[0]
    assert truth["E"].mean == pytest.approx(-1.171237841) and math.isnan(truth.beta)
    fit = rotorloop.nmm(rotors=3, g=1, beta=20, slices=range(200, 401, 50)).extrapolated[0]["K"]
    assert fit.mean == pytest.approx(truth["K"].mean, abs=1e-4)


@pytest.mark.slow
def test_exact_reaches_six_rotors():
    # Between 5 and 6 rotors the energy falls a little more than between 4 and 5 (-0.170098).
    energy = rotorloop.exact(rotors=6, g=0.5).points[0]["E"].mean
    assert -0.1720 < energy + 0.649064154 < -0.170098


@pytest.mark.parametrize(
    ("options", "words"), [({"slices": 3}, "--slices 3"), ({"beta": math.nan}, "--beta nan")]
)
def test_bad_input_raises_the_commands_message(options, words):
    with pytest.raises(ValueError) as raised:
        rotorloop.run(rotors=4, g=1, **options)
    assert f"rotorloop: {raised.value}\n" == cli(f"run --rotors 4 --g 1 {words}", status=2).stderr


def test_other_threads_run_meanwhile():
    options = {"rotors": 50, "g": 1, "sweeps": 1e12, "wall_time": "1s", "backend": "cpu", "output": "run"}
    sampling = threading.Thread(target=rotorloop.run, kwargs=options)
    sampling.start()
    turns = 0
    while sampling.is_alive():
        turns += 1
        time.sleep(0.001)
    assert turns > 50


def test_ctrl_c_leaves_a_checkpoint():
    code = "import rotorloop; rotorloop.run(rotors=50, g=1, sweeps=1e12, backend='cpu', output='run')"
    with started(
        sys.executable, "-c", code, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        wait_for("run/checkpoint.bin")
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
    assert document("report run")["run"]["loop_updates"] > 0


def assert_drawn(folder, names):
    assert {file.stem for file in Path(folder).glob("*.pdf")} == set(names.split())
    for name in names.split():
        picture = imread(Path(folder, name + ".png"))
        assert (np.ptp(picture[..., :3], axis=2) > 0.2).sum() > 20, f"{name} has no coloured marks"


@pytest.mark.parametrize(
    ("words", "more"),
    [
        ("--g 0.5,1 --slices 20,40 --sweeps 600", "tau_fits"),
        ("--g 1 --temperature 1,2 --tau 0.1 --boundary periodic --sweeps 300 --replicas 1", ""),
    ],
)
@pytest.mark.slow
def test_plot_draws_a_run_folder(words, more):
    cli(f"run --rotors 8 --seed 1 --backend cpu --output run {words}", program=COMMAND)
    cli("plot run", program=COMMAND)
    assert_drawn("run/plots", "observables histograms profiles running_averages binning path " + more)


def test_plot_takes_runs_with_next_to_no_data_and_refuses_other_folders():
    cli("run --rotors 2 --g 0 --sweeps 2 --backend cpu --output short")
    cli("run --rotors 200 --g 1 --backend cpu --wall-time 1ms --output stopped", status=75)
    for folder in ("short", "stopped"):
        assert f"{folder}/plots/observables.png" in cli(f"plot {folder}", program=COMMAND).stdout
    assert "not a run folder" in cli("plot .", program=COMMAND, status=2).stderr


@pytest.mark.slow
def test_the_paper_in_quick_mode():
    cli("paper --quick --output paper", program=COMMAND)
    assert_drawn("paper", "convergence scan slope slopes histograms running_average")
    assert rotorloop.load("paper/slices_40_quick").scans[0].peak_differences.mean == pytest.approx(
        0.54, abs=0.04
    )
