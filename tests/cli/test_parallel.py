"""Threads, vector targets and ranks change nothing but the speed."""

import re

import numpy as np
import pytest
from harness import CORE, TEST_PLUGINS, call, grid, has_mpi, run
from setups import FLUXES, SMALL_LANDAU, SMALL_TUBE, small_plane, table, velocity_grids

needs_mpi = pytest.mark.skipif(not has_mpi(), reason="built without MPI")

LINE = SMALL_LANDAU | {"mesh.x.cells": 41, "plasma.light_speed": 4, "output.distribution_interval": 0.5}
SETUPS = {
    "line-poisson": ("landau_nonlinear", LINE),
    "line-phm": ("landau_nonlinear", LINE | {"field.type": "phm", "mesh.x.boundary": '["reflect", "fixed"]'}),
    "plane-poisson": (
        "landau_2d",
        small_plane("poisson") | {"output.fields_interval": 0.3, "output.distribution_interval": 0.6},
    ),
    "plane-phm": (
        "landau_2d",
        small_plane("phm")
        | {
            "mesh.y.boundary": '["outflow", "reflect"]',
            "output.fields_interval": 0.3,
            "output.distribution_interval": 0.6,
        },
    ),
}
ADAPTIVE_LINE = (
    "landau_study",
    {"uq.method": "adaptive", "uq.tolerance": 0.003, "mesh.x.cells": 12, "species.electron.vx.cells": 32}
    | {"time.end": 3, "output.history_interval": 0.33, "output.distribution_interval": 3},
)
ADAPTIVE_PLANE = (
    "landau_2d",
    small_plane("phm")
    | {"uq.method": "adaptive", "mesh.x.cells": 48, "mesh.y.cells": 6, "initial.amplitude": "abs(xi - 0.4)"},
)
FRAMES = {"output.fields_interval": 0.5}


def assert_same(one, other, tolerance=1e-10):
    def compare(ours, theirs):
        assert list(ours) == list(theirs)
        for name in ours:
            index = "_first_" in name or "_total_" in name
            if name not in ("convergence_indicator", "estimated_error") and not index:
                assert np.allclose(ours[name], theirs[name], rtol=tolerance, atol=tolerance), name

    compare(one.history, other.history)
    if (one.folder / "profile.csv").exists():
        compare(one.profile, other.profile)
    for index in one.folder.glob("*.pvd"):
        for ours, theirs in zip(one.frames(index.stem), other.frames(index.stem), strict=True):
            compare(ours.arrays, theirs.arrays)


@pytest.mark.parametrize(
    "case, settings",
    [
        *SETUPS.values(),
        ("briowu_density", SMALL_TUBE | {"flux.type": "ugks"}),
        ("briowu_density", SMALL_TUBE | {"uq.method": "collocation"}),
        ("briowu_density", SMALL_TUBE | {"uq.order": 0, "uq.points": 1, "mesh.x.cells": 137, "time.end": 0.01}),
        ("landau_study", {"time.end": 0.5}),
        ADAPTIVE_LINE,
        ADAPTIVE_PLANE,
        ("landau_2d", small_plane("phm") | {"mesh.x.cells": 5, "flux.type": "kcu"}),
    ],
)
def test_any_number_of_threads_gives_the_same_bytes(solve, case, settings):
    one, two, three = (solve(case, FRAMES | settings, threads=threads).files() for threads in (1, 2, 3))
    assert one == two == three


