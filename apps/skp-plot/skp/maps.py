"""The figures of skp-plot that are colour maps. Each function returns None if the run holds nothing for it."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from .canvas import colour_map, label, panels
from .reader import Array, Frame, Run
from .sizes import round_off
from .units import with_unit

# By the name of a column of the profile: the array of the frames, less its statistic, and the component.
Shown = dict[str, tuple[str, int]]


def component(frame: Frame, source: tuple[str, int], statistic: str = "mean") -> Array:
    values = frame[f"{source[0]}_{statistic}"]
    return values[..., source[1]] if values.ndim > len(frame.edges) else values


def plane(frame: Frame, name: str) -> Array:
    """An array over (x, vx); in 2D, at the middle row in y."""
    values = frame[name]
    return values[:, :, values.shape[2] // 2] if values.ndim == 3 else values


def phase_title(run: Run, subject: str, frame: Frame) -> str:
    row = f", y = {frame.centres[2][len(frame.centres[2]) // 2]:.3g}" if len(frame.edges) == 3 else ""
    return f"{run.title}\n{subject} at t = {frame.time:.4g}{' s' if run.si else ''}{row}"


def phase_space(run: Run, subject: str, frame: Frame) -> Figure:
    """A frame of a species' distribution, or of a diagnostic's."""
    series = frame.path.parent.name
    parts = [("f_mean", "mean of f"), ("f_std", "deviation of f")] if run.inputs else [("f_mean", "f")]
    figure, axes = panels("", len(parts), 2, (5, 3.8))
    figure.suptitle(phase_title(run, subject, frame), wrap=False)
    first, second = (label(run, name) for name in run.axes(series)[:2])
    for panel, (name, text) in zip(axes, parts):
        labels = (first, second, with_unit(text, run.unit_of_f(series)))
        colour_map(panel, frame.edges, plane(frame, name), labels, name == "f_std")
        if first[0] == second[0] == "v" and 1 / 3 < np.ptp(frame.edges[0]) / np.ptp(frame.edges[1]) < 3:
            panel.set_aspect("equal")
    return figure


def animate_phase_space(run: Run, subject: str, frames: list[Frame], path: Path) -> None:
    """A GIF of at most 100 frames, on one colour scale."""
    frames = frames[:: -(-len(frames) // 100)]
    figure = phase_space(run, subject, frames[-1])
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
            figure.texts[0].set_text(phase_title(run, subject, frame))
            writer.grab_frame()


def lively(run: Run, frames: list[Frame]) -> Shown:
    """The quantities that vary over the mesh: the densities, the first temperature, and the fields or else the flow."""
    first = run.species[0]
    scalars = [f"{first}_density", f"{first}_temperature", *(f"{name}_density" for name in run.species[1:])]
    shown = {name: (name, 0) for name in scalars}
    if any(frame["E_mean"].any() or frame["B_mean"].any() for frame in frames):
        shown |= {field + axis: (field, index) for field in "EB" for index, axis in enumerate("xyz")}
    else:
        shown |= {f"{first}_u{axis}": (f"{first}_velocity", index) for index, axis in enumerate("xyz")}

    def varies(name: str, frame: Frame) -> bool:
        values = component(frame, shown[name])
        return bool(np.ptp(values) > max(round_off(run, name), 1e-10 * np.abs(values).max()))

    return {name: source for name, source in shown.items() if any(varies(name, frame) for frame in frames)}


def field_maps(run: Run) -> Figure | None:
    """The last frame of a 2D run."""
    frames = run.series()
    if not frames or len(frames[-1].edges) != 2:
        return None
    frame = frames[-1]
    shown = lively(run, [frame]) or {f"{run.species[0]}_density": (f"{run.species[0]}_density", 0)}
    parts = {"mean": ", mean", "std": ", deviation"} if run.inputs else {"mean": ""}
    title = f"{run.title}: t = {frame.time:.4g}{' s' if run.si else ''}"
    figure, axes = panels(title, len(parts) * len(shown), 4 if run.inputs else 3, (3.9, 3))
    for panel, (name, statistic) in zip(axes, ((name, statistic) for name in shown for statistic in parts)):
        labels = (label(run, "x"), label(run, "y"), label(run, name, name.replace("_", " ") + parts[statistic]))
        values = component(frame, shown[name], statistic)
        real = statistic == "mean" or values.max() > 1e-12 * np.abs(component(frame, shown[name])).max()
        colour_map(panel, frame.edges, values * real, labels, statistic == "std")
    return figure


def even_frames(run: Run, fewest: int) -> list[Frame]:
    """The frames of a 1D run, as long as they come at equal intervals."""
    frames = run.series()
    if len(frames) < fewest or len(frames[0].edges) != 1 or len(frames[0].edges[0]) < 5:
        return []
    intervals = np.diff([frame.time for frame in frames])
    even = np.isclose(intervals, intervals[0], rtol=1e-6, atol=0)
    frames = frames[: 1 + int(np.argmin(np.append(even, False)))]
    return frames if len(frames) >= fewest else []


def space_time(run: Run) -> Figure | None:
    frames = even_frames(run, 20)
    shown = lively(run, frames[:: len(frames) // 10]) if frames else {}
    if not shown:
        return None
    figure, axes = panels(
        f"{run.title}: the mean over space and time", len(shown), 2 if len(shown) == 4 else 3, (4.2, 3.3)
    )
    half = (frames[1].time - frames[0].time) / 2
    edges = [frames[0].edges[0], np.array([frames[0].time - half, frames[-1].time + half])]
    for panel, (name, source) in zip(axes, shown.items()):
        values = np.array([component(frame, source) for frame in frames]).T
        colour_map(panel, edges, values, (label(run, "x"), label(run, "time"), label(run, name)))
    return figure


def spectrum(values: Array, dx: float, dt: float) -> tuple[Array, Array, Array]:
    """Of values over (x, t): k, ω ≥ 0, and the power of exp(i (k x − ω t)), under a Hann window in time."""
    swing = (values - values.mean(axis=1, keepdims=True)) * np.hanning(values.shape[1])
    power = np.abs(np.fft.fftshift(np.fft.fft(np.fft.rfft(swing, axis=1).conj(), axis=0), axes=0)) ** 2
    wavenumbers = 2 * np.pi * np.fft.fftshift(np.fft.fftfreq(values.shape[0], dx))
    frequencies = 2 * np.pi * np.fft.rfftfreq(values.shape[1], dt)
    return wavenumbers.astype(float), frequencies.astype(float), power.astype(float)


def spectra(run: Run) -> Figure | None:
    """Only if the frames follow the run's waves, since else it would show their aliases."""
    frames = even_frames(run, 32)
    if not frames or (frames[1].time - frames[0].time) * run.report.get("fastest_wave", np.inf) > 1.6:
        return None
    shown = lively(run, frames[:: len(frames) // 10])
    shown = {name: source for name, source in shown.items() if source[0] in ("E", "B")} or dict(list(shown.items())[:1])
    if not shown:
        return None
    figure, axes = panels(f"{run.title}: spectra of the mean", len(shown), 3, (4.6, 3.6))
    x = frames[0].edges[0]
    for panel, (name, source) in zip(axes, shown.items()):
        values = np.array([component(frame, source) for frame in frames]).T
        if run.case["mesh"]["x"].get("boundary") not in ("periodic", ["periodic", "periodic"]):
            values = values * np.hanning(len(values))[:, None]
        k, omega, power = spectrum(values, x[1] - x[0], frames[1].time - frames[0].time)
        decades = np.log10(np.maximum(power / (power.max() or 1), 1e-6))
        edges = [np.array([axis[0], axis[-1]]) + np.array([-0.5, 0.5]) * (axis[1] - axis[0]) for axis in (k, omega)]
        names = (with_unit("k", "rad/m" if run.si else None), with_unit("ω", "rad/s" if run.si else None))
        colour_map(panel, edges, decades, (*names, f"log₁₀ of the power in {name.replace('_', ' ')}"), True)
        reach = min(1.5 * np.abs(k[decades.max(axis=1) > -4]).max(initial=0) + 3 * (k[1] - k[0]), -k[0])
        panel.set(xlim=(max(-reach, edges[0][0]), min(reach, edges[0][1])), ylim=(0, edges[1][1]))
    return figure
