"""The rate and frequency of a wave, from the history of its energy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .reader import Array


@dataclass
class Fit:
    """Between `start` and `end`, the energy or its peaks follow exp(level + 2 rate t)."""

    rate: float  # of the amplitude, which is half that of the energy
    frequency: float | None  # None for growth with no oscillation
    level: float
    start: float
    end: float

    def energy(self, time: Array) -> Array:
        return np.asarray(np.exp(self.level + 2 * self.rate * time))


def _peaks(time: Array, level: Array) -> tuple[Array, Array]:
    """The times and heights of the maxima, each from the parabola through its three rows."""
    rows = np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] > level[2:])) + 1
    slope = (level[rows + 1] - level[rows - 1]) / 2
    curvature = level[rows + 1] - 2 * level[rows] + level[rows - 1]
    return time[rows] - slope / curvature * (time[rows] - time[rows - 1]), level[rows] - slope**2 / (2 * curvature)


def _swings(time: Array, level: Array) -> tuple[Array, Array]:
    """The peaks, each with the trough beside it added. In a mean over samples of unlike frequency, the troughs fill as
    the peaks sink, and that is no damping. Where little of the oscillation is left, there are none."""
    times, heights = _peaks(time, level)
    trough_times, depths = _peaks(time, -np.exp(level - level.max()))
    if not (len(times) and len(trough_times)):
        return times, heights
    over_peak = -depths * np.exp(level.max() - np.interp(trough_times, times, heights))
    share = np.maximum(np.interp(times, trough_times, over_peak), 0)
    return times[share < 0.5], (heights + np.log1p(share))[share < 0.5]


def _straight_stretch(time: Array, level: Array, fewest: int, rising: bool) -> slice | None:
    """Of the stretches that stay close to a straight line, that which spans the most decades, or else the longest."""
    best, span = None, 0.0
    ends = np.unique(np.linspace(0, len(time), min(len(time) + 1, 50)).astype(int))
    for first in ends:
        for last in ends[ends >= first + fewest]:
            line = np.polyval(np.polyfit(time[first:last], level[first:last], 1), time[first:last])
            change = line[-1] - line[0] if rising else abs(line[-1] - line[0])
            merit = change + (0 if rising else 0.2 * (last - first) / len(time))
            if merit > span and np.abs(line - level[first:last]).max() < 0.01 * change + 0.01:
                best, span = slice(first, last), merit
    return best


def _is_growth(time: Array, level: Array, stretch: slice) -> bool:
    """An instability goes beyond all that came before it. A beat or an echo only returns."""
    return bool(level[stretch][-1] > level[time <= time[stretch][0]].max() + 2)


def _follows(fit: Fit, time: Array, level: Array) -> Fit | None:
    line = fit.level + 2 * fit.rate * time
    return fit if np.abs(line - level).max() < 0.1 * np.ptp(line) + 0.05 else None


def fit_energy(
    time: Array, energy: Array, window: tuple[float, float] | None = None, fastest_wave: float = 0
) -> Fit | None:
    """Fits steady growth, or else the peaks of an oscillation: within `window`, or where they are most nearly
    exponential. Returns None if the data support neither. If the rows are too far apart for the frequency
    `fastest_wave`, any oscillation in them may be an alias, and only growth by three decades counts."""
    usable = (energy > 0) & (True if window is None else (time >= window[0]) & (time <= window[1]))
    time, level = time[usable], np.log(energy[usable])
    if len(time) < 5:
        return None
    interval = float(np.median(np.diff(time)))
    aliased = interval * fastest_wave > 0.8
    peak_time, peak_level = _peaks(time, level)
    smooth = window is not None and len(peak_time) < 3
    growth = slice(None) if smooth else _straight_stretch(time, level, max(5, len(time) // 8), True)
    steady = growth and (len(peak_time) < 3 or np.all(np.diff(level[growth]) > 0))
    if growth and steady and (smooth or _is_growth(time, level, growth)) and np.ptp(level[growth]) > 7 * aliased:
        slope, offset = np.polyfit(time[growth], level[growth], 1)
        return _follows(Fit(slope / 2, None, offset, time[growth][0], time[growth][-1]), time[growth], level[growth])

    peak_time, peak_level = _swings(time, level)
    peaks = slice(None) if window else _straight_stretch(peak_time, peak_level, 3, False)
    if peaks is None or aliased or len(peak_time[peaks]) < 3:
        return None
    times, levels = peak_time[peaks], peak_level[peaks]
    gaps = np.diff(times)
    # Peaks at uneven times are not one wave, and those that are a few rows apart cannot be placed.
    if np.ptp(gaps) > 0.2 * gaps.mean() or gaps.mean() < 3.5 * interval:
        return None
    slope, offset = np.polyfit(times, levels, 1)
    if slope * np.ptp(times) > 0.5 and not window and levels[-1] < level[time < times[0]].max():
        # It is an echo, and the wave's own decay came before it.
        return fit_energy(time[time <= times[0]], np.exp(level[time <= times[0]]), None, fastest_wave)
    spacing = np.polyfit(np.arange(len(times)), times, 1)[0]
    return _follows(Fit(slope / 2, np.pi / spacing, offset, times[0], times[-1]), times, levels)
