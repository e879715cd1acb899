"""Independent answers, and the fits that compare a run with them."""

import numpy as np

# Frequency and growth rate of Landau damping at k = 0.5 by Knudsen number: roots of the dispersion relation of the
# linearized Vlasov-Poisson system, with the one-velocity BGK operator that keeps mass, momentum and energy.
LANDAU_ROOTS = {None: (1.41566, -0.15336), 100: (1.41400, -0.15078), 10: (1.40117, -0.13160), 1: (1.35018, -0.06303)}


def fit_wave(time, energy, start, end):
    """The frequency and growth rate of a wave's amplitude, from the peaks of its energy."""
    level = np.log(energy)
    inner = np.arange(1, len(time) - 1)
    peaks = inner[(level[inner] > level[inner - 1]) & (level[inner] > level[inner + 1])]
    peaks = peaks[(time[peaks] > start) & (time[peaks] < end)]
    slope, curvature = (level[peaks + 1] - level[peaks - 1]) / 2, level[peaks + 1] - 2 * level[peaks] + level[peaks - 1]
    times = time[peaks] - slope / curvature * (time[1] - time[0])
    heights = level[peaks] - slope**2 / (2 * curvature)
    return np.pi / np.polyfit(np.arange(len(times)), times, 1)[0], np.polyfit(times, heights, 1)[0] / 2


def growth_rate(time, energy, start, end):
    inside = (time >= start) & (time <= end)
    return np.polyfit(time[inside], np.log(energy[inside]), 1)[0] / 2


def electrostatic_root(k, beams, guess):
    """A root of 1 = sum of w^2 / k^2 * integral of f'(v) / (v - omega / k), for Maxwellian beams given as
    (plasma frequency squared, drift, thermal speed). The integral runs below the pole, as Landau's contour does."""

    def dielectric(omega):
        total = 1
        for strength, drift, thermal in beams:
            pole = (omega / k - drift) / thermal
            s = np.linspace(-12, 12, 4001) + 1j * min(pole.imag - 0.5, 0)
            integral = np.sum(-s * np.exp(-s * s / 2) / (s - pole)) * (s[1] - s[0]) / np.sqrt(2 * np.pi)
            total -= strength / (k * thermal) ** 2 * integral
        return total

    omega = complex(guess)
    for _ in range(50):
        omega -= dielectric(omega) * 1e-6 / (dielectric(omega + 1e-6) - dielectric(omega))
    return omega


def sod_density(speed, left, right, gamma=5 / 3):
    """The exact density at x / t = speed, for a gas at rest with (density, pressure) left and right."""
    (rho_l, p_l), (rho_r, p_r) = left, right
    sound, mu = np.sqrt(gamma * p_l / rho_l), (gamma - 1) / (gamma + 1)

    def behind_fan(p):
        return 2 * sound / (gamma - 1) * (1 - (p / p_l) ** ((gamma - 1) / (2 * gamma)))

    low, high = p_r, p_l
    for _ in range(60):
        p = (low + high) / 2
        behind_shock = (p - p_r) * np.sqrt((1 - mu) / (rho_r * (p + mu * p_r)))
        low, high = (p, high) if behind_fan(p) > behind_shock else (low, p)
    u, shocked = behind_fan(p), rho_r * (p + mu * p_r) / (p_r + mu * p)
    fan = rho_l * np.clip(1 - mu - mu * speed / sound, 0, 1) ** (2 / (gamma - 1))
    return np.select(
        [speed < u, speed < u * shocked / (shocked - rho_r)],
        [np.maximum(fan, rho_l * (p / p_l) ** (1 / gamma)), shocked],
        rho_r,
    )


def floating_potential(secondaries, mass_ratio=400, length=40, flux=0.5):
    """From the middle of a slab to its wall, by Tonks and Langmuir's plasma-sheath equation: ions are born at rest,
    evenly, and fall freely among Boltzmann electrons. `flux` is that of the ions at the wall, over the speed of sound.

    It marches outwards from a guess of the density in the middle, until the two fluxes to a wall would balance."""
    step, source = length / 400, flux / length

    def march(density):
        eta = [0.0, (source * np.pi * step / 2 / density) ** 2 / 2]
        while True:
            low, high = eta[-1] * (1 + 1e-12), 2 * eta[-1] + 4 * eta[1]
            for _ in range(30):
                new = (low + high) / 2
                speeds = np.sqrt(2 * (new - np.array([*eta, new])))
                ions = source * step * np.sum(2 / (speeds[1:] + speeds[:-1]))
                too_high = (new - 2 * eta[-1] + eta[-2]) / step**2 > ions - density * np.exp(-new)
                low, high = (low, new) if too_high else (new, high)
            eta.append(new)
            place = step * (len(eta) - 1)
            balance = np.log((1 - secondaries) * density * np.sqrt(mass_ratio / (2 * np.pi)) / (source * place))
            if new > balance:
                return place, balance

    density = 1
    for _ in range(4):
        place, drop = march(density)
        density *= length / place
    return drop
