"""The files of an output folder, as NumPy arrays."""

import os
import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Table = dict[str, Array]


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
        from vtkmodules.util.numpy_support import vtk_to_numpy
        from vtkmodules.vtkIOXML import vtkXMLImageDataReader

        reader = vtkXMLImageDataReader()
        if not reader.CanReadFile(str(self.path)):
            raise OSError(f"{self.path} is missing, or is not a VTK image")
        reader.SetFileName(str(self.path))
        reader.Update()
        image = reader.GetOutput()
        edges = [
            origin + spacing * np.arange(corners, dtype=float)
            for origin, spacing, corners in zip(image.GetOrigin(), image.GetSpacing(), image.GetDimensions())
            if corners > 1
        ]
        arrays = {}
        for index in range(image.GetCellData().GetNumberOfArrays()):
            array = image.GetCellData().GetArray(index)
            values = np.array(vtk_to_numpy(array), dtype=float)
            shaped = values.reshape([len(axis) - 1 for axis in reversed(edges)] + list(values.shape[1:]))
            arrays[array.GetName()] = shaped.swapaxes(0, len(edges) - 1)
        return edges, arrays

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
        return str(self.case.get("title") or self.folder.resolve().name)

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
