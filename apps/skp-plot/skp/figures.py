"""The figures of skp-plot. Each function returns None if the runs hold nothing for it."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from .canvas import band, colour_map, legend, logarithmic, panels
from .fit import fit_energy
from .reader import Array, Frame, Run, Table

BANDS = "mean, and 5% to 95% band"


def heading(runs: list[Run]) -> str:
    return " | ".join(dict.fromkeys(run.title for run in runs))


def run_labels(runs: list[Run]) -> list[str]:
    """The folders' names, or their paths if those are not distinct."""
    names = [run.folder.resolve().name for run in runs]
    return names if len(set(names)) == len(names) else [str(run.folder) for run in runs]


def present(table: Table, name: str, scale: float) -> bool:
    """Whether a quantity is more than round-off."""
    return f"{name}_mean" in table and bool(np.max(np.abs(table[f"{name}_mean"]) + table[f"{name}_std"]) > scale)


def energy_history(runs: list[Run], window: tuple[float, float] | None = None) -> Figure | None:
    runs = [run for run in runs if len(run.history.get("time", [])) > 1]
    if not runs:
        return None
    fields = [
        name
        for name in ("electric_energy", "magnetic_energy")
        if any(present(run.history, name, 1e-24 * run.history["total_energy_mean"][0]) for run in runs)
    ]
    figure, axes = panels(heading(runs), len(fields) + 1, 1, (8, 3.1))
    for run, label in zip(runs, run_labels(runs)):
        time = run.history["time"]
        if len(runs) == 1:
            label = BANDS if run.inputs else "deterministic run"
        for panel, name in zip(axes, fields):
            band(panel, time, run.history, name, label)
            energy = run.history[f"{name}_mean"]
            free = "supplied_energy_mean" not in run.history  # What is driven has no rate of its own.
            fit = fit_energy(time, energy, window) if window or (free and energy.max() > 3 * energy.min()) else None
            if fit:
                ends = np.array([fit.start, fit.end])
                text = f"fit: amplitude rate {fit.rate:.4f}" + (
                    f", frequency {fit.frequency:.4f}" if fit.frequency else ""
                )
                colour = "black" if len(runs) == 1 else panel.get_lines()[-1].get_color()
                panel.plot(ends, fit.energy(ends), "--", color=colour, linewidth=1.1, label=text)
        total = run.history["total_energy_mean"]
        supplied = run.history.get("supplied_energy_mean")
        if supplied is None:
            drift = total / (total[0] or 1) - 1
        else:
            drift = (total - total[0] - supplied) / (total.max() or 1)
        axes[-1].plot(time, drift, label=label if len(runs) > 1 else None)
    for panel, name in zip(axes, fields):
        energies = np.concatenate([run.history[f"{name}_mean"] for run in runs])
        if energies.max() > 3 * energies.min():
            logarithmic(panel)
            panel.set_ylim(bottom=max(np.quantile(energies[energies > 0], 0.01) / 3, 1e-16 * energies.max()))
        panel.set(xlabel="time", ylabel=name.replace("_", " "))
        legend(panel, 2 if len(runs) == 1 else 1)
    beyond = "\nbeyond what was supplied" if "supplied_energy_mean" in runs[0].history else ""
    axes[-1].set(xlabel="time", ylabel="total energy, relative change" + beyond)
    axes[-1].margins(x=0)
    legend(axes[-1])
    return figure


def profiles(runs: list[Run]) -> Figure | None:
    runs = [run for run in runs if run.profile]
    species = dict.fromkeys(name for run in runs for name in run.species)
    candidates = [f"{name}_{part}" for name in species for part in ("density", "ux", "uy", "uz", "temperature")]
    candidates += [field + axis for field in "EBJ" for axis in "xyz"] + ["potential"]
    candidates += [f"{name}_{part}" for name in species for part in ("pxy", "qx")]
    names = [name for name in candidates if any(present(run.profile, name, 1e-11) for run in runs)]
    if not names:
        return None
    figure, axes = panels(
        f"{heading(runs)}: final state" + (f" ({BANDS})" if runs[0].inputs else ""),
        len(names),
        4 if len(names) != 6 else 3,
        (3.7, 2.7),
    )
    for panel, name in zip(axes, names):
        for run, label in zip(runs, run_labels(runs)):
            if f"{name}_mean" in run.profile:
                band(panel, run.profile["x"], run.profile, name, label)
            else:
                panel.plot([], [], label=label)
        panel.set(xlabel="x", ylabel=" ".join(name.rsplit("_", 1)))
    if len(runs) > 1:
        legend(axes[0], 1)
    return figure


