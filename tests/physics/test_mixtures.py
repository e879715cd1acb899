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


@pytest.mark.parametrize("boundary", ["fixed", "outflow", "reflect"])
def test_round_off_does_not_grow_at_a_boundary(solve, boundary):
    settings = {"mesh.x": grid(0, 1, 17, boundary), "plasma.gyroradius": 3e-4, "collision.interspecies": 0}
    result = solve(PLASMA, settings | {"time.end": 3})
    assert np.abs(result.profile["electron_ux_mean"]).max() < 1e-11 and result.report["warnings"] == []


@pytest.mark.parametrize("radius", [1, 0.5, 0.3, 0.07, 0.03])
@pytest.mark.parametrize("settings", [{"time.cfl": 1}, {"field.chi": 0}, {"field.type": "poisson"}], ids=str)
def test_noise_does_not_grow_in_a_plane(solve, radius, settings):
    """From one to 25 radians of the plasma oscillation in the time that light takes to cross a cell."""
    noise = "1e-10 * sin(1234*x*y + 77*x^2)"
    settings = settings | ONE_SAMPLE | velocity_grids("ion", 4.5, 14, 2) | velocity_grids("electron", 21.5, 14, 2)
    settings |= {f"mesh.{axis}": grid(0, 0.785, 8, "periodic") for axis in "xy"} | {"initial.fields": table(Bx=1)}
    settings |= {"plasma.gyroradius": radius, "time.end": 3 * (radius if "field.type" in settings else 1)}
    settings |= {"initial.ion": table(density=2.8, temperature=0.6, ux=0.5), "output.history_interval": 0.01}
    settings |= {"initial.electron": table(density=2.8, temperature=0.6, ux=f"0.5 + {noise}", uy=noise, uz=noise)}
    assert solve("orszag_tang", settings).history["electric_energy_mean"].max() < 1e-19


@pytest.mark.parametrize("radians, warned", [(0.05, False), (0.7, True), (2, True), (30, True)])
def test_a_plasma_oscillation_is_in_phase_or_warned_of(solve, radians, warned):
    frequency = np.sqrt(101) / (0.01 * 0.003)
    settings = {"mesh.x": grid(0, 1, 1, "periodic"), "collision.interspecies": 0, "initial.electron.ux": 1e-3}
    result = solve(PLASMA, settings | {"time": table(end=300 / frequency, max_step=radians / frequency)})
    assert ("faster than the step" in result.log) == warned
    slip = result.profile["electron_ux_mean"] - result.profile["ion_ux_mean"]
    assert warned or slip == pytest.approx(1e-3 * np.cos(300), abs=1e-4)


def test_a_vortex_keeps_the_energy_that_its_current_sheets_dissipate(solve):
    settings = ONE_SAMPLE | velocity_grids("ion", 4.5, 16, 2) | velocity_grids("electron", 21.5, 16, 2)
    history = solve("orszag_tang", settings | {"mesh.x.cells": 32, "mesh.y.cells": 32, "time.cfl": 0.45}).history
    assert drift(history["total_energy_mean"]) < 0.005


@pytest.mark.parametrize("field, debye_length", [("poisson", 0.005), ("poisson", 0.04), ("phm", 0.005)])
def test_a_plasma_between_a_wall_and_open_ends_stays_quiet_or_is_warned_of(solve, field, debye_length):
    settings = ONE_SAMPLE | velocity_grids("electron", 6, 14, 2) | {"flux": table(type="ugks"), "field.type": field}
    settings |= {"mesh.x": grid(0, 1, 12, ["reflect", "outflow"]), "mesh.y": grid(0, 1.4, 11, "outflow")}
    settings |= {"plasma.debye_length": debye_length, "plasma.light_speed": 6, "time.end": 120 * debye_length}
    noise = table(density=1, temperature="1 + 1e-9 * sin(1234*x*y + 77*x^2)")
    result = solve("landau_2d", settings | {"initial": table(type="expression"), "initial.electron": noise})
    assert ("a wall faces an open end" in result.log) == (result.history["electric_energy_mean"].max() > 1e-18)
