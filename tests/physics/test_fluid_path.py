"""The fluid path gives the kinetic path's answer, is taken only by a fluid, and hands over in both directions."""

import numpy as np
import pytest
from harness import command, call, has_mpi, grid, run
from setups import FEW_SAMPLES, ONE_SAMPLE, SLAB, as_plane, table, uniform, walls

KINETIC = {"flux.fluid_path": "false"}
OUTPUTS = {"output.quantities": ["stress", "heat_flux"]}


def gas(frequency, model="aap-bgk"):
    return {"collision": table(type=model, law="constant", frequency=frequency), "species.gas.velocity_dof": 3}


def both(solve, case, settings):
    fluid, kinetic = solve(case, settings), solve(case, settings | KINETIC)
    assert fluid.report["fluid_share"] == 1 and kinetic.report["fluid_share"] == 0
    return fluid, kinetic


def distance(a, b):
    return np.abs(a - b).mean()


@pytest.mark.parametrize(
    "case, settings, names",
    [
        ("sod", {}, ("gas_density", "gas_ux", "gas_temperature")),
        ("sod", {"flux.type": "kcu"}, ("gas_density", "gas_ux", "gas_temperature")),
        ("benchmark/briowu", {}, ("ion_density", "ion_ux", "By")),
    ],
)
def test_the_paths_differ_by_far_less_than_the_meshs_error(solve, case, settings, names):
    settings = settings | ONE_SAMPLE | {"mesh.x.cells": 100}
    fluid, kinetic = (result.profile for result in both(solve, case, settings))
    fine = solve(case, settings | {"mesh.x.cells": 800, "collision.knudsen": 1e-7}).profile
    for name in (f"{name}_mean" for name in names):
        assert distance(fluid[name], kinetic[name]) < 0.1 * distance(kinetic[name], fine[name].reshape(100, 8).mean(1))


@pytest.mark.parametrize("path", [{}, KINETIC])
def test_the_electrons_temperature_grows_no_zigzag_at_a_shock(solve, path):
    settings = ONE_SAMPLE | path | {"mesh.x.cells": 100, "collision.knudsen": 1e-9, "flux.fluid_step": "false"}
    temperature = solve("benchmark/briowu", settings).profile["electron_temperature_mean"]
    assert np.abs(np.diff(temperature[:52], 2)).max() < 0.06


@pytest.mark.parametrize(
    "model, stress_rate, heat_rate", [("aap-bgk", 1, 1), ("shakhov", 1, 2 / 3), ("es-bgk", 1, 2 / 3)]
)
@pytest.mark.parametrize("frequency", [2000, 6000])
def test_shear_and_heat_decay_as_navier_stokes_and_fourier_say(solve, model, stress_rate, heat_rate, frequency):
    k, size = 2 * np.pi, 1e-3
    settings = gas(frequency, model) | OUTPUTS | {"mesh.x.cells": 40, "time.end": 20, "output.history_interval": 20}
    state = table(
        density=f"1 / (1 + {size} * sin(2*pi*x))", temperature=f"1 + {size} * sin(2*pi*x)", uy=f"{size} * sin(2*pi*x)"
    )
    result = solve(SLAB, settings | {"initial.gas": state})
    assert result.report["fluid_share"] == 1
    found = result.profile

    def part(name, wave):
        return 2 * np.mean(found[f"gas_{name}_mean"] * wave(k * found["x"]))

    viscosity, conduction = 1 / (stress_rate * frequency), 1 / (heat_rate * frequency)
    assert np.log(size / part("uy", np.sin)) == pytest.approx(20 * k**2 * viscosity, rel=0.04)
    assert np.log(size / part("temperature", np.sin)) == pytest.approx(20 * k**2 * conduction, rel=0.04)
    assert part("pxy", np.cos) == pytest.approx(-viscosity * k * part("uy", np.sin), rel=0.01)
    assert part("qx", np.cos) == pytest.approx(-2.5 * conduction * k * part("temperature", np.sin), rel=0.01)


def test_sound_across_the_mesh_is_damped_by_the_whole_stress(solve):
    """Without the slopes along the other axis, the viscous part would be an eighth too small."""
    wave = "1e-4 * sin(2*pi*(x + y))"
    settings = as_plane(48) | {"mesh.x.cells": 48, "time.end": 2, "output.fields_interval": 2}
    settings |= {
        "initial.gas": table(
            density=f"1 + {wave}", temperature=f"1 + 2/3 * {wave}", ux=f"sqrt(5/6) * {wave}", uy=f"sqrt(5/6) * {wave}"
        )
    }
    sizes = []
    for frequency in (1500, 1e7):
        result = solve(SLAB, settings | gas(frequency))
        assert result.report["fluid_share"] == 1
        sizes.append(result.frames()[-1]["gas_density_mean"].std())
    assert np.log(sizes[1] / sizes[0]) == pytest.approx(2 * 8 * np.pi**2 / 1500, rel=0.05)


