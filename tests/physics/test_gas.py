"""Neutral gases and collisions, against exact solutions."""

from math import erfc

import numpy as np
import pytest
from harness import DATA, drift, grid, profile_error
from setups import FLUXES, NO_COLLISIONS, ONE_SAMPLE, table, velocity_grids
from theory import collisional_landau, sod_density


def self_frequency(knudsen, density=1, temperature=1):
    return 4 / (3 * np.sqrt(2 * np.pi) * knudsen) * density * np.sqrt(4 * temperature)


def homogeneous(end, step):
    return ONE_SAMPLE | {
        "mesh.x": grid(0, 1e9, 1, "periodic"),
        "time.end": end,
        "time.max_step": step,
        "output.history_interval": 0,
    }


@pytest.mark.parametrize("flux", [{"flux.type": "kcu", "time.cfl": 0.4}, {}, {"flux.fluid_step": "true"}])
def test_the_sod_tube_reaches_the_euler_limit(solve, flux):
    profile = solve("sod", ONE_SAMPLE | flux | {"collision.knudsen": 1e-7}).profile
    assert (
        profile_error(profile["gas_density_mean"], sod_density((profile["x"] - 0.5) / 0.2, (1, 1), (0.125, 0.1)))
        < 0.004
    )


def test_the_fluid_step_is_longer_only_when_collisions_dominate(solve):
    def steps(knudsen, fluid):
        return solve("sod", ONE_SAMPLE | {"collision.knudsen": knudsen, "flux.fluid_step": fluid}).report["steps"]

    assert steps(1e-7, "true") < 0.6 * steps(1e-7, "false")
    assert steps(1e-2, "true") == steps(1e-2, "false")


@pytest.mark.parametrize("flux", FLUXES)
@pytest.mark.parametrize("right", [0.125, 0])
def test_a_gas_with_no_collisions_streams_freely(solve, flux, right):
    settings = {
        "flux.type": flux,
        "species.gas.vx.cells": 256,
        "time.end": 0.1,
        "initial.gas.density": f"x < 0.5 ? 1 : {right}",
    }
    limiter = {"flux.positivity": "true"} if flux == "semi-lagrangian" else {}
    profile = solve("sod", ONE_SAMPLE | NO_COLLISIONS | settings | limiter).profile
    exact = [
        (erfc(speed / np.sqrt(2)) + right * erfc(-speed / np.sqrt(1.6))) / 2 for speed in (profile["x"] - 0.5) / 0.1
    ]
    assert profile_error(profile["gas_density_mean"], exact) < 5e-4


@pytest.mark.parametrize("path_in_cells, cfl", [(0.1, 0.9), (0.1, 0.2), (0.02, 0.9)])
def test_ugks_has_the_right_viscosity_on_coarse_cells(solve, path_in_cells, cfl):
    frequency = 64 / path_in_cells
    settings = {
        "mesh.x": grid(0, 1, 64, "periodic"),
        "initial.gas": table(density=1, temperature=1, uy="0.01 * sin(2*pi*x)"),
        "collision.knudsen": self_frequency(1) / frequency,
        "time.end": 4,
        "time.cfl": cfl,
        "output.history_interval": 1,
    }
    profile = solve("sod", ONE_SAMPLE | settings).profile
    rate = -np.log(200 * np.mean(profile["gas_uy_mean"] * np.sin(2 * np.pi * profile["x"]))) / 4
    assert rate == pytest.approx((2 * np.pi) ** 2 / frequency, rel=0.1)


@pytest.mark.parametrize("flux", FLUXES)
def test_a_fixed_boundary_keeps_feeding_its_initial_state(solve, flux):
    settings = {
        "mesh.x": grid(0, 1, 21, "fixed"),
        "species.gas.vx": grid(-7, 7, 14),
        "time.end": 20,
        "flux.type": flux,
        "initial.gas.temperature": 1,
        "output.history_interval": 5,
    }
    profile = solve("sod", NO_COLLISIONS | settings).profile
    assert profile["gas_density_mean"] == pytest.approx((1 + 0.125) / 2, abs=1e-6)


