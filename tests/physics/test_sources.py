"""Sources, backgrounds and the laws of the collision frequency, against exact solutions."""

from math import exp, pi, sqrt

import numpy as np
import pytest
from harness import drift, grid, history_error, reference
from setups import FLUXES, ONE_SAMPLE, SLAB, as_plane, table, uniform, velocity_grids, walls

ONE_CELL = {"mesh.x": grid(0, 1000, 1, "periodic")}
LIGHT = {"field.type": "phm", "plasma.light_speed": 2, "species.gas.charge": 1, "initial.gas.density": 0}


def test_a_driven_wave(solve):
    result = solve("driven_wave")
    energy = result.history["electric_energy_mean"]
    assert history_error(energy, reference("driven_wave")["electric_energy"]) < 0.003
    assert result.history["wave_mean"] == pytest.approx(np.sqrt(2 * 0.35 * energy / pi), abs=1e-4)
    assert result.history["supplied_energy_mean"][-1] > 0.01 and abs(result.report["energy_drift"]) < 1e-5
    assert result.report["warnings"] == []


@pytest.mark.parametrize("settings", [{}, {"flux.type": "ugks", "mesh.x.cells": 64, "species.ion.vx.cells": 128}])
def test_ion_sound_with_boltzmann_electrons(solve, settings):
    result = solve("hybrid_ion_sound", settings)
    time, level = result.history["time"][200:], np.log(result.history["electric_energy_mean"][200:])
    k = 1 + np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] > level[2:]))
    peaks = time[k] + 0.05 * (level[k - 1] - level[k + 1]) / (level[k - 1] - 2 * level[k] + level[k + 1])
    assert pi / np.polyfit(range(len(k)), peaks, 1)[0] == pytest.approx(0.54803, rel=0.005)
    assert np.polyfit(peaks, level[k], 1)[0] / 2 == pytest.approx(-0.01622, rel=0.03)
    assert result.report["warnings"] == []


def test_boltzmann_electrons_follow_ions_over_ten_decades(solve):
    settings = {"plasma": table(background="boltzmann", background_temperature=3, debye_length=1e-9, gyroradius=2)}
    settings |= {"field.type": "poisson", "species.gas.charge": 1, "initial.gas.density": "exp(11*cos(2*pi*x))"}
    profile = solve(SLAB, settings | {"time.end": 0, "output.quantities": "potential"}).profile
    density = profile["gas_density_mean"]
    assert profile["potential_mean"] == pytest.approx(6 * np.log(density / density.mean()), abs=1e-4)


def test_boltzmann_electrons_screen_a_wall(solve):
    electrons = table(background="boltzmann", background_temperature=2, background_density=1, debye_length=0.05)
    settings = {"plasma": electrons}
    settings |= walls({"type": "absorbing", "potential": -1e-3}) | {"field.type": "poisson", "species.gas.charge": 1}
    profile = solve(SLAB, settings | {"time.end": 0, "output.quantities": "potential", "mesh.x.cells": 200}).profile
    assert profile["potential_mean"] == pytest.approx(-1e-3 * np.exp(-profile["x"] / (0.05 * sqrt(2))), abs=2e-6)


@pytest.mark.parametrize("field", ["poisson", "phm"])
def test_an_immobile_background_has_its_field(solve, field):
    settings = {"field.type": field, "plasma.light_speed": 7, "species.gas.charge": -1, "time.end": 0}
    profile = solve(SLAB, settings | {"plasma.background": "1 + 0.1*cos(2*pi*x)"}).profile
    assert profile["Ex_mean"] == pytest.approx(0.1 * np.sin(2 * pi * profile["x"]) / (2 * pi), abs=1e-12)