def sobol_indices(run: Run) -> Figure | None:
    names = [
        name
        for name in ("electric_energy", "magnetic_energy", "kinetic_energy")
        if run.sobol and any(run.sobol[f"{name}_total_{variable}"].any() for variable in run.inputs)
    ]
    if not names:
        return None
    figure, axes = panels(f"{run.title}: Sobol indices (solid: first order, dashed: total)", len(names), 1, (8, 2.9))
    for panel, name in zip(axes, names):
        for variable in run.inputs:
            (line,) = panel.plot(run.sobol["time"], run.sobol[f"{name}_first_{variable}"], label=variable)
            panel.plot(
                run.sobol["time"], run.sobol[f"{name}_total_{variable}"], "--", color=line.get_color(), linewidth=0.9
            )
        panel.set(xlabel="time", ylabel=f"share of the variance\nof {name.replace('_', ' ')}", ylim=(-0.02, 1.02))
        panel.margins(x=0)
    legend(axes[0], 5)
    return figure


def plane(frame: Frame, name: str) -> Array:
    """An array over (x, vx); in 2D, at the middle row in y."""
    values = frame[name]
    return values[:, :, values.shape[2] // 2] if values.ndim == 3 else values


def phase_title(run: Run, species: str, frame: Frame) -> str:
    row = f", y = {frame.centres[2][len(frame.centres[2]) // 2]:.3g}" if len(frame.edges) == 3 else ""
    return f"{run.title}\n{species} at t = {frame.time:.4g}{row}"


def phase_space(run: Run, species: str, frame: Frame) -> Figure:
    parts = [("f_mean", "mean of f"), ("f_std", "deviation of f")] if run.inputs else [("f_mean", "f")]
    figure, axes = panels("", len(parts), 2, (5, 3.8))
    figure.suptitle(phase_title(run, species, frame), wrap=False)
    for panel, (name, label) in zip(axes, parts):
        colour_map(panel, frame.edges, plane(frame, name), ("x", "vx", label), name == "f_std")
    return figure


def animate_phase_space(run: Run, species: str, frames: list[Frame], path: Path) -> None:
    """A GIF of at most 100 frames, on one colour scale."""
    frames = frames[:: -(-len(frames) // 100)]
    figure = phase_space(run, species, frames[-1])
    images = dict(zip(("f_mean", "f_std"), (image for panel in figure.axes for image in panel.get_images())))
    for name, image in images.items():
        image.set_clim(0, max(plane(frame, name).max() for frame in frames) or 1)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # so that the axes hold still
    writer = PillowWriter(fps=5)
    with writer.saving(figure, path, dpi=80):
        for frame in frames:
            for name, image in images.items():
                image.set_data(plane(frame, name).T)
            figure.texts[0].set_text(phase_title(run, species, frame))
            writer.grab_frame()


def field_maps(run: Run) -> Figure | None:
    """The last frame of a 2D run."""
    frames = run.series()
    if not frames or len(frames[-1].edges) != 2:
        return None
    frame = frames[-1]
    shown = [
        (f"{name} {part}", frame[f"{name}_{part}_mean"], frame[f"{name}_{part}_std"])
        for name in run.species[:1]
        for part in ("density", "temperature")
    ]
    shown += [
        (f"{name} density", frame[f"{name}_density_mean"], frame[f"{name}_density_std"]) for name in run.species[1:]
    ]
    vectors = {"E": "E", "B": "B"}
    if not frame["E_mean"].any() and not frame["B_mean"].any():
        vectors = {f"{run.species[0]}_velocity": f"{run.species[0]} u"}
    for field, symbol in vectors.items():
        sizes = np.abs(frame[f"{field}_mean"]).max(axis=(0, 1))
        shown += [
            (symbol + "xyz"[axis], frame[f"{field}_mean"][..., axis], frame[f"{field}_std"][..., axis])
            for axis in range(3)
            if sizes[axis] > 1e-11
        ]
    each = 2 if run.inputs else 1
    figure, axes = panels(f"{run.title}: t = {frame.time:.4g}", each * len(shown), 4 if run.inputs else 3, (3.9, 3))
    for index, (name, mean, deviation) in enumerate(shown):
        colour_map(axes[each * index], frame.edges, mean, ("x", "y", name + (", mean" if run.inputs else "")))
        if run.inputs:
            colour_map(axes[each * index + 1], frame.edges, deviation, ("x", "y", name + ", deviation"), True)
    return figure
