"""One step for every regime: classic problems against their exact or linear answers, with the default keys."""

from math import erfc

import numpy as np
import pytest
from harness import DATA, drift, grid, profile_error, reference
from setups import FLUXES, ONE_SAMPLE, table, velocity_grids
from theory import growth_rate
from two_fluid import alfven_frequency, pair_frequency, resistive_mode, shock_behind_wall

K = 2 * np.pi


def case(name):
    return DATA / "regimes" / f"{name}.toml"


def amplitude(profile, column, shape):
    return 2 * np.mean(profile[f"{column}_mean"] * shape(K * profile["x"]))


def gas_frequency(knudsen):
    return pair_frequency(knudsen, 1, 1, 1)


def test_output_times_leave_no_mark_on_a_stiff_shock_tube(solve):
    tube = ONE_SAMPLE | {"mesh.x.cells": 100, "time.end": 0.02}
    plain, *others = (
        solve("benchmark/briowu", tube | output).files()["profile.csv"]
        for output in (
            {"output.history_interval": 0},
            {"output.fields_interval": 0.0066666, "output.distribution_interval": 0.0123},
            {"output.history_interval": 3.7e-5},
        )
    )
    assert all(other == plain for other in others)


def test_an_output_between_steps_shows_the_field_of_ohms_law(solve):
    tube = ONE_SAMPLE | {"mesh.x.cells": 100, "time.max_step": 8e-5}
    for share in (0, 1e-5, 0.03, 0.6):
        profile = solve("benchmark/briowu", tube | {"time.end": 0.04 + share * 8e-5}).profile
        ohm = profile["electron_uy_mean"] * profile["Bx_mean"] - profile["electron_ux_mean"] * profile["By_mean"]
        assert profile_error(profile["Ez_mean"], ohm) < 0.02 * np.mean(np.abs(ohm))


def test_an_output_between_long_steps_is_exact_for_free_streaming(solve):
    settings = ONE_SAMPLE | {
        "mesh.x": grid(0, 1, 32, "periodic"),
        "collision.type": "none",
        "flux.type": "semi-lagrangian",
        "initial.gas": table(density="1 + 0.1 * cos(2*pi*x)", temperature=1),
        "time": table(end=0.31, max_step=0.2),
    }
    assert amplitude(solve("sod", settings).profile, "gas_density", np.cos) == pytest.approx(
        0.1 * np.exp(-((K * 0.31) ** 2) / 2), rel=1e-5
    )


@pytest.mark.parametrize(
    "settings",
    [{}, {"mesh.x.cells": 21}, {"flux.type": "kcu"}, {"time.max_step": 1e-6}, {"plasma.light_speed": 1000}],
    ids=str,
)
def test_a_force_free_field_stays_as_it_is(solve, settings):
    """A faster light needs a shorter Debye length, for the permeability to stay 1."""
    debye = {"plasma.debye_length": 1 / settings.get("plasma.light_speed", 100)}
    result = solve(case("force_free"), settings | debye | {"time.end": 0.00123, "output.fields_interval": 0.0001})
    for frame in result.frames():
        assert np.abs(frame["E_mean"]).max() < 1e-4
        current = -0.003 * K * np.cos(K * frame.centres[0])
        assert frame["electron_velocity_mean"][:, 2] == pytest.approx(current, abs=1e-5)


@pytest.mark.parametrize(
    "field, flux, k",
    [("phm", "ugks", k) for k in (0.03, 1e-3, 1e-4)]
    + [("phm", "kcu", 1e-3), ("phm", "semi-lagrangian", 1e-3)]
    + [("poisson", "ugks", k) for k in (0.03, 1e-3, 1e-4)]
    + [("poisson", "kcu", 1e-3)],
)
def test_ion_sound_has_the_field_of_boltzmann_electrons(solve, field, flux, k):
    """Their Landau response makes E differ from that by about a tenth."""
    end = min(8 / k, 8000) if field == "poisson" else 8 / k
    settings = {"field.type": field, "flux.type": flux, "parameters.k": k, "time.end": end}
    result = solve(case("ion_sound"), settings | {"output.fields_interval": end / 7.3})
    for frame in result.frames():
        boltzmann = -np.fft.irfft(1j * k * np.arange(17) * np.fft.rfft(frame["electron_density_mean"]))
        assert np.abs(frame["E_mean"][:, 0] - boltzmann).max() < 0.15 * 1e-4 * k
    assert "faster than the step" not in result.log