def test_an_antenna_radiates_the_exact_amplitude(solve):
    """A sheet of current K sends K / (2 ε c) each way, less by its width's form factor. Sponges take the waves."""
    settings = LIGHT | {"mesh.x": grid(-40, 40, 400, "reflect"), "plasma.debye_length": 0.5, "time.end": 70}
    settings |= {"source.a": table(type="antenna", Jz="exp(-2*x^2) * sqrt(2/pi) * tanh(t/5)^2 * sin(2*t)")}
    settings |= {"source.s": table(type="sponge", frequency="max(0, abs(x) - 25)^2/50", fields="true")}
    result = solve(SLAB, settings | {"species.gas.vx": grid(-1, 1, 4)})
    x, far = result.profile["x"], (np.abs(result.profile["x"]) > 3) & (np.abs(result.profile["x"]) < 25)
    exact = -exp(-1 / 8) * np.sin(2 * 70 - np.abs(x))
    assert result.profile["Ez_mean"][far] == pytest.approx(exact[far], abs=0.01 * exp(-1 / 8))
    assert abs(result.report["energy_drift"]) < 1e-3 and result.report["warnings"] == []


def test_the_charge_of_an_antenna_is_not_cleaned_away(solve):
    antenna = table(type="antenna", Jx="sin(2*pi*x) * exp(-t)")
    settings = LIGHT | {"source.a": antenna, "time.end": 8, "mesh.x.cells": 64}
    profile = solve(SLAB, settings).profile
    assert profile["Ex_mean"] == pytest.approx(-np.sin(2 * pi * profile["x"]) * (1 - exp(-8)), abs=2e-3)


def test_a_laser_pulse_crosses_a_plasma_and_leaves(solve):
    result = solve("laser", ONE_SAMPLE | {"output.fields_interval": 143, "time.end": 240})
    frame = result.frames()[1]
    x, energy = frame.centres[0], frame["E_mean"][:, 1] ** 2 + frame["B_mean"][:, 2] ** 2
    # The pulse's middle is late by the integral of 1 / group velocity − 1.
    arrival = 45 + np.cumsum((x > 30) / np.sqrt(1 - 0.3 * np.exp(-(((x - 85) / 25) ** 4)))) * (x[1] - x[0])
    assert np.sum(arrival * energy) / np.sum(energy) == pytest.approx(143, abs=1)
    assert energy.max() == pytest.approx(2 * 0.01**2, rel=0.05)
    assert result.history["magnetic_energy_mean"][-1] < 1e-5 * result.history["magnetic_energy_mean"].max()


@pytest.mark.parametrize("wall", [{"type": "diffuse", "temperature": 1}, {"type": "reflect"}], ids=lambda w: w["type"])
@pytest.mark.parametrize("knudsen", [1e6, 0.1, 1e-6])
def test_an_isothermal_atmosphere_stays_at_rest(solve, wall, knudsen):
    settings = walls(wall, wall) | {"source.gravity": table(type="acceleration", ax=-2), "time.end": 5}
    settings |= {"initial.gas.density": "exp(-2*x)", "collision": table(type="aap-bgk", knudsen=knudsen)}
    result = solve(SLAB, settings | {"mesh.x.cells": 64})
    assert np.abs(result.profile["gas_ux_mean"]).max() < 1e-3
    assert result.profile["gas_density_mean"] == pytest.approx(np.exp(-2 * result.profile["x"]), rel=5e-3)
    assert result.report["warnings"] == []


@pytest.mark.parametrize("field", ["none", "poisson"])
@pytest.mark.parametrize("grids", [1, 2])
def test_applied_fields_make_a_plasma_drift_and_gyrate(solve, field, grids):
    settings = ONE_CELL | velocity_grids("gas", 7, 32, grids) | {"species.gas.velocity_dof": 2, "species.gas.charge": 2}
    settings |= {"source.f": table(type="applied-field", Ey=0.5, Bz=1.5), "field.type": field, "time.end": 4}
    result = solve(SLAB, settings | {"plasma.gyroradius": 0.5, "plasma.background": "neutralizing"})
    time, history = result.history["time"], result.history
    assert history["momentum_x_mean"] / 1000 == pytest.approx((1 - np.cos(6 * time)) / 3, abs=2e-3)
    assert drift(history["total_energy_mean"] - history["supplied_energy_mean"]) < 2e-3
    assert history["magnetic_energy_mean"].max() == 0


