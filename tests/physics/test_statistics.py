"""Statistics are right to the tolerance, or skp says that they are not."""

import math

import numpy as np
import pytest
from harness import DATA, grid, table as read_table
from responses import AT_REST, METHODS, NORMAL, PUSH, RESPONSES, TWO_OF_EIGHT, UNIT, affordable, ishigami
from responses import Response, above, wave, solve as solve_response
from setups import NO_COLLISIONS, table

CONTACT, SHEAR_WAVE = DATA / "statistics" / "contact.toml", DATA / "statistics" / "shear_wave.toml"
ADAPTIVE = {"uq.method": "adaptive"}
QUICK = [response for response in RESPONSES if len(response.inputs) <= 2]


def doubts(result):
    return [warning for warning in result.report["warnings"] if "should not be trusted" in warning]


def lognormal(log_std, name="n"):
    return {f"random.{name}": table(distribution="lognormal", log_mean=0, log_std=log_std)}


def lognormal_deviation(log_std):
    return math.sqrt(math.exp(log_std**2) * math.expm1(log_std**2))


@pytest.mark.parametrize("method", METHODS)
def test_large_errors_are_warned_of_and_small_ones_are_not(method):
    for response in QUICK:
        error, doubted, report = solve_response(response, {"uq.method": method})
        assert error < 0.05 or doubted, response.formula
        assert error > 0.001 or not report["warnings"], response.formula
        if method == "adaptive":
            assert error < 0.01 and report["estimated_error"] <= 0.01, response.formula


@pytest.mark.parametrize("method", ["galerkin", "collocation", "sparse-grid"])
def test_large_errors_that_the_dynamics_make_are_warned_of(method):
    for response in (response for response in QUICK if affordable(response, method)):
        error, doubted, _ = solve_response(response, {"uq.method": method}, "momentum")
        assert error < 0.05 or doubted, response.formula


@pytest.mark.parametrize("tolerance", [0.05, 1e-3, 1e-5])
def test_the_adaptive_error_follows_the_tolerance(tolerance):
    for response in (response for response in RESPONSES[::3] if len(response.inputs) == 1):
        error, doubted, _ = solve_response(response, ADAPTIVE | {"uq.tolerance": tolerance})
        assert error < 2 * tolerance and not doubted, response.formula


@pytest.mark.parametrize("log_std", [0.6, 0.8])
@pytest.mark.parametrize("order", [5, 8])
def test_the_galerkin_limiter_leaves_a_lognormal_density_its_deviation(solve, log_std, order):
    result = solve(AT_REST, lognormal(log_std) | {"initial.gas.density": "n", "uq.order": order, "time.end": 5})
    assert result.history["gas_mass_std"] == pytest.approx(lognormal_deviation(log_std), rel=0.002)
    assert result.history["gas_mass_q05"] == pytest.approx(math.exp(-1.644854 * log_std), abs=0.016)
    assert not result.report["warnings"]


@pytest.mark.parametrize("order, points", [(8, 13), (12, 18)])
def test_the_galerkin_limiter_leaves_a_clipped_normal_its_deviation(solve, order, points):
    settings = {"random.z": f"{{ {NORMAL} }}", "initial.gas.density": "1 + 0.1 * min(max(z, -2), 2)"}
    history = solve(AT_REST, settings | {"uq.order": order, "uq.points": points}).history
    assert history["gas_mass_std"] == pytest.approx(0.09594, rel=0.01)


def test_variance_that_the_limiter_takes_is_counted_in_the_error(solve):
    settings = {"random.z": f"{{ {UNIT} }}", "initial.gas.density": "z < 0.8 ? 0.001 : 1", "time.max_step": 0.01}
    report = solve(AT_REST, settings).report
    assert any("limiter has taken" in warning and "'gas'" in warning for warning in report["warnings"])
    assert report["estimated_error"] > 0.05


@pytest.mark.parametrize("flux", ["kcu", "ugks"])
def test_each_galerkin_point_has_its_own_viscosity(solve, flux):
    galerkin, collocation = (
        solve(SHEAR_WAVE, {"flux.type": flux, "uq.method": method}).profile["gas_uy_std"]
        for method in ("galerkin", "collocation")
    )
    assert collocation.max() > 1e-6 and galerkin == pytest.approx(collocation, abs=0.002 * collocation.max())


