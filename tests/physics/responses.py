"""Responses whose mean and deviation have closed forms.

Each shows in two ways: as the mass of a gas whose density it is,
which the initial state gives away; and as the momentum that a field gives a gas whose charge it is."""

import cmath
import tempfile
from dataclasses import dataclass
from math import atan, cos, erf, exp, pi, prod, sin, sqrt

from harness import DATA, run

AT_REST = DATA / "statistics" / "gas_at_rest.toml"
UNIT = "distribution = 'uniform', lower = 0, upper = 1"
NORMAL = "distribution = 'normal', mean = 0, std = 1"
PUSH = 1e-5
METHODS = ("galerkin", "collocation", "sparse-grid", "quasi-monte-carlo", "adaptive")


@dataclass
class Response:
    """`formula` is in z0, z1, …; `first` and `second` are its mean and that of its square. `lift` makes it positive."""

    kind: str
    formula: str
    inputs: list
    first: float
    second: float
    lift: float = 1

    @property
    def mean(self):
        return self.lift + self.first

    @property
    def deviation(self):
        return sqrt(self.second - self.first**2)

    def settings(self, way="mass"):
        inputs = {f"random.z{i}": f"{{ {one} }}" for i, one in enumerate(self.inputs)}
        value = f"{self.lift} + ({self.formula})"
        if way == "mass":
            return inputs | {"initial.gas.density": value}
        # The Debye length is so long that the field stays as it is.
        field = {"field.type": "phm", "plasma.light_speed": 1, "plasma.debye_length": 1e6}
        field |= {"initial.fields.Ex": PUSH / 0.1}
        return inputs | field | {"species.gas.charge": value, "plasma.background": "neutralizing"}

    def error(self, result, way="mass"):
        """The larger of those in the mean and the deviation, over the deviation."""
        column, unit = ("gas_mass", 1) if way == "mass" else ("momentum_x", PUSH)
        mean, deviation = (result.history[f"{column}_{kind}"][-1] / unit for kind in ("mean", "std"))
        return max(abs(mean - self.mean), abs(deviation - self.deviation)) / self.deviation


# Factors in a uniform Z on [0, 1]: the formula, its mean, and the mean of its square.
def growth(rate):
    return f"exp({rate}*Z)", (exp(rate) - 1) / rate, (exp(2 * rate) - 1) / (2 * rate)


def lorentzian(place, width):
    ends = ((1 - place) / width, place / width)
    first = width * sum(atan(u) for u in ends)
    return f"1/(1 + ((Z - {place})/{width})^2)", first, first / 2 + width * sum(u / (1 + u * u) for u in ends) / 2


def gaussian(place, width):
    def mean(w):
        return w * sqrt(pi) / 2 * (erf((1 - place) / w) + erf(place / w))

    return f"exp(-((Z - {place})/{width})^2)", mean(width), mean(width / sqrt(2))


def tent(place, rate):
    def mean(r):
        return (2 - exp(-r * place) - exp(-r * (1 - place))) / r

    return f"exp(-{rate}*abs(Z - {place}))", mean(rate), mean(2 * rate)


def ramp(place):
    return f"max(0, Z - {place})", (1 - place) ** 2 / 2, (1 - place) ** 3 / 3


def cut(place, rate):
    def mean(r):
        return (exp(r * place) - 1) / r

    return f"(Z < {place} ? exp({rate}*Z) : 0)", mean(rate), mean(2 * rate)


def product(kind, *factors):
    formula = " * ".join(one[0].replace("Z", f"z{i}") for i, one in enumerate(factors))
    return Response(kind, formula, [UNIT] * len(factors), *(prod(one[k] for one in factors) for k in (1, 2)))


def total(kind, *terms):
    formula = " + ".join(one[0].replace("Z", f"z{i}") for i, one in enumerate(terms))
    first, variance = sum(one[1] for one in terms), sum(one[2] - one[1] ** 2 for one in terms)
    return Response(kind, formula, [UNIT] * len(terms), first, variance + first**2)


def wave(phase, *numbers):
    def mean(n):
        return (cmath.exp(1j * n * phase) * prod((cmath.exp(1j * n * k) - 1) / (1j * n * k) for k in numbers)).real

    formula = f"cos({phase} + " + " + ".join(f"{k}*z{i}" for i, k in enumerate(numbers)) + ")"
    return Response("oscillating", formula, [UNIT] * len(numbers), mean(1), (1 + mean(2)) / 2, 2)


def ishigami():
    variance = 49 / 8 + pi**4 / 50 + pi**8 / 1800 + 1 / 2
    inputs = ["distribution = 'uniform', lower = '-pi', upper = 'pi'"] * 3
    return Response("oscillating", "sin(z0) + 7*sin(z1)^2 + 0.1*z2^4*sin(z0)", inputs, 3.5, variance + 3.5**2, 20)