@pytest.mark.parametrize("frequency", [0.5, 1e4])
def test_a_force_on_one_species_sustains_the_slip_of_friction(solve, frequency):
    settings = ONE_CELL | {"species.heavy": "{ mass = 3, charge = 0, vx = " + grid(-5, 5, 48) + " }", "time.end": 2}
    settings["initial.heavy"] = table(density=2, temperature=1)
    settings["source.a"] = table(type="acceleration", ax=0.3, species="gas")
    settings["collision"] = table(type="aap-bgk", law="constant", frequency=1)
    settings["collision.frequencies.heavy.gas"] = frequency
    result = solve(SLAB, settings)
    rate = frequency * (2 * 3 / 4 + 0.5 * 2 / 4)
    slip = result.profile["gas_ux_mean"] - result.profile["heavy_ux_mean"]
    assert slip == pytest.approx(0.3 / rate * (1 - exp(-2 * rate)), rel=1e-6)
    assert abs(result.report["energy_drift"]) < 1e-9


@pytest.mark.parametrize(
    "source, column, exact",
    [
        (table(type="acceleration", ax="cos(t)"), "gas_ux", np.sin(1)),
        (table(type="injection", rate="exp(t)", temperature=2, ux=1), "gas_density", exp(1)),
        (table(type="sponge", frequency="2*t^2", density=2, temperature=1), "gas_density", 2 - exp(-2 / 3)),
    ],
    ids=["acceleration", "injection", "sponge"],
)
def test_sources_are_of_second_order_in_time(solve, source, column, exact):
    settings = ONE_CELL | {"source.s": source}
    results = (solve(SLAB, settings | {"time.max_step": dt}) for dt in (0.1, 0.05))
    coarse, fine = (result.profile[f"{column}_mean"][0] - exact for result in results)
    assert abs(coarse) < 1e-3 and coarse / fine == pytest.approx(4, rel=0.1)


def test_a_sponge_and_an_injection_balance_at_second_order(solve):
    settings = ONE_CELL | {"source.a": table(type="injection", rate=3, temperature=2), "time.end": 10}
    result = solve(SLAB, settings | {"source.b": table(type="sponge", frequency=2)})
    assert result.profile["gas_density_mean"] == pytest.approx(2.5, rel=2e-3)
    assert result.profile["gas_temperature_mean"] == pytest.approx(4 / 2.5, rel=2e-3)
    assert abs(result.report["mass_drift"]) < 1e-13 and abs(result.report["energy_drift"]) < 1e-13


def test_the_step_follows_a_fast_driver_or_the_user_is_told(solve):
    settings = ONE_CELL | {"source.s": table(type="acceleration", ax="50*cos(200*t)")}
    result = solve(SLAB, settings)
    assert result.history["momentum_x_mean"] / 1000 == pytest.approx(np.sin(200 * result.history["time"]) / 4, abs=1e-3)
    assert result.report["warnings"] == []
    assert "source.s.ax changes faster" in solve(SLAB, settings | {"time.max_step": 2 * pi / 200, "time.end": 0.06}).log


@pytest.mark.parametrize("start", [0, 0.3137])
@pytest.mark.parametrize("length", [1e-6, 0.004, 0.05])
@pytest.mark.parametrize("shape", ["({0} <= t < {0} + {1}) / {1}", "exp(-((t - {0} - 4*{1})/{1})^2) / (sqrt(pi)*{1})"])
def test_a_pulse_gives_its_whole_impulse_or_the_user_is_told(solve, start, length, shape):
    result = solve(SLAB, ONE_CELL | {"source.s": table(type="acceleration", ax=shape.format(start, length))})
    if "exp" in shape and length == 1e-6:
        assert "source.s.ax changes faster" in result.log
    else:
        assert result.profile["gas_ux_mean"] == pytest.approx(1, rel=2e-3) and result.report["warnings"] == []


def test_a_random_switch_within_one_step_has_its_deviation(solve):
    settings = ONE_CELL | uniform("when", 0.501, 0.503) | {"source.s": table(type="acceleration", ax="t < when")}
    assert solve(SLAB, settings).profile["gas_ux_std"] == pytest.approx(0.002 / sqrt(12), rel=1e-6)


