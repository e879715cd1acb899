"""Statistics against closed forms, and the methods against each other."""

import math

import numpy as np
import pytest
from harness import SANITIZED, grid, history_error, table as read_table
from setups import NO_COLLISIONS, SMALL_LANDAU, table

AT_START = {"time.end": 0, "mesh.x.cells": 8, "species.electron.vx.cells": 32}
BOX = 4 * np.pi

# The table, and the mean, deviation and 5%, 50%, 95% quantiles of the input.
INPUTS = {
    "uniform": ({"lower": 1, "upper": 3}, 2, 1 / math.sqrt(3), (1.1, 2, 2.9)),
    "normal": ({"mean": 2, "std": 0.2}, 2, 0.2, (1.671029, 2, 2.328971)),
    "lognormal": (
        {"log_mean": 0, "log_std": 0.25},
        math.exp(1 / 32),
        math.sqrt(math.expm1(1 / 16) * math.exp(1 / 16)),
        (0.662845, 1, 1.508647),
    ),
    "beta": ({"alpha": 2, "beta": 1, "lower": 1, "upper": 2}, 5 / 3, math.sqrt(1 / 18), 1 + np.sqrt([0.05, 0.5, 0.95])),
    "gamma": ({"shape": 1, "scale": 2}, 2, 2, -2 * np.log([0.95, 0.5, 0.05])),
}


def with_density(formula, **inputs):
    """The electrons' mass is then the box's length times the formula."""
    random = {f"random.{name}": table(distribution=kind, **INPUTS[kind][0]) for name, kind in inputs.items()}
    return AT_START | random | {"initial.type": "expression", "initial.electron": table(density=formula, temperature=1)}


@pytest.mark.parametrize("method", ["galerkin", "collocation"])
@pytest.mark.parametrize("kind", INPUTS)
def test_each_basis_gives_the_statistics_of_its_input(solve, kind, method):
    result = solve("landau_linear", with_density("xi", xi=kind) | {"uq.method": method, "uq.order": 8})
    _, mean, deviation, quantiles = INPUTS[kind]
    for columns, name, scale in ((result.history, "electron_mass", BOX), (result.profile, "electron_density", 1)):
        assert columns[f"{name}_mean"][0] / scale == pytest.approx(mean, rel=1e-8)
        assert columns[f"{name}_std"][0] / scale == pytest.approx(deviation, rel=1e-8)
        assert [columns[f"{name}_q{percent:02}"][0] / scale for percent in (5, 50, 95)] == pytest.approx(
            quantiles, rel=0.01
        )


def test_quantiles_hold_for_a_quantity_that_is_not_monotonic(solve):
    history = solve("landau_linear", with_density("(xi - 1.5)^2", xi="uniform")).history
    assert [history[f"electron_mass_q{percent:02}"][0] / BOX for percent in (5, 50, 95)] == pytest.approx(
        [0.05**2, 0.25, 1.4**2], rel=0.01
    )


def test_quantiles_hold_for_several_inputs(solve):
    history = solve("landau_linear", with_density("xi + eta", xi="normal", eta="normal")).history
    assert (history["electron_mass_q95"][0] / BOX - 4) / (0.2 * math.sqrt(2)) == pytest.approx(1.644854, rel=0.01)


@pytest.mark.parametrize(
    "method",
    [
        {"uq.method": "galerkin", "uq.order": 8},
        {"uq.method": "collocation", "uq.order": 8},
        {"uq.method": "sparse-grid", "uq.level": 8},
    ],
)
@pytest.mark.parametrize("first, second", [("uniform", "gamma"), ("beta", "normal"), ("lognormal", "uniform")])
def test_sobol_indices_of_a_product_have_their_closed_form(solve, first, second, method):
    result = solve(
        "landau_linear", with_density("xi * eta", xi=first, eta=second) | method | {"output.fields_interval": 1}
    )
    (_, mean_a, deviation_a, _), (_, mean_b, deviation_b, _) = INPUTS[first], INPUTS[second]
    parts = np.square([deviation_a * mean_b, mean_a * deviation_b, deviation_a * deviation_b])
    shares, sobol, frame = parts / parts.sum(), read_table(result.folder / "sobol.csv"), result.frames()[0]
    expected = {
        "first_xi": shares[0],
        "first_eta": shares[1],
        "total_xi": shares[0] + shares[2],
        "total_eta": shares[1] + shares[2],
    }
    for suffix, share in expected.items():
        assert sobol[f"electron_mass_{suffix}"] == pytest.approx(share, abs=1e-8)
        assert frame[f"electron_density_{suffix}"] == pytest.approx(share, abs=1e-8)
    assert result.history["electron_mass_std"] == pytest.approx(BOX * np.sqrt(parts.sum()), rel=1e-8)


