"""The output as xarray data sets. A frame is read only when its values are asked for."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray
from xarray.core import indexing

from .image import Array, Table, read_array, read_layout
from .reader import Frame, Run
from .toml_text import value_text

# By the ending of a vector's or a tensor's name: what its components have in that place, as in the profile.
COMPONENTS = {
    "_velocity": ("_ux", "_uy", "_uz"),
    "_heat_flux": ("_qx", "_qy", "_qz"),
    "_stress": ("_pxx", "_pyy", "_pzz", "_pxy", "_pyz", "_pxz"),
}


def _pick(values: Any, key: tuple[Any, ...]) -> Any:
    """An axis at a time, as xarray means it. NumPy would pair up the indices."""
    for axis in reversed(range(len(key))):
        values = values[(slice(None),) * axis + (key[axis],)]
    return values


class _FrameArray(BackendArray):
    """One component of an array, over the frames."""

    def __init__(self, frames: list[Frame], name: str, component: int, cells: tuple[int, ...]) -> None:
        self.frames, self.name, self.component = frames, name, component
        self.shape = (len(frames), *cells)
        self.dtype = np.dtype(float)

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        rows = np.arange(len(self.frames))[key[0]]
        result = np.empty((rows.size, *_pick(np.broadcast_to(0, self.shape[1:]), key[1:]).shape))
        for place, row in enumerate(rows.ravel()):
            values = read_array(self.frames[row].file(), self.name)
            # A restart may have added a quantity.
            result[place] = np.nan if values is None else _pick(values[..., self.component], key[1:])
        return result if rows.ndim else np.asarray(result[0])


def _component_names(run: Run, name: str) -> list[str]:
    for species in run.species:
        for whole, parts in COMPONENTS.items():
            if name.startswith(f"{species}{whole}_"):
                return [species + part + name.removeprefix(species + whole) for part in parts]
    return [name[0] + axis + name[1:] for axis in "xyz"]


def _attributes(unit: str | None) -> dict[str, str]:
    return {} if unit is None else {"units": unit}


def _of_table(run: Run, table: Table, axis: str) -> xarray.Dataset:
    columns = {name: (axis, values, _attributes(run.unit(name))) for name, values in table.items()}
    return xarray.Dataset(columns).set_coords([name for name in ("step", "dt") if name in table])


def _of_frames(run: Run, series: str) -> xarray.Dataset:
    frames = run.series(series)
    edges, arrays = read_layout(frames[-1].path)
    axes = run.axes(series)
    places = [np.array([frame.time for frame in frames]), *(0.5 * (axis[1:] + axis[:-1]) for axis in edges)]
    coordinates = {name: (name, values, _attributes(run.unit(name))) for name, values in zip(("time", *axes), places)}
    variables = {}
    for array, components in arrays.items():
        for component, name in enumerate([array] if components == 1 else _component_names(run, array)):
            lazy = indexing.LazilyIndexedArray(_FrameArray(frames, array, component, tuple(map(len, places[1:]))))
            unit = run.unit(name) if series == "fields" else run.unit_of_f(series)
            variables[name] = xarray.Variable(("time", *axes), indexing.CopyOnWriteArray(lazy), _attributes(unit))
    return xarray.Dataset(variables, coordinates)


def _final(run: Run) -> xarray.Dataset:
    """The state at the end, and the last row of the history."""
    if run.profile:
        state = _of_table(run, run.profile, "x")
    else:
        state = _of_frames(run, "fields").isel(time=-1, drop=True) if run.series() else xarray.Dataset()
    if run.history:
        last = _of_table(run, run.history, "time").isel(time=-1, drop=True)
        # A diagnostic may have the name of a quantity of the cells.
        twins = [name for name in last.data_vars if name in state.variables]
        state = state.merge(last.rename_vars({name: f"history_{name}" for name in twins}))
    return state.assign_coords(time=((), float(run.report["time"]), _attributes(run.unit("time"))))


def to_dataset(run: Run, series: str) -> xarray.Dataset:
    tables = {"history": "time", "sobol": "time", "profile": "x"}
    if series == "final":
        dataset = _final(run)
    elif series in tables and getattr(run, series):
        dataset = _of_table(run, getattr(run, series), tables[series])
    elif run.series(series):
        dataset = _of_frames(run, series)
    else:
        offered = [name for name in tables if getattr(run, name)] + sorted(
            path.stem for path in run.folder.glob("*.pvd")
        )
        raise ValueError(f"{run.folder} has no output '{series}'; it has: {', '.join([*offered, 'final'])}")
    dataset.attrs.update(title=run.title, status=run.status, warnings="\n".join(run.warnings))
    return dataset


def join_runs(runs: Sequence[Run], axes: Mapping[str, list[Any]], series: str) -> xarray.Dataset:
    """The runs go through the last axis fastest. Where their times or meshes differ, the gaps are NaN."""
    parts = [to_dataset(run, series).assign_coords(folder=str(run.folder)) for run in runs]
    for part in parts:
        part.attrs["warnings"] = "\n".join(dict.fromkeys(message for run in runs for message in run.warnings))
    for key, values in reversed(list(axes.items())):
        plain = all(np.isscalar(value) and isinstance(value, str) == isinstance(values[0], str) for value in values)
        labels = values if plain else [value if isinstance(value, str) else value_text(value, key) for value in values]
        along: list[Hashable] = [
            name for name in ("folder", "time", "step", "dt") if name in parts[0].coords and name not in parts[0].dims
        ]
        parts = [
            xarray.concat(parts[first : first + len(values)], key, coords=along, join="outer").assign_coords(
                {key: labels}
            )
            for first in range(0, len(parts), len(values))
        ]
    return parts[0]