@pytest.mark.parametrize("flux", ["kcu", "ugks"])
@pytest.mark.parametrize("temperature, cells", [(0.5, 64), (0.05, 128), (0.006, 400)], ids=["M1.1", "M3.5", "M10"])
def test_a_shock_from_a_wall_has_the_density_of_rankine_and_hugoniot(solve, flux, temperature, cells):
    settings = {"flux.type": flux, "initial.gas.temperature": temperature, "species.gas.vx.cells": cells}
    profile = solve(case("wall_shock"), settings).profile
    density, speed = shock_behind_wall(1, temperature)
    behind = profile["gas_density_mean"][profile["x"] < 0.5 * speed - 0.02]
    assert behind[4:] == pytest.approx(density, rel=0.02) and behind[:4] == pytest.approx(density, rel=0.04)
    assert profile["gas_density_mean"][profile["x"] > 0.5 * speed + 0.03] == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("flux", ["kcu", "ugks"])
@pytest.mark.parametrize(
    "gas",
    [
        {"density": 1, "temperature": 0.05, "ux": "x < 0.5 ? -3 : 3"},
        {"density": "x < 0.5 ? 1 : 1e-8", "temperature": 0.5},
        {"density": "x < 0.5 ? 1 : 0", "temperature": 0.5},
        {"density": 1, "temperature": "x < 0.5 ? 2 : 0.002"},
    ],
    ids=["torn", "thin", "empty", "blast"],
)
def test_a_fluid_stays_physical_and_conserved_in_violent_flows(solve, flux, gas):
    settings = {"flux.type": flux, "initial.gas": table(**gas), "mesh.x.boundary": "reflect", "time.end": 0.3}
    result = solve(case("wall_shock"), settings | {"species.gas.vx": grid(-16, 16, 720), "mesh.x.cells": 48})
    assert drift(result.history["gas_mass_mean"]) < 1e-9 and drift(result.history["total_energy_mean"]) < 1e-8


def test_the_buneman_instability_grows_and_saturates(solve):
    history = solve(case("buneman"), {"output.history_interval": 0.5, "time.end": 110}).history
    assert growth_rate(history["time"], history["electric_energy_mean"], 25, 45) == pytest.approx(0.19758, rel=0.01)
    assert drift(history["total_energy_mean"]) < 0.01


@pytest.mark.parametrize("flux", FLUXES)
def test_a_cloud_expands_self_similarly(solve, flux):
    """A quasineutral Gaussian keeps its shape, and its variance grows by (T_e + T_i) t² / m_i."""
    profile = solve(case("cloud_into_vacuum"), {"flux.type": flux, "plasma.debye_length": 0.25}).profile
    variance = np.average(profile["x"] ** 2, weights=profile["i_density_mean"])
    assert variance - 25 == pytest.approx(1.1 * 30**2 / 100, rel=0.05)


@pytest.mark.parametrize("flux", FLUXES)
def test_a_slab_expands_at_the_speed_of_sound(solve, flux):
    """The isothermal solution has the density 1/e and the speed of sound at the old edge."""
    settings = {"flux.type": flux, "time.end": 200, "mesh.x": grid(-60, 60, 120, "reflect")}
    profile = solve(case("slab_into_vacuum"), settings).profile
    assert profile["ion_density_mean"][59:61].mean() == pytest.approx(np.exp(-1), rel=0.15)
    assert profile["ion_ux_mean"][59:61].mean() == pytest.approx(1 / 20, rel=0.2)


@pytest.mark.parametrize("flux", [{}, {"flux.positivity": "false"}, {"flux.type": "kcu"}], ids=str)
def test_an_uncertain_gas_streams_into_a_vacuum(solve, flux):
    profile = solve(case("uncertain_gas_into_vacuum"), flux).profile
    exact = np.array([erfc(x / 0.4 / np.sqrt(2)) / 2 for x in profile["x"]])
    assert profile_error(profile["gas_density_mean"], exact) < 2e-3
    assert profile["gas_density_std"] == pytest.approx(profile["gas_density_mean"] * 0.4 / np.sqrt(12), abs=1e-9)


