"""A Maxwellian plasma is stable, so noise must not grow in it. An oscillation is in phase, or is warned of."""

import numpy as np
import pytest
from harness import DATA, grid
from setups import ONE_SAMPLE, table, velocity_grids

PLASMA = DATA / "regimes" / "quasineutral.toml"
SMALL_PLANE = ONE_SAMPLE | velocity_grids("ion", 4.5, 14, 2) | velocity_grids("electron", 21.5, 14, 2)
NOISE = "1e-10 * sin(1234*x*y + 77*x^2)"


@pytest.mark.parametrize("boundary", ["fixed", "outflow", "reflect"])
def test_round_off_does_not_grow_at_a_boundary(solve, boundary):
    settings = {"mesh.x": grid(0, 1, 17, boundary), "plasma.gyroradius": 3e-4, "collision.interspecies": 0}
    result = solve(PLASMA, settings | {"time.end": 3})
    assert np.abs(result.profile["electron_ux_mean"]).max() < 1e-9 and result.report["warnings"] == []


@pytest.mark.parametrize("radius", [1, 0.5, 0.3, 0.07, 0.03])
@pytest.mark.parametrize("settings", [{"time.cfl": 1}, {"field.chi": 0}, {"field.type": "poisson"}], ids=str)
def test_noise_does_not_grow_in_a_plane(solve, radius, settings):
    """From one to 25 radians of the plasma oscillation in the time that light takes to cross a cell."""
    settings = settings | SMALL_PLANE
    settings |= {f"mesh.{axis}": grid(0, 0.785, 8, "periodic") for axis in "xy"} | {"initial.fields": table(Bx=1)}
    settings |= {"plasma.gyroradius": radius, "time.end": 3 * (radius if "field.type" in settings else 1)}
    settings |= {"initial.ion": table(density=2.8, temperature=0.6, ux=0.5), "output.history_interval": 0.01}
    settings |= {"initial.electron": table(density=2.8, temperature=0.6, ux=f"0.5 + {NOISE}", uy=NOISE, uz=NOISE)}
    assert solve("orszag_tang", settings).history["electric_energy_mean"].max() < 1e-19


@pytest.mark.parametrize("radians, warned", [(0.05, False), (0.7, True), (2, True), (30, True)])
def test_a_uniform_oscillation_is_in_phase_or_warned_of(solve, radians, warned):
    frequency = np.sqrt(101) / (0.01 * 0.003)
    settings = {"mesh.x": grid(0, 1, 1, "periodic"), "collision.interspecies": 0, "initial.electron.ux": 1e-3}
    result = solve(PLASMA, settings | {"time": table(end=300 / frequency, max_step=radians / frequency)})
    assert ("faster than the step" in result.log) == warned
    slip = result.profile["electron_ux_mean"] - result.profile["ion_ux_mean"]
    assert warned or slip == pytest.approx(1e-3 * np.cos(300), abs=1e-4)


@pytest.mark.parametrize("field, debye_length", [("poisson", 0.005), ("poisson", 0.04), ("phm", 0.005)])
def test_a_plasma_between_a_wall_and_open_ends_stays_quiet_or_is_warned_of(solve, field, debye_length):
    settings = ONE_SAMPLE | velocity_grids("electron", 6, 14, 2) | {"flux": table(type="ugks"), "field.type": field}
    settings |= {"mesh.x": grid(0, 1, 12, ["reflect", "outflow"]), "mesh.y": grid(0, 1.4, 11, "outflow")}
    settings |= {"plasma.debye_length": debye_length, "plasma.light_speed": 6, "time.end": 120 * debye_length}
    noise = table(density=1, temperature="1 + 1e-9 * sin(1234*x*y + 77*x^2)")
    result = solve("landau_2d", settings | {"initial": table(type="expression"), "initial.electron": noise})
    assert ("a wall faces an open end" in result.log) == (result.history["electric_energy_mean"].max() > 1e-18)


@pytest.mark.parametrize("radians, warned", [(0.05, False), (0.4, True), (1, True)])
def test_an_electrostatic_oscillation_is_in_phase_or_warned_of(solve, radians, warned):
    settings = {"mesh.x": grid(0, 1, 32, "periodic"), "field.type": "poisson", "collision.interspecies": 0}
    frequency = np.sqrt(101) / (0.01 * 0.003)
    settings |= {"initial.electron.density": "1 + 1e-9 * cos(2*pi*x)"}
    result = solve(PLASMA, settings | {"time": table(end=200 / frequency, max_step=radians / frequency)})
    assert ("faster than the step" in result.log) == warned
    wave = 2e9 * np.mean((result.profile["electron_density_mean"] - 1) * np.cos(2 * np.pi * result.profile["x"]))
    assert warned or wave == pytest.approx(np.cos(200), abs=0.05)


@pytest.mark.parametrize("friction", [0, 1e-2])
def test_noise_does_not_grow_in_a_box_that_the_magnetic_field_threads(solve, friction):
    settings = SMALL_PLANE | {f"mesh.{axis}": grid(0, 1, 10, "reflect") for axis in "xy"}
    settings |= {"plasma": table(debye_length=1 / 30, gyroradius=0.01, light_speed=30), "time.end": 1.5}
    settings |= {f"initial.{name}": table(density=f"1 + {NOISE}", temperature=0.5) for name in ("ion", "electron")}
    settings |= {"collision.interspecies": friction, "initial.fields": table(Bx=1, By=0.3)}
    assert solve("orszag_tang", settings).history["electric_energy_mean"].max() < 1e-20


@pytest.mark.parametrize("field, radius", [("phm", 1e-4), ("phm", 0.1), ("phm", 2), ("poisson", 0.01)])
@pytest.mark.parametrize("speed", [1.8, 2.4, 3, -6])
def test_noise_does_not_grow_in_a_fast_stream(solve, field, radius, speed):
    """The electrons' speed of sound is 2.6."""
    settings = {"parameters.M": 4, "field.type": field, "mesh.x": grid(0, 1, 37, "periodic"), "time.end": 0.7}
    settings |= {"plasma": table(debye_length=0.03, gyroradius=radius, light_speed=20), "collision.interspecies": 0}
    for name, reach in (("ion", 6), ("electron", 12)):
        settings[f"species.{name}.vx"] = grid(speed - reach, speed + reach, 18)
        settings[f"initial.{name}"] = table(density="1 + 1e-9 * (0.3 < x < 0.6)", temperature=1, ux=speed)
    assert solve(PLASMA, settings).profile["electron_ux_mean"] == pytest.approx(speed, abs=1e-8)