@pytest.mark.parametrize("model", ["aap-bgk", "es-bgk", "dougherty"])
@pytest.mark.parametrize("collisions_per_step", [0.01, 1, 100, 1e6])
def test_two_species_relax_to_the_state_that_conservation_dictates(solve, model, collisions_per_step):
    mass, dof = 1 / 1836, 1 if model == "dougherty" else 3
    frequency = self_frequency(1, 1.5, 0.3 / mass) + self_frequency(1, 1, 0.15 / mass)  # of the electrons
    step = collisions_per_step / frequency
    end = max(0.2 * 1836 / frequency * 60 if collisions_per_step >= 1 else 300 * step, 4 * step)
    settings = homogeneous(end, step) | {
        "collision": table(type=model, knudsen=1),
        "field.type": "none",
        "initial.type": "expression",
        "species.ion.velocity_dof": dof,
        "species.electron.velocity_dof": dof,
        "species.ion.vx": grid(-8, 8, 40),
        "species.electron.vx": grid(-320, 320, 48),
        "initial.ion": table(density=1, temperature=1.5, ux=0.5),
        "initial.electron": table(density=1.5, temperature=0.3, ux=-20),
        "output.history_interval": end / 4,
        "output.distribution_interval": end / 4,
    }
    result = solve("briowu_density", settings)
    assert drift(result.history["total_energy_mean"]) < 1e-10 and drift(result.history["momentum_x_mean"]) < 1e-10
    assert all(
        frame["f_mean"].min() >= 0 for name in ("ion", "electron") for frame in result.frames(f"distribution_{name}")
    )
    if collisions_per_step < 1:  # The unit tests follow such small steps to the end.
        assert 0 < result.profile["ion_ux_mean"] - result.profile["electron_ux_mean"] < 3
        return
    inertia = 1 + 1.5 * mass
    velocity = (0.5 - 30 * mass) / inertia
    temperature = (1.5 + 0.45 + (0.25 + 600 * mass - inertia * velocity**2) / dof) / 2.5
    for name in ("ion", "electron"):
        assert result.profile[f"{name}_ux_mean"] == pytest.approx(velocity, abs=1e-10)
        assert result.profile[f"{name}_temperature_mean"] == pytest.approx(temperature, abs=1e-10)


def moment(frame, weight):
    return np.sum(frame["f_mean"][0] * weight(frame.centres[1]))


@pytest.mark.parametrize("mode", [3, 4, 5, 6])
def test_dougherty_damps_each_hermite_mode_at_its_rate(solve, mode):
    polynomial = np.polynomial.HermiteE.basis(mode)
    formula = " + ".join(
        f"({c}) * vx^{power}" for power, c in enumerate(polynomial.convert(kind=np.polynomial.Polynomial).coef)
    )
    settings = homogeneous(0.5, 0.02) | {
        "collision": table(type="dougherty", knudsen=self_frequency(1)),
        "species.gas.velocity_dof": 1,
        "species.gas.vx": grid(-8, 8, 128),
        "initial.gas": table(distribution=f"exp(-vx^2/2) / sqrt(2*pi) * (1 + {8.0**-mode} * ({formula}))"),
        "output.distribution_interval": 0.5,
    }
    first, last = solve("sod", settings).frames("distribution_gas")
    assert np.log(moment(first, polynomial) / moment(last, polynomial)) / 0.5 == pytest.approx(mode, rel=0.01)


@pytest.mark.parametrize("axes", [1, 2, 3])
@pytest.mark.parametrize("prandtl", [2 / 3, 1, 2])
def test_es_bgk_relaxes_stress_and_heat_flux_in_the_ratio_of_its_prandtl_number(solve, prandtl, axes):
    across = "".join(f" * exp(-v{axis}^2/1.8) / sqrt(1.8*pi)" for axis in "yz"[: axes - 1])
    state = {"distribution": f"exp(-vx^2/2.4) / sqrt(2.4*pi) * (1 + 1e-3 * (vx^3 - 3.6*vx)){across}"} | (
        {"temperature": 0.9} if axes < 3 else {}
    )
    settings = (
        homogeneous(1, 0.1)
        | velocity_grids("gas", 8, 32, axes)
        | {
            "collision": table(type="es-bgk", knudsen=self_frequency(1), prandtl=prandtl),
            "initial.gas": table(**state),
            "output.distribution_interval": 1,
        }
    )
    first, last = solve("sod", settings).frames("distribution_gas")
    stress, heat_flux = (
        np.log(moment(first, weight) / moment(last, weight)) for weight in (lambda v: v**2 - 1, lambda v: v**3)
    )
    assert stress == pytest.approx(1, rel=1e-3)
    assert heat_flux / stress == pytest.approx(prandtl, rel=1e-3)


