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


def _straight_stretch(time: Array, level: Array, fewest: int, rising: bool) -> slice | None:
    """The stretch that spans the most decades while staying close to a straight line."""
    best, span = None, 0.0
    ends = np.unique(np.linspace(0, len(time), min(len(time) + 1, 50)).astype(int))
    for first in ends:
        for last in ends[ends >= first + fewest]:
            line = np.polyval(np.polyfit(time[first:last], level[first:last], 1), time[first:last])
            change = line[-1] - line[0] if rising else abs(line[-1] - line[0])
            if change > span and np.abs(line - level[first:last]).max() < 0.01 * change + 0.01:
                best, span = slice(first, last), change
    return best


def fit_energy(time: Array, energy: Array, window: tuple[float, float] | None = None) -> Fit | None:
    """Fits steady growth, or else the peaks of an oscillation: within `window`, or where they are most nearly
    exponential. Returns None if neither is there."""
    usable = (energy > 0) & (True if window is None else (time >= window[0]) & (time <= window[1]))
    time, level = time[usable], np.log(energy[usable])
    if len(time) < 5:
        return None
    peak_time, peak_level = _peaks(time, level)
    growth = (
        slice(None) if window and len(peak_time) < 3 else _straight_stretch(time, level, max(5, len(time) // 8), True)
    )
    if (
        growth
        and (window or np.ptp(level[growth]) > 2)
        and not np.any(np.diff(level[growth]) < 0 if len(peak_time) > 2 else False)
    ):
        slope, offset = np.polyfit(time[growth], level[growth], 1)
        return Fit(slope / 2, None, offset, time[growth][0], time[growth][-1])
    peaks = slice(None) if window else _straight_stretch(peak_time, peak_level, 3, False)
    if peaks is None or len(peak_time[peaks]) < 3:
        return None
    gaps = np.diff(peak_time[peaks])
    if np.ptp(gaps) > 0.2 * gaps.mean():  # Peaks at uneven times are not one wave.
        return None
    slope, offset = np.polyfit(peak_time[peaks], peak_level[peaks], 1)
    spacing = np.polyfit(np.arange(len(peak_time[peaks])), peak_time[peaks], 1)[0]
    return Fit(slope / 2, np.pi / spacing, offset, peak_time[peaks][0], peak_time[peaks][-1])
