"""A quantity of the history as a function of the random inputs."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import SkpWarning
from .image import Array

HEADER = b"skp surrogate 1\n"
INPUT, EXPANSION, ROW = 1, 2, 3
DRAWS = 2**17


def _logit(probability: Array) -> Array:
    return np.asarray(np.log(probability / (1 - probability)))


class _Cursor:
    def __init__(self, numbers: Array) -> None:
        self.rest = numbers

    def take(self, count: int) -> Array:
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def counted(self) -> Array:
        return self.take(int(self.take(1)[0]))


class _Input:
    """The standardized z of a value, and of a probability."""

    def __init__(self, numbers: Array) -> None:
        self.discrete = bool(numbers[0])
        self.probabilities, self.z, self.values = numbers[1:].reshape(-1, 3).T

    def standardize(self, values: Array) -> Array:
        """For the built-in distributions, z is linear in the value or in its logarithm."""
        for logarithmic in (False, True)[: 1 + int(self.values.min() > 0)]:
            known = np.log(self.values) if logarithmic else self.values
            slope = (self.z[-1] - self.z[0]) / ((known[-1] - known[0]) or 1)
            if np.allclose(self.z[0] + slope * (known - known[0]), self.z, rtol=0, atol=1e-6 * np.ptp(self.z)):
                return np.asarray(self.z[0] + slope * ((np.log(values) if logarithmic else values) - known[0]))
        order = np.argsort(self.values)
        return np.interp(values, self.values[order], self.z[order])

    def at_probability(self, probability: Array) -> Array:
        if self.discrete:
            return np.asarray(self.z[np.searchsorted(np.cumsum(self.probabilities)[:-1], probability)])
        return np.interp(_logit(probability), _logit(self.probabilities), self.z)


@dataclass
class _Factor:
    lower: float
    upper: float
    scale: float
    roots: Array

    @staticmethod
    def read(cursor: _Cursor) -> _Factor:
        lower, upper, scale = cursor.take(3)
        return _Factor(lower, upper, scale, cursor.counted())

    def __call__(self, z: Array) -> Array:
        result = np.where((z > self.lower) & (z < self.upper), self.scale, 0)
        for root in self.roots:
            result *= z - root
        return result


def _records(path: Path) -> Iterator[tuple[int, Array]]:
    """One that is still being written is left out."""
    with path.open("rb") as file:
        if file.read(len(HEADER)) != HEADER:
            raise OSError(f"{path} is not in a format that this version of the package reads")
    numbers = np.memmap(path, "<f8", "r", len(HEADER), ((path.stat().st_size - len(HEADER)) // 8,))
    start = 0
    while start + 2 <= len(numbers) and (end := start + 2 + int(numbers[start + 1])) <= len(numbers):
        yield int(numbers[start]), np.asarray(numbers[start + 2 : end])
        start = end


def _evenly_spread(count: int, inputs: int) -> Array:
    """Halton's points in the unit cube. Each digit is permuted, which keeps many inputs independent."""
    primes = [n for n in range(2, 12 * inputs) if all(n % factor for factor in range(2, n))][:inputs]
    generator = np.random.default_rng(0)
    points = np.zeros((inputs, count))
    for row, base in zip(points, primes):
        index, size = np.arange(count), 1.0
        while size * count > 1:
            size /= base
            row += size * generator.permutation(base)[index % base]
            index //= base
        row += size / 2
    return points


