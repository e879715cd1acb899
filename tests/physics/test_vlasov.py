"""Electrostatic kinetics against linear theory and reference histories."""

import numpy as np
import pytest
from harness import drift, grid, history_error, reference
from setups import FLUXES, NO_COLLISIONS, ONE_SAMPLE, table
from theory import LANDAU_ROOTS, electrostatic_root, fit_wave, growth_rate


def energy(result):
    return result.history["electric_energy_mean"]


@pytest.mark.parametrize("flux", FLUXES)
@pytest.mark.parametrize("knudsen", LANDAU_ROOTS)
def test_landau_damping_has_the_frequency_and_rate_of_theory(solve, flux, knudsen):
    collisions = {"collision.knudsen": knudsen} if knudsen else NO_COLLISIONS
    history = solve(
        "landau_linear", ONE_SAMPLE | collisions | {"flux.type": flux, "time.cfl": 0.8, "time.max_step": 0.05}
    ).history
    frequency, rate = fit_wave(history["time"], history["electric_energy_mean"], 8, 35)
    assert frequency == pytest.approx(LANDAU_ROOTS[knudsen][0], rel=0.005)
    assert rate == pytest.approx(LANDAU_ROOTS[knudsen][1], rel=0.02)
    assert drift(history["electron_mass_mean"]) < 1e-11


@pytest.mark.parametrize(
    "case, limit",
    [("landau_linear", 0.002), ("landau_nonlinear", 0.01), ("paper/twostream", 0.003), ("twostream_nonlinear", 0.003)],
)
def test_early_histories_match_the_references(solve, case, limit):
    history = solve(case, NO_COLLISIONS | {"time.end": 6, "time.cfl": 0.9}).history
    for column in ("electric_energy_mean", "electric_energy_std"):
        assert history_error(history[column], reference(case.split("/")[-1])[column][:61]) < limit


def test_the_first_run_forms_the_vortex_accurately_and_with_no_warning(solve):
    result = solve("twostream", {"output.distribution_interval": 70})
    assert result.report["warnings"] == [] and "warning:" not in result.log
    for column, limit in (("electric_energy_mean", 0.02), ("electric_energy_std", 0.05)):
        assert history_error(result.history[column], reference("twostream")[column]) < limit
    # The slow electrons are trapped round a hole in the middle of the box.
    slow = result.frames("distribution_electron")[-1]["f_mean"][:, 127:129].mean(axis=1)
    assert slow[28:36].max() < 0.75 * slow.max()


def test_the_landau_benchmark_is_accurate(solve):
    result = solve("benchmark/landau", {"initial.amplitude": 0.5})
    assert history_error(energy(result), reference("landau_strong")["electric_energy"]) < 0.002


@pytest.mark.parametrize("flux", FLUXES)
def test_the_error_is_second_order_in_mesh_and_step(solve, flux):
    errors = []
    for cells in (32, 64, 128):
        settings = {
            "initial.amplitude": 0.5,
            "mesh.x.cells": cells,
            "time.end": 6,
            "time.max_step": 1.6 / cells,
            "species.electron.vx": grid(-6, 6, 192),
            "flux.type": flux,
        }
        errors.append(
            history_error(
                energy(solve("benchmark/landau", ONE_SAMPLE | settings)),
                reference("landau_strong")["electric_energy"][:61],
            )
        )
    assert np.log2(errors[0] / errors[2]) / 2 > 1.8


def test_without_its_slope_term_kcu_is_far_less_accurate(solve):
    expected = reference("landau_linear")["electric_energy_mean"][:101] * 3 / 4
    settings = ONE_SAMPLE | NO_COLLISIONS | {"time.end": 10}
    errors = [
        history_error(energy(solve("landau_linear", settings | {"flux.slope_term": term})), expected)
        for term in ("true", "false")
    ]
    assert errors[1] > 5 * errors[0]


