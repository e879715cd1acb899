"""Diagnostics against closed forms, under every method and on several ranks."""

import numpy as np
import pytest
from harness import CORE, TEST_PLUGINS, call, grid, has_mpi
from setups import SLAB, SMALL_LANDAU, as_plane, table, uniform, velocity_grids

METHODS = ["galerkin", "collocation", "sparse-grid", "quasi-monte-carlo", "adaptive"]
WAVE = uniform("a", 0.1, 0.3) | {
    "mesh.x.cells": 45,
    "flux.type": "semi-lagrangian",
    "initial.gas.density": "1 + a*cos(2*pi*x)",
    "time.end": 0.1,
    "output.history_interval": 0.1,
    "diagnostic.point": table(type="probe", quantity="gas_density", x=0.1),
    "diagnostic.wave": table(type="mode", quantity="gas_density", number=1),
    "diagnostic.square": table(type="integral", integrand="(gas_density - 1)^2 * (1 + t)"),
    "diagnostic.middle": table(type="centre", quantity="gas_density"),
    "diagnostic.middle_of_x": table(type="integral", integrand="x"),
}
OUTSIDER = ("--plugins", TEST_PLUGINS / "abi-3-centre")
MEAN, DEVIATION = 0.2, 0.2 / np.sqrt(12)


@pytest.mark.parametrize("method, ranks", [(method, ranks) for method in METHODS for ranks in (1, 3)])
def test_a_freely_streaming_wave_has_its_closed_forms(solve, method, ranks):
    if ranks > 1 and not has_mpi():
        pytest.skip("needs MPI")
    result = solve(SLAB, WAVE | {"uq.method": method}, *OUTSIDER, ranks=ranks)
    left = np.exp(-0.5 * (0.2 * np.pi) ** 2)
    second, fourth = ((0.3**n - 0.1**n) / (0.2 * n) for n in (3, 5))
    expected = {
        "point": (1 + MEAN * left * np.cos(0.2 * np.pi), DEVIATION * left * np.cos(0.2 * np.pi)),
        "wave": (MEAN * left, DEVIATION * left),
        "square": (0.55 * left**2 * second, 0.55 * left**2 * np.sqrt(fourth - second**2)),
        "middle": (0.5, 0),
        "middle_of_x": (0.5, 0),
    }
    tolerance = 1e-2 if method == "quasi-monte-carlo" else 1e-5
    for name, exact in expected.items():
        found = [result.history[f"{name}_{part}"][-1] for part in ("mean", "std")]
        assert found == pytest.approx(exact, rel=tolerance, abs=1e-12), name
    assert result.history["wave_q95"][-1] == pytest.approx(0.29 * left, rel=5e-3)
    assert method in ("sparse-grid", "quasi-monte-carlo") or result.report["warnings"] == []


def test_the_outsiders_diagnostic_is_short_and_conforms():
    assert call([CORE, "--verify-plugin", OUTSIDER[1] / "abi-3-centre.so"]).returncode == 0
    assert len((SLAB.parent / "abi-3" / "centre.cpp").read_text().splitlines()) < 60


def test_an_integral_gives_the_electric_energy(solve):
    history = solve(
        "landau_linear", SMALL_LANDAU | {"diagnostic.own": table(type="integral", integrand="Ex^2/2")}
    ).history
    for part in ("mean", "std"):
        assert history[f"own_{part}"] == pytest.approx(history[f"electric_energy_{part}"], rel=1e-12)


def test_a_diagnostic_steers_the_adaptive_method(solve):
    """The state is linear in the input, and only the diagnostic has a kink."""
    settings = uniform("a", 0, 1) | {"initial.gas.density": "1 + a", "uq.method": "adaptive", "time.end": 0}
    settings |= {"uq.tolerance": 1e-4}
    kinked = solve(
        SLAB, settings | {"diagnostic.excess": table(type="integral", integrand="max(gas_density - 1.7, 0)")}
    )
    assert kinked.report["samples"] > solve(SLAB, settings).report["samples"]
    assert kinked.history["excess_std"] == pytest.approx(np.sqrt(0.009 - 0.045**2), rel=2e-4)


