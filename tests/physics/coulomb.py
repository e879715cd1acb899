"""Variants of the cases with Coulomb collisions, for the tests and the validation."""

from harness import grid
from setups import table, velocity_grids
from theory import isotropization

UNIT_STRENGTH = {"coulomb_logarithm": "4*pi", "plasma_parameter": 1}
ONE_CELL = {"mesh.x.cells": 1, "flux.type": "semi-lagrangian", "species.gas.charge": 1, "field.type": "none"}


def full_hydrogen(cells):
    settings = velocity_grids("electron", 1.1e7, cells, 3) | velocity_grids("ion", 1.8e5, cells, 3)
    return settings | {"collision": table(type="landau-fp", coulomb_logarithm=10)}


def spitzer_grids(electron, ion):
    cells = {"electron": electron, "ion": ion}
    return {f"species.{name}.v{axis}.cells": cells[name] for name in cells for axis in "xyz"}


def anisotropy_error(solve, cells, slab, along=0.7):
    """Of the first rate. `solve` returns a profile."""
    across, time = 1.3, 1e-4
    f = f"exp(-vx^2/{2 * along} - (vy^2 + vz^2)/{2 * across}) / ((2*pi)^1.5 * {across} * sqrt({along}))"
    settings = ONE_CELL | {f"species.gas.v{axis}": grid(-7, 7, cells) for axis in "xyz"}
    settings |= {"initial.gas": table(distribution=f), "collision": table(type="landau-fp", **UNIT_STRENGTH)}
    settings |= {"output.quantities": "stress", "time.max_step": time, "output.history_interval": 0}
    before, after = (solve(slab, settings | {"time.end": end})["gas_pyy_mean"][0] for end in (0, time))
    return abs((after - before) / time / isotropization(along, across) - 1)