def test_a_normal_amplitude_gives_the_closed_form_initial_energy(solve):
    history = solve("landau_linear", AT_START | {"random.xi": table(distribution="normal", mean=1, std=0.2)}).history
    assert history["electric_energy_mean"] == pytest.approx(BOX * 1e-4 * 1.04, rel=1e-10)
    assert history["electric_energy_std"] == pytest.approx(BOX * 1e-4 * math.sqrt(4 * 0.04 + 2 * 0.04**2), rel=1e-10)


def test_the_coefficients_are_a_surrogate_in_the_documented_basis(solve):
    result = solve(
        "landau_linear",
        with_density("xi^2 * eta", xi="uniform", eta="normal")
        | {"output.chaos_coefficients": "true", "output.fields_interval": 1},
    )
    basis, history, profile = (
        read_table(result.folder / f"chaos_{name}.csv") for name in ("basis", "history", "profile")
    )
    terms = [
        np.polynomial.Legendre.basis(m)(0.3)
        * math.sqrt(2 * m + 1)
        * np.polynomial.HermiteE.basis(n)(-1.2)
        / math.sqrt(math.factorial(n))
        for m, n in zip(basis["degree_xi"].astype(int), basis["degree_eta"].astype(int))
    ]
    for source, name, scale in (
        (history, "electron_mass", BOX),
        (profile, "electron_density", 1),
        (result.frames()[0], "electron_density", 1),
    ):
        assert sum(source[f"{name}_c{mode}"] * term for mode, term in enumerate(terms)) / scale == pytest.approx(
            2.3**2 * 1.76, rel=1e-10
        )


def test_galerkin_agrees_with_collocation(solve):
    galerkin, collocation = (
        solve("landau_linear", {"uq.method": name, "time.end": 10, "mesh.x.cells": 32, "time.cfl": 0.8}).history
        for name in ("galerkin", "collocation")
    )
    for column in ("electric_energy_mean", "electric_energy_std"):
        assert history_error(galerkin[column], collocation[column]) < 1e-4


def test_the_galerkin_error_falls_spectrally_with_the_degree(solve):
    def deviation(settings):
        settings |= {"time.end": 4, "uq.points": 12, "mesh.x.cells": 32, "species.electron.vx": grid(-6, 6, 192)}
        return solve("benchmark/landau", settings).history["electric_energy_std"]

    exact = deviation({"uq.method": "collocation"})
    errors = np.array([history_error(deviation({"uq.order": order}), exact) for order in (1, 3, 5, 7)])
    assert np.all(errors[1:] < errors[:-1] / 30)


@pytest.mark.parametrize(
    "key",
    [
        "collision.knudsen",
        "species.electron.mass",
        "species.electron.charge",
        "plasma.debye_length",
        "plasma.gyroradius",
        "initial.temperature",
    ],
)
@pytest.mark.parametrize("field", ["poisson", "phm"])
def test_any_physical_parameter_may_be_random(solve, key, field):
    settings = SMALL_LANDAU | {
        "uq.order": 4,
        "uq.points": 5,
        "initial.amplitude": 0.1,
        "collision.knudsen": 1,
        "field.type": field,
        "plasma.light_speed": 3,
        "flux.type": "ugks",
        "time.end": 2,
        "mesh.x.cells": 64,
    }
    galerkin = solve("landau_linear", settings | {key: "0.8 + 0.4 * xi"}).history
    points, weights = np.polynomial.legendre.leggauss(5)
    energies = np.array(
        [solve("landau_linear", settings | {key: 1 + 0.2 * point}).history["electric_energy_mean"] for point in points]
    )
    mean = weights @ energies / 2
    assert history_error(galerkin["electric_energy_mean"], mean) < 1e-3
    assert history_error(galerkin["electric_energy_std"], np.sqrt(weights @ (energies - mean) ** 2 / 2)) < 0.01


