"""Species that friction or the field holds together, against the exact flow of the one gas that they make."""

import numpy as np
import pytest
from harness import DATA, drift, grid, profile_error
from setups import ONE_SAMPLE, table, velocity_grids
from two_fluid import pair_frequency, shock_behind_wall

PLASMA = DATA / "regimes" / "quasineutral.toml"
GASES = DATA / "regimes" / "binary_diffusion.toml"


def both(**state):
    return {f"initial.{name}": table(**state) for name in ("ion", "electron")}


@pytest.mark.parametrize("radius, friction", [(0.1, 1), (0.003, 1), (0.003, 0), (1e-5, 1e-3)])
def test_plasmas_that_collide_make_the_shock_of_one_gas(solve, radius, friction):
    settings = {"plasma.gyroradius": radius, "collision.interspecies": friction}
    profile = solve(PLASMA, settings | both(density=1, temperature=1, ux="x < 0.5 ? 2 : -2")).profile
    density, _ = shock_behind_wall(2, 2 / 1.01)
    assert profile["ion_density_mean"][40:46] == pytest.approx(density, rel=0.02)
    assert profile["ion_density_mean"][:25] == pytest.approx(1, abs=1e-4)
    assert profile["electron_density_mean"] == pytest.approx(profile["ion_density_mean"], abs=0.1 * radius + 1e-7)


@pytest.mark.parametrize("field, radius", [("phm", 0.01), ("poisson", 0.1)])
@pytest.mark.parametrize("friction", [0, 1])
def test_a_plasma_expands_into_a_vacuum_as_one_gas(solve, field, radius, friction):
    settings = {"field.type": field, "plasma.gyroradius": radius, "collision.interspecies": friction}
    settings |= {"mesh.x.boundary": "reflect", "time.end": 0.05}
    settings |= velocity_grids("ion", 18, 108, 1)  # The thin front runs at twice the fluid's speed.
    profile = solve(PLASMA, settings | both(density="x < 0.5", temperature=1)).profile
    exact = np.clip(0.75 - (profile["x"] - 0.5) / (4 * 0.05 * np.sqrt(10 / 3.03)), 0, 1) ** 3
    assert profile_error(profile["ion_density_mean"], exact) < 0.004


@pytest.mark.parametrize("radius", [0.003, 1e-5])
def test_a_resistive_shock_tube_stays_neutral(solve, radius):
    settings = {"mesh.x.cells": 100, "plasma.gyroradius": radius, "collision.interspecies": 1}
    profile = solve("benchmark/briowu", ONE_SAMPLE | settings).profile
    assert profile["electron_density_mean"] == pytest.approx(profile["ion_density_mean"], abs=1e-4)


@pytest.mark.parametrize("mass, speed, trace", [(40, 0.5, 1e-3), (4, 0, 1e-3), (4, 0.5, 1e-8), (4, 0.2, 0)])
def test_a_contact_between_two_gases_keeps_its_pressure_and_temperature(solve, mass, speed, trace):
    """A jump within one cell first has to spread over a few, which sends out a pulse of sound."""
    settings = {"species.b.mass": mass, "species.b.vx": grid(-7 / mass**0.5 - 0.5, 7 / mass**0.5 + 0.5, 48)}
    settings |= {"collision.knudsen": 1e-6, "mesh.x.cells": 100, "time.end": 0.2}
    for name, inside, outside in (("a", 1 - trace, trace), ("b", trace, 1 - trace)):
        settings[f"initial.{name}"] = table(density=f"0.3 < x < 0.7 ? {inside} : {outside}", temperature=1, ux=speed)
    result = solve(GASES, settings)
    pressure, density = (sum(result.profile[f"{s}_{kind}_mean"] for s in "ab") for kind in ("pressure", "density"))
    assert pressure == pytest.approx(1, abs=0.04) and pressure / density == pytest.approx(1, abs=0.02)
    assert drift(result.history["total_energy_mean"]) < 1e-10