def above(z):
    return (1 - erf(z / sqrt(2))) / 2


TWO_OF_EIGHT = product("smooth", growth(0.01), growth(2), *[growth(0.01)] * 4, growth(-1.5), growth(0.01))
CLIPPED = 1 - 4 * exp(-2) / sqrt(2 * pi) + 6 * above(2)
SKEWED = "distribution = 'beta', alpha = 2, beta = 5"

RESPONSES = [
    product("smooth", growth(1)),
    product("smooth", growth(6)),
    Response("smooth", "exp(0.8*z0)", [NORMAL], exp(0.32), exp(1.28), 0),
    Response("smooth", "exp(-z0)", ["distribution = 'gamma', shape = 2, scale = 1"], 1 / 4, 1 / 9),
    Response("smooth", "sqrt(z0)", [UNIT], 2 / 3, 1 / 2),
    Response("smooth", "z0^3", [SKEWED], 1 / 21, 1 / 132),
    product("smooth", growth(2), growth(-1)),
    Response("smooth", "exp(0.3*z0 + 0.2*z1 - 0.1*z2)", [NORMAL] * 3, exp(0.07), exp(0.28), 0),
    product("smooth", *(growth(1 / k) for k in range(1, 6))),
    TWO_OF_EIGHT,
    product("smooth", *[growth(0.4)] * 8),
    wave(0.3, 4),
    Response("oscillating", "cos(10*z0 - 5)", [UNIT], sin(5) / 5, 1 / 2 + sin(10) / 20, 2),
    wave(1, 45),
    Response("oscillating", "cos(2*z0)", [NORMAL], exp(-2), (1 + exp(-8)) / 2, 2),
    wave(0.5, 9, 5),
    ishigami(),
    wave(cos(1), 3, 2, 1.5, 1),
    wave(2, *(2 / k for k in range(1, 9))),
    product("peaked", lorentzian(0.37, 0.2)),
    product("peaked", lorentzian(0.81, 0.02)),
    product("peaked", gaussian(0.42, 0.03)),
    product("peaked", gaussian(0.3, 0.15), gaussian(0.6, 0.2)),
    product("peaked", *(lorentzian(0.2 * k, 0.4) for k in range(1, 4))),
    product("peaked", *(gaussian(0.1 * k, 0.4 * k) for k in range(1, 7))),
    product("kinked", tent(0.31, 3)),
    product("kinked", ramp(0.85)),
    Response("kinked", "abs(z0)", [NORMAL], sqrt(2 / pi), 1),
    Response("kinked", "min(max(z0, -2), 2)", [NORMAL], 0, CLIPPED, 10),
    Response("kinked", "abs(z0 - z1)", [UNIT] * 2, 1 / 3, 1 / 6),
    Response("kinked", "max(z0, max(z1, z2))", [UNIT] * 3, 3 / 4, 3 / 5),
    product("kinked", *(tent(0.2 * k - 0.07, 3 / k) for k in range(1, 5))),
    total("kinked", *(ramp(0.1 * k) for k in range(1, 9))),
    product("jumping", cut(0.62, 1)),
    Response("jumping", "z0 > 0.985 ? 1 : 0", [UNIT], 0.015, 0.015),
    Response("jumping", "z0 > 0.5 ? 1 : 0", [NORMAL], above(0.5), above(0.5)),
    product("jumping", cut(0.7, 1), cut(0.45, -1)),
    Response("jumping", "z0^2 + z1^2 < 0.7 ? 1 : 0", [UNIT] * 2, 0.7 * pi / 4, 0.7 * pi / 4),
    Response("jumping", "z0 + z1 + z2 + z3 > 1 ? 1 : 0", [NORMAL] * 4, above(0.5), above(0.5)),
    product("jumping", cut(0.55, 1), *[growth(0.2)] * 7),
]


def affordable(response, method):
    """Tensor grids grow too fast with the inputs."""
    return len(response.inputs) <= {"galerkin": 3, "collocation": 4}.get(method, 8)


def solve(response, settings, way="mass"):
    """The true error, whether skp doubted that quantity or the statistics as a whole, and run.toml."""
    with tempfile.TemporaryDirectory() as folder:
        result = run(AT_REST, folder, response.settings(way) | settings)
        name = "gas_mass" if way == "mass" else "momentum_x"
        doubts = [warning for warning in result.report["warnings"] if "should not be trusted" in warning]
        doubted = any(name in doubt or " more should" in doubt or "statistics should" in doubt for doubt in doubts)
        return response.error(result, way), doubted, result.report
