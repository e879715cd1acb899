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


E, EPS0, M_E, M_P, C = 1.602176634e-19, 8.8541878188e-12, 9.1093837139e-31, 1.67262192595e-27, 299792458
SPITZER_HARM = {1: 0.582, 4: 0.785}


def coulomb_strength(logarithm, charges=1):
    return charges**2 * E**4 * logarithm / (4 * np.pi * EPS0**2)


def integrate(rate, start, end, steps=2000):
    """The classical Runge-Kutta method."""
    y, h = np.array(start, float), end / steps
    for _ in range(steps):
        k1 = rate(y)
        k2 = rate(y + h / 2 * k1)
        k3 = rate(y + h / 2 * k2)
        y = y + h / 6 * (k1 + 2 * k2 + 2 * k3 + rate(y + h * k3))
    return y


def hydrogen_temperatures(time):
    """Spitzer's equilibration, in eV, for the shipped case."""

    def rate(t):
        strength = 2 * np.sqrt(2 * M_E * M_P / np.pi) / 3 * coulomb_strength(10) * 1e20
        return strength * (t[::-1] - t) / (E * (M_E * t[1] + M_P * t[0])) ** 1.5

    return integrate(rate, (20, 5), time)


def spitzer_conductivity(charge):
    """For the shipped case."""
    frequency = np.sqrt(2) * coulomb_strength(10, charge) * 1e20 / charge / (3 * np.sqrt(np.pi * M_E) * (10 * E) ** 1.5)
    return SPITZER_HARM[charge] * 32 / (3 * np.pi) * 1e20 * E**2 / (M_E * frequency)


def isotropization(along, across):
    """dT/dt across, for a bi-Maxwellian of unit mass, density and Coulomb strength."""
    a = across / along - 1
    shape = (-3 + (a + 3) * np.arctan(np.sqrt(a)) / np.sqrt(a)) / a**2
    return -(across - along) * shape / (2 * np.sqrt(np.pi) * along**1.5)


def collisional_landau(model, dof, frequency, end, k=0.5, modes=160):
    """E over its start, at every tenth of the time, from the linear equations in Hermite polynomials. The second half
    of the state is the energy of the other two components, if there are any."""
    n = np.arange(modes)
    ladder = np.diag(np.sqrt(n[1:]), 1)
    system = np.kron(np.eye(2), -1j * k * (ladder + ladder.T))
    system[1, 0] -= 1j / k

    def along(weights):
        vector = np.zeros(2 * modes)
        vector[list(weights)] = list(weights.values())
        return np.outer(vector, vector) / (vector @ vector)

    across = np.sqrt(2 * (dof - 1))
    moved = np.eye(2 * modes) - along({0: 1}) - along({1: 1}) - along({2: np.sqrt(2), modes: across})
    stress, heat = along({2: across, modes: -np.sqrt(2)}), along({3: np.sqrt(6), modes + 1: across})
    rates = {"dougherty": moved * np.tile(n, 2), "es-bgk": (2 * moved + stress) / 3, "shakhov": moved - heat / 3}[model]
    system -= frequency * rates
    step = np.linalg.matrix_power(
        sum(np.linalg.matrix_power(system * 0.1 / 64, j) / [1, 1, 2, 6, 24][j] for j in range(5)), 64
    )
    state, field = np.eye(2 * modes)[0], []
    for _ in range(round(10 * end) + 1):
        field.append(abs(state[0]))
        state = step @ state
    return np.array(field)
