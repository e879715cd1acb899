"""Light, gyration and two-fluid shock tubes."""

import numpy as np
import pytest
from harness import drift, grid, history_error, profile_error, reference
from setups import FEW_SAMPLES, FLUXES, ONE_SAMPLE, SMALL_TUBE, table, velocity_grids
from theory import growth_rate, sod_density


def vacuum(**fields):
    """For the Weibel case, whose light speed is 1."""
    return velocity_grids("electron", 0.5, 4, 2) | {
        "species.electron.charge": 0,
        "initial.electron": table(distribution=1),
        "initial.fields": table(**fields),
        "output.history_interval": 0,
    }


def test_light_converges_at_second_order(solve):
    errors = []
    for cells in (32, 64, 128):
        settings = vacuum(Ey="sin(x)", Bz="sin(x)", Ez="cos(x)", By="cos(x)") | {
            "mesh.x": grid(0, "2*pi", cells, "periodic"),
            "time.end": 5,
        }
        profile = solve("weibel", settings).profile
        errors.append(
            profile_error(profile["Ey_mean"], np.sin(profile["x"] - 5))
            + profile_error(profile["By_mean"], np.cos(profile["x"] + 5))
        )
    assert np.all(np.diff(np.log2(errors)) < -1.85)


def test_oblique_light_converges_at_second_order(solve):
    errors = []
    for cells in (16, 32, 64):
        wave = "sin(0.6*x + 0.8*y)"
        settings = vacuum(
            Ex=f"-0.8*{wave}", Ey=f"0.6*{wave}", Bz=wave, Ez=wave, Bx=f"0.8*{wave}", By=f"-0.6*{wave}"
        ) | {
            "mesh.x": grid(0, "2*pi/0.6", cells, "periodic"),
            "mesh.y": grid(0, "2*pi/0.8", cells, "periodic"),
            "time.end": 4,
            "output.fields_interval": 4,
        }
        frame = solve("weibel", settings).frames()[-1]
        exact = np.sin(0.6 * frame.centres[0][:, None] + 0.8 * frame.centres[1] - 4)[..., None]
        errors.append(
            profile_error(frame["E_mean"], exact * [-0.8, 0.6, 1])
            + profile_error(frame["B_mean"], exact * [0.8, -0.6, 1])
        )
    assert np.all(np.diff(np.log2(errors)) < -1.8)


def test_light_returns_inverted_from_a_conducting_wall(solve):
    pulse = "exp(-50*(x - 1)^2)"
    profile = solve(
        "weibel", vacuum(Ey=pulse, Bz=pulse) | {"mesh.x": grid(0, 2, 200, ["outflow", "reflect"]), "time.end": 2}
    ).profile
    assert profile_error(profile["Ey_mean"], -np.exp(-50 * (profile["x"] - 1) ** 2)) < 2e-3


def divergence(frame):
    field, (x, y) = frame["B_mean"], frame.centres
    return sum(
        (np.roll(field[..., axis], -1, axis) - np.roll(field[..., axis], 1, axis)) / (2 * step)
        for axis, step in enumerate((x[1] - x[0], y[1] - y[0]))
    )


def test_a_seeded_error_in_div_b_decays_if_it_is_cleaned(solve):
    settings = vacuum(Bx="cos(x + y)", By="cos(x + y)") | {
        "mesh.x": grid(0, "2*pi", 32, "periodic"),
        "mesh.y": grid(0, "2*pi", 32, "periodic"),
        "time.end": 10,
        "output.fields_interval": 10,
    }
    left = {}
    for gamma in (0, 1):
        first, last = solve("weibel", settings | {"field.gamma": gamma}).frames()
        left[gamma] = np.abs(divergence(last)).max() / np.abs(divergence(first)).max()
    assert left[1] < 0.01 and left[0] > 0.5


def test_the_field_source_keeps_energy_at_a_thousand_radians_a_step(solve):
    settings = ONE_SAMPLE | {
        "mesh.x": grid(0, 1e6, 2, "periodic"),
        "plasma.gyroradius": 1,
        "plasma.debye_length": 1e-3 * 1837**0.5,
        "time.max_step": 1,
        "time.end": 50,
        "output.history_interval": 1,
        "collision.knudsen": 1e-3,
        "initial.type": "expression",
        "initial.fields": table(Ex=1, Ey=2, Bx=1e-3, Bz=2e-3),
        "initial.ion": table(density=1, temperature=1),
        "initial.electron": table(density=1, temperature=0.5, ux=3, uz=5),
    }
    history = solve("briowu_density", settings).history
    assert np.all(history["dt"] == 1)
    assert np.ptp(history["electric_energy_mean"]) > 1e-4 * history["total_energy_mean"][0]
    assert drift(history["total_energy_mean"]) < 1e-13


