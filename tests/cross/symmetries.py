"""Changes of a case that the equations do not notice. Each returns the new case, and the way back for its results."""

import re
from copy import deepcopy

import numpy as np


def times(value, factor):
    return f"{factor} * ({value})" if isinstance(value, str) else factor * value


def profiles(case):
    """The tables that hold expressions in x, y and t."""
    outer = [table for name in ("initial", "boundary", "source") for table in case.get(name, {}).values()]
    outer = [table for table in outer if isinstance(table, dict)]
    inner = [entry for table in outer for entry in table.values() if isinstance(entry, dict)]
    return [case["collision"], *outer, *inner]


def substitute(case, **coordinates):
    for table in profiles(case):
        for key, value in table.items():
            if isinstance(value, str):
                table[key] = re.sub(r"\b[xyt]\b", lambda found: coordinates.get(found[0], found[0]), value)


def multiply(tables, factors):
    for table in tables:
        for key in table.keys() & factors.keys():
            table[key] = times(table[key], factors[key])


def signs(name, polar, axial):
    """For a vector's components; a deviation has none."""
    return 1 if name.endswith("_std") else np.array(axial if name.startswith("B_") else polar)


def is_vector(name):
    return name.split("_")[-2] in ("velocity", "E", "B")


def mirrored(original):
    """x -> 1 - x. B is an axial vector."""
    case = deepcopy(original)
    case["mesh"]["x"]["boundary"].reverse()
    substitute(case, x="(1 - x)")
    multiply(profiles(case), dict.fromkeys(("ux", "ax", "Jx", "Ex", "By", "Bz"), -1))

    def back(name, values):
        return values[::-1] * (signs(name, (-1, 1, 1), (1, -1, -1)) if is_vector(name) else 1)

    return case, back


def turned(original):
    """x <-> y, which is a reflection too."""
    case = deepcopy(original)
    case["mesh"] = {"x": case["mesh"]["y"], "y": case["mesh"]["x"]}
    substitute(case, x="y", y="x")
    for table in profiles(case):
        swapped = {re.sub("^([uaJEB])([xy])$", lambda m: m[1] + "xy"[m[2] == "x"], key): table[key] for key in table}
        table.clear()
        table.update(swapped)
    multiply(profiles(case), dict.fromkeys(("Bx", "By", "Bz"), -1))

    def back(name, values):
        values = values.swapaxes(0, 1)
        return values[..., [1, 0, 2]] * signs(name, 1, -1) if is_vector(name) else values

    return case, back


def rescaled(original, length, time, mass, density, field):
    """In other units. `field` multiplies B."""
    case, speed = deepcopy(original), length / time
    factors = {"density": density, "temperature": mass * speed**2, "velocity": speed, "E": field * speed, "B": field}
    factors["pressure"] = density * factors["temperature"]
    substitute(case, x=f"(x / {length})", y=f"(y / {length})", t=f"(t / {time})")
    factors |= {"frequency": 1 / time, "rate": density / time, "potential": factors["E"] * length}
    vectors = {"u": speed, "a": speed / time, "J": density * speed, "E": factors["E"], "B": field}
    multiply(profiles(case), factors | {name + axis: vectors[name] for name in vectors for axis in "xyz"})
    multiply(case["mesh"].values(), {"upper": length})
    for species in case["species"].values():
        multiply([species], {"mass": mass})
        multiply([grid for grid in species.values() if isinstance(grid, dict)], {"lower": speed, "upper": speed})
    multiply([case["time"]], {"end": time, "max_step": time})
    multiply([case["collision"]], {"knudsen": density * length})
    plasma = {"gyroradius": field * time / mass, "debye_length": (density * mass) ** 0.5 / field, "light_speed": speed}
    multiply([case.get("plasma", {})], plasma)
    return case, lambda name, values: values / factors[name.split("_")[-2]]
