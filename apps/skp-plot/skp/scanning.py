"""Runs a case over a grid of settings."""

from __future__ import annotations

import hashlib
import itertools
import os
import re
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import CaseError, Error
from .launch import Case, Child, Folders, PathLike, arguments, as_folders, warn_of
from .locate import built_in_plugins, find_core
from .reader import Run
from .toml_text import case_text, plain, value_text

if TYPE_CHECKING:
    import xarray


def _label(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value_text(value, key)}" for key, value in point.items())


def _folder_name(point: Mapping[str, Any]) -> str:
    """It gets a checksum if it cannot show the values in full."""
    full = ",".join(f"{key}={value_text(value, key).strip(chr(34))}" for key, value in point.items())
    safe = re.sub(r"[^\w.,=+-]+", "_", full)[:60]
    return full if safe == full else f"{safe}-{hashlib.sha256(full.encode()).hexdigest()[:8]}"


def _programs(plugins: Folders) -> Iterator[Path]:
    core = find_core()
    yield core
    yield core.parents[1] / "lib" / "libskp.so"
    seen: set[str] = set()
    searched = [Path(name) for name in os.environ.get("SKP_PLUGIN_PATH", "").split(":") if name]
    for folder in [core.parents[1] / "lib" / "skp", *built_in_plugins(core), *as_folders(plugins), *searched]:
        for parent, folders, files in os.walk(folder, followlinks=True):
            seen.add(os.path.realpath(parent))
            folders[:] = sorted(name for name in folders if os.path.realpath(Path(parent, name)) not in seen)
            yield from (Path(parent, name) for name in sorted(files) if name.endswith(".so"))


def _checksum(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in files:
        digest.update(path.read_bytes() if os.path.isfile(path) else b"")
    return digest.hexdigest()


class _Point:
    """One run of a scan. A file beside its folder says what it was started from."""

    def __init__(self, case: Case, settings: Mapping[str, Any], folder: Path, programs: str) -> None:
        self.settings, self.folder = settings, folder
        try:
            source = case_text(case).encode() if isinstance(case, Mapping) else Path(case).read_bytes()
        except OSError as error:
            raise CaseError(f"cannot read the case file {case}: {error.strerror}") from None
        source += _label(settings).encode()
        # Any quoted text may name a file of data.
        names = [os.fsdecode(name) for name in re.findall(rb"""(?=["']([^"'\n]+)["'])""", source.replace(b"\0", b""))]
        homes = [Path()] if isinstance(case, Mapping) else [Path(case).parent, Path()]
        data = _checksum(home / name for home in homes for name in names)
        self.origin = f"{hashlib.sha256(source).hexdigest()} {data} {programs}\n"

    def prepare(self) -> bool:
        """Moves the run of another case aside. Returns whether there is anything left to do."""
        record = self.folder.with_name(self.folder.name + ".origin")
        if not (record.is_file() and record.read_text() == self.origin):
            if self.folder.exists():
                names = (self.folder.with_name(f"{self.folder.name}~{number}") for number in itertools.count(1))
                self.folder.rename(next(name for name in names if not name.exists()))
            record.parent.mkdir(parents=True, exist_ok=True)
            record.write_text(self.origin)
        return not ((self.folder / "case.toml").is_file() and Run(self.folder).status == "finished")


class _Pool:
    def __init__(self, case: Case, plugins: Folders, threads: int) -> None:
        self.case, self.plugins, self.threads = case, plugins, threads
        self.children: list[Child] = []
        self.stopping = False
        self.turn = threading.Lock()

    def run(self, point: _Point, context: str) -> None:
        words = arguments(self.case, point.settings, self.plugins)
        words += [f"--output={point.folder}", f"--threads={self.threads}", "--restart"]
        with self.turn:
            if self.stopping:
                return
            self.children.append(child := Child(self.case, words))
        child.wait()
        child.raise_failure(context)

    def stop(self) -> None:
        with self.turn:
            self.stopping = True
            for child in self.children:
                child.stop()


def scan(
    case: Case,
    grid: Mapping[str, Iterable[Any]],
    set: Mapping[str, Any] | None = None,
    output: PathLike | None = None,
    *,
    series: str = "final",
    plugins: Folders = (),
    jobs: int | None = None,
    progress: bool = True,
) -> xarray.Dataset:
    """Runs a case for every combination of the values in `grid`, side by side, and returns one data set with an axis
    for each of its keys. `series` is as for `Run.to_xarray`, and the coordinate `folder` says where each run is.

    A run that has finished is not repeated, and one that was stopped goes on, unless the case, its data files or the
    solver have changed. If any run fails, the others finish first.
    """
    from .datasets import join_runs

    if not grid or any(
        isinstance(values, (str, Mapping)) or not isinstance(values, Iterable) for values in grid.values()
    ):
        raise CaseError('expected a list of values for each key to scan, as in {"parameters.k": [0.3, 0.5]}')
    axes = {key: [plain(value) for value in values] for key, values in grid.items()}
    places = [dict(zip(axes, values)) for values in itertools.product(*axes.values())]
    names = [_folder_name(place) for place in places]
    if not names or len(frozenset(names)) < len(names):
        raise CaseError("expected at least one value for each key to scan, and none twice")
    root = Path(output or f"out/{'case' if isinstance(case, Mapping) else Path(case).stem}_scan").absolute()
    plugins = as_folders(plugins)
    programs = _checksum(_programs(plugins))
    points = [_Point(case, {**(set or {}), **place}, root / name, programs) for place, name in zip(places, names)]

    due = {point: _label(place) for point, place in zip(points, places) if point.prepare()}
    cores = len(os.sched_getaffinity(0))
    workers = max(min(jobs or cores, len(due)), 1)
    pool = _Pool(case, plugins, max(cores // workers, 1))
    with ThreadPoolExecutor(workers) as executor:
        try:
            futures = {executor.submit(pool.run, point, f"at {label}: "): label for point, label in due.items()}
            for done, future in enumerate(as_completed(futures), len(points) - len(due) + 1):
                if progress:
                    outcome = " failed" if future.exception() else ""
                    print(f"{done} of {len(points)}: {futures[future]}{outcome}", file=sys.stderr, flush=True)
        except BaseException:
            pool.stop()
            raise
    for future in futures:
        future.result()

    runs = [Run(point.folder) for point in points]
    for result, place in zip(runs, places):
        if result.status != "finished":
            raise Error(f"at {_label(place)}: the run was stopped; scan again to go on")
        warn_of(result, f"at {_label(place)}: ")
    return join_runs(runs, axes, series)
