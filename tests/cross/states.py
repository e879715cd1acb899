"""Initial states for a draw, as the tables of `[initial]`: waves, jumps, and exact equilibria.

A state that needs its own field strength or amplitude notes them in the draw, since the limits follow from them.
"""

from math import pi


def wave(draw, axis, odd=False):
    """One wavelength and its derivative. At a boundary it is even, or odd if it is a velocity across it."""
    k = 2 * pi / draw.length[axis]
    phase = draw.dice.uniform(0, 2 * pi) if "periodic" in draw.ends[axis] else odd * pi / 2
    return f"cos({k}*{axis} + {phase})", f"(-{k}*sin({k}*{axis} + {phase}))"


def ripple(draw, across=None):
    return " * ".join(wave(draw, axis, axis == across)[0] for axis in draw.axes)


def plasma(draw, density, temperature, velocity, fields=None):
    """A neutral plasma whose species move together."""
    flow = {f"u{axis}": value for axis, value in velocity.items()}
    tables = {
        one.name: {"density": f"{one.density} * ({density})", "temperature": draw.times("temperature", temperature)}
        | flow
        for one in draw.species
    }
    return tables | ({"fields": fields} if fields else {})


def uniform_field(draw, through_walls):
    """In any direction that the species can feel."""
    if not draw.magnetized:
        return {}
    axes = [axis for axis in "xyz" if through_walls or "periodic" in draw.ends.get(axis, ["periodic"])]
    signed = {axis: draw.dice.choice((-1, 1)) * draw.dice.uniform(0.3, 0.7) for axis in axes}
    return {f"B{axis}": draw.magnetic * signed[axis] for axis in (axes if draw.dof == 3 else "z")}


def bearable(draw):
    """The change in density that a lone species on its background can bear, without leaving its velocity grid."""
    return min(1, draw.debye_length) if draw.background else 1


def waves(draw):
    size = draw.times("amplitude", draw.amplitude)
    velocity = {axis: f"{size} * {draw.flow * 5} * {ripple(draw, axis)}" for axis in "xyz"[: draw.dof]}
    density, temperature = f"1 + {size} * {bearable(draw)} * {ripple(draw)}", f"1 + {size} * {ripple(draw)}"
    fields = uniform_field(draw, through_walls=False)
    tables = plasma(draw, density, temperature, velocity, fields)
    if draw.light and fields:
        # The lightest charges carry the current of the ripple in Bz, J = (skin depth)² curl B.
        carrier = draw.species[:2][-1]
        height = draw.amplitude * min(draw.magnetic, 0.2 / draw.skin_depth**2)
        shape, slope = wave(draw, "x")
        fields["Bz"] = f"{fields['Bz']} + {height} * {shape}"
        current = f"{-height * draw.skin_depth**2} * {slope}"
        tables[carrier.name]["uy"] += f" + {current} / ({carrier.charge} * {tables[carrier.name]['density']})"
    return tables


def jumps(draw):
    """A slab or a rectangle in another gas, down to near vacuum, with flows that meet or part."""
    dice = draw.dice
    spans = [(axis, dice.uniform(-0.2, 0.3), dice.uniform(0.55, 0.8)) for axis in draw.axes]
    inside = " && ".join(f"{low} < {axis} / {draw.length[axis]} < {high}" for axis, low, high in spans)
    thin = dice.choice((dice.uniform(0.1, 1), dice.decades(1e-12, 0.1)))
    thin = 1 - 0.3 * bearable(draw) * (1 - thin) if draw.background else thin
    flows = {axis: [draw.flow * dice.uniform(-1, 1) for _ in range(2)] for axis in "xyz"[: draw.dof]}
    velocity = {axis: draw.times("amplitude", f"({inside}) ? {a} : {b}") for axis, (a, b) in flows.items()}
    fields = uniform_field(draw, through_walls=True)
    if draw.light and fields and thin > 0.1:
        fields["Bz"] = f"{fields['Bz']} * (({inside}) ? 1 : {1 - dice.random() * min(1, draw.skin_depth / draw.cell)})"
    return plasma(draw, f"({inside}) ? 1 : {thin}", f"({inside}) ? 1 : {dice.uniform(0.8, 1.2)}", velocity, fields)


def any_state(draw):
    return jumps(draw) if draw.rough else waves(draw)


def uniform_drift(draw, noise):
    """Along the walls, and across any magnetic field with E = -u x B."""
    walls = [axis for axis in draw.axes if "reflect" in draw.ends[axis]]
    u = {axis: draw.flow * draw.dice.uniform(-1, 1) * (axis not in walls) for axis in "xyz"[: draw.dof]}
    fields = uniform_field(draw, through_walls=False)
    if draw.background and draw.light:  # Its drift would be a current.
        u = dict.fromkeys(u, 0)
    if fields and not draw.light:  # Poisson's equation leaves no uniform E along the mesh.
        u = {axis: value * (axis == "x" and draw.axes == "x") for axis, value in u.items()}
    for a, b, c in ("xyz", "yzx", "zxy") if fields else ():
        if draw.light or a not in draw.axes:
            fields[f"E{a}"] = u.get(c, 0) * fields.get(f"B{b}", 0) - u.get(b, 0) * fields.get(f"B{c}", 0)
    scatter = "1234.5 * x^2" + " + 987.6 * x * y + 345.6 * y^2" * (len(draw.axes) - 1)
    return plasma(draw, 1, f"1 + {noise} * sin({scatter})", u, fields)


def contact(draw):
    """A jump in density at rest and at uniform pressure."""
    density = f"(0.3 < x < 0.7 ? 1 : {draw.dice.uniform(0.8, 0.9) if draw.grids > 1 else draw.dice.uniform(0.7, 0.9)})"
    return plasma(draw, f"{density} * 1.1", f"0.9 / {density}", {})


def force_free(draw):
    """B turns along x at constant strength, and the electrons' current runs along it."""
    strength = min(draw.magnetic, 0.05 / draw.skin_depth**2)
    draw.magnetic, draw.amplitude = strength, strength * draw.skin_depth
    tables = plasma(draw, 1, 1, {}, {"By": f"{strength} * sin(2*pi*x)", "Bz": f"{strength} * cos(2*pi*x)"})
    speed = -2 * pi * strength * draw.skin_depth**2 / draw.species[1].density
    tables["electron"] |= {"uy": f"{speed} * sin(2*pi*x)", "uz": f"{speed} * cos(2*pi*x)"}
    return tables


def pressure_balance(draw):
    """The pressures of plasma and Bz sum to a constant, and each species has its diamagnetic drift T n' / (q n B)."""
    size = min(0.1, 0.03 / draw.skin_depth)
    draw.magnetic, draw.amplitude = 1 / draw.skin_depth, size
    shape, slope = wave(draw, "x")
    density, field = f"1 + {size} * {shape}", f"sqrt(1 - {4 * size} * {shape}) / {draw.skin_depth}"
    tables = plasma(draw, density, 1, {}, {"Bz": field})
    for one in draw.species:
        tables[one.name]["uy"] = f"{size / one.charge} * {slope} / (({density}) * {field})"
    return tables