@pytest.mark.parametrize(
    "mass_ratio, light, knudsen",
    [(100, 30, 1e-5), (100, 30, 1e-4), (100, 30, 1e-3), (100, 30, 1e-2), (1836, 100, 1e-4), (1836, 100, 1e-2)],
)
def test_friction_sets_the_resistivity(solve, mass_ratio, light, knudsen):
    settings = {"parameters.M": mass_ratio, "parameters.c": light, "collision.knudsen": knudsen}
    result = solve(case("resistive_decay"), settings | {"time.end": 0.0777, "mesh.x.cells": 32})
    magnetic, electric = resistive_mode(mass_ratio, 0.01, light, knudsen, K, 0.0777)
    assert np.log(1e3 * amplitude(result.profile, "By", np.sin)) == pytest.approx(np.log(magnetic), rel=0.01)
    assert 1e3 * amplitude(result.profile, "Ez", np.cos) == pytest.approx(electric, rel=0.05)
    assert result.report["warnings"] == []


@pytest.mark.parametrize("collisions_per_step", [0.1, 3, 1000])
def test_an_applied_field_drives_the_current_of_ohms_law(solve, collisions_per_step):
    friction = 2 * pair_frequency(1, 1, 0.5, 50)  # the rate at which a slip decays
    step = collisions_per_step / friction
    settings = {
        "mesh.x": grid(0, 1e9, 1, "periodic"),
        "plasma": table(debye_length=1e6),
        "field.type": "poisson",
        "collision.knudsen": 1,
        "initial.electron.uz": 0,
        "initial.fields": table(Ey=1e-5),
        "time": table(end=200.5 * step, max_step=step),
    }
    profile = solve(case("resistive_decay"), settings).profile
    assert profile["ion_uy_mean"] - profile["electron_uy_mean"] == pytest.approx(101e-5 / friction, rel=1e-3)


@pytest.mark.parametrize("prandtl, knudsen", [(2 / 3, 1e-4), (2 / 3, 1e-3), (2, 3e-4), (10, 1e-3)])
def test_heat_is_conducted_at_the_prandtl_number_of_the_model(solve, prandtl, knudsen):
    settings = {"collision.prandtl": prandtl, "collision.knudsen": knudsen, "mesh.x.cells": 64, "time.end": 1}
    profile = solve(case("heat_conduction"), settings).profile
    entropy = amplitude(profile, "gas_density", np.cos) - 1.5 * amplitude(profile, "gas_temperature", np.cos)
    assert -np.log(entropy / 2.5e-3) == pytest.approx(K**2 / (gas_frequency(knudsen) * prandtl), rel=0.03)


@pytest.mark.parametrize("knudsen", [5e-3, 2e-3, 7e-4, 5e-5])
@pytest.mark.parametrize("third", [False, True])
def test_gases_diffuse_by_ficks_law(solve, knudsen, third):
    """A third like gas changes nothing but the total density."""
    gas = table(mass=1, charge=0, velocity_dof=3)
    settings = {"species.c": gas, "species.c.vx": grid(-6, 6, 24), "initial.c": table(density=0.3, temperature=1)}
    settings = (settings if third else {}) | {"collision.knudsen": knudsen, "time.end": 1}
    profile = solve(case("binary_diffusion"), settings).profile
    diffusivity, wave = 1 / (gas_frequency(knudsen) * (1.3 if third else 1)), amplitude(profile, "a_density", np.cos)
    assert -np.log(wave / 0.1) == pytest.approx(K**2 * diffusivity, rel=0.03)
    flow = 2 * np.mean(profile["a_density_mean"] * profile["a_ux_mean"] * np.sin(K * profile["x"]))
    assert flow == pytest.approx(K * diffusivity * wave, rel=0.03)


@pytest.mark.parametrize("knudsen", [1e-4, 1e-3, 3e-3])
def test_dougherty_has_half_the_viscosity_of_bgk(solve, knudsen):
    settings = {"collision.knudsen": knudsen, "time.end": 0.3, "mesh.x.cells": 40}
    wave = amplitude(solve(case("dougherty_viscosity"), settings).profile, "gas_uy", np.sin)
    assert -np.log(wave / 1e-3) / 0.3 == pytest.approx(K**2 / (2 * gas_frequency(knudsen)), rel=0.05)


