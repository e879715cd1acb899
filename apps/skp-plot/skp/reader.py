"""The files of an output folder, as NumPy arrays."""

from __future__ import annotations

import glob
import os
import re
import sys
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import numpy as np

from . import units
from .image import Array, Table, read_image
from .surrogate import Surrogate

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

if TYPE_CHECKING:
    import xarray

__all__ = ["Array", "Frame", "Run", "Table", "read_table"]


def read_table(path: Path) -> Table:
    """A CSV file's columns by name; empty if there is no such file. A row still being written is left out."""
    lines = path.read_text(encoding="utf-8").split("\n")[:-1] if path.exists() else []
    if len(lines) < 2:
        return {}
    return dict(zip(lines[0].split(","), np.array([line.split(",") for line in lines[1:]], dtype=float).T))


@dataclass
class Frame:
    """One time of a series. Its file is read when first needed."""

    time: float
    path: Path
    run: Run | None = field(default=None, repr=False, compare=False)

    def file(self) -> Path:
        """The path, or where the file is now if its run was moved aside."""
        return self.path if self.run is None else self.run.folder / self.path.parent.name / self.path.name

    @cached_property
    def _content(self) -> tuple[list[Array], Table]:
        return read_image(self.file())

    @property
    def edges(self) -> list[Array]:
        """The cell edges along each axis: x (and y) for fields; x, vx (and y) for a distribution."""
        return self._content[0]

    @property
    def centres(self) -> list[Array]:
        return [0.5 * (axis[1:] + axis[:-1]) for axis in self.edges]

    @property
    def arrays(self) -> Table:
        """By name, indexed by the axes in order, and last by a vector's component."""
        return self._content[1]

    def __getitem__(self, name: str) -> Array:
        return self.arrays[name]


def _read_case(folder: Path) -> dict[str, Any]:
    return tomllib.loads((folder / "case.toml").read_text(encoding="utf-8"))


def _physics(case: dict[str, Any]) -> dict[str, Any]:
    """Without what a restart may change."""
    return {key: value for key, value in case.items() if key not in ("time", "output")}