def test_the_methods_agree_within_their_own_error_estimates(solve):
    methods = (
        {"uq.method": "galerkin", "uq.order": 3, "uq.points": 4},
        {"uq.method": "collocation", "uq.order": 4, "uq.points": 5},
        {"uq.method": "sparse-grid", "uq.level": 3},
        {"uq.method": "quasi-monte-carlo", "uq.samples": 256},
        {"uq.method": "adaptive"},
    )
    estimates = []
    for method in methods:
        history = solve("landau_study", method | {"time.end": 5, "output.history_interval": 0.5}).history
        values = np.array([history["electric_energy_mean"], history["electric_energy_std"]])
        if "electric_energy_mean_se" in history:
            estimates.append(
                (values, 4 * np.array([history["electric_energy_mean_se"], history["electric_energy_std_se"]]))
            )
        else:
            # Where the energy passes through zero, the error is measured by the deviation of a moment before.
            recent = np.maximum(values[1], np.roll(values[1], 1) * np.exp(-0.5))
            estimates.append((values, recent * history["estimated_error"] + 1e-12))
            assert history["convergence_indicator"] == pytest.approx(history["estimated_error"] ** 2)
        assert np.all(estimates[-1][1][..., 4:] < 0.25 * values[1, 4:])
    for values, error in estimates:
        for other, other_error in estimates:
            assert np.all(np.abs(values - other) <= error + other_error)


def test_a_sparse_grid_matches_the_tensor_grid_with_a_fifth_of_the_solves(solve):
    extra = {f"random.{name}": table(distribution="uniform", lower=0.95, upper=1.05) for name in ("m", "d", "r")}
    settings = extra | {
        "species.electron.mass": "m",
        "plasma.debye_length": "d",
        "plasma.gyroradius": "r",
        "mesh.x.cells": 8,
        "species.electron.vx.cells": 32,
        "time.end": 2,
        "time.max_step": 0.1,
        "output.history_interval": 0.5,
    }
    tensor = solve("landau_study", settings | {"uq.method": "collocation", "uq.points": 4, "uq.order": 1})
    sparse = solve("landau_study", settings | {"uq.level": 3})
    assert sparse.report["samples"] < tensor.report["samples"] / 5
    assert sparse.history["electric_energy_std"] == pytest.approx(tensor.history["electric_energy_std"], rel=0.01)


def test_quasi_monte_carlo_follows_its_seed(solve):
    def means(seed):
        settings = SMALL_LANDAU | {"uq.method": "quasi-monte-carlo", "uq.samples": 16, "uq.seed": seed}
        return solve("landau_linear", settings).history["electric_energy_mean"].tolist()

    assert means(1) == means(1) != means(2)


@pytest.mark.skipif(SANITIZED, reason="the sanitizers keep freed memory")
def test_samples_run_in_batches_so_memory_does_not_grow_with_them(solve):
    settings = {
        "uq.method": "quasi-monte-carlo",
        "time.end": 0.01,
        "mesh.x.cells": 32,
        "species.electron.vx.cells": 2048,
    }
    few, many = (solve("landau_linear", settings | {"uq.samples": count}).report["size"] for count in (32, 256))
    assert few["distribution_bytes"] == many["distribution_bytes"]
    assert many["peak_bytes"] - few["peak_bytes"] < 8 * (8 * 32 * 2048)  # the f of eight of the 224 further samples


def test_the_estimate_warns_on_saturation_and_not_on_linear_damping(solve):
    coarse = {"mesh.x.cells": 32, "flux.type": "semi-lagrangian", "time.max_step": 0.1}
    assert not solve("landau_linear", coarse).report["warnings"]
    result = solve("paper/twostream", coarse | NO_COLLISIONS)
    (warning,) = (text for text in result.report["warnings"] if "electric_energy" in text)
    assert float(warning.split("t = ")[1].split()[0]) > 20 and "uq.order" in warning and warning in result.log


def test_the_filter_damps_the_highest_degree_at_its_rate_and_keeps_the_mean(solve):
    settings = (
        with_density("3 + (xi - 2)^5", xi="uniform")
        | NO_COLLISIONS
        | {"time.end": 1, "time.max_step": 0.01, "output.chaos_coefficients": "true"}
    )
    modes = read_table(
        solve("landau_linear", settings | {"uq.filter": 2, "field.type": "none"}).folder / "chaos_history.csv"
    )
    left = [modes[f"electron_mass_c{mode}"][-1] / modes[f"electron_mass_c{mode}"][0] for mode in (0, 1, 5)]
    assert left[:2] == pytest.approx([1, 1], rel=1e-5) and left[2] == pytest.approx(math.exp(-2), rel=0.02)