def test_a_late_puff_fills_an_empty_box(solve):
    puff = table(type="injection", rate="(0.52 < t < 0.53) * (0.4 < x < 0.6)", temperature=1)
    result = solve(SLAB, {"initial.gas.density": 0, "source.puff": puff, "mesh.x.cells": 40, "time.end": 0.6})
    assert result.history["gas_mass_mean"][-1] == pytest.approx(0.002) and result.report["warnings"] == []


def test_a_stiff_sponge_balances_an_injection_or_the_user_is_told(solve):
    settings = ONE_CELL | {"source.a": table(type="injection", rate=2e3, temperature=1)}
    settings |= {"source.b": table(type="sponge", frequency=2e3)}
    assert solve(SLAB, settings).profile["gas_density_mean"] == pytest.approx(2, rel=2e-3)
    assert "balance wrong" in solve(SLAB, settings | {"time.max_step": 0.01}).log


def test_work_that_goes_back_and_forth_hides_no_drift(solve):
    settings = ONE_CELL | velocity_grids("gas", 7, 16, 2) | {"species.gas.charge": 1, "field.type": "none"}
    result = solve(SLAB, settings | {"source.f": table(type="applied-field", Ey=1, Bz=1), "time.end": 3000})
    total = result.history["total_energy_mean"]
    unexplained = total[-1] - total[0] - result.history["supplied_energy_mean"][-1]
    assert abs(unexplained) > 0.1 * total[-1] and "total energy has drifted" in result.log


@pytest.mark.parametrize("index", [0.5, 0.81, 2.5])
def test_the_viscosity_goes_as_a_power_of_the_temperature(solve, index):
    settings = {"collision": table(type="aap-bgk", law="power", knudsen=1e-3, viscosity_index=index)}
    settings |= {"species.gas.velocity_dof": 2, "initial.gas.uy": "1e-4*sin(2*pi*x)", "initial.gas.temperature": 1.5}
    profile = solve(SLAB, settings | {"mesh.x.cells": 64, "time.end": 3}).profile
    viscosity = 1.5**index * 1e-3 * 3 * sqrt(2 * pi) / 8
    amplitude = 2 * np.mean(profile["gas_uy_mean"] * np.sin(2 * pi * profile["x"]))
    assert -np.log(amplitude / 1e-4) == pytest.approx(3 * 4 * pi**2 * viscosity, rel=0.01)


def test_a_frequency_that_varies_in_space_sets_the_viscosity_there(solve):
    """The stress is uniform in Couette flow, so the shear goes as the frequency."""
    settings = {"collision.frequency": "60 + 120*x^2", "mesh.x.cells": 21, "species.gas.vx.cells": 32, "time.end": 60}
    profile = solve("couette", settings).profile
    x, shear = profile["x"][4:-4], np.gradient(profile["gas_uy_mean"], profile["x"])[4:-4]
    assert shear / (60 + 120 * x**2) == pytest.approx(-profile["gas_pxy_mean"][10], rel=0.01)


@pytest.mark.parametrize("flux", FLUXES)
def test_a_frequency_that_varies_leaves_a_periodic_plane_conservative(solve, flux):
    settings = as_plane(5) | {"collision": table(type="es-bgk", law="constant", frequency="9*sqrt(x) + 5*y + t")}
    history = solve(SLAB, settings | {"flux.type": flux, "initial.gas.ux": "0.3*sin(2*pi*(x + y))"}).history
    assert max(drift(history["gas_mass_mean"]), drift(history["total_energy_mean"])) < 1e-13


@pytest.mark.parametrize("model, rate", [("aap-bgk", 1), ("es-bgk", 1), ("dougherty", 2)])
def test_a_frequency_that_varies_in_time(solve, model, rate):
    settings = ONE_CELL | velocity_grids("gas", 7, 64, 2) | {"output.quantities": "stress", "time.max_step": 0.02}
    settings |= {"initial.gas": table(distribution="exp(-vx^2/2.4 - vy^2/1.6) / (2*pi*sqrt(0.96))")}
    profile = solve(SLAB, settings | {"collision": table(type=model, law="constant", frequency="2*t")}).profile
    assert profile["gas_pxx_mean"] - profile["gas_pyy_mean"] == pytest.approx(0.4 * exp(-rate), rel=0.04)
