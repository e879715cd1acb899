"""The unit of each name in the output."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .reader import Run

IN_CELLS = {
    "density": "m^-3",
    "u[xyz]|velocity": "m/s",
    "temperature": "eV",
    "pressure|stress|p[xyz][xyz]": "Pa",
    "q[xyz]|heat_flux": "W/m^2",
}
SHARED = {"time|dt": "s", "x|y": "m", "v[xyz]": "m/s", "E[xyz]?": "V/m", "B[xyz]?": "T", "J[xyz]?": "A/m^2"}
# Per unit of the area or the length that the mesh does not have.
INTEGRALS = {
    "(electric|magnetic|kinetic|total|supplied)_energy": ("J/m^2", "J/m"),
    "momentum_x": ("kg/(m s)", "kg/s"),
    ".+_mass": ("kg/m^2", "kg/m"),
    ".+_particle_flux": ("m^-2 s^-1", "m^-1 s^-1"),
    ".+_energy_flux": ("W/m^2", "W/m"),
}
STATISTIC = re.compile(r"_(mean|std|q05|q50|q95|mean_se|std_se|c\d+)$")
PRETTY = {"^-1": "⁻¹", "^-2": "⁻²", "^-3": "⁻³", "^-4": "⁻⁴", "^-5": "⁻⁵", "^-6": "⁻⁶", "^2": "²", "^3": "³"}


def of_distribution(velocity_axes: int, space_axes: int = 0) -> str:
    """Of f over so many velocities, after it has been integrated over so many axes of the mesh."""
    seconds = ["", " s", " s^2", " s^3"][velocity_axes]
    return f"m^-{3 + velocity_axes - space_axes}{seconds}"


def _of_quantity(run: Run, name: str) -> str | None:
    patterns = SHARED | {"potential": "V"}
    species = "|".join(map(re.escape, run.species))
    patterns |= {f"({species})_({pattern})": unit for pattern, unit in IN_CELLS.items()}
    patterns |= {pattern: units[len(run.case["mesh"]) - 1] for pattern, units in INTEGRALS.items()}
    return next((unit for pattern, unit in patterns.items() if re.fullmatch(pattern, name)), None)


def unit(run: Run, name: str) -> str | None:
    """ "1" for a pure number, as all are in scaled units. None if only the user can know it, as for an integral."""
    is_index = any(name.endswith((f"_first_{one}", f"_total_{one}")) for one in run.inputs)
    if not run.si or is_index or name in ("step", "estimated_error", "convergence_indicator"):
        return "1"
    quantity = STATISTIC.sub("", name)
    diagnostic = run.case.get("diagnostic", {}).get(quantity)
    if diagnostic is None or name in ("time", "dt", "x", "y"):
        return _of_quantity(run, quantity)
    return _of_quantity(run, diagnostic["quantity"]) if diagnostic["type"] in ("probe", "mode") else None


def with_unit(text: str, symbol: str | None) -> str:
    """The label of an axis."""
    if symbol in (None, "1"):
        return text
    label = f" ({symbol})"
    for plain, raised in PRETTY.items():
        label = label.replace(plain, raised)
    return text + label
