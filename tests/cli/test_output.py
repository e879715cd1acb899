"""What a run writes, and where."""

import contextlib
import os
import pty
import resource
import subprocess
import tomllib

import numpy as np
import pytest
from harness import CORE, NO_FILES, PLUGINS, SANITIZED, call, command, run
from setups import SMALL_LANDAU, SMALL_TUBE, table
from vtk_files import array, read_series


def test_vtk_reads_back_the_values_geometry_and_times(tmp_path):
    title = 'A <b> & "c", $d_1$ ]]>'
    settings = SMALL_LANDAU | {
        "output.fields_interval": 0.3,
        "output.distribution_interval": 1,
        "title": title,
        "species.electron.vx.upper": 7,
    }
    result = run("landau_nonlinear", tmp_path, settings)
    fields, phase = read_series(tmp_path / "fields.pvd"), read_series(tmp_path / "distribution_electron.pvd")
    assert list(fields) == [0, 0.3, 0.6, 0.9, 1] and list(phase) == [0, 1]
    assert fields[0].GetBounds()[:2] == pytest.approx((-2 * np.pi, 2 * np.pi))
    assert phase[0].GetBounds() == pytest.approx((-2 * np.pi, 2 * np.pi, -5, 7, 0, 0)) and phase[0].GetDimensions() == (
        21,
        33,
        1,
    )
    assert fields[0.6].GetFieldData().GetArray("TimeValue").GetValue(0) == 0.6
    assert fields[0].GetFieldData().GetAbstractArray("title").GetValue(0) == title
    assert tomllib.loads((tmp_path / "case.toml").read_text())["title"] == title

    x, v = result.profile["x"], -5 + 12 * (np.arange(32) + 0.5) / 32
    assert array(fields[0], "electron_density_mean") == pytest.approx(1 + 0.25 * np.cos(x / 2), abs=1e-13)
    assert array(fields[0], "E_std")[:, 0] == pytest.approx(np.abs(np.sin(x / 2)) / np.sqrt(12), abs=1e-13)
    exact = np.outer(np.exp(-v * v / 2) / np.sqrt(2 * np.pi), 0.5 * np.abs(np.cos(x / 2)) / np.sqrt(12))
    assert array(phase[0], "f_std").reshape(32, 20) == pytest.approx(exact, abs=1e-5)
    assert array(fields[1], "electron_velocity_mean")[:, 0] == pytest.approx(
        result.profile["electron_ux_mean"], abs=1e-14
    )
    assert array(fields[1], "electron_pressure_std") == pytest.approx(
        result.profile["electron_pressure_std"], abs=1e-14
    )
    assert array(phase[1], "f_mean").reshape(32, 20).sum(axis=0) * 12 / 32 == pytest.approx(
        result.profile["electron_density_mean"]
    )


def test_the_history_has_its_columns_and_lands_on_its_times(solve):
    result = solve("briowu_density", SMALL_TUBE | {"time.end": 0.0035})
    quantities = [
        "electric_energy",
        "magnetic_energy",
        "kinetic_energy",
        "total_energy",
        "momentum_x",
        "ion_mass",
        "electron_mass",
    ]
    assert list(result.history)[:17] == ["time", "step", "dt"] + [
        f"{name}_{part}" for name in quantities for part in ("mean", "std")
    ]
    assert result.history["time"].tolist() == [0, 0.001, 0.002, 0.003, 0.0035]
    assert result.history["kinetic_energy_mean"][0] == pytest.approx(1.5 * (1 + 0.1) / 2)
    assert result.report["status"] == "finished" and result.report["plugins"]["phm"] and result.report["ranks"] == 1


def test_a_run_with_no_random_input_has_no_deviation(solve):
    history = solve("weibel", {"time.end": 0.5, "mesh.x.cells": 8}).history
    assert not any(values.any() for name, values in history.items() if name.endswith("_std"))


