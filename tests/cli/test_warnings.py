"""Each warning is provoked, and comes once, with its remedy."""

import pytest
from harness import DATA, grid, run
from setups import ONE_SAMPLE, SMALL_LANDAU, SMALL_TUBE, small_plane, table

LANDAU = SMALL_LANDAU | ONE_SAMPLE

AT_START = [
    ("landau_linear", LANDAU | {"species.electron.vx": grid(-3, 3, 32)}, "edge of its velocity grid", "widen"),
    ("landau_linear", LANDAU | {"initial.temperature": 0.01}, "under one velocity cell", "more velocity cells"),
    ("landau_linear", LANDAU | {"time.end": 45}, "recurrence time 40.21", "at least 49 cells"),
    (
        "landau_linear",
        LANDAU | {"flux.type": "semi-lagrangian", "collision.knudsen": 0.01},
        "overstates the viscosity",
        "ugks",
    ),
    (
        "briowu_density",
        SMALL_TUBE | {"collision.knudsen": 1},
        "'electron' gyrates faster than it collides",
        "grids for vy and vz",
    ),
    ("sod", ONE_SAMPLE | {"flux.type": "kcu", "time.end": 0.01}, "understates viscosity", "ugks"),
]

LATER = [
    (
        DATA / "regimes" / "ion_sound.toml",
        {"initial.electron.ux": "1e-3 * sin(k*x)", "time.end": 500, "time.max_step": 25},
        "faster than the step can follow",
        "time.max_step",
    ),
    (
        "landau_nonlinear",
        LANDAU | {"mesh.x.cells": 4, "time.end": 20, "initial.amplitude": 0.9},
        "energy has drifted",
        "refine",
    ),
    ("weibel", {"mesh.x.cells": 16, "initial.fields.Ex": "0.2 * sin(k*x)", "time.end": 1}, "Gauss's law", "leave out"),
    (
        "landau_nonlinear",
        LANDAU
        | {"mesh.x.cells": 8, "initial.amplitude": 0.9, "time.end": 5}
        | {"field": table(type="phm", chi=0), "plasma.light_speed": 1},
        "error in Gauss's law",
        "field.chi",
    ),
    (
        "benchmark/landau",
        ONE_SAMPLE
        | {
            "initial.type": "expression",
            "initial.electron": table(density="exp(-x^8)", temperature=0.02, ux="-10 * max(-1.3, min(1.3, x))"),
            "mesh.x": grid(-2, 2, 200, "periodic"),
            "species.electron.vx": grid(-20, 20, 400),
            "flux.positivity": "true",
            "time": table(end=0.2),
        },
        "step is collapsing",
        "refine the mesh",
    ),
    (
        "landau_2d",
        small_plane("poisson") | {"initial.amplitude": "0.1 * (xi > 0.4)", "uq.method": "sparse-grid", "time.end": 0},
        "should not be trusted, since",
        "uq.level",
    ),
]


@pytest.mark.parametrize("case, settings, sign, remedy", AT_START + LATER, ids=[row[2] for row in AT_START + LATER])
def test_a_run_warns_once(solve, case, settings, sign, remedy):
    result = solve(case, settings)
    (warning,) = (line for line in result.log.splitlines() if line.startswith("warning: ") and sign in line)
    assert remedy in warning and warning.removeprefix("warning: ") in result.report["warnings"]


@pytest.mark.parametrize("case, settings, sign, remedy", AT_START, ids=[row[2] for row in AT_START])
def test_check_warns_too(tmp_path, case, settings, sign, remedy):
    log = run(case, tmp_path, settings, "--check").log
    assert sign in log and remedy in log