@pytest.mark.parametrize("light", [10, 100, 400])
def test_an_alfven_wave_keeps_its_amplitude_at_any_light_speed(solve, light):
    frequency = alfven_frequency(1836, 0.01, light, K)
    settings = {"mesh.x.cells": 32, "parameters.c": light, "parameters.w": frequency}
    profile = solve(case("alfven_wave"), settings).profile
    wave = np.mean((profile["By_mean"] + 1j * profile["Bz_mean"]) * np.exp(-1j * (K * profile["x"] - frequency)))
    assert abs(wave) == pytest.approx(0.1, rel=1e-3) and abs(np.angle(wave)) < 0.02


def test_a_current_sheet_stays_in_place(solve):
    profile = solve(case("current_sheet"), {"time.end": 2}).profile
    assert profile["Bz_mean"] == pytest.approx(np.tanh(profile["x"] / 0.1), abs=0.008)


@pytest.mark.parametrize("flux", ["kcu", "ugks"])
@pytest.mark.parametrize("speed", [0, 0.002, -0.3])
def test_a_contact_keeps_its_velocity_and_pressure(solve, flux, speed):
    profile = solve(case("contact"), {"flux.type": flux, "initial.gas.ux": speed, "time.end": 1}).profile
    assert profile["gas_ux_mean"] == pytest.approx(speed, abs=1e-4)
    assert profile["gas_pressure_mean"] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"initial.fields.Bx": -37.3},
        velocity_grids("e", 6, 24, 3),
        {"field.type": "phm", "plasma.light_speed": 1, "plasma.debye_length": 1e4},
        {"collision": table(type="aap-bgk", knudsen=1e-4)},
    ],
    ids=["reduced", "fast", "full", "phm", "fluid"],
)
def test_gyration_keeps_its_phase(solve, settings):
    profile = solve(case("gyration_phase"), settings).profile
    angle = 10 * settings.get("initial.fields.Bx", 10)
    assert [profile["e_uy_mean"][0], profile["e_uz_mean"][0]] == pytest.approx([np.cos(angle), np.sin(angle)], abs=1e-3)


@pytest.mark.parametrize("flux", ["kcu", "ugks"])
def test_sound_keeps_its_shape(solve, flux):
    profile = solve(case("sound_wave"), {"flux.type": flux}).profile
    assert profile["gas_density_mean"] == pytest.approx(1 + 1e-4 * np.cos(K * profile["x"]), abs=3e-6)


def test_light_leaves_no_offset_at_an_open_boundary(solve):
    settings = ONE_SAMPLE | {"plasma.gyroradius": 100, "mesh.x.cells": 200, "flux.fluid_step": "false"}
    expected = reference("briowu_density_rg100")["By_mean"].reshape(200, 2).mean(axis=1)
    assert profile_error(solve("benchmark/briowu", settings).profile["By_mean"], expected) < 0.005


@pytest.mark.parametrize("step", [0.02, 0.0625, 0.1])
def test_particles_that_move_whole_cells_arrive_there(solve, step):
    settings = ONE_SAMPLE | {"mesh.x": grid(0, 1, 50, "periodic"), "species.gas.vx": grid(-6, 10, 80)}
    settings |= {"collision.type": "none", "flux.type": "semi-lagrangian", "time": table(end=0.4, max_step=step)}
    settings |= {"initial.gas": table(density="1 + 0.5 * cos(2*pi*x)", temperature=0.5, ux=2)}
    profile = solve("sod", settings).profile
    exact = 1 + 0.5 * np.exp(-((K * 0.4) ** 2) / 4) * np.cos(K * (profile["x"] - 0.8))
    assert profile["gas_density_mean"] == pytest.approx(exact, abs=1e-6)


def test_a_sheared_gas_keeps_a_temperature_in_a_near_vacuum(solve):
    gas = table(density="0.16 < x < 0.6 ? 1 : 1e-6", temperature=1, uy="0.16 < x < 0.6 ? -2.5 : 1.8")
    settings = ONE_SAMPLE | {"mesh.x": grid(0, 1, 41, "reflect"), "species.gas.vx": grid(-8, 8, 64), "initial.gas": gas}
    settings |= {"collision.type": "none", "flux.type": "semi-lagrangian", "time": table(end=0.1, max_step=0.0013)}
    assert solve("sod", settings).profile["gas_temperature_mean"].min() > 0.3
