"""The files of an output folder, as NumPy arrays."""

from __future__ import annotations

import os
import re
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from .image import Array, Table, read_image

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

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

    @cached_property
    def _content(self) -> tuple[list[Array], Table]:
        return read_image(self.path)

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


class Run:
    """An output folder."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        if not (self.folder / "case.toml").is_file():
            raise OSError(f"{self.folder} holds no skp run: it has no case.toml")
        self.case: dict[str, Any] = tomllib.loads((self.folder / "case.toml").read_text(encoding="utf-8"))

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
        """The frames of "fields" or "distribution_<species>"; none if that output was off."""
        index = self.folder / f"{name}.pvd"
        if not index.exists():
            return []
        return [
            Frame(float(entry.attrib["timestep"]), self.folder / entry.attrib["file"])
            for entry in ElementTree.parse(index).iter("DataSet")
        ]
