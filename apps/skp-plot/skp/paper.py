"""Runs the experiments of Xiao and Frank, "A stochastic kinetic scheme for multi-scale plasma transport with
uncertainty quantification", and draws the counterpart of each of its result figures."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .canvas import colour_map, legend, logarithmic, panels
from .maps import phase_space
from .reader import Array, Run

RADII = (0.003, 0.01, 0.1, 1, 100)
STATISTICS = {"mean": "mean", "std": "deviation"}

# By name: the case, and what it overrides.
EXPERIMENTS: dict[str, tuple[str, list[str]]] = {
    "landau_linear": ("landau_linear", ["output.distribution_interval=0.5"]),
    "landau_collocation": ("landau_linear", ["uq.method=collocation", "output.distribution_interval=0"]),
    "landau_nonlinear": ("landau_nonlinear", ["output.distribution_interval=0.5", "time.end=50"]),
    "twostream": ("paper/twostream", []),
    # At Kn = 100, collisions fill the dip in f and quench the instability before it saturates.
    "twostream_collisionless": ("paper/twostream", ["collision.type=none"]),
    "twostream_nonlinear": ("twostream_nonlinear", []),
}
EXPERIMENTS |= {
    f"briowu_{kind}_{radius}": (f"briowu_{kind}", [f"plasma.gyroradius={radius}"])
    for kind in ("density", "magnetic")
    for radius in RADII
}


def energy(runs: dict[str, Run], theory: tuple[str, Array, Array] | None = None) -> Figure:
    """`theory` is a label, times, and the energy at xi = 1. Then the mean of xi² is 1/3 and its deviation 2/√45."""
    figure, axes = panels(next(iter(runs.values())).title, 2, 2, (5, 3.8))
    for panel, (statistic, word), factor in zip(axes, STATISTICS.items(), (1 / 3, 2 / np.sqrt(45))):
        for (label, run), style in zip(runs.items(), ("-", ":")):
            panel.plot(run.history["time"], run.history[f"electric_energy_{statistic}"], style, label=label)
        if theory:
            panel.plot(theory[1], factor * theory[2], "k--", linewidth=1, label=theory[0])
        logarithmic(panel)
        panel.set(xlabel="time", ylabel=f"electric energy, {word}")
        legend(panel, 2)
    return figure


def at_centre(run: Run) -> Figure:
    frames = run.series("distribution_electron")
    edges = [np.array([frames[0].time, frames[-1].time]), frames[0].edges[1]]
    middle = len(frames[0].centres[0]) // 2
    figure, axes = panels(f"{run.title}: f at x = 0", 2, 2, (5, 3.8))
    for panel, (statistic, word) in zip(axes, STATISTICS.items()):
        values = np.array([frame[f"f_{statistic}"][middle - 1 : middle + 1].mean(axis=0) for frame in frames])
        colour_map(panel, edges, values, ("time", "vx", f"{word} of f"), statistic == "std")
    return figure


def in_time(run: Run) -> Figure:
    frames = [frame for frame in run.series("distribution_electron") if frame.time in (0, 5, 10, 20, 30, 50)]
    figure, axes = panels(run.title, len(frames), 3)
    for panel, frame in zip(axes, frames):
        colour_map(panel, frame.edges, frame["f_mean"], ("x", "vx", "mean of f"))
        panel.set_title(f"t = {frame.time:g}")
    return figure


def tubes(runs: list[Run], statistic: str) -> Figure:
    figure, axes = panels(f"{runs[0].title}: {STATISTICS[statistic]} at t = 0.1", 3 * len(runs), 3, (4, 2.4))
    for row, (run, radius) in enumerate(zip(runs, RADII)):
        for panel, name in zip(axes[3 * row :], ("ion_density", "ion_ux", "By")):
            panel.plot(run.profile["x"], run.profile[f"{name}_{statistic}"], linewidth=1.2)
            panel.set(xlabel="x", ylabel=name.replace("_", " "), title=f"gyroradius {radius:g}")
            panel.margins(x=0)
    return figure


def tube_distributions(runs: list[Run]) -> Figure:
    figure, axes = panels(f"{runs[0].title}: ions at t = 0.1", 2 * len(runs), 2, (5, 2.8))
    for row, (run, radius) in enumerate(zip(runs, RADII)):
        frame = run.series("distribution_ion")[-1]
        for panel, (statistic, word) in zip(axes[2 * row :], STATISTICS.items()):
            colour_map(panel, frame.edges, frame[f"f_{statistic}"], ("x", "vx", f"{word} of f"), statistic == "std")
            panel.set_title(f"gyroradius {radius:g}")
    return figure


def all_figures(folder: Path) -> Iterator[tuple[str, Figure]]:
    run = {name: Run(folder / name) for name in EXPERIMENTS}
    # The least damped root at k = 0.5: E = 4 × amplitude × 0.3677 exp(−0.1533 t) sin(k x) cos(1.4156 t − 0.5362).
    time = np.array([0.0, 40.0])
    damping = ("linear theory, no collisions", time, np.pi * (0.04 * 0.3677 * np.exp(-0.1533 * time)) ** 2)
    yield "landau_linear_energy", energy(
        {"Galerkin": run["landau_linear"], "collocation": run["landau_collocation"]}, damping
    )
    yield "landau_linear_distribution", at_centre(run["landau_linear"])
    yield "landau_nonlinear_energy", energy({"Galerkin": run["landau_nonlinear"]})
    yield "landau_nonlinear_phase_space", in_time(run["landau_nonlinear"])
    yield "landau_nonlinear_distribution", at_centre(run["landau_nonlinear"])
    history, time = run["twostream_collisionless"].history, np.array([10.0, 30.0])
    at_15 = 3 * np.interp(15, history["time"], history["electric_energy_mean"])
    growth = ("linear theory", time, at_15 * np.exp(2 * 0.23307 * (time - 15)))
    yield "twostream_energy", energy(
        {"no collisions": run["twostream_collisionless"], "Kn = 100": run["twostream"]}, growth
    )
    for name in ("twostream_collisionless", "twostream_nonlinear"):
        yield f"{name}_phase_space", phase_space(run[name], "electron", run[name].series("distribution_electron")[-1])
    for kind in ("density", "magnetic"):
        runs = [run[f"briowu_{kind}_{radius}"] for radius in RADII]
        for statistic in STATISTICS:
            yield f"briowu_{kind}_{statistic}", tubes(runs, statistic)
        if kind == "density":
            yield "briowu_density_distribution", tube_distributions(runs[:4])


def main() -> int:
    parser = argparse.ArgumentParser(prog="./skp paper", description=__doc__)
    for name in ("core", "plugins", "cases"):
        parser.add_argument(f"--{name}", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--output", type=Path, default=Path("out/paper"), help="default: out/paper")
    parser.add_argument("--format", choices=("png", "pdf"), default="png")
    parser.add_argument("--quick", action="store_true", help="coarse meshes, for a first look in seconds")
    arguments = parser.parse_args()

    def solve(name: str) -> int:
        case, overrides = EXPERIMENTS[name]
        if arguments.quick:
            overrides = [*overrides, "time.cfl=0.9", f"mesh.x.cells={48 if case.startswith('briowu') else 32}"]
        command = [
            arguments.core,
            "--case",
            arguments.cases / f"{case}.toml",
            "--plugins",
            arguments.plugins,
            "--output",
            arguments.output / name,
            "--threads",
            "1",
            "--overwrite",
            *(f"--set={value}" for value in overrides),
        ]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        print(f"{name}: " + ("finished" if done.returncode == 0 else f"failed\n{done.stderr}"), file=sys.stderr)
        return done.returncode

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        status = max(abs(code) for code in pool.map(solve, EXPERIMENTS))
    if status != 0:
        return status
    (arguments.output / "figures").mkdir(exist_ok=True)
    for number, (name, figure) in enumerate(all_figures(arguments.output), 1):
        path = arguments.output / "figures" / f"{number:02}_{name}.{arguments.format}"
        figure.savefig(path)
        print(path)
    return 0


if __name__ == "__main__":
    sys.exit(main())