@pytest.mark.parametrize("flux", FLUXES)
def test_maxwell_gives_the_same_landau_damping_as_poisson(solve, flux):
    settings = ONE_SAMPLE | {
        "time.end": 15,
        "time.cfl": 0.8,
        "plasma.light_speed": 6,
        "flux.type": flux,
        "time.max_step": 0.02,
    }
    poisson, maxwell = (
        energy(solve("landau_linear", settings | {"field.type": field})) for field in ("poisson", "phm")
    )
    assert history_error(maxwell, poisson) < 0.005


def test_the_ion_acoustic_wave_follows_the_dispersion_relation(solve):
    history = solve("ion_acoustic", ONE_SAMPLE).history
    omega = electrostatic_root(0.5, [(1, 0, 1), (0.01, 0, np.sqrt(0.08 / 100))], 0.05)
    frequency, rate = fit_wave(history["time"], history["electric_energy_mean"], 100, 350)
    assert frequency == pytest.approx(omega.real, rel=0.01)
    assert rate == pytest.approx(omega.imag, rel=0.05)


def test_bump_on_tail_grows_at_the_rate_of_theory(solve):
    history = solve("bump_on_tail", ONE_SAMPLE).history
    omega = electrostatic_root(0.3, [(0.9, 0, 1), (0.1, 4.5, 0.5)], 1 + 0.2j)
    assert growth_rate(history["time"], history["electric_energy_mean"], 15, 28) == pytest.approx(omega.imag, rel=0.03)


def test_an_oblique_langmuir_wave_has_the_frequency_and_rate_of_theory(solve):
    history = solve("landau_2d", ONE_SAMPLE).history
    frequency, rate = fit_wave(history["time"], history["electric_energy_mean"], 6, 28)
    assert frequency == pytest.approx(LANDAU_ROOTS[None][0], rel=0.005)
    assert rate == pytest.approx(LANDAU_ROOTS[None][1], rel=0.03)


@pytest.mark.parametrize("flux", FLUXES)
def test_a_box_with_walls_is_half_of_the_periodic_one(solve, flux):
    settings = ONE_SAMPLE | {"time.end": 5, "flux.type": flux, "time.cfl": 0.8}
    whole = solve("landau_nonlinear", settings | {"mesh.x": grid("-2*pi", "2*pi", 60, "periodic")})
    half = solve("landau_nonlinear", settings | {"mesh.x": grid(0, "2*pi", 30, "reflect")})
    assert 2 * energy(half) == pytest.approx(energy(whole), rel=1e-9)


@pytest.mark.parametrize(
    "boundary, pivot", [("outflow", 1), ("fixed", 1), (["reflect", "outflow"], 0), (["fixed", "reflect"], 2)]
)
def test_the_field_of_a_charged_slab_leaves_through_its_open_ends(solve, boundary, pivot):
    settings = {"mesh.x": grid(0, 2, 20, boundary), "plasma.background": "none", "initial.amplitude": 0, "time.end": 0}
    profile = solve("landau_linear", settings).profile
    assert profile["Ex_mean"] == pytest.approx(pivot - profile["x"], abs=1e-12)


def test_the_positivity_limiter_keeps_a_sharp_beam_non_negative(solve):
    initial = {
        "initial.type": "expression",
        "initial.electron": table(distribution="0.2 * exp(-vx^2) + (abs(x) < 2 && abs(vx) < 1)"),
    }
    settings = (
        ONE_SAMPLE
        | initial
        | {"time.end": 2, "time.max_step": 0.2, "output.history_interval": 1, "output.distribution_interval": 2}
    )
    lowest = {}
    for limited in ("false", "true"):
        result = solve("benchmark/landau", settings | {"flux.positivity": limited})
        lowest[limited] = result.frames("distribution_electron")[-1]["f_mean"].min()
        assert drift(result.history["electron_mass_mean"]) < 1e-13
    assert lowest["false"] < -1e-3 and lowest["true"] >= 0