@pytest.mark.parametrize("field", ["poisson", "phm"])
def test_a_drifting_maxwellian_gyrates_about_an_oblique_field(solve, field):
    magnetic, drifting = np.array([1.0, 2.0, 2.0]) / 3, np.array([1.0, 0.0, -0.5])
    settings = velocity_grids("electron", 6.5, 36, 3) | {
        "mesh.x": grid(0, 100, 1, "periodic"),
        "plasma.debye_length": 1e6,
        "field.type": field,
        "time.end": 5,
        "time.max_step": 0.05,
        "initial.electron": table(density=1, temperature=1, ux=1, uz=-0.5),
        "initial.fields": table(Bx=1 / 3, By=2 / 3, Bz=2 / 3),
        "output.history_interval": 0,
        "output.distribution_interval": 5,
    }
    result = solve("weibel", settings)
    along = magnetic * (drifting @ magnetic)
    exact = along + (drifting - along) * np.cos(5) + np.cross(magnetic, drifting) * np.sin(5)
    assert [result.profile[f"electron_u{axis}_mean"][0] for axis in "xyz"] == pytest.approx(exact, abs=2e-3)
    assert result.profile["electron_temperature_mean"] == pytest.approx(1, abs=1e-4)
    frame = result.frames("distribution_electron")[-1]
    assert frame["f_mean"][0] == pytest.approx(
        np.exp(-((frame.centres[1] - exact[0]) ** 2) / 2) / np.sqrt(2 * np.pi), abs=2e-3
    )


def light_tube(axes):
    """Brio-Wu at a mass ratio of 4, where full velocity grids are affordable."""
    return (
        ONE_SAMPLE
        | velocity_grids("ion", 5, 16, axes)
        | velocity_grids("electron", 10, 16, axes)
        | {
            "parameters.mass_ratio": 4,
            "plasma.light_speed": 10,
            "plasma.debye_length": 0.1,
            "plasma.gyroradius": 0.2,
            "collision.knudsen": 1e-3,
            "mesh.x.cells": 32,
            "time.cfl": 0.8,
            "time.end": 0.05,
            "output.history_interval": 0.01,
        }
    )


def test_a_collisional_tube_is_the_same_with_full_and_reduced_velocities(solve):
    fluid = {"collision.knudsen": 1e-4}
    reduced, *fuller = (solve("briowu_density", light_tube(axes) | fluid).profile for axes in (1, 2, 3))
    for profile in fuller:
        for column in ("ion_density", "ion_ux", "ion_uz", "electron_uy", "electron_temperature", "By"):
            assert profile_error(profile[f"{column}_mean"], reduced[f"{column}_mean"]) < 2e-3


@pytest.mark.parametrize("flux", FLUXES)
@pytest.mark.parametrize("field", ["phm", "poisson"])
@pytest.mark.parametrize("ends", ["outflow", ["fixed", "reflect"]])
def test_a_tube_is_the_same_along_x_along_y_and_in_one_dimension(solve, flux, field, ends):
    settings = (
        light_tube(2)
        | FEW_SAMPLES
        | {"flux.type": flux, "field.type": field, "output.fields_interval": 0.05, "time.max_step": 2e-3}
    )
    tube, across = grid(0, 1, 20, ends), grid(0, 0.15, 3, "periodic")
    line, along_x, along_y = (
        solve("briowu_density", settings | mesh).frames()[-1]
        for mesh in (
            {"mesh.x": tube},
            {"mesh.x": tube, "mesh.y": across},
            {"mesh.x": across, "mesh.y": tube, "initial.axis": "y"},
        )
    )
    for name, expected in line.arrays.items():
        turned = along_y[name][1]
        if turned.ndim == 2:
            turned = turned[:, [1, 0, 2]] * [1, 1 if name.endswith("std") else -1, 1]
        assert along_x[name][:, 1] == pytest.approx(expected, abs=1e-10), name
        assert turned == pytest.approx(expected, abs=1e-10), name


@pytest.mark.parametrize("flux", FLUXES)
@pytest.mark.parametrize("field", ["phm", "poisson"])
def test_a_box_with_walls_keeps_its_mass(solve, flux, field):
    settings = (
        light_tube(1)
        | FEW_SAMPLES
        | {"flux.type": flux, "field.type": field, "mesh.x.boundary": "reflect", "time.end": 0.5, "time.max_step": 2e-3}
    )
    history = solve("briowu_density", settings).history
    assert drift(history["ion_mass_mean"]) < 1e-12 and drift(history["electron_mass_mean"]) < 1e-12


def test_the_weibel_instability_follows_theory_and_its_reference(solve):
    history = solve("weibel", {"time.end": 50, "mesh.x.cells": 48} | velocity_grids("electron", 1, 32, 2)).history
    assert growth_rate(history["time"], history["magnetic_energy_mean"], 28, 42) == pytest.approx(0.09849, rel=0.04)
    assert history_error(history["magnetic_energy_mean"], reference("weibel")["magnetic_energy"][:101]) < 0.03
    assert drift(history["total_energy_mean"]) < 0.005


