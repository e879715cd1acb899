"""Checkpoints, signals and restarts."""

import os
import random
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from harness import DATA, Result, call, command, grid, run
from setups import FEW_SAMPLES, SMALL_LANDAU, SMALL_TUBE

LANDAU = SMALL_LANDAU | {
    "time.end": 2,
    "output.fields_interval": 0.5,
    "output.distribution_interval": 1,
    "output.checkpoint_interval": 0.5,
}


def checkpoints(folder):
    return sorted((folder / "checkpoint").glob("*.h5"))


def wait_until(condition, process):
    while process.poll() is None and not condition():
        time.sleep(0.0005)


def rows(folder):
    try:
        return (folder / "history.csv").read_bytes().count(b"\n")
    except FileNotFoundError:
        return 0


@pytest.mark.parametrize("method", ["galerkin", "collocation"])
@pytest.mark.parametrize(
    "case, end, settings",
    [("landau_nonlinear", 30, SMALL_LANDAU), ("briowu_density", 0.03, SMALL_TUBE | {"mesh.x.boundary": "fixed"})],
)
def test_twenty_kills_leave_the_same_bytes_as_an_unbroken_run(tmp_path, case, end, settings, method):
    settings = settings | {
        "uq.method": method,
        "time.end": end,
        "output.history_interval": end / 300,
        "output.fields_interval": end / 30,
        "output.distribution_interval": end / 10,
        "output.checkpoint_interval": end / 47,
    }
    folder, chance, kills = tmp_path / "killed", random.Random(7), 0
    # Moments are chosen by the run's progress, so that they fall inside it on any machine.
    for row in sorted(chance.sample(range(1, 270), 20)):
        before = (folder / "run.toml").stat().st_mtime_ns if kills else None
        process = subprocess.Popen(command(case, folder, settings, "--restart"), stderr=subprocess.DEVNULL)
        wait_until(
            lambda: rows(folder) >= row and (before is None or (folder / "run.toml").stat().st_mtime_ns != before),
            process,
        )
        time.sleep(chance.uniform(0, 0.002))
        process.kill()
        kills += process.wait() == -signal.SIGKILL
        for index in folder.glob("*.pvd"):
            assert all(frame.arrays for frame in Result(folder, "").frames(index.stem)[-2:])
    assert kills >= 10
    assert run(case, folder, settings, "--restart").files() == run(case, tmp_path / "whole", settings).files()
    assert len(checkpoints(folder)) == 2


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_finishes_the_step_writes_a_checkpoint_and_exits_5(tmp_path, stop):
    process = subprocess.Popen(command("twostream", tmp_path, {"time.end": 7000}), stderr=subprocess.DEVNULL)
    wait_until(lambda: rows(tmp_path) > 1, process)
    process.send_signal(stop)
    assert process.wait() == 5
    assert Result(tmp_path, "").report["status"] == "stopped" and len(checkpoints(tmp_path)) == 1


@pytest.mark.parametrize(
    "method", [{}, {"uq.method": "quasi-monte-carlo", "uq.samples": 64, "species.electron.vx.cells": 512}]
)
def test_the_wall_time_stops_a_run_that_then_goes_on(tmp_path, method):
    for _ in range(3):
        assert (
            "--restart"
            in run("landau_linear", tmp_path / "parts", LANDAU | method, "--restart", "--wall-time", "0", status=5).log
        )
    assert (
        run("landau_linear", tmp_path / "parts", LANDAU | method, "--restart", threads=2).files()
        == run("landau_linear", tmp_path / "whole", LANDAU | method).files()
    )


def test_an_adaptive_run_that_stops_whenever_it_can_leaves_the_same_bytes(tmp_path):
    """Many of the stops fall while samples are catching up."""
    settings = LANDAU | {"uq.method": "adaptive", "initial.amplitude": "0.5 * xi", "uq.tolerance": 0.001, "time.end": 4}
    settings |= {"flux.type": "semi-lagrangian", "time.max_step": 0.3, "output.history_interval": 0.5}
    words, stops = command("landau_nonlinear", tmp_path / "parts", settings, "--restart", "--wall-time", "0"), 0
    while call(words).returncode == 5:
        stops += 1
    parts, whole = Result(tmp_path / "parts", ""), run("landau_nonlinear", tmp_path / "whole", settings, threads=2)
    assert parts.report["status"] == "finished" and stops > whole.report["steps"] + 4
    assert parts.files() == whole.files() and parts.report["estimated_error"] == whole.report["estimated_error"]


