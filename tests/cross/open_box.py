"""Draws walls, sources and a varying collision frequency for a case."""

WALLS = ("absorbing", "diffuse", "inflow", "emitting")
SOURCES = ("applied-field", "antenna", "acceleration", "injection", "sponge")


class OpenBox:
    def __init__(self, draw):
        self.draw, self.dice = draw, draw.dice
        self.walls, self.sources = {}, {}
        self.heavy = max(one.mass for one in draw.species) ** -0.5
        for axis, ends in draw.ends.items():
            for side in range(2):
                if ends[side] != "periodic" and self.dice.chance(0.75):
                    ends[side] = f"{axis}{side}"
                    self.walls[ends[side]] = self.wall(axis)
        possible = [kind for kind in SOURCES if {"applied-field": draw.charged, "antenna": draw.light}.get(kind, True)]
        for kind in self.dice.sample(possible, self.dice.randint(0 if self.walls else 1, 2)):
            self.sources[kind.replace("-", "_")] = {"type": kind} | getattr(self, kind.replace("-", "_"))()
        self.frequency = None
        if draw.collides and self.dice.chance(0.4):
            self.frequency = f"{draw.collisions_per_step / draw.step} * {self.wave()}"

    def wave(self, mean=1):
        """Smooth, periodic in the box, and slow beside the step."""
        places = "".join(f" + 2*pi*{axis}/{self.draw.length[axis]}" for axis in self.draw.axes)
        return f"({mean} + 0.1*sin({self.dice.uniform(0, 6)} + {0.1 / self.draw.step}*t{places}))"

    def uncertain(self, value):
        return f"xi * {value}" if self.draw.method and self.dice.chance(0.5) else value

    def wall(self, axis):
        draw, kind = self.draw, self.dice.choice(WALLS)
        table = {"type": kind}
        if kind != "absorbing":
            table["temperature"] = self.uncertain(f"1.1*{self.wave()}")
        if kind == "diffuse":
            table["accommodation"] = self.dice.choice((1, 0.7))
            if draw.dof > 1:
                table["uy" if axis == "x" else "ux"] = self.uncertain(0.2 * self.heavy)
        if kind == "inflow":
            table[f"u{axis}"] = 0.1 * self.heavy
            table |= {one.name: {"density": f"{one.density}*{self.wave()}"} for one in draw.species}
        if kind == "emitting":
            table |= {"emitted": min(draw.species, key=lambda one: one.mass).name, "yield": self.uncertain(0.3)}
        if len(draw.species) > 1 and self.dice.chance(0.2):
            table["ion"] = {"type": self.dice.choice(("reflect", "outflow", "fixed"))}
        if draw.charged and not draw.light and self.dice.chance(0.5):
            table["potential"] = self.uncertain(f"3*{self.wave(0)}")
        return table

    def applied_field(self):
        table = {"Ex": self.uncertain(f"3*{self.wave(0)}")}
        if self.draw.dof > 1:
            table["Bz"] = f"{0.1 * self.draw.lightest / self.draw.step}*{self.wave()}"
        return table

    def antenna(self):
        size = min(self.draw.debye_length**2 / self.draw.end, 0.1 * self.heavy)
        return {f"J{axis}": self.uncertain(f"{size}*{self.wave(0)}") for axis in "xyz"[: self.draw.dof]}

    def acceleration(self):
        return {"ax": self.uncertain(f"{0.1 * min(self.heavy**2, self.heavy / self.draw.end)}*{self.wave()}")}

    def injection(self):
        neutral = [one.name for one in self.draw.species[:2]] if len(self.draw.species) > 1 else []
        rate = 0 if self.draw.background else 0.2 / self.draw.end
        return {"rate": self.uncertain(f"{rate}*{self.wave()}"), "temperature": 1.1, "species": neutral or "ion"}

    def sponge(self):
        table = {"frequency": self.uncertain(f"{self.dice.decades(1e-3, 1) / self.draw.step}*{self.wave()}")}
        return table | {"fields": self.draw.light and self.dice.chance(0.5)}

    def add_to(self, tables):
        if self.frequency:
            del tables["collision"]["knudsen"]
            tables["collision"] |= {"law": "constant", "frequency": self.draw.times("knudsen", self.frequency)}
        return tables | {"boundary": self.walls, "source": self.sources}

    def components(self):
        return {f"open box {table['type']}" for table in [*self.walls.values(), *self.sources.values()]}