@pytest.mark.parametrize("flux", ["kcu", "ugks"])
@pytest.mark.parametrize(
    "radius, limits",
    [(0.003, (0.03, 0.08)), (0.01, (0.03, 0.08)), (0.1, (0.02, 0.08)), (1, (0.012, 0.02)), (100, (0.008, 0.04))],
)
def test_a_coarse_brio_wu_tube_is_near_the_two_fluid_reference(solve, flux, radius, limits):
    """A quarter of the cells; `./skp validate` holds the full size to the real limits."""
    settings = FEW_SAMPLES | {"mesh.x.cells": 100, "time.cfl": 0.9, "flux.type": flux, "plasma.gyroradius": radius}
    profile = solve("briowu_density", settings).profile
    expected = {
        name: values.reshape(100, 4).mean(axis=1) for name, values in reference(f"briowu_density_rg{radius}").items()
    }
    assert profile_error(profile["ion_density_mean"], expected["n_mean"]) < limits[0]
    assert profile_error(profile["By_mean"], expected["By_mean"]) < limits[1]
    assert profile_error(profile["ion_density_std"], expected["n_std"]) < 0.4 * expected["n_std"].mean()


@pytest.mark.parametrize("chi", [0.5, 0.7, 1, 2])
def test_the_cleaning_is_stable_at_the_longest_step(solve, chi):
    settings = ONE_SAMPLE | {"mesh.x.cells": 200, "time.cfl": 1, "field.chi": chi}
    profile = solve("benchmark/briowu", settings).profile
    assert profile["electron_temperature_mean"][:40] == pytest.approx(0.5, abs=1e-3)
    assert profile["electron_temperature_mean"].max() < 1


def test_output_shows_the_balanced_electric_field_of_ideal_mhd(solve):
    profile = solve("briowu_density", ONE_SAMPLE | {"mesh.x.cells": 100, "time.cfl": 0.9, "flux.type": "ugks"}).profile
    ohm = profile["electron_uy_mean"] * profile["Bx_mean"] - profile["electron_ux_mean"] * profile["By_mean"]
    assert profile_error(profile["Ez_mean"], ohm) < 0.1 * np.mean(np.abs(ohm))


@pytest.mark.parametrize("flux, cells", [("kcu", 200), ("ugks", 100)])
def test_strong_friction_makes_one_gas_of_the_mixture(solve, flux, cells):
    settings = {"plasma.gyroradius": 100, "collision.interspecies": 1, "flux.type": flux, "mesh.x.cells": cells}
    profile = solve("briowu_density", ONE_SAMPLE | settings).profile
    exact = sod_density((profile["x"] - 0.5) / 0.1, (1, 1), (0.125, 0.1))
    assert (
        profile_error(profile["ion_density_mean"], exact) < 0.01
        and profile_error(profile["electron_density_mean"], exact) < 0.01
    )


def test_the_limiter_saves_a_galerkin_run_whose_shock_position_is_random(solve):
    settings = {"initial.position": "0.5 + 4 * (xi - 1)", "initial.right_density": 0.02, "uq.order": 5, "uq.points": 9}
    result = solve("briowu_density", SMALL_TUBE | settings | {"plasma.gyroradius": 100, "mesh.x.boundary": "reflect"})
    assert result.report["limited_cells"] > 0 and f"{result.report['limited_cells']} events" in result.log
    assert drift(result.history["ion_mass_mean"]) < 1e-12


def test_the_orszag_tang_vortex_keeps_its_mass_and_point_symmetry(solve):
    result = solve(
        "orszag_tang", {"mesh.x.cells": 20, "mesh.y.cells": 20, "time.end": 0.6, "output.fields_interval": 0.6}
    )
    assert drift(result.history["ion_mass_mean"]) < 1e-11 and drift(result.history["total_energy_mean"]) < 0.03
    frame = result.frames()[-1]
    assert frame["ion_density_mean"] == pytest.approx(frame["ion_density_mean"][::-1, ::-1], abs=1e-9)
    assert frame["B_mean"] == pytest.approx(frame["B_mean"][::-1, ::-1] * [-1, -1, 1], abs=1e-9)
    assert np.ptp(frame["ion_density_mean"]) > 0.1


def test_a_mode_that_charges_the_walls_of_a_waveguide_has_the_frequency_of_a_cold_plasma(solve):
    """Bz starts with no current, so the share ω_p² / ω² of it stays."""
    settings = ONE_SAMPLE | velocity_grids("electron", 0.006, 14, 2) | {"flux": table(type="ugks"), "time.end": 1.3}
    settings |= {"mesh.x": grid(0, 1, 24, "reflect"), "mesh.y": grid(0, 1.4, 16, "periodic"), "field.type": "phm"}
    settings |= {"initial": table(type="expression"), "initial.electron": table(density=30, temperature=1e-6)}
    settings |= {"initial.fields": table(Bz="1e-7 * cos(pi*x) * cos(pi*y/0.7)"), "plasma.light_speed": 1}
    first, last = solve("landau_2d", settings | {"output.fields_interval": 1.3}).frames()
    squared = 30 + np.pi**2 * (1 + 1 / 0.49)
    share = 30 / squared + (1 - 30 / squared) * np.cos(1.3 * np.sqrt(squared))
    assert last["B_mean"][..., 2] == pytest.approx(share * first["B_mean"][..., 2], abs=1e-9)