@pytest.mark.parametrize("method", ["adaptive", "sparse-grid", "quasi-monte-carlo"])
def test_a_stored_checkpoint_of_independent_samples_still_restarts(tmp_path, method):
    """Its members have to meet the same samples again."""
    fixture = f"format-2-samples/{method}"
    restarted = continued(tmp_path, fixture, {})
    unbroken = run(DATA / fixture / "case.toml", tmp_path / "new")
    for name in ("gas_density_mean", "gas_density_std", "gas_ux_std"):
        assert restarted.profile[name] == pytest.approx(unbroken.profile[name], abs=1e-5), name


def test_a_stored_ledger_goes_on(tmp_path):
    restarted = continued(tmp_path, "format-2-ledger", {"time.end": 4})
    unbroken = run(DATA / "format-2-ledger" / "case.toml", tmp_path / "new", {"time.end": 4})
    for name in ("wall_ion_particle_flux_mean", "supplied_energy_mean", "electric_energy_std"):
        assert restarted.history[name] == pytest.approx(unbroken.history[name], rel=1e-3, abs=1e-9), name


def test_a_stored_fluid_goes_on_beside_a_kinetic_sample(tmp_path):
    restarted = continued(tmp_path, "format-3", {"time.end": 0.2})
    unbroken = run(DATA / "format-3" / "case.toml", tmp_path / "new", {"time.end": 0.2})
    assert 0 < restarted.report["fluid_share"] < 1
    for name in ("gas_density_mean", "gas_ux_std", "gas_qx_mean"):
        assert restarted.profile[name] == pytest.approx(unbroken.profile[name], abs=1e-3), name


def test_checkpoints_also_come_by_wall_time(tmp_path):
    settings = SMALL_LANDAU | {"output.checkpoint_minutes": 1e-9, "time.max_step": 0.1, "output.history_interval": 0.1}
    assert run("landau_linear", tmp_path / "often", settings, "--verbose").log.count("wrote ") == 10
    assert run("landau_linear", tmp_path / "default", SMALL_LANDAU, "--verbose").log.count("wrote ") == 1


def test_a_restart_may_extend_the_run_and_change_its_output(tmp_path):
    run("landau_linear", tmp_path / "parts", LANDAU | {"time.end": 1})
    assert (
        run("landau_linear", tmp_path / "parts", LANDAU, "--restart").files()
        == run("landau_linear", tmp_path / "whole", LANDAU).files()
    )
    result = run(
        "landau_linear",
        tmp_path / "parts",
        LANDAU | {"time.end": 3, "output.history_interval": 0.5, "output.fields_interval": 0},
        "--restart",
    )
    assert result.history["time"][-4:].tolist() == [1.9, 2, 2.5, 3] and result.frames()[-1].time == 2


@pytest.mark.parametrize(
    "key, value",
    [
        ("collision.knudsen", 10),
        ("mesh.x.cells", 24),
        ("parameters.alpha", 0.02),
        ("uq.order", 1),
        ("plasma.light_speed", 2),
        ("time.end", 0.2),
    ],
)
def test_a_restart_with_other_physics_is_refused_by_name_and_changes_nothing(tmp_path, key, value):
    before = run("landau_linear", tmp_path, LANDAU).files()
    refused = run("landau_linear", tmp_path, LANDAU | {key: value}, "--restart", status=2)
    assert key in refused.log and refused.files() == before and refused.report["status"] == "finished"


@pytest.mark.parametrize("place", [0.0, 0.001, 0.1, 0.5, 0.9999, "truncated"])
def test_a_damaged_checkpoint_falls_back_to_the_older_one(tmp_path, place):
    whole = run("landau_linear", tmp_path, LANDAU).files()
    older, newest = checkpoints(tmp_path)
    content = bytearray(newest.read_bytes())
    if place == "truncated":
        del content[-100:]
    else:
        content[int(place * len(content))] ^= 4
    newest.write_bytes(content)
    result = run("landau_linear", tmp_path, LANDAU, "--restart")
    assert f"{newest} is damaged" in result.log and f"Restarting from {older}" in result.log and result.files() == whole


