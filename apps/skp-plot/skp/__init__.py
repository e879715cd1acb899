"""Reads the output of skp into NumPy arrays."""

from .fit import Fit, fit_energy
from .reader import Frame, Run, read_table

__all__ = ["Fit", "Frame", "Run", "fit_energy", "read_table"]
