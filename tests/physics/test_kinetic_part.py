"""Fluids beside kinetic species, and beside a kinetic region, give the kinetic path's answer and conserve."""

import numpy as np
import pytest
from harness import call, command, grid, has_mpi, run
from setups import FEW_SAMPLES, ONE_SAMPLE, SLAB, as_plane, table, uniform, walls

KINETIC = {"flux.fluid_path": "false"}
OUTPUTS = {"output.quantities": ["stress", "heat_flux"]}
RANDOM = uniform("a", 0.9, 1.1) | FEW_SAMPLES
WAVES = table(density="1 + 0.3 * a * sin(2*pi*x)", temperature="a", ux=0.5, uy="0.2 * cos(2*pi*x)")
BOTH_METHODS = pytest.mark.parametrize("method", ["galerkin", "collocation"])


def gas(frequency, cells=100):
    settings = {"collision": table(type="aap-bgk", law="constant", frequency=frequency), "species.gas.velocity_dof": 3}
    return settings | RANDOM | OUTPUTS | {"mesh.x.cells": cells, "initial.gas": WAVES, "time.end": 0.15}


def pocket(distance):
    """The frequency is 1 at no distance, and 1e6 far away."""
    return f"10^(6 - 6 * exp(-({distance}) / 0.008))"


def assert_close(mixed, kinetic, names, share):
    for name in names:
        assert np.abs(mixed[name] - kinetic[name]).mean() < share * np.ptp(kinetic[name]), name


GAS = [f"gas_{name}" for name in ("density_mean", "ux_mean", "uy_mean", "temperature_mean", "density_std", "pxy_mean")]


@BOTH_METHODS
@pytest.mark.parametrize("centre", ["0.5", "0.35 + 2 * t"])
def test_waves_cross_a_rarefied_pocket_and_conserve(solve, method, centre):
    settings = gas(pocket(f"(x - ({centre}))^2")) | {"uq.method": method}
    settings["diagnostic.momentum_y"] = table(type="integral", integrand="gas_density * gas_uy")
    mixed, kinetic = solve(SLAB, settings), solve(SLAB, settings | KINETIC)
    assert 0.3 < mixed.report["fluid_share"] < 0.7
    for name in ("gas_mass_mean", "gas_mass_std", "total_energy_mean", "momentum_x_mean", "momentum_y_mean"):
        assert np.ptp(mixed.history[name]) < 1e-12, name
    assert_close(mixed.profile, kinetic.profile, GAS, 2e-4)


def test_a_shock_enters_a_rarefied_gas_as_on_the_kinetic_path(solve):
    settings = ONE_SAMPLE | {"mesh.x.cells": 100}
    mixed, kinetic = solve("benchmark/knudsen_tube", settings), solve("benchmark/knudsen_tube", settings | KINETIC)
    fine = solve("benchmark/knudsen_tube", settings | {"mesh.x.cells": 400}).profile
    assert mixed.report["fluid_share"] > 0.65
    for name in ("gas_density_mean", "gas_ux_mean", "gas_temperature_mean"):
        error = np.abs(kinetic.profile[name] - fine[name].reshape(100, 4).mean(1)).mean()
        assert np.abs(mixed.profile[name] - kinetic.profile[name]).mean() < 0.1 * error, name


ENDS = {
    "walls": walls(dict(type="diffuse", temperature="1.2 * a", uy=0.2), dict(type="diffuse", temperature=1)),
    "inflow": walls(dict(type="inflow", density="1.5 * a", temperature=1, ux=0.5)),
    "fixed": {"mesh.x.boundary": ["fixed", "fixed"]},
    "gravity": {"mesh.x.boundary": "reflect", "source.g": table(type="acceleration", ax="-a")},
}


@pytest.mark.parametrize("name", ENDS)
def test_a_kinetic_layer_at_one_end_meets_that_end_as_the_kinetic_path_does(solve, name):
    settings = gas(pocket("x^2")) | ENDS[name]
    mixed, kinetic = solve(SLAB, settings), solve(SLAB, settings | KINETIC)
    assert 0.6 < mixed.report["fluid_share"] < 0.9
    assert_close(mixed.profile, kinetic.profile, GAS[:5], 2e-3)
    assert name == "fixed" or abs(mixed.report["mass_drift"]) < 1e-12