def test_a_shock_tube_with_a_lognormal_density_is_right_or_warned_of(solve):
    tube = lognormal(0.6, "u") | {"time.end": 0.15, "species.gas.vx": grid(-8, 8, 48)}
    tube["initial.gas"] = table(density="x < 0 ? u : 0.125", temperature="x < 0 ? 1 : 0.8")
    galerkin, adaptive = solve(CONTACT, tube), solve(CONTACT, tube | ADAPTIVE)
    for result in (galerkin, adaptive):
        assert result.profile["gas_density_std"][0] == pytest.approx(lognormal_deviation(0.6), rel=0.002)
    assert any("gas_ux" in doubt for doubt in doubts(galerkin)) and not doubts(adaptive)
    dense = solve(CONTACT, tube | {"uq.method": "collocation", "uq.points": 40}).profile
    for name in ("gas_ux_mean", "gas_ux_std", "gas_density_std", "gas_temperature_std"):
        scale = np.linalg.norm(dense[name.replace("mean", "std")])
        assert np.linalg.norm(adaptive.profile[name] - dense[name]) < 0.02 * scale


@pytest.mark.parametrize("method", METHODS)
def test_a_drifting_contact_stays_in_its_range_and_is_right_or_warned_of(solve, method):
    few = {"uq.samples": 32} if method == "quasi-monte-carlo" else {}
    result = solve(CONTACT, {"uq.method": method, "output.fields_interval": 0.5} | few)
    profile = result.profile
    for name in ("mean", "q05", "q50", "q95"):
        assert np.all(np.abs(profile[f"gas_density_{name}"] - 1.5) < 0.52), name
    if method != "adaptive":
        (doubt,) = (doubt for doubt in doubts(result) if "gas_density" in doubt)
        assert "from t = 0" in doubt and '"adaptive"' in doubt
        return
    chance = np.clip(0.5 - 2 * profile["x"], 0, 1)
    assert not result.report["warnings"]
    assert np.mean(np.abs(profile["gas_density_mean"] - 1 - chance)) < 0.002
    # The mesh spreads the contact over a few cells, which takes some of the variance.
    assert np.mean(np.abs(profile["gas_density_std"] - np.sqrt(chance * (1 - chance)))) < 0.03
    assert result.frames()[-1]["gas_density_std"] == pytest.approx(profile["gas_density_std"], abs=1e-7)


def moving_bump():
    inputs = {f"random.{name}": table(distribution="uniform", lower=-0.05, upper=0.05) for name in "abc"}
    density = "0.1 + exp(-((x - 0.5 - a - b - c)/0.04)^2)"
    return inputs | {"mesh.x.cells": 50, "time.end": 0, "initial.gas.density": density, "output.fields_interval": 1}


def test_a_sparse_grid_that_fails_stays_in_the_range_and_says_so(solve):
    result = solve(AT_REST, moving_bump() | {"uq.method": "sparse-grid"})
    assert any("gas_density" in doubt and "uq.level" in doubt for doubt in doubts(result))
    for columns in (result.profile, result.frames()[0]):
        assert columns["gas_density_std"].max() <= 0.5 and np.all(np.abs(columns["gas_density_mean"] - 0.6) < 0.5001)
        assert np.all(columns["gas_density_std"][22:28] > 0)
    assert result.profile["gas_density_q05"].min() > 0.0999 and result.profile["gas_density_q95"].max() < 1.1001


def test_the_adaptive_method_finds_a_moving_bump(solve):
    profile = solve(AT_REST, moving_bump() | ADAPTIVE).profile
    offsets = (np.arange(200) + 0.5) / 2000 - 0.05
    chances = np.convolve(np.convolve(np.ones(200), np.ones(200)), np.ones(200)) / 200**3
    shifts = np.linspace(3 * offsets[0], 3 * offsets[-1], chances.size)
    densities = 0.1 + np.exp(-(((profile["x"][:, None] - 0.5 - shifts) / 0.04) ** 2))
    mean = densities @ chances
    assert profile["gas_density_mean"] == pytest.approx(mean, abs=0.01)
    assert profile["gas_density_std"] == pytest.approx(np.sqrt(np.abs(densities**2 @ chances - mean**2)), abs=0.01)


@pytest.mark.parametrize(
    "settings, limit", [({"uq.method": "quasi-monte-carlo"}, 0.04), (ADAPTIVE | {"uq.max_samples": 600}, 0.02)]
)
def test_the_indices_of_ishigami(solve, settings, limit):
    result = solve(AT_REST, ishigami().settings() | settings | {"output.fields_interval": 0.1})
    sobol, frame = read_table(result.folder / "sobol.csv"), result.frames()[-1]
    for kind, indices in (("first", (0.3139, 0.4424, 0)), ("total", (0.5576, 0.4424, 0.2437))):
        for i, index in enumerate(indices):
            assert sobol[f"gas_mass_{kind}_z{i}"] == pytest.approx(index, abs=limit)
            assert frame[f"gas_density_{kind}_z{i}"] == pytest.approx(index, abs=limit)
    assert result.report["samples"] <= 600


