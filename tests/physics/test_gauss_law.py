"""The electrostatic field in a plane, for every mix of boundaries, against finite volumes on a finer mesh."""

import itertools

import numpy as np
import pytest
from harness import grid
from setups import ONE_SAMPLE, table, velocity_grids

WALL, OPEN = "reflect", "outflow"
ENDS = [("periodic", "periodic"), *itertools.product((WALL, OPEN), repeat=2)]
LENGTHS, CELLS, FINER = (3.0, 2.0), (31, 29), 5
DENSITY = "exp(-((x - 1.2)^2 + (y - 1.1)^2) / 0.08) + 0.5 * exp(-((x - 2)^2 + (y - 0.8)^2) / 0.05) + 1e-3"


def minus_laplacian(ends, cells, h):
    """With zero on the walls, and no flux through open ends."""
    matrix = 2 * np.eye(cells) - np.eye(cells, k=1) - np.eye(cells, k=-1)
    for end, kind in zip((0, -1), ends):
        matrix[end, -1 - end if kind == "periodic" else end] += 1 if kind == WALL else -1
    return matrix / h**2


def reference_field(ends):
    cells = [FINER * count for count in CELLS]
    h = [length / count for length, count in zip(LENGTHS, cells)]
    x, y = np.meshgrid(*((np.arange(count) + 0.5) * step for count, step in zip(cells, h)), indexing="ij")
    charge = -eval(DENSITY.replace("^", "**"), {"exp": np.exp, "x": x, "y": y})
    sides = {kind: [(a, s) for a in (0, 1) for s in (0, -1) if ends[a][s] == kind] for kind in (WALL, OPEN)}
    flux = charge.sum() * h[0] * h[1] / max(len(sides[OPEN]), 1)
    for axis, side in sides[OPEN]:
        charge.swapaxes(0, axis)[side] -= flux / LENGTHS[1 - axis] / h[axis]

    (ax, vx), (ay, vy) = (np.linalg.eigh(minus_laplacian(*axis)) for axis in zip(ends, cells, h))
    eigenvalues = np.where(ax[:, None] + ay > 1e-8, ax[:, None] + ay, np.inf)
    potential = vx @ (vx.T @ charge @ vy / eigenvalues) @ vy.T
    if len(sides[WALL]) == 2 and sides[WALL][0][0] == sides[WALL][1][0]:
        # Two walls that do not meet float apart, until their charges are equal.
        axis = sides[WALL][0][0]
        lower, upper = (potential.swapaxes(0, axis)[side].mean() / (h[axis] / 2) for side in (0, -1))
        potential += (upper - lower) / 2 * (x, y)[axis]
    field = np.stack([-np.gradient(potential, h[axis], axis=axis) for axis in (0, 1)], axis=-1)
    return field[FINER // 2 :: FINER, FINER // 2 :: FINER]


@pytest.mark.parametrize("ends", itertools.product(ENDS, repeat=2), ids=lambda ends: "-".join(ends[0] + ends[1]))
def test_the_field_of_a_net_charge(solve, ends):
    closed = ends == (ENDS[0], ENDS[0])
    settings = ONE_SAMPLE | velocity_grids("electron", 6, 12, 2)
    for name, length, cells, pair in zip("xy", LENGTHS, CELLS, ends):
        settings[f"mesh.{name}"] = grid(0, length, cells, list(pair))
    settings |= {
        "plasma.background": "neutralizing" if closed else "none",
        "initial.type": "expression",
        "initial.electron": table(density=DENSITY, temperature=1),
        "time.end": 0,
        "output.fields_interval": 1,
    }
    ours, exact = solve("landau_2d", settings).frames()[0]["E_mean"][..., :2], reference_field(ends)
    # The field is singular where a wall meets an open end, so the cells at the edge are the least accurate.
    error = np.abs(ours - exact) / np.abs(exact).max()
    assert error[2:-2, 2:-2].max() < 0.003 and error.max() < 0.1