OPEN = {
    "sliding and warm walls": walls(
        dict(type="diffuse", temperature=1, uy="0.2 * a"), dict(type="diffuse", temperature="1.2 * a")
    ),
    "inflow": walls(dict(type="inflow", density="1.5 * a", temperature=1, ux=0.5)),
    "fixed": {"mesh.x.boundary": ["fixed", "outflow"], "initial.gas.ux": "0.3 * a * (1 + x)"},
    "injection": {
        "source.puff": table(type="injection", species="gas", rate="a * exp(-30 * (x - 0.5)^2)", temperature=2)
    },
    "sponge": {"source.soft": table(type="sponge", frequency="20 * x^2"), "initial.gas.ux": "0.2 * a * sin(2*pi*x)"},
    "gravity": {"mesh.x.boundary": "reflect", "source.g": table(type="acceleration", ax="-a")},
}


@pytest.mark.parametrize("name", OPEN)
@pytest.mark.parametrize("method", ["galerkin", "collocation"])
def test_walls_and_sources_act_alike_on_both_paths(solve, name, method):
    settings = gas(2e4) | uniform("a", 0.9, 1.1) | FEW_SAMPLES | OPEN[name] | {"uq.method": method, "time.end": 0.3}
    fluid, kinetic = both(solve, SLAB, settings)
    for quantity in ("density", "ux", "uy", "temperature"):
        swing = np.abs(kinetic.profile[f"gas_{quantity}_mean"] - (quantity[0] != "u")).max() + 1e-9
        for statistic, share in (("mean", 0.01), ("std", 0.003)):
            column = f"gas_{quantity}_{statistic}"
            assert distance(fluid.profile[column], kinetic.profile[column]) < share * swing, column
    if name != "fixed":
        assert abs(fluid.report["mass_drift"]) < 1e-12


SWITCHING = gas("t < 0.2 ? 1e5 : t < 0.4 ? 10 : 1e5") | uniform("a", 0.9, 1.1) | FEW_SAMPLES | OUTPUTS
SWITCHING |= {
    "initial.gas": table(density="1 + 0.3 * a * sin(2*pi*x)", temperature="a", uy="0.2 * cos(2*pi*x)"),
    "time.max_step": 0.004,
}


@pytest.mark.parametrize("method", ["galerkin", "collocation", "adaptive"])
def test_a_gas_that_is_rarefied_for_a_while_switches_both_ways_and_conserves(solve, method):
    settings = SWITCHING | {
        "uq.method": method,
        "diagnostic.momentum": table(type="integral", integrand="gas_density * gas_uy"),
    }
    mixed, kinetic = solve(SLAB, settings), solve(SLAB, settings | KINETIC)
    assert 0.6 < mixed.report["fluid_share"] <= 0.8
    for name in ("gas_mass_mean", "total_energy_mean", "momentum_mean"):
        assert np.ptp(mixed.history[name]) < 1e-12, name
    for name in ("gas_density_mean", "gas_uy_mean", "gas_temperature_mean", "gas_ux_mean"):
        assert distance(mixed.profile[name], kinetic.profile[name]) < 0.01 * np.ptp(kinetic.profile[name]), name


def test_an_expansion_into_a_near_vacuum_leaves_the_fluid_path(solve):
    settings = ONE_SAMPLE | {"initial.gas": table(density=1, temperature=0.1, ux="x < 0.5 ? -2 : 2"), "time.end": 0.1}
    settings |= {"species.gas.vx": grid(-5, 5, 100), "mesh.x.cells": 100}
    mixed, kinetic = solve("sod", settings), solve("sod", settings | KINETIC)
    assert 0 < mixed.report["fluid_share"] < 0.7
    assert distance(mixed.profile["gas_density_mean"], kinetic.profile["gas_density_mean"]) < 0.003


def test_two_beams_stay_kinetic_until_collisions_have_erased_them(solve):
    beams = "exp(-(vx - 1)^2) + exp(-(vx + 1)^2)"
    settings = gas(20) | {"initial.gas": table(distribution=beams), "mesh.x.upper": 1e4, "time.max_step": 0.1}
    assert solve(SLAB, settings | {"time.end": 1.5}).report["fluid_share"] == 0
    assert solve(SLAB, settings | {"time.end": 20}).report["fluid_share"] > 0.8