def test_indices_that_the_surrogate_cannot_give_are_warned_of(solve):
    response = next(one for one in RESPONSES if one.kind == "jumping" and len(one.inputs) == 4)
    warnings = solve(AT_REST, response.settings() | {"uq.method": "quasi-monte-carlo"}).report["warnings"]
    assert any("Sobol indices of" in warning and "gas_mass" in warning for warning in warnings)


def test_inputs_that_do_not_matter_cost_few_samples():
    error, _, report = solve_response(TWO_OF_EIGHT, ADAPTIVE)
    for level in (1, 2, 3, 4):
        sparse_error, _, sparse = solve_response(TWO_OF_EIGHT, {"uq.method": "sparse-grid", "uq.level": level})
        if sparse_error <= error:
            break
    assert error < 0.01 and report["samples"] <= sparse["samples"] / 5


@pytest.mark.parametrize("number", [98, 100, 137, 212, 251])
def test_a_fast_oscillation_in_one_input_is_not_taken_for_a_slow_one(number):
    assert solve_response(wave(0, number), ADAPTIVE)[0] < 0.03


CORNER = 0.01 + 2 * 0.01 * 0.19


@pytest.mark.parametrize(
    "response",
    [
        Response("tail", "0.01*z0 + (z0 > 3)", [NORMAL], above(3), 1e-4 + above(3) + 0.02 * 0.0044318),
        Response("corner", "0.1*z0 + 0.1*z1 + (z0 > 0.9)*(z1 > 0.9)", [UNIT] * 2, 0.11, 0.07 / 6 + CORNER),
    ],
    ids=lambda one: one.kind,
)
def test_a_jump_that_hides_behind_a_slope_is_found_or_warned_of(response):
    error, doubted, _ = solve_response(response, ADAPTIVE)
    assert error < 0.03 and not doubted
    assert solve_response(response, {"uq.method": "sparse-grid"})[1]


def from_data(solve, tmp_path, values, density):
    (tmp_path / "values.txt").write_text("\n".join(map(str, values)))
    settings = {"random.a": f"{{ distribution = 'data', file = '{tmp_path}/values.txt' }}"}
    return solve(AT_REST, settings | ADAPTIVE | {"initial.gas.density": density}).history


def test_each_of_a_few_measured_values_is_tried(solve, tmp_path):
    values = np.arange(1.0, 41)
    history = from_data(solve, tmp_path, values, "1 + 0.01*a + (a == 13)")
    assert history["gas_mass_std"][0] == pytest.approx(np.std(0.01 * values + (values == 13)))


def test_an_outlier_leaves_the_quantiles_of_the_other_values(solve, tmp_path):
    history = from_data(solve, tmp_path, [*np.linspace(0.8, 1.2, 999), 200], "a")
    assert [history[f"gas_mass_q{q}"][0] for q in ("05", "50")] == pytest.approx([0.82, 1], abs=0.002)


def test_an_exact_surrogate_gives_quantiles_beyond_its_samples(solve):
    history = solve(AT_REST, Response("", "z0^2", [NORMAL], 1, 3).settings() | {"uq.method": "sparse-grid"}).history
    assert [history[f"gas_mass_q{q}"][-1] for q in ("05", "50")] == pytest.approx([1.0039, 1.4549], abs=0.002)


def test_max_samples_stops_the_sampling_with_a_warning(solve):
    result = solve(AT_REST, ishigami().settings() | ADAPTIVE | {"uq.max_samples": 120})
    assert 100 < result.report["samples"] <= 120 and result.report["estimated_error"] > 0.01
    assert all("uq.max_samples = 120 stopped" in doubt for doubt in doubts(result)) and doubts(result)


@pytest.mark.parametrize("way", ["mass", "momentum"])
def test_a_rare_effect_is_found_or_warned_of(solve, way):
    settings = RESPONSES[0].settings(way)
    settings["initial.gas.density" if way == "mass" else "species.gas.charge"] = "z0 > 0.9993 ? 2 : 1"
    column, unit = ("gas_mass_std", 1) if way == "mass" else ("momentum_x_std", PUSH)
    adaptive, galerkin = solve(AT_REST, settings | ADAPTIVE), solve(AT_REST, settings)
    assert adaptive.history[column][-1] / unit == pytest.approx(math.sqrt(0.0007 * 0.9993), rel=0.02)
    assert not adaptive.report["warnings"] and doubts(galerkin) and galerkin.report["estimated_error"] == 1