class Surrogate:
    """One quantity at one time. Call it with a value, or an array, for each random input."""

    def __init__(self, path: Path, inputs: list[str], name: str, index: int, time: float, error: float | None) -> None:
        """`error` is the adaptive method's estimate, in deviations. Without it, the terms are judged."""
        self.name, self.time, self.inputs, self._adaptive_error = name, time, inputs, error
        self._inputs: list[_Input] = []
        expansion = row = np.empty(0)
        for kind, numbers in _records(path):
            if kind == INPUT:
                self._inputs.append(_Input(np.array(numbers)))
            elif kind == EXPANSION:
                expansion = numbers
            elif kind == ROW and numbers[0] == time:
                row = numbers
                break
        if not row.size:
            raise ValueError(f"{path} has no row for t = {time:g}")
        cursor = _Cursor(np.array(expansion))
        self._factors = [[_Factor.read(cursor) for _ in range(int(cursor.take(1)[0]))] for _ in inputs]
        self._terms = cursor.rest.reshape(-1, len(inputs)).astype(int)
        cursor = _Cursor(np.array(row[1:]))
        for _ in range(index + 1):
            doubtful, self._non_negative, self._least, self._greatest = cursor.take(4).tolist()
            self._coefficients, self._samples = cursor.counted(), cursor.counted()
        if doubtful:
            message = f"the statistics of {name} have not converged at t = {time:g}, so neither has its surrogate"
            warnings.warn(message, SkpWarning, stacklevel=3)

    def __repr__(self) -> str:
        return f"<surrogate of {self.name}({', '.join(self.inputs)}) at t = {self.time:g}>"

    def _sum(self, coefficients: Array, z: Array) -> Array:
        """For each row of coefficients, the values at the columns of z."""
        result = np.empty((len(coefficients), z.shape[1]))
        block = max(2**22 // len(self._terms), 1)
        for first in range(0, z.shape[1], block):
            part = z[:, first : first + block]
            product = np.ones((len(self._terms), part.shape[1]))
            for own, factors, places in zip(part, self._factors, self._terms.T):
                product *= np.array([factor(own) for factor in factors])[places]
            result[:, first : first + block] = coefficients @ product
        return result

    def _evaluate(self, z: Array) -> Array:
        if not self._coefficients.size:
            return np.full(z.shape[1], self._least)
        result = self._sum(self._coefficients[None], z)[0]
        return np.asarray(np.maximum(result, min(self._least, 0)) if self._non_negative else result)

    def __call__(self, /, **values: ArrayLike) -> Any:
        if set(values) != set(self.inputs):
            raise TypeError(
                f"expected a value for each random input ({', '.join(self.inputs)}), but got: {', '.join(values)}"
            )
        arrays = np.broadcast_arrays(*(np.asarray(values[name], dtype=float) for name in self.inputs))
        for name, one, given in zip(self.inputs, self._inputs, arrays):
            least, greatest = one.values.min(), one.values.max()
            slack = 1e-4 * (greatest - least)
            if not np.all((given >= least - slack) & (given <= greatest + slack)):
                raise ValueError(f"the distribution of {name} lies between {least:.4g} and {greatest:.4g}")
        result = self._evaluate(np.array([one.standardize(given.ravel()) for one, given in zip(self._inputs, arrays)]))
        return result.reshape(arrays[0].shape) if arrays[0].ndim else float(result[0])

    @cached_property
    def _points(self) -> Array:
        points = _evenly_spread(DRAWS if len(self._terms) < 1000 else DRAWS // 8, len(self.inputs))
        return np.array([one.at_probability(row) for one, row in zip(self._inputs, points)])

    @cached_property
    def _values(self) -> Array:
        return self._samples if self._samples.size else self._evaluate(self._points)

    @cached_property
    def _errors(self) -> Array | float:
        """Of each value. A polynomial's is what its two highest degrees add there, times their decay."""
        atoms = np.prod([len(one.z) if one.discrete else np.inf for one in self._inputs])
        if self._samples.size or not self._coefficients.size or len(self._terms) >= atoms:
            return 0.0
        if self._adaptive_error is not None:
            return float(self._adaptive_error * self._values.std())
        degrees = sum(
            np.array([len(factor.roots) for factor in factors])[places]
            for factors, places in zip(self._factors, self._terms.T)
        )
        below_top = np.max(degrees) - degrees
        shells = [self._coefficients * ((below_top == k) & (degrees > 0)) for k in range(4)]
        parts = np.abs(self._sum(np.array(shells), self._points))
        top, lower = parts[:2].sum(axis=0), parts[2:].sum(axis=0)
        return np.asarray(top * min(1, 2 * top.mean() / (lower.mean() or 1e-300)))

    @cached_property
    def draws(self) -> Array:
        """Equally likely values, in ascending order. Scattered samples stand for themselves."""
        return np.sort(self._values)

    def quantile(self, probability: ArrayLike) -> Any:
        return np.quantile(self.draws, np.asarray(probability), method="hazen")

    def probability(self, *, above: float | None = None, below: float | None = None) -> float:
        """That the quantity is above one limit, below the other, or between both."""
        if above is None and below is None:
            raise TypeError("expected a limit: above, below or both")
        lower, upper = -np.inf if above is None else above, np.inf if below is None else below
        if not lower < upper:
            raise ValueError(f"expected numbers with above < below, but they are {above} and {below}")
        # A value that equals a limit but for round-off has not passed it.
        tie = 1e-9 * (self._greatest - self._least) + 1e-14 * max(abs(self._least), abs(self._greatest))
        inside = (self._values > lower + tie) & (self._values < upper - tie)
        rare = min(inside.sum(), (~inside).sum())
        limits = [limit for limit in (above, below) if limit is not None]
        unsure = sum(np.sum(np.abs(self._values - limit) < self._errors - tie) for limit in limits) / 2
        if unsure > min(0.25 * max(rare, 10), 0.02 * inside.size):
            message = f"this probability may be off by {unsure / inside.size:.1g}, since {self.name} is not known well"
            message += ' enough near the limit; use uq.method = "adaptive" with a lower uq.tolerance'
            warnings.warn(message, SkpWarning, stacklevel=2)
        elif self._samples.size and rare < 10:
            message = f"only {rare} of {inside.size} samples lie on one side of this limit, so the probability is rough"
            warnings.warn(message + "; use more samples", SkpWarning, stacklevel=2)
        elif 0 < rare < 10 or (
            0 < rare < 0.01 * inside.size and not all(self._least <= x <= self._greatest for x in limits)
        ):
            message = "this limit lies so far out that the probability is only the surrogate's guess"
            warnings.warn(message, SkpWarning, stacklevel=2)
        return float(inside.mean())
