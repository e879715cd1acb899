"""Gas and plasma at walls, against kinetic theory and Gkeyll."""

from math import erf, exp, pi, sqrt

import numpy as np
import pytest
from harness import drift, grid, profile_error, reference
from setups import FLUXES, ONE_SAMPLE, SLAB, as_plane, table, walls
from theory import floating_potential

DIFFUSE = {"type": "diffuse", "temperature": 1}
ABSORBING = {"type": "absorbing"}
CHARGED = {"field.type": "poisson", "species.gas.charge": 1}
VACUUM = CHARGED | {"initial.gas.density": 0, "output.quantities": "potential", "time.end": 0.1}


@pytest.mark.parametrize("flux", FLUXES)
def test_a_sheath_matches_gkeyll(solve, flux):
    result = solve("sheath", {"flux.type": flux})
    for name, limit in {"ion_density": 0.002, "ion_ux": 0.0005, "potential": 0.02}.items():
        assert profile_error(result.profile[f"{name}_mean"], reference("sheath")[name]) < limit
    history = result.history
    lost = np.trapz(history["wall_ion_particle_flux_mean"], history["time"])
    assert history["ion_mass_mean"][0] - history["ion_mass_mean"][-1] == pytest.approx(100 * lost, rel=1e-3)
    assert abs(result.report["mass_drift"]) < 1e-13 and abs(result.report["energy_drift"]) < 0.004
    assert result.report["warnings"] == []


def test_a_sheath_within_a_cell_is_warned_of(solve):
    assert "the sheath at 'wall'" in solve("sheath", {"mesh.x.cells": 16, "time.end": 5}).log


def test_a_floating_wall_sinks_less_the_more_it_emits(solve):
    """The ions are cold here, as in the theory."""
    cold = {"initial.ion.temperature": 0.02, "species.ion.vx": grid(-0.16, 0.16, 80), "time.end": 2000}
    cold |= {"source.ionization": table(type="injection", species="ion", rate=0.5 / 800, temperature=0.02)}
    cold |= {"source.freed": table(type="injection", species="electron", rate=0.5 / 800, temperature=1)}
    for secondaries in (0, 0.4):
        settings = ONE_SAMPLE | {"uq.method": "collocation", "boundary.wall.electron.yield": secondaries}
        drop = solve("steady_sheath", settings | cold | {"mesh.x.cells": 48}).profile["potential_mean"][-1]
        assert drop == pytest.approx(floating_potential(secondaries), rel=0.03)


@pytest.mark.parametrize("rarefaction, stress", [(0.1, 0.9258), (1, 0.6007), (10, 0.1473)])
def test_couette_flow(solve, rarefaction, stress):
    result = solve("couette", {"parameters.rarefaction": rarefaction, "mesh.x.cells": 24})
    assert -result.profile["gas_pxy_mean"] == pytest.approx(stress * 0.01 / sqrt(2 * pi), rel=0.01)
    assert result.report["warnings"] == []


@pytest.mark.parametrize("model, prandtl", [("aap-bgk", 1), ("es-bgk", 2 / 3)])
@pytest.mark.parametrize("frequency", [300, 3e4])
def test_stress_and_heat_flux_are_those_of_a_fluid_however_stiff(solve, model, prandtl, frequency):
    """The end falls between two steps."""
    settings = {"collision": table(type=model, law="constant", frequency=frequency), "species.gas.velocity_dof": 3}
    settings |= {"initial.gas.uy": "1e-3*sin(2*pi*x)", "initial.gas.temperature": "1 + 1e-3*sin(2*pi*x)"}
    settings |= {"initial.gas.density": "1/(1 + 1e-3*sin(2*pi*x))", "mesh.x.cells": 64, "time.end": 0.2003}
    profile = solve(SLAB, settings | {"output.quantities": ["stress", "heat_flux"]}).profile
    waves = np.exp(2j * pi * profile["x"])

    def ratio(flux, quantity):
        return (profile[f"gas_{flux}_mean"] @ waves / (2j * pi * profile[f"gas_{quantity}_mean"] @ waves)).real

    assert ratio("pxy", "uy") * frequency == pytest.approx(1, rel=0.02)
    assert ratio("qx", "temperature") * frequency == pytest.approx(2.5 / prandtl, rel=0.02)


@pytest.mark.parametrize("rarefaction, speed", [(1, 1.539), (10, 2.769)])
def test_poiseuille_flow(solve, rarefaction, speed):
    settings = {"parameters.rarefaction": rarefaction, "mesh.x.cells": 24, "parameters.speed": 0}
    profile = solve("couette", settings | {"source.push": table(type="acceleration", ay=1e-3)}).profile
    assert profile["gas_uy_mean"].mean() == pytest.approx(speed * 1e-3 / sqrt(2), rel=0.015)