@pytest.mark.parametrize("method", METHODS)
def test_round_off_has_no_indices_and_raises_no_warning(solve, method):
    inputs = {f"random.{name}": table(distribution="uniform", lower=0.9, upper=1.1) for name in ("xi", "eta")}
    state = {"initial.type": "expression", "initial.electron": table(density="xi", temperature="eta")}
    run = {"mesh.x.cells": 8, "species.electron.vx.cells": 48, "time.end": 5, "output.fields_interval": 5}
    sizes = {"galerkin": {"uq.points": 5}, "collocation": {"uq.points": 5}, "quasi-monte-carlo": {"uq.samples": 2048}}
    settings = inputs | state | run | NO_COLLISIONS | {"uq.method": method} | sizes.get(method, {})
    result = solve("benchmark/landau", settings | {"uq.order": 4, "time.max_step": 0.25})
    frame, sobol = result.frames()[-1], read_table(result.folder / "sobol.csv")
    for name in ("electron_velocity", "E", "B"):
        assert not frame[f"{name}_total_xi"].any() and not frame[f"{name}_total_eta"].any()
    assert not sobol["electric_energy_total_xi"].any() and not sobol["momentum_x_total_eta"].any()
    assert frame["electron_density_first_xi"] == pytest.approx(1, abs=1e-6) and not doubts(result)


def test_limiter_noise_in_a_conserved_mass_raises_no_warning(solve):
    result = solve("sod", {"uq.order": 8, "uq.points": 13})
    assert result.report["limited_cells"] > 0 and not any("gas_mass" in doubt for doubt in doubts(result))


def test_no_quantile_of_an_energy_is_negative(solve):
    history = solve("benchmark/landau").history
    low, middle, high = (history[f"electric_energy_q{percent:02}"] for percent in (5, 50, 95))
    assert np.all(low >= 0) and np.all(low <= middle) and np.all(middle <= high)


def test_a_warning_names_what_is_wrong_in_each_kind_of_output_and_its_remedy_works(solve):
    settings = {"output.fields_interval": 10, "output.distribution_interval": 20, "time.end": 20}
    galerkin, adaptive = solve("benchmark/landau", settings), solve("benchmark/landau", settings | ADAPTIVE)
    dense = solve("benchmark/landau", settings | {"uq.method": "collocation", "uq.points": 32})
    for name in ("electric_energy", "electron_ux", "f of 'electron'"):
        assert any(name in doubt for doubt in doubts(galerkin))
    assert not doubts(adaptive) and not doubts(dense)
    for series, names in (("fields", ("electron_density", "electron_velocity", "E")), ("distribution_electron", "f")):
        ours, theirs = adaptive.frames(series)[-1], dense.frames(series)[-1]
        for name, kind in ((name, kind) for name in names for kind in ("mean", "std")):
            error = np.linalg.norm(ours[f"{name}_{kind}"] - theirs[f"{name}_{kind}"])
            assert error < 0.01 * np.linalg.norm(theirs[f"{name}_std"])


def test_a_sample_that_needs_shorter_steps_makes_all_take_them(solve):
    """The first samples miss the hot gas, whose sound is twice as fast."""
    settings = {"initial.gas.temperature": "1 + 3 * exp(-((u - 0.31)/0.03)^2)"}
    settings |= {"initial.gas.density": "1 + 0.2 * sin(2*pi*x)"}
    settings |= {"initial.gas.ux": 0, "mesh.x": grid(0, 1, 24, "periodic"), "species.gas.vx": grid(-14, 14, 48)}
    settings |= {"flux.fluid_step": "true", "time.end": 0.3, "output.history_interval": 0, "time.max_step": 1}
    adaptive = solve(CONTACT, settings | ADAPTIVE)
    hottest = solve(CONTACT, settings | {"initial.gas.temperature": 4})
    assert adaptive.report["steps"] >= 0.9 * hottest.report["steps"] and not doubts(adaptive)
    scattered = solve(CONTACT, settings | {"uq.method": "quasi-monte-carlo", "uq.samples": 512}).profile
    for name in ("gas_density_mean", "gas_density_std"):
        assert adaptive.profile[name] == pytest.approx(scattered[name], abs=0.05 * scattered["gas_density_std"].max())
