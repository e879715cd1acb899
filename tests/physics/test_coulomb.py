"""The Coulomb law and the Landau operator, against Spitzer, Harm and closed forms."""

from math import erf

import numpy as np
import pytest
from coulomb import ONE_CELL, UNIT_STRENGTH, anisotropy_error, full_hydrogen, spitzer_grids
from harness import drift, grid
from setups import SLAB, table, uniform, velocity_grids
from theory import hydrogen_temperatures, integrate, spitzer_conductivity

LANDAU = {"collision": table(type="landau-fp", **UNIT_STRENGTH)}
FEW_ROWS = {"output.history_interval": 100}


def temperatures(result):
    return np.array([result.profile[f"{name}_temperature_mean"][0] for name in ("electron", "ion")])


@pytest.mark.parametrize("model", ["aap-bgk", "es-bgk", "shakhov"])
def test_hydrogen_equilibrates_at_spitzers_rate(solve, model):
    result = solve("hydrogen_equilibration", {"collision.type": model})
    assert temperatures(result) == pytest.approx(hydrogen_temperatures(2e-5), rel=1e-4)
    assert result.report["warnings"] == [] and drift(result.history["total_energy_mean"]) < 1e-12


@pytest.mark.parametrize("cells", [16, 17])
def test_so_it_does_under_the_landau_operator_wherever_the_ions_lie_among_the_electrons_points(solve, cells):
    settings = full_hydrogen(cells) | velocity_grids("ion", 1.3e5, 14, 3) | {"time.end": 2e-6, "time.max_step": 4e-7}
    result = solve("hydrogen_equilibration", settings | FEW_ROWS)
    assert temperatures(result) - (20, 5) == pytest.approx(hydrogen_temperatures(2e-6) - (20, 5), rel=0.02)
    assert drift(result.history["total_energy_mean"]) < 1e-12 and drift(result.history["ion_mass_mean"]) < 1e-12


@pytest.mark.parametrize("charge, step", [(1, 1e-8), (4, 4e-8)])
def test_the_conductivity_is_that_of_spitzer_and_harm_at_long_steps(solve, charge, step):
    settings = spitzer_grids(20, 14) | {"parameters.Z": charge, "time.end": 4e-7 / charge, "time.max_step": step}
    result = solve("spitzer_conductivity", settings | {"output.history_interval": 0})
    assert result.profile["Jx_mean"] == pytest.approx(spitzer_conductivity(charge), rel=0.03)


def test_a_bi_maxwellian_starts_to_relax_at_the_exact_rate_and_converges(solve):
    errors = [anisotropy_error(lambda *a: solve(*a).profile, cells, SLAB) for cells in (20, 40)]
    assert errors[0] < 0.03 and errors[1] < errors[0] / 4


def two_species(mass, drift_speed, cells=20):
    speed = mass**-0.5
    other = {"species.heavy": table(mass=mass, charge=2), "initial.heavy": table(density=0.5, temperature=0.8)}
    other |= {f"species.heavy.v{axis}": grid(-7 * speed, 7.5 * speed, cells - 2) for axis in "xyz"}
    return ONE_CELL | velocity_grids("gas", 8, cells, 3) | other | {"initial.gas.ux": drift_speed}


def test_a_fast_beam_slows_as_chandrasekhar_says(solve):
    """Burgers' equations for two drifting Maxwellians, at a slip of two thermal speeds."""
    m, n = np.array([1, 4]), np.array([1, 0.5])

    def rate(y):
        u, t = y[:2], y[2:]
        spread = 2 * np.sum(t / m)
        e = abs(u[1] - u[0]) / np.sqrt(spread)
        phi = 0.75 * np.sqrt(np.pi) * (erf(e) - 2 * e * np.exp(-e * e) / np.sqrt(np.pi)) / e**3
        nu = 4 / (3 * np.sqrt(np.pi)) * 4 * n[::-1] * m.sum() / (m * m.prod()) / spread**1.5
        heat = 3 * (t[::-1] - t) * np.exp(-e * e) + m[::-1] * (u[1] - u[0]) ** 2 * phi
        return np.concatenate([nu * phi * (u[::-1] - u), 2 / 3 * m * nu * heat / m.sum()])

    start = np.array([2, 0, 1, 0.8])
    for model, end, tolerance in (("aap-bgk", 3, 2e-3), ("landau-fp", 0.02, 0.01)):
        settings = two_species(4, 2) | {"collision": table(type="aap-bgk", law="coulomb", **UNIT_STRENGTH)}
        settings |= LANDAU if model == "landau-fp" else {}
        profile = solve(SLAB, settings | FEW_ROWS | {"time.end": end, "time.max_step": 0.1}).profile
        found = [profile[f"{name}_{what}_mean"][0] for what in ("ux", "temperature") for name in ("gas", "heavy")]
        assert found - start == pytest.approx(integrate(rate, start, end) - start, rel=tolerance), model