def test_writing_frames_does_not_disturb_the_solution(solve):
    with_frames = solve(
        "briowu_density", SMALL_TUBE | {"output.fields_interval": 0.001, "output.distribution_interval": 0.002}
    )
    assert with_frames.files()["profile.csv"] == solve("briowu_density", SMALL_TUBE).files()["profile.csv"]


def test_an_earlier_run_is_moved_aside_or_replaced_but_other_files_stay(tmp_path):
    folder = tmp_path / "out"
    first = run("landau_linear", folder, SMALL_LANDAU).files()
    run("landau_linear", folder, SMALL_LANDAU | {"time.end": 2})
    run("landau_linear", f"{folder}/", SMALL_LANDAU | {"time.end": 3})
    assert (tmp_path / "out.1" / "history.csv").read_bytes() == first["history.csv"] and (tmp_path / "out.2").is_dir()
    others = [folder / "notes.txt", folder / "fields" / "mine.vti", folder / "fields" / "fields_000001.png"]
    for path in others:
        path.write_text("mine")
    again = run("landau_linear", folder, SMALL_LANDAU, "--overwrite").files()
    assert all(path.read_text() == "mine" for path in others) and not (tmp_path / "out.3").exists()
    assert again == first | {"fields/mine.vti": b"mine"}


def test_the_working_folder_is_never_renamed(tmp_path):
    (tmp_path / "here").mkdir()
    for _ in range(2):
        assert call(command("landau_linear", ".", SMALL_LANDAU), cwd=tmp_path / "here").returncode == 0
    assert (tmp_path / "here" / "history.csv").read_bytes() == (tmp_path / "here.1" / "history.csv").read_bytes()


def test_a_file_that_skp_did_not_write_is_not_replaced(tmp_path):
    (tmp_path / "case.toml").write_text("mine")
    assert "case.toml" in run("landau_linear", tmp_path, SMALL_LANDAU, "--overwrite", status=4).log
    assert (tmp_path / "case.toml").read_text() == "mine"


def test_a_folder_that_cannot_be_made_exits_4(tmp_path):
    (tmp_path / "file").touch()
    assert "cannot write" in run("landau_linear", tmp_path / "file" / "out", SMALL_LANDAU, status=4).log


@pytest.mark.parametrize("largest_file", [3000, 9000, 40000])
def test_a_full_disk_exits_4_and_damages_nothing(tmp_path, largest_file):
    """A limit on file size fails a write as a full disk does: in the history, a frame, or the checkpoint."""
    settings = SMALL_LANDAU | {"output.fields_interval": 0.5, "output.distribution_interval": 0.5}
    done = call(
        command("landau_linear", tmp_path / "full", settings),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file,) * 2),
    )
    assert done.returncode == 4 and "cannot write" in done.stderr
    assert not list(tmp_path.rglob("*.partial")) and (tmp_path / "full" / "history.csv").read_text().endswith("\n")
    assert (
        run("landau_linear", tmp_path / "full", settings, "--restart").files()
        == run("landau_linear", tmp_path / "whole", settings).files()
    )


def test_a_failed_solution_exits_3_and_leaves_its_last_good_state(solve):
    settings = SMALL_LANDAU | {
        "field.type": "phm",
        "plasma.light_speed": 1,
        "plasma.debye_length": 1e3,
        "initial.type": "expression",
        "time.end": 5,
        "initial.electron": table(density=1, temperature=1),
        "initial.fields.Ex": "3 + xi",
        "output.fields_interval": 5,
    }
    result = solve("landau_linear", settings, status=3)
    assert all(
        word in result.log
        for word in ("time t = 1.", "cell 0", "species 'electron'", "sample 2 (xi = 0.887", "remedy: widen")
    )
    assert result.report["status"] == "failed" and np.all(np.isfinite(result.history["total_energy_mean"]))
    assert -5 < result.profile["electron_ux_mean"][0] < -3 and result.frames()[-1].time > 1