@pytest.mark.parametrize("x, y", [(0, 0.37), (0.99, 1), (0.52, 0.01)])
def test_a_probe_is_exact_on_a_plane_stays_within_its_cells_at_a_wall_and_wraps_around(solve, x, y):
    settings = as_plane(7, "reflect") | {"initial.gas.density": "(2 + y) * (1 + abs(x - 0.5))", "time.end": 0}
    found = solve(SLAB, settings | {"diagnostic.p": table(type="probe", quantity="gas_density", x=x, y=y)}).history
    assert found["p_mean"] == pytest.approx((2 + np.clip(y, 1 / 14, 13 / 14)) * (1 + min(abs(x - 0.5), 10 / 21)))


@pytest.mark.parametrize("method, ranks", [(method, 1) for method in METHODS] + [("galerkin", 3), ("collocation", 2)])
def test_planes_of_f_have_their_closed_forms(solve, method, ranks):
    if ranks > 1 and not has_mpi():
        pytest.skip("needs MPI")
    settings = uniform("a", 0.1, 0.3) | velocity_grids("gas", 7, 20, 3) | {"species.gas.vy": grid(-6, 8, 22)}
    settings |= {"mesh.x.cells": 11, "mesh.y": grid(0, 2, 5, "periodic"), "uq.method": method, "time.end": 0}
    settings |= {"initial.gas": table(density="a * (1 + x) * (1 + y)", temperature=1, uy=1)}
    settings |= {"output.distribution_interval": 1} | ({"uq.samples": 64} if method == "quasi-monte-carlo" else {})
    planes = {
        "whole": (table(type="distribution"), lambda vx, vy: 6 * bell(vx) * bell(vy - 1)),
        "cut": (
            table(type="distribution", axes=["vy", "x"], y=0.7, vz=0.35),
            lambda vy, x: 1.7 * (1 + x) * bell(vy - 1) * bell(0.35),
        ),
        "along": (table(type="distribution", axes=["y", "vz"], x=0.4), lambda y, vz: 1.4 * (1 + y) * bell(vz)),
        "space": (table(type="distribution", axes=["x", "y"]), lambda x, y: (1 + x) * (1 + y)),
    }
    result = solve(SLAB, settings | {f"diagnostic.{name}": keys for name, (keys, _) in planes.items()}, ranks=ranks)
    for name, (_, shape) in planes.items():
        (frame,) = result.frames(name)
        exact, tolerance = (
            shape(frame.centres[0][:, None], frame.centres[1]),
            0.02 if method == "quasi-monte-carlo" else 1e-6,
        )
        assert frame["f_mean"] == pytest.approx(MEAN * exact, rel=tolerance, abs=1e-9), name
        assert frame["f_std"] == pytest.approx(DEVIATION * exact, rel=tolerance, abs=1e-9), name
    assert "whole_mean" not in result.history


def bell(v):
    return np.exp(-0.5 * v**2) / np.sqrt(2 * np.pi)


@pytest.mark.parametrize(
    "keys, words",
    [
        (table(type="probe", quantity="gas_density", x=1.5), "diagnostic.d.x: it lies outside"),
        (table(type="probe", quantity="gas_densty", x=0.5), "did you mean 'gas_density'"),
        (table(type="integral", integrand="gas_qx"), 'add "heat_flux" to output.quantities'),
        (table(type="integral", integrand="Ex"), "'Ex' is a quantity of the run, and also a name of the case"),
        (table(type="distribution"), "diagnostic.d.axes: 'gas' has no grid for vy"),
        (table(type="distribution", axes=["x", "vx"], x=0.5), "cannot be cut"),
    ],
)
def test_a_question_with_no_answer_is_refused(refusal, keys, words):
    assert words in refusal(SLAB, {"diagnostic.d": keys, "parameters.Ex": 1})