def test_one_huge_step_ends_in_the_common_maxwellian(solve):
    settings = two_species(3, 0.5, 18) | LANDAU | {"time.end": 1e7, "time.max_step": 1e7, "output.quantities": "stress"}
    result = solve(SLAB, settings | {"output.history_interval": 1e7})
    u = 0.5 / 2.5
    temperature = (1.4 + (0.25 - 2.5 * u * u) / 3) / 1.5
    for name, density in (("gas", 1), ("heavy", 0.5)):
        assert result.profile[f"{name}_ux_mean"] == pytest.approx(u, rel=1e-6)
        assert result.profile[f"{name}_pxx_mean"] == pytest.approx(density * temperature, rel=1e-6)
    assert drift(result.history["total_energy_mean"]) < 1e-13 and drift(result.history["momentum_x_mean"]) < 1e-13


def test_a_species_cut_in_two_relaxes_as_the_whole_does(solve):
    """Two beams on grids of their own, against both on one. The Maxwellians of one run are deviations in the other."""
    common = ONE_CELL | LANDAU | FEW_ROWS | {"time.end": 2, "time.max_step": 0.25, "output.quantities": "stress"}
    beams = "(exp(-(vx - 1)^2/2) + exp(-(vx + 1)^2/2)) * exp(-(vy^2 + vz^2)/2) / (2*pi)^1.5"
    whole = solve(SLAB, common | velocity_grids("gas", 7, 24, 3) | {"initial.gas": table(distribution=beams)}).profile
    halves = common | velocity_grids("gas", 7, 24, 3) | {"initial.gas.ux": 1, "species.other": table(mass=1, charge=1)}
    halves |= {f"species.other.v{axis}": grid(-7.2, 6.5, 22) for axis in "xyz"}
    parts = solve(SLAB, halves | {"initial.other": table(density=1, temperature=1, ux=-1)}).profile
    gained = parts["gas_pyy_mean"] + parts["other_pyy_mean"] - 2
    assert gained == pytest.approx(whole["gas_pyy_mean"] - 2, rel=0.01) and gained > 0.1


def test_a_random_logarithm_has_the_same_statistics_under_galerkin_and_on_threads(solve):
    settings = velocity_grids("electron", 5.5, 12, 3) | uniform("coulomb_logarithm", 40, 60)
    settings |= {"mesh.x.cells": 11, "time.end": 1, "time.max_step": 0.25, "uq.order": 2}
    alone, threaded = (solve("coulomb_damping", settings, threads=threads) for threads in (1, 2))
    galerkin = solve("coulomb_damping", settings | {"uq.method": "galerkin"})
    assert alone.files() == threaded.files()
    assert galerkin.history["electric_energy_std"][-1] == pytest.approx(alone.history["electric_energy_std"][-1], 1e-3)
    assert alone.history["electric_energy_std"][-1] > 5e-5 * alone.history["electric_energy_mean"][-1]


@pytest.mark.parametrize("field, cells", [(3e-3, (20, 20, 20)), (1, (20, 21, 21)), (1, (21, 20, 20))])
def test_the_conductivity_depends_neither_on_a_weak_field_nor_on_where_the_ions_lie(solve, field, cells):
    settings = spitzer_grids(20, 14) | {f"species.electron.v{axis}.cells": n for axis, n in zip("xyz", cells)}
    settings |= {"parameters.Z": 4, "parameters.E": field, "time.end": 1e-7, "time.max_step": 5e-9}
    result = solve("spitzer_conductivity", settings | FEW_ROWS)
    assert result.profile["Jx_mean"] / field == pytest.approx(spitzer_conductivity(4), rel=0.03)
    assert result.report["warnings"] == []


def test_a_grid_that_fits_f_but_not_its_maxwellian_gives_the_right_rate_or_is_refused(solve, refusal):
    narrow = {"species.gas.vx": grid(-2.6, 2.6, 24)}
    assert anisotropy_error(lambda case, settings: solve(case, settings | narrow).profile, 32, SLAB, 0.2) < 0.01
    settings = ONE_CELL | LANDAU | velocity_grids("gas", 7, 16, 3) | {"species.gas.vz": grid(-70, 70, 16)}
    assert "species.gas.vx: collisions make f round" in refusal(SLAB, settings)
