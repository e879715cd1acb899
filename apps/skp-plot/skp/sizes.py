"""Tells a quantity from the round-off that stands in its place."""

from __future__ import annotations

import numpy as np

from .reader import Run

ELEMENTARY_CHARGE, PERMITTIVITY, LIGHT_SPEED = 1.602176634e-19, 8.8541878188e-12, 299792458


def round_off(run: Run, name: str) -> float:
    """In SI, it is a share of the size that the gas's own pressure gives to a quantity of that unit."""
    if not run.si:
        return 1e-11
    if run.profile:
        state = run.profile
    elif frames := run.series():
        state = frames[-1].arrays
    else:
        return 0
    pressure = sum(float(state[f"{species}_pressure_mean"].max()) for species in run.species)
    density = max(float(state[f"{species}_density_mean"].max()) for species in run.species)
    masses = [float(run.history[f"{species}_mass_mean"].max()) for species in run.species if run.history]
    energy = float(run.history["kinetic_energy_mean"].max()) if run.history else 0
    speed = np.sqrt(energy / min((mass for mass in masses if mass > 0), default=1))
    field = np.sqrt(pressure / PERMITTIVITY)
    sizes = {"m/s": speed, "V/m": field, "T": field / LIGHT_SPEED, "A/m^2": ELEMENTARY_CHARGE * density * speed}
    sizes |= {"Pa": pressure, "W/m^2": pressure * speed, "m^-2 s^-1": density * speed, "V": 1}
    return 1e-11 * float(sizes.get(run.unit(name) or "", 0))
