"""The command line of skp-plot."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Optional
from xml.etree.ElementTree import ParseError

from matplotlib.figure import Figure

from . import figures, maps
from .reader import Frame, Run

Window = Optional[tuple[float, float]]


def distributions(run: Run) -> Iterator[tuple[str, str, list[Frame]]]:
    """The name of the figure, what it shows, and the frames."""
    for species in run.species:
        yield f"phase_space_{species}", species, run.series(f"distribution_{species}")
    for name in run.case.get("diagnostic", {}):
        yield f"diagnostic_{name}", name, run.series(f"diagnostic_{name}")


def figures_of(run: Run, window: Window) -> Iterator[tuple[str, Figure | None]]:
    yield "energy", figures.energy_history([run], window)
    yield "profiles", figures.profiles([run])
    yield "sobol", figures.sobol_indices(run)
    yield "diagnostics", figures.diagnostics(run)
    yield "wall_fluxes", figures.wall_fluxes(run)
    yield "fields", maps.field_maps(run)
    yield "space_time", maps.space_time(run)
    yield "spectrum", maps.spectra(run)
    for name, subject, frames in distributions(run):
        if frames and min(map(len, frames[-1].edges[:2])) > 2:
            yield name, maps.phase_space(run, subject, frames[-1])


def draw(runs: list[Run], extension: str, window: Window, animate: bool) -> Iterator[Path]:
    def save(run: Run, name: str, figure: Figure | None) -> Iterator[Path]:
        if figure is not None:
            path = run.folder / "figures" / f"{name}.{extension}"
            path.parent.mkdir(exist_ok=True)
            figure.savefig(path)
            yield path

    for run in runs:
        for name, figure in figures_of(run, window):
            yield from save(run, name, figure)
        for name, subject, frames in distributions(run) if animate else []:
            if len(frames) > 1 and min(map(len, frames[-1].edges[:2])) > 2:
                path = run.folder / "figures" / f"{name}.gif"
                maps.animate_phase_space(run, subject, frames, path)
                yield path
    if len(runs) > 1:
        yield from save(runs[0], "overlay_energy", figures.energy_history(runs, window))
        yield from save(runs[0], "overlay_profiles", figures.profiles(runs))


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="skp-plot",
        description="Draws each run's figures into DIR/figures/. "
        "Several runs are also overlaid, in the first one's folder.",
    )
    parser.add_argument("folders", metavar="DIR", nargs="+", type=Path, help="an output folder of skp-core")
    parser.add_argument("--format", choices=("png", "pdf"), type=str.lower, default="png")
    parser.add_argument(
        "--fit",
        nargs=2,
        type=float,
        metavar=("START", "END"),
        help="fit the rate and frequency between these times (default: where the energy is exponential)",
    )
    parser.add_argument("--no-animation", action="store_true", help="leave out the phase-space GIFs")
    arguments = parser.parse_args()
    window = (arguments.fit[0], arguments.fit[1]) if arguments.fit else None
    runs: list[Run] = []
    try:
        runs = [Run(folder) for folder in arguments.folders]
        if len({run.si for run in runs}) > 1:
            raise ValueError("runs in SI and in scaled units cannot be overlaid; draw them one at a time")
        written = 0
        for written, path in enumerate(draw(runs, arguments.format, window, not arguments.no_animation), 1):
            print(path)
        if not written:
            raise ValueError("these runs hold no history, profile or frames to draw")
    except (OSError, ValueError, KeyError, ParseError) as error:
        print(
            f"error: {'a column or array is missing: ' if isinstance(error, KeyError) else ''}{error}", file=sys.stderr
        )
        return 4 if runs and isinstance(error, OSError) and error.errno else 2
    return 0
