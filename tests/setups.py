"""Small variants of the shipped cases, as settings for --set."""

from harness import DATA, grid, literal

ONE_SAMPLE = {"uq.order": 0, "uq.points": 1}
FEW_SAMPLES = {"uq.order": 2, "uq.points": 3}
NO_COLLISIONS = {"collision.type": "none"}
FLUXES = ("kcu", "ugks", "semi-lagrangian")

SMALL_LANDAU = FEW_SAMPLES | {"mesh.x.cells": 20, "species.electron.vx.cells": 32, "time.end": 1, "time.cfl": 0.8}
SMALL_TUBE = FEW_SAMPLES | {"mesh.x.cells": 37, "time.end": 0.004, "time.cfl": 0.9, "plasma.gyroradius": 0.1}


def table(**values):
    return "{ " + ", ".join(f"{key} = {literal(value)}" for key, value in values.items()) + " }"


def velocity_grids(species, edge, cells, axes):
    return {f"species.{species}.v{axis}": grid(-edge, edge, cells) for axis in "xyz"[:axes]}


def small_plane(field):
    """A 2D variant of landau_2d, with a mesh that no small number of ranks divides evenly."""
    settings = FEW_SAMPLES | velocity_grids("electron", 5, 12, 2)
    settings |= {"mesh.x.cells": 13, "mesh.y.cells": 11, "time.end": 0.6, "field.type": field, "plasma.light_speed": 4}
    return settings | {"initial.amplitude": "0.1 + 0.2 * xi", "collision": table(type="aap-bgk", knudsen=1)}


SLAB = DATA / "gas-in-a-slab.toml"


def walls(lower, upper=None, axis="x"):
    """A table for each end of an axis. With one table, the other end is a mirror."""
    names = [f"{axis}0", f"{axis}1" if upper else "reflect"]
    return {f"mesh.{axis}.boundary": names} | {
        f"boundary.{name}": table(**keys) for name, keys in zip(names, (lower, upper)) if keys
    }


def uniform(name, lower, upper):
    return {f"random.{name}": table(distribution="uniform", lower=lower, upper=upper)}


def as_plane(cells, boundary="periodic", edge=5, velocities=20):
    """The slab's second axis."""
    return {"mesh.y": grid(0, 1, cells, boundary)} | velocity_grids("gas", edge, velocities, 2)