def test_friction_across_a_magnetic_field_leaves_no_net_force(solve):
    """The plasma takes up the drift E × B / B², and nothing else, at half a radian of gyration in a step."""
    knudsen = 2 * pair_frequency(1, 1, 1, 100) / 100  # A slip decays as fast as the electrons turn.
    settings = {"mesh.x": grid(0, 1e9, 1, "periodic"), "plasma": table(debye_length=1e6), "field.type": "poisson"}
    settings |= {"collision.knudsen": knudsen, "initial.fields": table(Ey=1e-3, Bx=1)}
    profile = solve(PLASMA, settings | {"time": table(end=30, max_step=0.005)}).profile
    for name in ("ion", "electron"):
        assert [profile[f"{name}_u{axis}_mean"][0] for axis in "yz"] == pytest.approx([0, -1e-3], abs=1e-8)


def test_a_vortex_keeps_the_energy_that_its_current_sheets_dissipate(solve):
    settings = ONE_SAMPLE | velocity_grids("ion", 4.5, 16, 2) | velocity_grids("electron", 21.5, 16, 2)
    history = solve("orszag_tang", settings | {"mesh.x.cells": 32, "mesh.y.cells": 32, "time.cfl": 0.45}).history
    assert drift(history["total_energy_mean"]) < 0.005


def test_a_rarefaction_with_friction_has_a_smooth_ambipolar_field(solve):
    settings = {"parameters.M": 25, "mesh.x.cells": 200, "time.end": 0.06}
    settings |= {"plasma": table(debye_length=0.05, gyroradius=1e-3, light_speed=20)}
    profile = solve(PLASMA, settings | both(density="x < 0.5 ? 1 : 0.01", temperature=1)).profile
    push = -1e-3 * np.gradient(profile["electron_pressure_mean"], profile["x"]) / profile["electron_density_mean"]
    assert profile["Ex_mean"][82:110] == pytest.approx(24 / 26 * push[82:110], rel=0.05)


def test_a_hydrogen_plasma_expands_into_a_vacuum_though_a_halo_reaches_the_edge_of_its_grid(solve):
    settings = {"parameters.M": 1836, "mesh.x": grid(0.4, 0.6, 40, "outflow"), "collision.interspecies": 0}
    settings |= velocity_grids("electron", 240, 64, 1) | {"time.end": 0.01}
    settings |= {"plasma": table(debye_length=1 / 300, gyroradius=1e-3, light_speed=300)}
    profile = solve(PLASMA, settings | both(density="x < 0.5", temperature=1)).profile
    exact = np.clip(0.75 - (profile["x"] - 0.5) / (4 * 0.01 * np.sqrt(10 / 3)), 0, 1) ** 3
    assert profile_error(profile["ion_density_mean"], exact) < 0.01


def test_without_friction_a_shock_heats_the_ions_and_only_compresses_the_electrons(solve):
    settings = {"collision.interspecies": 0, "mesh.x": grid(0, 1, 50, ["reflect", "fixed"]), "time.end": 0.2}
    settings |= velocity_grids("ion", 20, 56, 1)
    profile = solve(PLASMA, settings | both(density=1, temperature=1, ux=-4)).profile
    adiabatic = shock_behind_wall(4, 2 / 1.01)[0] ** (2 / 3)
    electrons, ions = (profile[f"{name}_temperature_mean"][8:16] for name in ("electron", "ion"))
    assert np.all(np.abs(electrons - adiabatic) < 0.12 * (electrons + ions))


@pytest.mark.parametrize("field", ["poisson", "phm"])
def test_resistive_sound_has_the_same_field_in_a_fast_stream(solve, field):
    wave = "1e-4 * sin(2*pi*x)"
    settings = {"field.type": field, "mesh.x": grid(0, 1, 64, "periodic"), "plasma.gyroradius": 0.3}
    settings |= velocity_grids("ion", 20, 60, 1) | {"collision.knudsen": 1e-7}
    sizes = []
    for speed in (0, 14):
        state = both(density=f"1 + {wave}", temperature=f"1 + 2/3 * {wave}", ux=f"{speed} + sqrt(10/3.03) * {wave}")
        sizes.append(np.std(solve(PLASMA, settings | state).profile["Ex_mean"]))
    assert sizes[1] == pytest.approx(sizes[0], rel=0.1)