@pytest.mark.parametrize("flux", FLUXES)
@pytest.mark.parametrize("accommodation", [1, 0.6])
def test_free_molecular_heat_transfer(solve, flux, accommodation):
    settings = walls(*(DIFFUSE | {"temperature": t, "accommodation": accommodation} for t in (1, 2)))
    settings |= {"flux.type": flux, "species.gas.velocity_dof": 3, "species.gas.vx": grid(-8, 8, 64), "time.end": 80}
    result = solve(SLAB, settings | {"mesh.x.cells": 5, "output.quantities": "heat_flux"})
    # Each wall emits the same flux, and the two halves of the gas add up to the density 1.
    particles = sqrt(2 / pi) / (1 + 1 / sqrt(2))
    heat = 2 * particles * accommodation / (2 - accommodation)
    assert -result.profile["gas_qx_mean"] == pytest.approx(heat, rel=0.01)
    assert result.history["x0_gas_energy_flux_mean"][-1] == pytest.approx(heat, rel=0.01)
    assert result.history["x1_gas_energy_flux_mean"][-1] == pytest.approx(-heat, rel=0.01)
    assert np.abs(result.history["x0_gas_particle_flux_mean"]).max() < 1e-14


@pytest.mark.parametrize("flux", FLUXES)
@pytest.mark.parametrize("cells", [1, 2, 11])
def test_a_diffuse_box_keeps_its_mass_and_counts_its_energy(solve, flux, cells):
    settings = as_plane(7) | walls(DIFFUSE | {"uy": "0.3*sin(t)"}, DIFFUSE | {"temperature": "0.6 + 0.5*y"})
    settings |= walls(DIFFUSE | {"accommodation": 0.5}, DIFFUSE | {"ux": "0.4*x"}, "y")
    settings |= {"flux.type": flux, "mesh.x.cells": cells, "time.end": 5, "initial.gas.density": "1 + x*y"}
    history = solve(SLAB, settings | {"collision": table(type="aap-bgk", knudsen=0.3)}).history
    assert drift(history["gas_mass_mean"]) < 1e-11
    assert drift(history["total_energy_mean"] - history["supplied_energy_mean"]) < 1e-11
    assert drift(history["total_energy_mean"]) > 0.01


@pytest.mark.parametrize("flux", FLUXES)
def test_gas_streams_from_a_reservoir_into_a_vacuum(solve, flux):
    settings = walls({"type": "inflow", "density": 2, "temperature": 1, "ux": 0.5}, ABSORBING)
    settings |= {"flux.type": flux, "initial.gas.density": 0, "mesh.x.cells": 100, "species.gas.vx.cells": 280}
    result = solve(SLAB, settings | {"time.end": 0.3})
    density = [1 - erf((x / 0.3 - 0.5) / sqrt(2)) for x in result.profile["x"]]
    assert profile_error(result.profile["gas_density_mean"], density) < 0.002
    entering = 2 * (exp(-0.125) / sqrt(2 * pi) + 0.25 * (1 + erf(0.5 / sqrt(2))))
    assert -result.history["x0_gas_particle_flux_mean"] == pytest.approx(entering, rel=1e-3)
    assert result.report["warnings"] == [] and abs(result.report["mass_drift"]) < 1e-13


def test_the_flux_of_a_pulsed_inflow_is_that_of_the_output_time(solve):
    settings = walls({"type": "inflow", "density": "1 + sin(6*t)", "temperature": 1}, ABSORBING)
    history = solve(SLAB, settings | {"initial.gas.density": 0, "species.gas.vx.cells": 280}).history
    exact = (1 + np.sin(6 * history["time"])) / sqrt(2 * pi)
    assert -history["x0_gas_particle_flux_mean"] == pytest.approx(exact, abs=3e-4)


def test_the_flux_between_two_steps_is_that_of_the_steps(solve):
    settings = walls(DIFFUSE, DIFFUSE | {"temperature": 1.1}) | {"species.gas.velocity_dof": 3, "mesh.x.cells": 8}
    settings |= {"collision": table(type="aap-bgk", law="constant", frequency=100), "time.end": 120}
    result = solve(SLAB, settings | {"output.history_interval": 0.7713, "output.quantities": "heat_flux"})
    assert result.history["x0_gas_energy_flux_mean"][-20:] == pytest.approx(-result.profile["gas_qx_mean"][4], rel=0.01)


def test_a_beam_in_one_velocity_cell_keeps_its_velocity(solve):
    settings = {"species.gas.vx": grid(-4, 4, 16), "initial.gas": table(distribution="2 * (abs(vx - 1.25) < 0.1)")}
    result = solve(SLAB, settings)
    assert result.profile["gas_ux_mean"] == pytest.approx(1.25)
    assert result.history["kinetic_energy_mean"] == pytest.approx(1.25**2 / 2)


@pytest.mark.parametrize("kind", ["reflect", "outflow", "fixed"])
def test_a_species_keeps_its_old_boundary_beside_one_that_is_absorbed(solve, kind):
    settings = {"initial.gas.density": "1 + 0.3*cos(pi*x)", "mesh.x.cells": 64, "time.end": 0.3}
    alone = solve(SLAB, settings | {"mesh.x.boundary": kind}).profile
    settings |= walls(ABSORBING, ABSORBING) | {f"boundary.{end}.gas.type": kind for end in ("x0", "x1")}
    settings |= {"species.other": "{ mass = 1, charge = 0, vx = " + grid(-7, 7, 48) + " }"}
    mixed = solve(SLAB, settings | {"initial.other": table(density=1, temperature=1)}).profile
    assert mixed["gas_density_mean"] == pytest.approx(alone["gas_density_mean"], abs=3e-3)
    assert mixed["other_density_mean"][0] < 0.55


