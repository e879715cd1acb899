"""skp-plot, its reader, and the benchmark's harness."""

import sys

import numpy as np
import pytest
from harness import BUILD, DATA, PLUGINS, ROOT, SANITIZED, call, run
from setups import SMALL_TUBE, small_plane, table
from skp import Run, figures, fit_energy, maps

PLOT = [sys.executable, ROOT / "apps" / "skp-plot" / "skp-plot"]


def drawn(*words):
    done = call([*PLOT, *words])
    assert done.returncode == 0 and done.stderr == "", done.stderr
    return {line.rsplit("/", 1)[1] for line in done.stdout.splitlines()}


def test_a_study_gets_every_figure_and_its_title_as_typed(tmp_path):
    title = r"Cost in $, or $\bad{ _x_ <b>"
    run("landau_study", tmp_path / "_study", {"title": title, "uq.level": 1, "time.end": 10})
    run("briowu_density", tmp_path / "tube", SMALL_TUBE | {"output.distribution_interval": 0})
    assert drawn(tmp_path / "_study", tmp_path / "tube") == {
        "energy.png",
        "profiles.png",
        "sobol.png",
        "phase_space_electron.png",
        "phase_space_electron.gif",
        "overlay_energy.png",
        "overlay_profiles.png",
    }
    figure = figures.energy_history([Run(tmp_path / "_study"), Run(tmp_path / "tube")])
    assert figure.texts[0].get_text().startswith(title) and not figure.texts[0].get_parse_math()
    assert figure.axes[0].get_legend().get_texts()[0].get_text() == "_study"


def test_a_2d_run_gets_maps_and_is_read_with_x_first(tmp_path):
    run("landau_2d", tmp_path, small_plane("poisson"))
    assert "fields.pdf" in drawn(tmp_path, "--format", "pdf", "--no-animation")
    frame = Run(tmp_path).series()[0]
    x, y = frame.centres
    assert frame["electron_density_mean"] == pytest.approx(1 + 0.2 * np.cos(0.4 * x[:, None] + 0.3 * y))
    assert frame["E_mean"].shape == (13, 11, 3) and Run(tmp_path).series("distribution_electron")[0]["f_std"].shape == (
        13,
        12,
        11,
    )


def test_a_title_with_control_characters_is_drawn(tmp_path):
    (tmp_path / "case.toml").write_text('title = "a\\u0000b\\u001bc"')
    (tmp_path / "history.csv").write_text("time,total_energy_mean,total_energy_std\n0,1,0\n1,1,0\n")
    assert drawn(tmp_path, "--format", "pdf") == {"energy.pdf"} and Run(tmp_path).title == "a?b?c"


def test_a_folder_with_no_run_is_refused(tmp_path):
    done = call([*PLOT, tmp_path])
    assert done.returncode == 2 and "holds no skp run" in done.stderr


def test_the_fit_finds_damping_and_growth():
    time = np.linspace(0, 40, 401)
    damped = fit_energy(time, (np.exp(-0.15 * time) * np.cos(1.4 * time)) ** 2 + 1e-12)
    assert (damped.rate, damped.frequency) == pytest.approx((-0.15, 1.4), rel=2e-3)
    saturating = fit_energy(time, 1 / (1 + 1e6 * np.exp(-0.5 * time)))
    assert saturating.rate == pytest.approx(0.25, rel=0.03) and saturating.frequency is None
    assert fit_energy(time, np.ones(401)) is None


@pytest.mark.skipif(SANITIZED, reason="the sanitizers make it too slow")
def test_the_benchmark_times_a_peer_in_turn():
    done = call(
        [BUILD / "bin" / "skp-bench", "--plugins", PLUGINS, "--only", "landau", "--repeats", 1, "--peer-landau", "true"]
    )
    assert done.returncode == 0 and "times as fast" in done.stdout
    assert float(done.stdout.split("history error")[1].split("%")[0]) < 0.2


def test_the_new_output_gets_its_figures_with_units(tmp_path):
    settings = {"uq.method": "collocation", "uq.points": 2, "time.end": 5e-9, "output.fields_interval": 1e-10}
    settings |= {"output.history_interval": 1e-10, "output.distribution_interval": 5e-9}
    settings |= {"diagnostic.edge": table(type="probe", quantity="ion_ux", x=0)}
    settings |= {"diagnostic.turned": table(type="distribution", axes=["vx", "x"])}
    result = Run(run("target_heat_flux", tmp_path, settings).folder)
    names = {"diagnostics.png", "wall_fluxes.png", "space_time.png", "spectrum.png", "diagnostic_turned.png"}
    assert names < drawn(tmp_path, "--no-animation")
    assert [axes.get_ylabel() for axes in figures.wall_fluxes(result).axes][1] == "target ion energy flux (W/m²)"
    assert figures.diagnostics(result).axes[0].get_xlabel() == "time (s)"


def test_a_spectrum_puts_a_wave_at_its_wavenumber_and_frequency():
    x, t = np.arange(32)[:, None] * np.pi / 16, np.arange(200) * 0.1
    k, omega, power = maps.spectrum(np.cos(-3 * x - 5 * t), np.pi / 16, 0.1)
    row, column = np.unravel_index(power.argmax(), power.shape)
    assert (k[row], omega[column]) == pytest.approx((-3, 5), abs=0.1)


def test_the_default_history_resolves_a_wave_and_a_coarse_one_gets_no_fit(tmp_path):
    settings = {"initial.e.density": "1 + 1e-5*cos(0.3*x)", "mesh.x.upper": "2*pi/0.3", "time.end": 200}
    settings |= {"species.e.vx.cells": 256, "mesh.x.cells": 16}
    fine = Run(run(DATA / "uniform-plasma.toml", tmp_path / "fine", settings).folder)
    fit = fit_energy(fine.history["time"], fine.history["electric_energy_mean"], None, fine.report["fastest_wave"])
    assert (fit.rate, fit.frequency) == pytest.approx((-0.01262, 1.1598), rel=0.01)
    assert set(np.arange(0, 201, 2)) <= set(fine.history["time"])
    for interval in (2, 2.6, 4):
        coarse = Run(
            run(
                DATA / "uniform-plasma.toml", tmp_path / "coarse", settings | {"output.history_interval": interval}
            ).folder
        )
        assert not any("fit" in line.get_label() for line in figures.energy_history([coarse]).axes[0].get_lines())


def test_an_echo_is_not_taken_for_growth():
    time = np.linspace(0, 100, 1001)
    envelope = np.exp(-0.15 * time) + 0.5 * np.exp(0.3 * (time - 100))
    assert fit_energy(time, (envelope * np.cos(1.4 * time)) ** 2 + 1e-30).rate == pytest.approx(-0.15, rel=0.02)


def test_the_fit_does_not_take_samples_that_fall_out_of_step_for_damping():
    time = np.linspace(0, 30, 301)
    mean = np.mean([np.cos(omega * time) ** 2 for omega in np.linspace(0.95, 1.05, 41)], axis=0)
    for energy in (mean, np.cos(time) ** 2 + 1e-12):
        fit = fit_energy(time, energy)
        assert abs(fit.rate) < 1e-3 and fit.frequency == pytest.approx(1, rel=0.01)