@pytest.mark.parametrize("model, dof", [("dougherty", 1), ("es-bgk", 1), ("es-bgk", 3), ("shakhov", 1), ("shakhov", 3)])
def test_the_other_models_damp_a_wave_as_their_linear_theory_says(solve, model, dof):
    settings = {
        "collision.type": model,
        "species.electron.velocity_dof": dof,
        "flux.type": "semi-lagrangian",
        "time.max_step": 0.05,
        "mesh.x.cells": 16,
        "species.electron.vx.cells": 64,
        "time.end": 20,
        "collision.law": "constant",
        "collision.frequency": 0.2,
    }
    history = solve("landau_linear", settings).history
    field = np.sqrt(history["electric_energy_mean"] / history["electric_energy_mean"][0])
    assert field == pytest.approx(collisional_landau(model, dof, 0.2, 20), abs=3e-3)
    assert history["electric_energy_std"][-1] / history["electric_energy_mean"][-1] == pytest.approx(
        2 / np.sqrt(5), rel=0.02
    )
    assert drift(history["electron_mass_mean"]) < 1e-11


def test_a_gas_too_cold_for_its_grid_is_told_so_and_no_plugin_is_blamed(solve):
    settings = {"collision": table(type="shakhov", knudsen=1e-3), "species.gas.velocity_dof": 3}
    settings |= {"initial.gas.temperature": 1e-3, "initial.gas.ux": "0.3 * sin(2*pi*x)", "flux.fluid_path": "false"}
    log = solve(DATA / "gas-in-a-slab.toml", settings, status=3).log
    assert "use more cells in vx" in log and "--verify-plugin" not in log


@pytest.mark.parametrize("step, warned", [(0.5, False), (2, True)])
def test_the_decay_of_an_initial_stress_is_right_or_warned_of(solve, step, warned):
    settings = {"collision": table(type="aap-bgk", law="constant", frequency=1), "species.gas.velocity_dof": 3}
    settings |= {"initial.gas": table(distribution="exp(-vx^2/3)", temperature=1), "output.quantities": '["stress"]'}
    settings |= {"mesh.x.upper": 1e4, "time.max_step": step}
    start, end = (solve(DATA / "gas-in-a-slab.toml", settings | {"time.end": time}) for time in (0, 2))
    before, after = (one.profile["gas_pxx_mean"][0] - one.profile["gas_pressure_mean"][0] for one in (start, end))
    assert ("overstates what is left" in end.log) == warned
    assert (abs(after / before / np.exp(-2) - 1) > 0.02) == warned


@pytest.mark.parametrize("method", ["galerkin", "collocation"])
def test_the_last_good_state_is_that_of_its_time(solve, method):
    settings = {"source.push": table(type="acceleration", ax="10 * xi"), "time.max_step": 0.2, "uq.method": method}
    settings |= {"random.xi": table(distribution="uniform", lower=0.9, upper=1.1), "mesh.x.upper": 1e3}
    settings |= {"collision": table(type="aap-bgk", law="constant", frequency=1000), "time.end": 5}
    result = solve(DATA / "gas-in-a-slab.toml", settings | {"output.fields_interval": 5}, status=3)
    time = result.frames()[-1].time
    assert time > 0 and result.profile["gas_ux_mean"] == pytest.approx(10 * time, rel=1e-9)


def test_es_bgk_follows_a_plasma_into_a_vacuum(solve):
    """The ions at the front are colder than a velocity cell."""
    slab = table(density="0.3 < x < 0.6 ? 1 : 1e-13", temperature=1, uy="2 * sin(2*pi*x)")
    settings = {"species.gas.charge": 1, "species.gas.vx": grid(-9, 9, 49), "species.gas.vy": grid(-7, 7, 20)}
    settings |= {"species.e": table(mass=0.1, charge=-1), "species.e.vx": grid(-22, 22, 40)}
    settings |= {"species.e.vy": grid(-18, 18, 18), "initial.gas": slab, "initial.e": slab, "mesh.x.cells": 50}
    settings |= {"collision": table(type="es-bgk", law="constant", frequency=1000), "flux.type": "kcu"}
    settings |= {"field.type": "poisson", "plasma.debye_length": 0.03, "time.end": 0.015}
    assert abs(solve(DATA / "gas-in-a-slab.toml", settings).report["mass_drift"]) < 1e-11
