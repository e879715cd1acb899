"""The figures of skp-plot that show curves. Each function returns None if the runs hold nothing for it."""

from __future__ import annotations

import textwrap

import numpy as np
from matplotlib.figure import Figure

from .canvas import band, label, legend, logarithmic, panels
from .fit import Fit, fit_energy
from .maps import animate_phase_space, field_maps, phase_space
from .reader import Run, Table
from .sizes import round_off

__all__ = ["animate_phase_space", "field_maps", "phase_space"]  # skp 1.0 had them here.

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


def fit_text(run: Run, fit: Fit) -> str:
    text = f"fit: amplitude rate {fit.rate:.4g}{' /s' if run.si else ''}"
    return text + (f", frequency {fit.frequency:.5g}{' rad/s' if run.si else ''}" if fit.frequency else "")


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
    for run, called in zip(runs, run_labels(runs)):
        time = run.history["time"]
        if len(runs) == 1:
            called = BANDS if run.inputs else "deterministic run"
        for panel, name in zip(axes, fields):
            band(panel, time, run.history, name, called)
            energy = run.history[f"{name}_mean"]
            free = not (run.case.get("source") or run.case.get("boundary"))  # What is driven has no rate of its own.
            wanted = window or (free and energy.max() > 3 * energy.min())
            fit = fit_energy(time, energy, window, run.report.get("fastest_wave", 0)) if wanted else None
            if fit:
                ends = np.array([fit.start, fit.end])
                colour = "black" if len(runs) == 1 else panel.get_lines()[-1].get_color()
                panel.plot(ends, fit.energy(ends), "--", color=colour, linewidth=1.1, label=fit_text(run, fit))
            elif window:
                panel.plot([], [], " ", label=f"no single wave or growth fits t = {window[0]:g} to {window[1]:g}")
        total = run.history["total_energy_mean"]
        supplied = run.history.get("supplied_energy_mean")
        if supplied is None:
            drift = total / (total[0] or 1) - 1
        else:
            drift = (total - total[0] - supplied) / (total.max() or 1)
        axes[-1].plot(time, drift, label=called if len(runs) > 1 else None)
    for panel, name in zip(axes, fields):
        energies = np.concatenate([run.history[f"{name}_mean"] for run in runs])
        if energies.max() > 3 * energies.min():
            logarithmic(panel)
            panel.set_ylim(bottom=max(np.quantile(energies[energies > 0], 0.01) / 3, 1e-16 * energies.max()))
        panel.set(xlabel=label(runs[0], "time"), ylabel=label(runs[0], name))
        legend(panel, 2 if len(runs) == 1 else 1)
    beyond = (
        " less supply,\nover its largest value"
        if "supplied_energy_mean" in runs[0].history
        else ",\nover its first value"
    )
    axes[-1].set(xlabel=label(runs[0], "time"), ylabel="change of total energy" + beyond)
    axes[-1].margins(x=0)
    legend(axes[-1])
    return figure


def profiles(runs: list[Run]) -> Figure | None:
    runs = [run for run in runs if len(run.profile.get("x", [])) > 1]
    species = dict.fromkeys(name for run in runs for name in run.species)
    candidates = [f"{name}_{part}" for name in species for part in ("density", "ux", "uy", "uz", "temperature")]
    candidates += [field + axis for field in "EBJ" for axis in "xyz"] + ["potential"]
    candidates += [f"{name}_{part}" for name in species for part in ("pxy", "qx")]
    names = [name for name in candidates if any(present(run.profile, name, round_off(run, name)) for run in runs)]
    if not names:
        return None
    figure, axes = panels(
        f"{heading(runs)}: final state" + (f" ({BANDS})" if runs[0].inputs else ""),
        len(names),
        4 if len(names) != 6 else 3,
        (3.7, 2.7),
    )
    for panel, name in zip(axes, names):
        for run, called in zip(runs, run_labels(runs)):
            if f"{name}_mean" in run.profile:
                band(panel, run.profile["x"], run.profile, name, called)
            else:
                panel.plot([], [], label=called)
        panel.set(xlabel=label(runs[0], "x"), ylabel=label(runs[0], name))
    if len(runs) > 1:
        legend(axes[0], 1)
    return figure


def diagnostic_names(run: Run) -> list[str]:
    return [name for name in run.case.get("diagnostic", {}) if f"{name}_mean" in run.history]


def histories(run: Run, subject: str, names: list[str], columns: int) -> Figure | None:
    if not names or len(run.history["time"]) < 2:
        return None
    figure, axes = panels(
        f"{run.title}: {subject}" + (f" ({BANDS})" if run.inputs else ""), len(names), columns, (4.6, 2.8)
    )
    for panel, name in zip(axes, names):
        band(panel, run.history["time"], run.history, name, name)
        mean = run.history[f"{name}_mean"]
        # A wave's amplitude is best seen by its decades.
        if (
            run.case.get("diagnostic", {}).get(name, {}).get("type") == "mode"
            and mean.max() > 30 * np.quantile(mean, 0.2) > 0
        ):
            logarithmic(panel)
            panel.set_ylim(bottom=np.quantile(mean[mean > 0], 0.02) / 2)
        panel.set(xlabel=label(run, "time"), ylabel=label(run, name, textwrap.fill(name.replace("_", " "), 24)))
    return figure


def diagnostics(run: Run) -> Figure | None:
    return histories(run, "diagnostics", diagnostic_names(run), 2)


def wall_fluxes(run: Run) -> Figure | None:
    """Of each wall and species that passes anything."""
    pairs = [name.removesuffix("_particle_flux_mean") for name in run.history if name.endswith("_particle_flux_mean")]
    names = [f"{pair}_{what}_flux" for pair in pairs for what in ("particle", "energy")]
    return histories(
        run, "fluxes out of the mesh", [name for name in names if present(run.history, name, round_off(run, name))], 2
    )


def sobol_indices(run: Run) -> Figure | None:
    names = [
        name
        for name in (*diagnostic_names(run), "electric_energy", "magnetic_energy", "kinetic_energy")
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
        panel.set(xlabel=label(run, "time"), ylabel=f"share of the variance\nof {name.replace('_', ' ')}")
        panel.set_ylim(-0.02, 1.02)
        panel.margins(x=0)
    legend(axes[0], 5)
    return figure