@pytest.mark.parametrize("method", ["galerkin", "collocation"])
def test_threads_ranks_and_restarts_change_nothing_across_a_switch(tmp_path, method):
    settings = SWITCHING | as_plane(5, "reflect", 7, 16) | {"uq.method": method, "time.end": 0.52, "mesh.x.cells": 11}
    settings |= {"output.history_interval": 0.05, "output.fields_interval": 0.13, "output.distribution_interval": 0.26}
    whole = run(SLAB, tmp_path / "whole", settings, threads=2)
    words = command(SLAB, tmp_path / "parts", settings, "--restart", "--wall-time", "0")
    for _ in range(3):
        assert call(words).returncode == 5
    for end in (0.13, 0.26, 0.39, 0.52):
        parts = run(SLAB, tmp_path / "parts", settings | {"time.end": end}, "--restart")
    for name, values in whole.frames()[-1].arrays.items():
        assert np.array_equal(parts.frames()[-1][name], values), name
    assert parts.report["fluid_share"] == whole.report["fluid_share"] < 1
    if has_mpi():
        split = run(SLAB, tmp_path / "split", settings, ranks=3 if method == "galerkin" else 2)
        assert split.frames()[-1]["gas_stress_mean"] == pytest.approx(whole.frames()[-1]["gas_stress_mean"], abs=1e-11)
        assert split.report["fluid_share"] == whole.report["fluid_share"]


def test_a_fluids_frames_of_f_are_its_maxwellians(solve):
    result = solve("sod", ONE_SAMPLE | {"output.distribution_interval": 0.2})
    frame, state = result.frames("distribution_gas")[-1], {
        name: column[:, None] for name, column in result.profile.items()
    }
    variance = state["gas_temperature_mean"]
    bell = np.exp(-((frame.centres[1] - state["gas_ux_mean"]) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
    assert result.report["fluid_share"] == 1
    assert frame["f_mean"] == pytest.approx(state["gas_density_mean"] * bell, abs=1e-5)


def test_a_fluid_runs_where_its_f_would_not_fit_and_says_so_if_it_comes_to_need_it(tmp_path):
    settings = {f"species.gas.v{axis}": grid(-7, 7, 100) for axis in "xyz"} | {"mesh.x.cells": 400000}
    settings |= {"time.end": 1e-6, "output.checkpoint_interval": 0, "output.fields_interval": 0}
    settings |= {"output.distribution_interval": 0, "output.history_interval": 0, "time.max_step": 3e-7}
    settings |= {"collision": table(type="aap-bgk", knudsen=1e-9), "initial.gas.ux": "x < 0.5 ? -3 : 3"}
    settings |= {"initial.gas.temperature": 0.1, "time.end": 1e-5}
    assert "no memory for f" in call(command(SLAB, tmp_path, settings, "--check")).stdout
    failed = run(SLAB, tmp_path, settings, status=3)
    assert "does not hold their distributions" in failed.log and failed.report["size"]["peak_bytes"] < 1e9
    assert "needs an estimated" in run(SLAB, tmp_path / "refused", settings | KINETIC, status=2).log


@pytest.mark.parametrize("method", ["galerkin", "collocation"])
def test_an_injected_stream_sustains_a_stress_and_a_heat_flux(solve, method):
    settings = gas(1e5) | OUTPUTS | uniform("a", 0.9, 1.1) | FEW_SAMPLES | {"uq.method": method, "time.end": 0.1}
    settings |= {"source.stream": table(type="injection", rate="a", temperature=0.5, ux=2, uy=1)}
    fluid, kinetic = (result.profile for result in both(solve, SLAB, settings))
    slip = (2 - fluid["gas_ux_mean"]) * (1 - fluid["gas_uy_mean"])
    assert fluid["gas_pxy_mean"] == pytest.approx(slip / 1e5, rel=0.01)
    assert fluid["gas_qx_mean"] == pytest.approx(kinetic["gas_qx_mean"], rel=0.03)


def test_transport_that_ignores_a_strong_magnetic_field_is_warned_of(solve):
    settings = gas(2000) | {"species.gas.charge": 1, "plasma.background": "neutralizing", "time.end": 5}
    settings |= {"field.type": "phm", "plasma.light_speed": 1, "plasma.debye_length": 0.1, "plasma.gyroradius": 1e-3}
    weak, strong = (solve(SLAB, settings | {"initial.fields.Bz": field}).log for field in (0.2, 1.5))
    assert "of no magnetic field" in strong and "of no magnetic field" not in weak


@pytest.mark.parametrize("speed", [4, 5])
def test_a_fast_flow_takes_nothing_through_the_mirror_that_it_leaves(solve, speed):
    settings = gas(1e7) | {"mesh.x.boundary": "reflect", "species.gas.vx": grid(-26, 26, 256), "time.end": 0.02}
    report = solve(SLAB, settings | {"initial.gas.ux": speed}).report
    assert report["fluid_share"] == 1 and abs(report["mass_drift"]) < 1e-13 and abs(report["energy_drift"]) < 1e-13