@pytest.mark.parametrize(
    "case, settings",
    [
        ("briowu_density", SMALL_TUBE),
        ("briowu_density", SMALL_TUBE | {"flux.type": "ugks", "collision.interspecies": 1}),
        SETUPS["plane-phm"],
        (
            "weibel",
            velocity_grids("electron", 1, 12, 3)
            | {"mesh.x.cells": 8, "time.end": 2, "initial.fields.Bx": 0.3, "initial.fields.By": 0.2},
        ),
    ],
)
def test_every_vector_target_agrees_with_the_scalar_one(solve, case, settings):
    targets = re.search(r"best\):([^-]*)", call([CORE, "--help"]).stdout)[1].replace(",", " ").split()
    scalar = solve(case, settings, "--vector-target", "scalar")
    assert targets[-1] == "scalar"
    for target in targets:
        result = solve(case, settings, "--vector-target", target)
        assert result.report["instruction_set"] == target
        assert_same(result, scalar, 1e-9)


@needs_mpi
@pytest.mark.parametrize("flux", FLUXES)
@pytest.mark.parametrize("name", SETUPS)
def test_one_two_and_three_ranks_agree(solve, name, flux):
    case, settings = SETUPS[name]
    one, *others = (solve(case, FRAMES | settings | {"flux.type": flux}, ranks=ranks) for ranks in (1, 2, 3))
    for ranks, result in enumerate(others, 2):
        assert result.report["ranks"] == ranks and result.log.count("Finished") == 1
        assert_same(result, one)


@needs_mpi
@pytest.mark.parametrize(
    "case, settings, ranks",
    [
        (*ADAPTIVE_LINE, 3),
        (*ADAPTIVE_PLANE, 2),
        (
            "landau_study",
            {"time.end": 0.5, "output.distribution_interval": 0.5, "output.chaos_coefficients": "true"},
            3,
        ),
        (
            "landau_2d",
            small_plane("phm") | {"mesh.x.cells": 128, "mesh.y.cells": 8, "uq.method": "collocation", "uq.points": 2},
            4,
        ),
        ("landau_2d", small_plane("phm") | {"mesh.x": grid(0, 30, 96, "fixed"), "mesh.y": grid(0, 3, 7, "reflect")}, 4),
        (
            "benchmark/landau",
            {
                "mesh.x": grid(0, 1, 20, ["reflect", "fixed"]),
                "time.end": 1,
                "time.max_step": 0.5,
                "output.history_interval": 0.5,
            },
            3,
        ),
    ],
    ids=["adaptive", "adaptive plane", "samples", "samples and mesh", "both axes", "halo wider than the mesh"],
)
def test_other_ways_to_split_the_work_agree(solve, case, settings, ranks):
    assert_same(solve(case, FRAMES | settings, ranks=ranks), solve(case, FRAMES | settings))


@needs_mpi
@pytest.mark.parametrize("name", SETUPS)
def test_a_checkpoint_from_two_ranks_restarts_on_three(tmp_path, name):
    case, settings = SETUPS[name]
    run(case, tmp_path / "parts", settings, "--wall-time", "0", ranks=2, status=5)
    assert_same(run(case, tmp_path / "parts", settings, "--restart", ranks=3), run(case, tmp_path / "whole", settings))


@needs_mpi
def test_an_error_on_one_rank_stops_all_with_its_message(solve):
    kicked = {
        "field.type": "phm",
        "initial.type": "expression",
        "initial.electron": table(density=1, temperature=1),
        "initial.fields.Ex": "x > 4 ? 500 : 0",
    }
    result = solve("landau_linear", LINE | kicked, ranks=3, status=3)
    assert result.log.count("off the velocity grid") == 1 and result.report["status"] == "failed"
    refused = solve("landau_linear", LINE | kicked | {"initial.electron.density": "x > 4 ? -1 : 1"}, ranks=3, status=2)
    assert refused.log.count("the density of species") == 1 and not refused.folder.exists()


@needs_mpi
def test_the_template_runs_in_two_dimensions_on_two_ranks(solve):
    settings = small_plane("poisson") | {"collision": table(type="speed-bgk", frequency="1 + xi")}
    one, two = (solve("landau_2d", settings, "--plugins", TEST_PLUGINS / "speed-bgk", ranks=ranks) for ranks in (1, 2))
    assert_same(two, one)