def test_a_diode_approaches_the_current_of_child_and_langmuir(solve):
    """With Langmuir's correction for the temperature: the gap and the voltage count from the potential's crest."""

    def current(voltage):
        limit = 4 / 9 * sqrt(2) * voltage**1.5
        emitter = {"type": "inflow", "density": 2 * limit * sqrt(2 * pi), "temperature": 1, "potential": 0}
        settings = VACUUM | walls(emitter, ABSORBING | {"potential": -voltage}) | {"time.end": 15 / sqrt(voltage)}
        top = round(sqrt(2 * voltage)) + 4
        result = solve(SLAB, settings | {"mesh.x.cells": 200, "species.gas.vx": grid(-5, top, 4 * (5 + top))})
        crest = result.profile["potential_mean"].argmax()
        fall, gap = voltage + result.profile["potential_mean"][crest], 1 - result.profile["x"][crest]
        found = result.history["x1_gas_particle_flux_mean"][-1]
        assert found == pytest.approx(4 / 9 * sqrt(2) * fall**1.5 / gap**2 * (1 + 2.66 / sqrt(fall)), rel=0.03)
        return found / limit

    assert 1 < current(400) < current(100) < 1.4


def test_potentials_follow_the_time(solve):
    settings = VACUUM | walls(ABSORBING | {"potential": "2*sin(3*t)"}, ABSORBING | {"potential": 1}) | {"time.end": 1}
    result = solve(SLAB, settings | {"plasma.debye_length": 0.5})
    field = 2 * np.sin(3 * result.history["time"]) - 1
    assert result.history["electric_energy_mean"] == pytest.approx(0.125 * field**2, abs=1e-12)
    assert result.profile["potential_mean"] == pytest.approx(1 + field[-1] * (1 - result.profile["x"]))


def last_frame(solve, settings):
    frame = solve(SLAB, settings | {"output.fields_interval": 1}).frames()[-1]
    return frame, *np.meshgrid(*frame.centres, indexing="ij")


def test_a_lid_at_a_potential_gives_the_field_of_laplace(solve):
    earthed = ABSORBING | {"potential": 0}
    settings = VACUUM | as_plane(37) | walls(earthed, earthed) | {"mesh.x.cells": 45, "time.end": 0.001}
    frame, x, y = last_frame(solve, settings | walls(earthed, ABSORBING | {"potential": "sin(pi*x)"}, "y"))
    assert frame["potential_mean"] == pytest.approx(np.sin(pi * x) * np.sinh(pi * y) / np.sinh(pi), abs=2e-3)
    assert frame["E_mean"][..., 1] == pytest.approx(-pi * np.sin(pi * x) * np.cosh(pi * y) / np.sinh(pi), abs=0.01)


@pytest.mark.parametrize("axis", ["x", "y"])
def test_a_floating_wall_keeps_the_charge_that_reaches_it(solve, axis):
    settings = VACUUM | as_plane(9) | {"mesh.x.cells": 10, "time.end": 0.5}
    settings |= walls({"type": "inflow", "density": 1, "temperature": 1, "potential": 0}, ABSORBING, axis)
    result = solve(SLAB, settings | {"output.fields_interval": 1, "plasma.debye_length": 2})
    history, frame = result.history, result.frames()[-1]
    charge = np.trapz(history[f"{axis}1_gas_particle_flux_mean"], history["time"])
    along = "xy".index(axis)
    field, density = (np.take(frame[name], -1, along) for name in ("E_mean", "gas_density_mean"))
    width = 1 / len(frame.centres[along])
    assert -4 * field[:, along] == pytest.approx(charge + density * width / 2, rel=0.02)


def test_the_potential_of_a_periodic_wave(solve):
    settings = CHARGED | {"initial.gas.density": "1 + 0.1*cos(2*pi*x)", "plasma.background": "neutralizing"}
    settings |= {"time.end": 0, "output.quantities": ["potential", "current"], "initial.gas.ux": 0.5}
    profile = solve(SLAB, settings).profile
    assert profile["potential_mean"] == pytest.approx(0.1 * np.cos(2 * pi * profile["x"]) / (4 * pi**2), abs=1e-6)
    assert profile["Jx_mean"] == pytest.approx(0.5 * profile["gas_density_mean"])


def test_maxwells_equations_give_the_same_sheath(solve):
    settings = {"boundary.wall.potential": "floating", "time.end": 30, "output.quantities": []}
    electrostatic = solve("sheath", settings).profile
    result = solve("sheath", settings | {"field.type": "phm", "plasma.light_speed": 6})
    assert profile_error(result.profile["ion_density_mean"], electrostatic["ion_density_mean"]) < 1e-3
    assert profile_error(result.profile["Ex_mean"], electrostatic["Ex_mean"]) < 2e-3
    assert result.report["warnings"] == []
