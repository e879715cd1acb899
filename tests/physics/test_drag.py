"""Krook drag on a background gas, and Shakhov's model, at any number of collisions in a step."""

import numpy as np
import pytest
from harness import TEST_PLUGINS, grid
from setups import SLAB, table, uniform

ONE_CELL = {"mesh.x.cells": 1, "flux.type": "semi-lagrangian"}


def krook(**keys):
    return {"collision": table(type="krook", **{"temperature": 1} | keys)}


@pytest.mark.parametrize("per_step", [0.05, 2, 1000])
def test_a_force_sustains_the_exact_drift_and_heating(solve, per_step):
    settings = ONE_CELL | krook(frequency=4, temperature=0.8) | {"source.push": table(type="acceleration", ax=2)}
    step = per_step / 4
    result = solve(
        SLAB,
        settings
        | {"time.max_step": step, "time.end": max(8, 5 * step), "output.quantities": '["stress", "heat_flux"]'},
    )
    assert result.profile["gas_ux_mean"] == pytest.approx(0.5, rel=1e-5) and result.report["warnings"] == []
    assert result.profile["gas_temperature_mean"] == pytest.approx(0.8 + 0.25, rel=1e-3)
    assert [result.profile[f"gas_{name}_mean"][0] for name in ("pxx", "qx")] == pytest.approx([1.05, 0.125], rel=0.03)


@pytest.mark.parametrize("step", [0.1, 5, 1000])
def test_a_drag_that_rises_with_the_heating_finds_its_balance_at_any_step(solve, step):
    """The frequency is 4 T - 3, and T = 1 + u^2. So a force of 5 sustains u = 1."""
    drag = {"collision": table(type="tabulated-drag", rate=[[1, 1], [101, 401]]), "species.gas.vx": grid(-9, 12, 64)}
    settings = ONE_CELL | drag | {"source.push": table(type="acceleration", ax=5), "time.max_step": step}
    result = solve(SLAB, settings | {"time.end": 40 * step}, "--plugins", TEST_PLUGINS / "abi-3-drag")
    assert result.profile["gas_ux_mean"] == pytest.approx(1, rel=1e-3)


def test_a_flow_decays_at_a_random_frequency_that_varies(solve):
    settings = ONE_CELL | uniform("nu", 1, 2) | krook(frequency="2*nu*t") | {"initial.gas.ux": 1, "time.max_step": 0.25}
    profile = solve(SLAB, settings).profile
    mean, square = np.exp(-1) - np.exp(-2), (np.exp(-2) - np.exp(-4)) / 2
    assert profile["gas_ux_mean"] == pytest.approx(mean, rel=1e-6)
    assert profile["gas_ux_std"] == pytest.approx(np.sqrt(square - mean**2), rel=1e-4)
    assert profile["gas_temperature_mean"] == pytest.approx(1 + mean - square, rel=1e-4)


@pytest.mark.parametrize("frequency", [200, 1000, 20000])
def test_a_gas_diffuses_through_the_background_at_any_stiffness(solve, frequency):
    end = frequency / (2 * np.pi) ** 2 / 4
    settings = krook(frequency=frequency) | {"initial.gas.density": "1 + 0.1*cos(2*pi*x)", "time.end": min(end, 20)}
    profile = solve(SLAB, settings | {"species.gas.vx": grid(-5, 5, 20), "mesh.x.cells": 40}).profile
    left = 2 * np.mean(profile["gas_density_mean"] * np.cos(2 * np.pi * profile["x"])) / 0.1
    assert -np.log(left) / min(end, 20) == pytest.approx((2 * np.pi) ** 2 / frequency, rel=0.02)


@pytest.mark.parametrize("field", ["poisson", "phm"])
def test_drag_damps_a_plasma_oscillation_at_half_its_frequency(solve, field):
    settings = {"collision": table(type="krook", frequency=0.2, temperature=1), "field.type": field}
    settings |= {"mesh.x": grid(0, 2000, 32, "periodic"), "initial.e.ux": "1e-3*sin(pi*x/1000)", "time.end": 10}
    settings |= {"time.max_step": 0.02} | ({"plasma.light_speed": 10} if field == "phm" else {})
    profile = solve(SLAB.with_name("uniform-plasma.toml"), settings).profile
    omega = np.sqrt(0.99)
    exact = np.exp(-1) * (np.cos(10 * omega) - 0.1 / omega * np.sin(10 * omega))
    assert 2e3 * np.mean(profile["e_ux_mean"] * np.sin(np.pi * profile["x"] / 1000)) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("dof", [1, 3])
def test_shakhovs_model_conducts_heat_as_the_ellipsoidal_one_does(solve, dof):
    def cooled(model, prandtl):
        settings = {"collision": table(type=model, law="constant", frequency=200, prandtl=prandtl), "time.end": 3}
        settings |= {"initial.gas": table(density="1/(1 + 0.01*cos(2*pi*x))", temperature="1 + 0.01*cos(2*pi*x)")}
        profile = solve(SLAB, settings | {"species.gas.velocity_dof": dof, "mesh.x.cells": 40}).profile
        entropy = dof / 2 * np.log(profile["gas_temperature_mean"]) - np.log(profile["gas_density_mean"])
        return -np.log(200 * np.mean(entropy * np.cos(2 * np.pi * profile["x"])) / (1 + dof / 2))

    assert cooled("shakhov", 0.7) == pytest.approx(cooled("es-bgk", 0.7), rel=0.01)
    assert cooled("shakhov", 0.7) == pytest.approx(3 * (2 * np.pi) ** 2 / (200 * 0.7), rel=0.02)


@pytest.mark.parametrize("model", ["drags-in-collide", "drags-unannounced"])
def test_drag_that_is_written_into_collide_earns_a_warning_under_a_force(solve, model):
    settings = ONE_CELL | {"collision.type": model, "source.push": table(type="acceleration", ax=0.5)}
    result = solve(SLAB, settings | {"time.max_step": 2, "time.end": 20}, "--plugins", TEST_PLUGINS / "faulty")
    assert "belongs in background_drag" in result.log
    assert ("does not conserve momentum" in result.log) == (model == "drags-unannounced")


def test_a_model_that_declares_its_losses_is_followed_without_a_warning(solve):
    settings = ONE_CELL | {"collision.type": "drags-in-collide", "initial.gas.ux": 1, "time.max_step": 0.25}
    result = solve(SLAB, settings, "--plugins", TEST_PLUGINS / "faulty")
    assert result.profile["gas_ux_mean"] == pytest.approx(np.exp(-1), rel=1e-9) and result.report["warnings"] == []