class Run:
    """An output folder."""

    _folder: Path
    _home: Path
    _stamp: tuple[int, ...]

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)

    @property
    def folder(self) -> Path:
        """A later run into DIR moves this one to DIR.1 or so. Since files are read when needed, this follows it."""
        if self._stamp == self._stamp_of(self._folder):
            return self._folder
        for place in (self._folder, self._home, *self._home.parent.glob(f"{glob.escape(self._home.name)}.[0-9]*")):
            stamp = self._stamp_of(place)
            if stamp and stamp[0] == self._stamp[0] and _physics(_read_case(place)) == _physics(self.case):
                self._folder, self._stamp = place, stamp
                return place
        raise OSError(f"the run that was in {self._home} has since been overwritten, moved or removed")

    @folder.setter
    def folder(self, folder: Path) -> None:
        self._folder, self._home, self._stamp = folder, folder.resolve(), self._stamp_of(folder)
        if not self._stamp:
            raise OSError(f"{folder} holds no skp run: it has no case.toml")
        self.case: dict[str, Any] = _read_case(folder)

    @staticmethod
    def _stamp_of(folder: Path) -> tuple[int, ...]:
        """Which folder this is, and when its case was written; empty if it has none."""
        case = folder / "case.toml"
        return (folder.stat().st_ino, case.stat().st_mtime_ns) if case.is_file() else ()

    def __repr__(self) -> str:
        return f"Run({str(self._folder)!r})"

    @cached_property
    def report(self) -> dict[str, Any]:
        """The content of run.toml."""
        path = self.folder / "run.toml"
        return tomllib.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}

    @property
    def status(self) -> str:
        """One of running, finished, stopped and failed."""
        return str(self.report.get("status", "running"))

    @property
    def warnings(self) -> list[str]:
        return list(self.report.get("warnings", []))

    @property
    def si(self) -> bool:
        return bool(self.case.get("plasma", {}).get("units") == "si")

    @property
    def title(self) -> str:
        """With a question mark for each control character that no font can draw."""
        return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "?", str(self.case.get("title") or self.folder.resolve().name))

    @property
    def species(self) -> list[str]:
        return list(self.case.get("species", {}))

    @property
    def inputs(self) -> list[str]:
        return list(self.case.get("random", {}))

    @cached_property
    def history(self) -> Table:
        return read_table(self.folder / "history.csv")

    @cached_property
    def profile(self) -> Table:
        return read_table(self.folder / "profile.csv")

    @cached_property
    def sobol(self) -> Table:
        return read_table(self.folder / "sobol.csv")

    def series(self, name: str = "fields") -> list[Frame]:
        """The frames of "fields", "distribution_<species>" or a diagnostic; none if that output was off."""
        index = self.folder / f"{self._stem(name)}.pvd"
        if not index.exists():
            return []
        return [
            Frame(float(entry.attrib["timestep"]), self.folder / entry.attrib["file"], self)
            for entry in ElementTree.parse(index).iter("DataSet")
        ]

    def _stem(self, series: str) -> str:
        own = f"diagnostic_{series}"
        return own if (self.folder / f"{own}.pvd").exists() and not (self.folder / f"{series}.pvd").exists() else series

    def _diagnostic(self, series: str) -> dict[str, Any]:
        stem = self._stem(series)
        return dict(self.case["diagnostic"][stem.removeprefix("diagnostic_")]) if stem.startswith("diagnostic_") else {}

    def axes(self, series: str = "fields") -> list[str]:
        """The names of the axes of a series' frames."""
        if diagnostic := self._diagnostic(series):
            return list(diagnostic.get("axes", ("first", "second")))
        mesh = [axis for axis in "xy" if axis in self.case["mesh"]]
        return mesh if series == "fields" else ["x", "vx", *mesh[1:]]

    def unit(self, name: str) -> str | None:
        """Of a column or an array: "1" in scaled units, and None if skp cannot know it."""
        return units.unit(self, name)

    def unit_of_f(self, series: str) -> str:
        kept = [*self.axes(series), *self._diagnostic(series)]  # Those that are shown or cut
        velocities = sum(axis in kept for axis in ("vx", "vy", "vz"))
        return (
            units.of_distribution(velocities, sum(axis not in kept for axis in self.case["mesh"])) if self.si else "1"
        )

    def to_xarray(self, series: str = "fields") -> xarray.Dataset:
        """A series of frames; the table "history", "profile" or "sobol"; or "final", which is the state at the end
        with the last row of the history. Variables have the names of the profile's columns, and `units`."""
        from .datasets import to_dataset

        return to_dataset(self, series)

    def surrogate(self, name: str, time: float | None = None) -> Surrogate:
        """A quantity of the history as a function of the random inputs, at the time of a row; by default the last."""
        path = self.folder / "surrogate.bin"
        if not (self.inputs and self.history and path.is_file()):
            raise ValueError(
                f"{self.folder} has no surrogate, which takes a random input, a history and output.surrogate"
            )
        names = [column.removesuffix("_q50") for column in self.history if column.endswith("_q50")]
        if name not in names:
            raise ValueError(f"the history has no quantity '{name}'; it has: {', '.join(names)}")
        times = self.history["time"]
        row = len(times) - 1 if time is None else int(np.argmin(np.abs(times - time)))
        if time is not None and not abs(times[row] - time) <= 1e-6 * times[-1] / len(times):
            raise ValueError(f"the history has no row at t = {time:g}; the nearest is at {float(times[row])!r}")
        error = self.report.get("estimated_error", 0) if self.case["uq"]["method"] == "adaptive" else None
        return Surrogate(path, self.inputs, name, names.index(name), float(times[row]), error)
