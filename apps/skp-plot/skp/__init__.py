"""Runs skp, and reads its output into NumPy arrays and xarray data sets."""

from .errors import CaseError, Error, OutputError, SkpWarning, SolutionError
from .fit import Fit, fit_energy
from .launch import run
from .locate import find_core
from .reader import Frame, Run, read_table
from .scanning import scan
from .surrogate import Surrogate

__version__ = "1.1.0"
__all__ = [
    "CaseError",
    "Error",
    "Fit",
    "Frame",
    "OutputError",
    "Run",
    "SkpWarning",
    "SolutionError",
    "Surrogate",
    "find_core",
    "fit_energy",
    "read_table",
    "run",
    "scan",
]