def plane(distance):
    settings = gas(pocket(distance), 45) | as_plane(38, "reflect", 6, 14) | {"output.fields_interval": 0.03}
    return settings | {"time.end": 0.06, "uq.order": 1, "uq.points": 2, "initial.gas.uy": "0.2 * sin(pi*y)"}


def test_a_pocket_at_the_wall_of_a_plane_keeps_the_budget(solve):
    settings = plane("2 * (x - 0.5)^2 + 2 * y^2") | walls(dict(type="diffuse", temperature=1.3, ux=0.3), axis="y")
    mixed, kinetic = solve(SLAB, settings), solve(SLAB, settings | KINETIC)
    assert 0.5 < mixed.report["fluid_share"] < 0.9
    assert abs(mixed.report["mass_drift"]) < 1e-12 and abs(mixed.report["energy_drift"]) < 1e-12
    names = [f"gas_{name}_mean" for name in ("density", "velocity", "temperature")]
    assert_close(mixed.frames()[-1].arrays, kinetic.frames()[-1].arrays, names, 2e-3)


def plasma(ions=30, electrons=1e7):
    frequencies = f"{{ ion = {{ ion = '{ions}' }}, electron = {{ electron = '{electrons}' }} }}"
    return {
        "collision": f'{{ type = "aap-bgk", law = "constant", interspecies = 0, frequencies = {frequencies} }}',
        "plasma.gyroradius": 1,
        "mesh.x.cells": 64,
        "time.end": 0.05,
    }


def test_fluid_electrons_go_with_kinetic_ions(solve):
    settings = plasma() | ONE_SAMPLE | OUTPUTS
    mixed, kinetic = solve("benchmark/briowu", settings), solve("benchmark/briowu", settings | KINETIC)
    fine = solve("benchmark/briowu", settings | {"mesh.x.cells": 256}).profile
    assert mixed.report["fluid_share"] == 0.5
    assert mixed.report["size"]["distribution_bytes"] == kinetic.report["size"]["distribution_bytes"] / 2
    for name in ("ion_density", "ion_qx", "ion_pxx", "electron_temperature", "electron_pxx", "By"):
        ours, theirs = mixed.profile[f"{name}_mean"], kinetic.profile[f"{name}_mean"]
        assert np.abs(ours - theirs).mean() < 0.1 * np.abs(theirs - fine[f"{name}_mean"].reshape(64, 4).mean(1)).mean()


def mixture(rare, dense):
    """A second gas, which comes first in a layer of the kinetic path and last beside a fluid."""
    frequencies = f"{{ gas = {{ gas = '{dense}', rare = 3 }}, rare = {{ rare = '{rare}' }} }}"
    return gas(1, 60) | {
        "collision": f'{{ type = "aap-bgk", law = "constant", frequencies = {frequencies} }}',
        "species.rare": f"{{ mass = 2, charge = 0, velocity_dof = 3, vx = {grid(-5, 5, 41)} }}",
        "initial.rare": table(density="0.5 + 0.2 * cos(2*pi*x)", temperature=1.2, ux=-0.2),
    }


@BOTH_METHODS
@pytest.mark.parametrize(
    "rare, dense",
    [(5, 1e6), (pocket("(x - 0.5)^2"), 1e6), (5, "abs(t - 0.06) < 0.02 ? 10 : 1e6")],
    ids=["by species", "and by region", "and by time"],
)
def test_a_rarefied_gas_rubs_on_a_dense_one(solve, method, rare, dense):
    settings = mixture(rare, dense) | {"uq.method": method, "output.distribution_interval": 0.15}
    mixed, kinetic = solve(SLAB, settings), solve(SLAB, settings | KINETIC)
    assert 0.2 < mixed.report["fluid_share"] < 0.9
    for name in ("gas_mass_mean", "rare_mass_mean", "total_energy_mean", "momentum_x_mean"):
        assert np.ptp(mixed.history[name]) < 1e-12, name
    assert_close(mixed.profile, kinetic.profile, GAS[:5] + ["rare_density_mean", "rare_ux_mean", "rare_qx_mean"], 2e-3)
    for frames in ("distribution_gas", "distribution_rare"):
        assert_close(mixed.frames(frames)[-1].arrays, kinetic.frames(frames)[-1].arrays, ["f_mean"], 2e-4)