def test_if_every_checkpoint_is_damaged_nothing_is_lost(tmp_path):
    whole = run("landau_linear", tmp_path, LANDAU).files()
    for path in checkpoints(tmp_path):
        os.truncate(path, 100)
    assert run("landau_linear", tmp_path, LANDAU, "--restart", status=2).files() == whole


def test_two_runs_cannot_share_a_folder(tmp_path):
    process = subprocess.Popen(command("twostream", tmp_path / "out", {"time.end": 7000}), stderr=subprocess.DEVNULL)
    try:
        wait_until(lambda: rows(tmp_path / "out") > 1, process)
        for options in ([], ["--overwrite"], ["--restart"]):
            assert "another run" in run("landau_linear", tmp_path / "out", LANDAU, *options, status=4).log
    finally:
        process.kill()
        process.wait()
    run("landau_linear", tmp_path / "out", LANDAU, "--overwrite")  # The lock went with the process.


def continued(tmp_path, fixture, settings):
    shutil.copytree(DATA / fixture / "checkpoint", tmp_path / "old" / "checkpoint")
    restarted = run(DATA / fixture / "case.toml", tmp_path / "old", settings, "--restart")
    assert "Restarting" in restarted.log
    return restarted


@pytest.mark.parametrize("fixture", ["format-1", "format-2"])
def test_a_stored_checkpoint_still_restarts(tmp_path, fixture):
    """The steps before it were those of its own release, so the two runs differ by the error of the scheme."""
    restarted = continued(tmp_path, fixture, {"time.end": 0.02})
    unbroken = run(DATA / fixture / "case.toml", tmp_path / "new", {"time.end": 0.02})
    assert restarted.history["time"].tolist() == [0, 0.005, 0.01, 0.015, 0.02]
    for name in ("total_energy_mean", "total_energy_std", "magnetic_energy_mean", "ion_mass_mean", "ion_mass_std"):
        assert restarted.history[name] == pytest.approx(unbroken.history[name], rel=0.02), name
    for name in ("ion_density_mean", "ion_density_std", "ion_ux_mean", "electron_temperature_mean", "By_mean"):
        assert restarted.profile[name] == pytest.approx(unbroken.profile[name], abs=0.02), name


@pytest.mark.parametrize("end", [0.0101, 0.012345, 0.02])
def test_a_stiff_format_1_checkpoint_goes_on_without_ringing(tmp_path, end):
    """A static force-free field, stored after a last step of under a hundredth of the others."""
    profile = continued(tmp_path, "format-1-stiff", {"time.end": end}).profile
    assert np.abs(profile["Ez_mean"]).max() < 0.01
    curl = np.fft.irfft(2j * np.pi * np.arange(37) * np.fft.rfft(profile["By_mean"]))
    assert profile["electron_uz_mean"] == pytest.approx(-0.003 * curl, abs=2e-4)


def test_an_output_between_steps_is_no_obstacle_to_a_restart(tmp_path):
    """The checkpoint at the end holds the state of the step before it."""
    settings = SMALL_TUBE | {"time.max_step": 7e-5, "output.history_interval": 0.001, "flux.type": "ugks"}
    settings |= {"output.fields_interval": 0.002, "output.distribution_interval": 0.002}
    run("briowu_density", tmp_path / "parts", settings | {"time.end": 0.002})
    for _ in range(2):
        parts = run("briowu_density", tmp_path / "parts", settings, "--restart").files()
    assert parts == run("briowu_density", tmp_path / "whole", settings).files()


@pytest.mark.parametrize("cells", [9, 33, 43])
@pytest.mark.parametrize("cold", ["x > 0.7", "x < 0.2"])
def test_the_padding_of_a_batch_leaves_no_mark_on_a_restart(tmp_path, cells, cold):
    settings = FEW_SAMPLES | {
        "mesh.x": grid(0, 1, cells, "periodic"),
        "initial.gas.temperature": f"{cold} ? 0.02 : pressure",
        "time.max_step": 0.002,
        "output.distribution_interval": 0.02,
    }
    for end in (0.02, 0.04):
        parts = run("sod", tmp_path / "parts", settings | {"time.end": end}, "--restart")
    assert parts.files() == run("sod", tmp_path / "whole", settings | {"time.end": 0.04}).files()
