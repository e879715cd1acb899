"""Exact and linear solutions of the two-fluid equations, for the tests of the stiff step."""

import numpy as np


def pair_frequency(knudsen, density, variance_a, variance_r):
    """The hard-sphere frequency of docs/collisions.md. The variances are T / m."""
    return 4 / (3 * np.sqrt(2 * np.pi) * knudsen) * density * np.sqrt(2 * variance_a + 2 * variance_r)


def alfven_frequency(mass_ratio, gyroradius, light_speed, k):
    """The slowest root for a circularly polarized wave along B = 1, at unit density and permeability."""
    w = np.polynomial.Polynomial([0, 1])
    ion, electron = w * gyroradius - 1, w * gyroradius / mass_ratio + 1
    roots = ((k**2 - w**2 / light_speed**2) * ion * electron + w**2 * (1 + 1 / mass_ratio)).roots()
    return min(root.real for root in roots if root.real > 0)


def resistive_mode(mass_ratio, gyroradius, light_speed, knudsen, k, time, temperature=0.5):
    """The amplitudes of By / sin kx and Ez / cos kx, from By = 1 with the electrons carrying its current."""
    masses = np.array([1, 1 / mass_ratio])
    variances = temperature / masses
    pair = pair_frequency(knudsen, 1, *variances)
    drag = 2 * pair * masses[::-1] / masses.sum()
    own = pair + np.array([pair_frequency(knudsen, 1, v, v) for v in variances])
    viscous = k**2 * variances / own
    kick, permittivity = np.array([1, -1]) / (masses * gyroradius), gyroradius / light_speed**2
    matrix = np.array(
        [
            [0, -k, 0, 0],
            [light_speed**2 * k, 0, -1 / permittivity, 1 / permittivity],
            [0, kick[0], -drag[0] - viscous[0], drag[0]],
            [0, kick[1], drag[1], -drag[1] - viscous[1]],
        ]
    )
    rates, modes = np.linalg.eig(matrix)
    state = modes @ (np.exp(rates * time) * np.linalg.solve(modes, [1, 0, 0, -gyroradius * k]))
    return state[:2].real


def shock_behind_wall(speed, temperature, index=5 / 3):
    """The density, and the front's speed, when a gas of unit density and mass runs into a wall."""
    half = (index + 1) / 4 * speed
    relative = half + np.sqrt(half**2 + index * temperature)
    return relative / (relative - speed), relative - speed