@BOTH_METHODS
def test_an_injection_feeds_a_fluid_and_a_kinetic_species(solve, method):
    settings = mixture(5, 1e6) | {"uq.method": method}
    settings["source.puff"] = table(type="injection", rate="a * exp(-30 * (x - 0.5)^2)", temperature=1.5)
    mixed, kinetic = solve(SLAB, settings), solve(SLAB, settings | KINETIC)
    assert mixed.report["fluid_share"] == 0.5 and abs(mixed.report["mass_drift"]) < 1e-12
    assert_close(mixed.profile, kinetic.profile, GAS[:5] + ["rare_density_mean", "rare_temperature_mean"], 2e-3)


def test_a_fluid_that_thins_out_beside_a_kinetic_species_gets_its_f_in_time(solve):
    settings = mixture(5, 1e6) | ONE_SAMPLE | {"mesh.x.boundary": "outflow"}
    settings["initial.gas"] = table(density=1, temperature=0.2, ux="3 * tanh(30 * (x - 0.5)) * min(1, 0.8 + a)")
    mixed, kinetic = solve(SLAB, settings), solve(SLAB, settings | KINETIC)
    assert mixed.report["fluid_share"] < 0.25
    assert_close(mixed.profile, kinetic.profile, ["gas_density_mean", "rare_density_mean"], 2e-3)


MOVING = {
    "line": mixture(pocket("2 * (x - 0.3 - 5*t)^2"), 1e6) | {"mesh.x.cells": 83, "output.fields_interval": 0.03},
    "plane": plane("4 * (x - 0.4 - 2*t)^2 + 4 * (y - 0.5)^2"),
}


@pytest.mark.parametrize("name", MOVING)
def test_threads_ranks_and_restarts_change_nothing_as_the_kinetic_part_moves(tmp_path, name):
    settings = MOVING[name] | {"time.end": 0.06, "time.max_step": 0.0013, "output.history_interval": 0.01}
    whole = run(SLAB, tmp_path / "whole", settings, threads=2)
    assert 0.3 < whole.report["fluid_share"] < 0.9
    for _ in range(2):
        assert call(command(SLAB, tmp_path / "parts", settings, "--restart", "--wall-time", "0")).returncode == 5
    for end in (0.03, 0.06):
        parts = run(SLAB, tmp_path / "parts", settings | {"time.end": end}, "--restart")
    split = run(SLAB, tmp_path / "split", settings, ranks=4) if has_mpi() else whole
    assert parts.report["fluid_share"] == split.report["fluid_share"] == whole.report["fluid_share"]
    for array, values in whole.frames()[-1].arrays.items():
        assert np.array_equal(parts.frames()[-1][array], values), array
        if array.endswith("_mean"):
            assert split.frames()[-1][array] == pytest.approx(values, abs=1e-10), array


def test_beams_keep_flowing_in_through_a_fixed_end(solve):
    beams = "(exp(-(vx - 2)^2 / 2) + exp(-(vx + 2)^2 / 2)) / 5"
    settings = gas(3e4) | ONE_SAMPLE | {"mesh.x.boundary": ["fixed", "outflow"], "species.gas.vx": grid(-14, 14, 80)}
    settings |= {"initial.gas": table(distribution=beams)}
    mixed, kinetic = solve(SLAB, settings), solve(SLAB, settings | KINETIC)
    assert mixed.report["fluid_share"] > 0.7
    assert_close(mixed.profile, kinetic.profile, ["gas_density_mean", "gas_ux_mean", "gas_temperature_mean"], 0.01)


@pytest.mark.parametrize("path", [{}, KINETIC])
def test_a_species_that_never_collides_streams_freely_beside_one_that_does(solve, path):
    frequencies = "{ gas = { gas = 1e6 } }"
    settings = mixture(0, 0) | ONE_SAMPLE | path | {"output.history_interval": 0.0013, "initial.rare.ux": 0}
    settings["collision"] = f'{{ type = "aap-bgk", law = "constant", frequency = 0, frequencies = {frequencies} }}'
    found = solve(SLAB, settings).profile
    wave = 0.2 * np.exp(-0.5 * 0.6 * (2 * np.pi * 0.15) ** 2) * np.cos(2 * np.pi * found["x"])
    assert found["rare_density_mean"] == pytest.approx(0.5 + wave, abs=1e-3)
