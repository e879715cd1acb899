"""A case in SI equals its scaled twin, and what is absurd in SI is refused."""

import numpy as np
import pytest
from harness import grid
from setups import FEW_SAMPLES, table
from theory import C, E, EPS0, M_E, M_P

ALL = {"output.quantities": '["current", "stress", "heat_flux"]'}


class Units:
    def __init__(self, mass, temperature, debye=1, gyroradius=1):
        self.n, self.m, self.T = 3e18, mass, temperature
        self.v = float(np.sqrt(temperature * E / mass))
        self.L = float(np.sqrt(EPS0 * temperature / (self.n * E))) / (debye * gyroradius)
        self.t = self.L / self.v
        self.B = mass * self.v / (E * gyroradius * self.L)

    def of(self, column):
        name = column.removesuffix("_mean").removesuffix("_std")
        p, field = self.n * self.T * E, self.v * self.B
        endings = {"time": self.t, "energy": p * self.L, "mass": self.n * self.m * self.L, "energy_flux": p * self.v}
        endings |= {"particle_flux": self.n * self.v, "momentum_x": self.n * self.m * self.v * self.L, "pxx": p}
        endings |= {"density": self.n, "ux": self.v, "uz": self.v, "temperature": self.T, "pressure": p, "By": self.B}
        endings |= {"Ex": field, "Ez": field, "potential": field * self.L, "qx": p * self.v, "Jx": E * self.n * self.v}
        return next((unit for ending, unit in endings.items() if name.endswith(ending)), None)

    def species(self, name, mass, edge, cells):
        return {f"species.{name}.mass": mass * self.m, f"species.{name}.vx": grid(-edge * self.v, edge * self.v, cells)}

    def assert_same(self, si, scaled):
        assert si.report["steps"] == scaled.report["steps"] and si.report["units"] == "si"
        for ours, theirs in ((si.history, scaled.history), (si.profile, scaled.profile)):
            columns = [name for name in theirs if self.of(name)]
            assert len(columns) > 10
            for name in columns:
                size = max(np.abs(theirs[name.replace("_std", "_mean")]).max(), 1e-3)
                assert ours[name] / self.of(name) == pytest.approx(theirs[name], abs=1e-8 * size), name


def test_landau_damping(solve):
    u = Units(M_E, 10)
    common = FEW_SAMPLES | ALL | {"mesh.x.cells": 32, "output.history_interval": 0.5, "time.end": 5}
    coulomb = {"type": "aap-bgk", "law": "coulomb", "coulomb_logarithm": 500}
    scaled = {"collision": table(**coulomb, plasma_parameter=u.n * u.L**3), "species.electron.vx.cells": 48}
    si = u.species("electron", 1, 5, 48) | {"plasma.units": "si", "parameters.k": 0.5 / u.L, "time.end": 5 * u.t}
    si |= {"collision": table(**coulomb), "initial.density": u.n, "initial.temperature": u.T}
    ours = solve("landau_linear", common | si | {"output.history_interval": 0.5 * u.t})
    theirs = solve("landau_linear", common | scaled)
    u.assert_same(ours, theirs)
    assert len(ours.report["warnings"]) == len(theirs.report["warnings"])
    assert ours.report["estimated_error"] == pytest.approx(theirs.report["estimated_error"], rel=0.02)


def test_brio_and_wu(solve):
    u = Units(M_P, M_P * C**2 / E / 1e4, 0.01, 0.003)
    common = FEW_SAMPLES | ALL | {"mesh.x.cells": 100, "time.end": 0.01, "output.history_interval": 0.005}
    si = u.species("ion", 1, 5, 32) | u.species("electron", 1 / 1836, 5 * 1836**0.5, 32)
    si |= {"plasma": table(units="si"), "mesh.x.upper": u.L, "collision.knudsen": 1e-6 * u.n * u.L}
    si |= {"time.end": 0.01 * u.t, "output.history_interval": 0.005 * u.t, "initial.left_density": f"xi * {u.n}"}
    states = {"right_density": u.n / 8, "left_temperature": u.T / 2, "right_temperature": 0.4 * u.T}
    states |= {"left_bx": 0.75 * u.B, "right_bx": 0.75 * u.B, "left_by": u.B, "right_by": -u.B}
    si |= {f"initial.{key}": value for key, value in states.items()}
    u.assert_same(solve("benchmark/briowu", common | si), solve("benchmark/briowu", common))


def test_a_sheath_at_a_biased_wall_with_a_source(solve):
    u = Units(M_E, 4)

    def settings(n, temperature, time):
        source = {"source.s": table(type="injection", rate=0.01 * n / time, temperature=temperature)}
        state = {f"initial.{name}": table(density=n, temperature=temperature) for name in ("electron", "ion")}
        more = {"time.end": 10 * time, "output.quantities": '["potential", "current"]'}
        return source | state | more | {"boundary.wall.potential": -temperature}

    si = u.species("electron", 1, 6, 128) | u.species("ion", 100, 0.7, 128) | {"mesh.x.upper": 32 * u.L}
    ours = solve("sheath", settings(u.n, u.T, u.t) | si | {"plasma.units": "si"})
    u.assert_same(ours, solve("sheath", settings(1, 1, 1)))
    assert ours.report["warnings"] == []


def test_an_antenna_radiates_the_field_of_the_impedance_of_free_space(solve):
    current = "exp(-((x - 0.5)/0.01)^2/2) / (0.01*sqrt(2*pi)) * (1 - exp(-(t/2e-10)^2))"
    settings = {"mesh.x": grid(0, 1, 400, "outflow"), "time.end": 1.2e-9, "field.type": "phm", "collision.type": "none"}
    settings |= {"parameters.n": 1, "source.sheet": table(type="antenna", Jy=current)}
    result = solve("hydrogen_equilibration", settings)
    assert result.profile["Ey_mean"][240] == pytest.approx(-376.73 / 2, rel=1e-3)


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"species.ion.charge": 1.6e-19}, "species.ion.charge: it is in elementary charges"),
        ({"species.ion.mass": 1836}, "species.ion.mass: in SI it is in kilograms"),
        ({"parameters.Te": 2e6}, "below that of light"),
        ({"parameters.Ti": "5 * q_e"}, "electronvolts, not joules"),
        ({"plasma.debye_length": 1}, "plasma.debye_length: it sets the scaled units"),
        ({"plasma.units": "scaled"}, "the constant 'm_e' needs plasma.units"),
        ({"plasma.units": "cgs"}, "plasma.units: 'cgs' is not a choice"),
        ({"collision.plasma_parameter": 10}, "collision.plasma_parameter: in SI"),
        ({"initial": table(type="landau", amplitude=0, wavenumber=1)}, "initial.density: missing"),
    ],
)
def test_what_is_absurd_in_si_is_refused_by_name(refusal, settings, words):
    assert words in refusal("hydrogen_equilibration", settings)


def test_a_cases_own_name_wins_over_a_constant(solve):
    settings = {"parameters.m_p": "2 * amu", "parameters.Ti": "58022.6 * kelvin", "time.end": 0}
    result = solve("hydrogen_equilibration", settings)
    assert result.history["ion_mass_mean"] == pytest.approx(1e18 * 2 * 1.660539e-27, rel=1e-6)
    assert result.profile["ion_temperature_mean"] == pytest.approx(5, rel=1e-5)