def test_check_prints_the_scales_and_runs_nothing(tmp_path):
    log = run("briowu_density", tmp_path / "out", {}, "--check").log
    assert not (tmp_path / "out").exists()
    frequency = np.sqrt(1837 * (1 + 0.05 * 0.96816)) / (0.01 * 0.003)
    for expected in (
        "mean 1, deviation 0.0288675",
        "0.951592 to 1.04841",
        f"{frequency:.4g}",
        "Debye length",
        "collision time",
        "memory",
        "27674",
    ):
        assert expected in log


@pytest.mark.skipif(SANITIZED, reason="the sanitizers add memory of their own")
@pytest.mark.parametrize(
    "case, settings",
    [
        ("landau_linear", {"mesh.x.cells": 2000, "species.electron.vx.cells": 2000}),
        ("weibel", {"mesh.x.cells": 4000}),
        ("orszag_tang", {"mesh.y.cells": 32, "flux.fluid_path": "false"}),
    ],
)
def test_check_predicts_the_memory_of_a_large_case(tmp_path, case, settings):
    size = run(case, tmp_path, settings | {"time.end": 1e-6, "output.checkpoint_interval": 0}).report["size"]
    assert size["peak_bytes"] == pytest.approx(size["predicted_bytes"], rel=0.25)
    assert size["peak_bytes"] < 2.5 * size["distribution_bytes"]


@pytest.mark.skipif(SANITIZED, reason="the sanitizers add memory of their own")
def test_check_predicts_the_memory_of_a_large_fluid(tmp_path):
    settings = {"mesh.x.cells": 200, "mesh.y.cells": 200, "uq.order": 2, "uq.points": 3, "collision.knudsen": 1e-12}
    size = run("orszag_tang", tmp_path, settings | {"time.end": 1e-4, "time.max_step": 7e-5}).report["size"]
    assert size["peak_bytes"] == pytest.approx(size["predicted_bytes"], rel=0.25) and size["distribution_bytes"] == 0


def shown_on_a_terminal(words):
    """A terminal hands its text over in pieces. Linux raises EIO once the writer has gone and all is read."""
    ours, theirs = pty.openpty()
    shown = b""
    with subprocess.Popen(words, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        with contextlib.suppress(OSError):
            while piece := os.read(ours, 65536):
                shown += piece
    os.close(ours)
    assert process.returncode == 0, shown
    return shown.decode()


def test_a_terminal_gets_a_progress_bar_and_quiet_gets_nothing(tmp_path):
    shown = shown_on_a_terminal(command("landau_linear", tmp_path, SMALL_LANDAU | NO_FILES))
    assert "\r[" in shown and "remaining" in shown and "Finished" in shown
    assert (
        run("landau_linear", tmp_path, SMALL_LANDAU | {"uq.order": 4, "uq.points": 5}, "--quiet", "--overwrite").log
        == ""
    )


def test_only_the_plugins_that_a_case_needs_are_loaded(solve):
    loaded = [
        line.rsplit("/", 1)[1]
        for line in solve("sod", {"time.end": 0}, "--verbose").log.splitlines()
        if line.startswith("loaded")
    ]
    assert sorted(loaded) == ["aap-bgk.so", "expression.so", "hermite.so", "outflow.so", "ugks.so"]


def test_help_version_and_list():
    assert "--wall-time" in call([CORE, "--help"]).stdout and "skp 1." in call([CORE, "--version"]).stdout
    assert ["kcu", "flux"] in [
        line.split()[:2] for line in call([CORE, "--list", "--plugins", PLUGINS]).stdout.splitlines()
    ]


@pytest.mark.parametrize("checkpoints", [False, True])
def test_hdf5_is_loaded_only_for_checkpoints_and_mpi_only_for_ranks(solve, checkpoints):
    log = solve("sod", {"time.end": 0, "output.checkpoint_interval": int(checkpoints)}, env={"LD_DEBUG": "libs"}).log
    assert ("libhdf5" in log) == checkpoints and "libmpi" not in log
