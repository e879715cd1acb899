"""Draws the components, grids and scales of a small case.

The units make the box, the first species' mass, and the density and temperature all about 1, and `gyroradius` 1.
Rates are drawn by their product with the step, which is what decides the regime.
"""

from dataclasses import dataclass
from math import ceil, log10, pi, prod, sqrt
from random import Random

from .open_box import OpenBox

FLUXES = ("kcu", "ugks", "semi-lagrangian")
COLLISIONS = ("none", "aap-bgk", "es-bgk", "dougherty")
FIELDS = ("none", "poisson", "phm")
BOUNDARIES = ("periodic", "outflow", "fixed", "reflect")
METHODS = {
    "galerkin": {"order": 2, "points": 3},
    "collocation": {"order": 2, "points": 3},
    "sparse-grid": {"level": 1},
    "quasi-monte-carlo": {"samples": 16},
}
# Each has about the mean 1 and the deviation 0.03.
DISTRIBUTIONS = {
    "uniform": {"lower": 0.95, "upper": 1.05},
    "normal": {"mean": 1, "std": 0.03},
    "lognormal": {"log_mean": 0, "log_std": 0.03},
    "beta": {"alpha": 2, "beta": 3, "lower": 0.94, "upper": 1.09},
    "gamma": {"shape": 1000, "scale": 0.001},
}
# Values of f times steps in one run: some hundredths of a second.
WORK = 3e6
FEWEST_STEPS = 5


class Dice(Random):
    def decades(self, least, most):
        return 10 ** self.uniform(log10(least), log10(most))

    def chance(self, probability):
        return self.random() < probability


@dataclass
class Species:
    name: str
    mass: float
    charge: int
    density: float


class Draw:
    """`given` fixes some of the choices, by name."""

    def __init__(self, seed, **given):
        self.dice = Dice(seed)
        self.given = given
        while True:
            self.choose_components()
            self.choose_species()
            self.choose_mesh()
            self.choose_velocity_grids()
            if FEWEST_STEPS * self.work_per_step() <= 0.7 * WORK:
                break
        self.choose_scales()
        self.open_box = OpenBox(self) if given.get("open_box") else None

    def work_per_step(self):
        samples = {None: 1, "quasi-monte-carlo": 16}.get(self.method, 3)
        values = samples * len(self.species) * self.velocity_cells**self.grids * prod(self.cells.values())
        return values * self.given.get("cost", 1) * (2 if self.collision["type"] == "dougherty" else 1)

    def pick(self, name, options):
        return self.dice.choice(self.given.get(name, options))

    def choose_components(self):
        dice = self.dice
        self.rough = self.pick("rough", (False, True))
        self.flux = {"type": self.pick("flux", FLUXES + ("ugks",))}
        self.collision = {"type": self.pick("collision", COLLISIONS)}
        self.field = {"type": self.pick("field", FIELDS + ("phm",))}
        self.method = self.pick("method", (None,) * 4 + ("galerkin",) + tuple(METHODS))
        self.distribution = dice.choice(tuple(DISTRIBUTIONS))
        self.collides, self.charged = self.collision["type"] != "none", self.field["type"] != "none"
        self.light = self.field["type"] == "phm"
        if self.flux["type"] == "kcu":
            self.flux["slope_term"] = dice.chance(0.75)
        elif self.flux["type"] == "ugks":
            self.flux["fluid_step"] = self.collides and dice.chance(0.4)
        else:
            self.flux |= {"order": dice.choice((5, 7, 9, 11)), "positivity": dice.chance(0.4)}
            self.flux |= {"velocity_order": dice.choice((5, 7, 9, 11))} if self.charged else {}
        if self.collision["type"] == "es-bgk":
            self.collision["prandtl"] = dice.choice((2 / 3, 1, 3))
        if self.light and dice.chance(0.3):
            self.field |= {"chi": dice.uniform(0.3, 1.5), "gamma": dice.uniform(0.3, 1.5), "damping": dice.random()}
        choices = ["amplitude", "temperature", "mass"] + ["knudsen"] * self.collides + ["debye"] * self.charged
        self.uncertain = dice.choice(choices) if self.method else None

    def choose_species(self):
        count, ratio = self.pick("species", (1, 2, 2, 3)), self.dice.choice((1, self.dice.decades(1, 1e4)))
        third = Species("impurity", self.dice.decades(0.5, 16), self.dice.choice((0, 2)), self.dice.decades(1e-3, 0.3))
        electrons = 1 + (third.charge * third.density if count == 3 else 0)
        self.species = [Species("ion", 1, 1, 1), Species("electron", 1 / ratio, -1, electrons), third][:count]
        for species in self.species:
            species.charge *= self.charged
        self.lightest = min(species.mass for species in self.species)
        self.background = self.charged and count == 1
        if self.collides and count > 1:
            self.collision["interspecies"] = self.pick("interspecies", (0, 1, 1, self.dice.decades(1e-4, 1)))

    def choose_mesh(self):
        dice = self.dice
        self.axes = "xy"[: self.pick("dimensions", (1, 1, 2))]
        counts = (3, 7, 9, 16, 17, 23, 31, 41) if self.axes == "x" else (3, 5, 7, 8, 9, 11, 13)
        least = self.given.get("least_cells", (0, 0))[len(self.axes) - 1]
        self.cells = {axis: dice.choice([count for count in counts if count >= least]) for axis in self.axes}
        self.length = {"x": 1, "y": dice.uniform(0.7, 1.6)}
        self.ends = {}
        for axis in self.axes:
            lower = self.pick("boundary", BOUNDARIES + ("periodic", "periodic", "reflect"))
            mixed = lower != "periodic" and dice.chance(0.3) and "boundary" not in self.given
            self.ends[axis] = [lower, dice.choice(BOUNDARIES[1:]) if mixed else lower]
        self.cell = min(self.length[axis] / self.cells[axis] for axis in self.axes)
        self.phase_per_cell = 2 * pi / min(self.cells.values())
        self.periodic = all(ends[0] == "periodic" for ends in self.ends.values())
        self.closed = all(end in ("periodic", "reflect") for ends in self.ends.values() for end in ends)

    def choose_velocity_grids(self):
        """Six thermal speeds at the hottest, beyond the flow; under one for a cell, at the coldest start."""
        self.grids = max(len(self.axes), self.pick("grids", (1, 1, 1, 2, 2, 3)))
        self.dof = max(self.grids, self.pick("dof", (1, 2, 3, 3)))
        if self.collision["type"] == "dougherty":
            self.grids = self.dof
        self.flow = self.dice.uniform(0, (3, 1, 0.3)[self.grids - 1]) if self.rough else 0.2
        # Flows of speed u that meet head on are heated by up to about 3 m u² / dof.
        heaviest = max(species.mass for species in self.species)
        self.flow /= sqrt(heaviest)
        hottest = (2 + 3 * heaviest * self.flow**2 / self.dof) if self.rough else 1.3
        self.edge = self.flow * sqrt(heaviest) + 6 * sqrt(hottest)
        spacing = (0.3, 0.6, 0.8)[self.grids - 1] if self.rough else (0.5, 0.7, 0.8)[self.grids - 1]
        self.velocity_cells = ceil(2 * self.edge / spacing) + self.dice.randrange(2)

    def choose_scales(self):
        dice = self.dice
        fastest = self.edge / sqrt(self.lightest)
        self.light_speed = fastest * dice.decades(1, 10) if self.light else 1
        self.cfl = dice.choice((0.8, 0.8, 0.4, 0.9))
        cleaning = max(1.1, self.field.get("chi", 1), self.field.get("gamma", 1))
        self.step = 0.9 * self.cfl * self.cell / max(fastest, self.light_speed * cleaning)
        if self.flux["type"] == "semi-lagrangian" and not self.light and not self.given.get("own_step"):
            self.step *= dice.decades(1, 5)
        # Poisson's equation must follow the plasma oscillation; Maxwell's need not.
        self.plasma_phase = dice.decades(1e-2, 1e3 if self.light else 3) if self.charged else 0
        self.debye_length = self.step / (self.plasma_phase * sqrt(self.lightest)) if self.charged else 1
        if self.charged and not self.light:
            cut = min(1, (0.3 if self.given.get("own_step") else 0.9) / self.plasma_phase)
            self.step, self.plasma_phase = cut * self.step, cut * self.plasma_phase
        self.collisions_per_step = dice.decades(*self.given.get("collisions_per_step", (1e-4, 1e5))) * self.collides
        if self.collides:
            self.collision["knudsen"] = self.step / (self.collisions_per_step * sqrt(self.lightest))
        # With light, the field whose pressure is half the plasma's; without, one that turns by 0.4 in a step.
        strong = 1 / (self.debye_length * self.light_speed) if self.light else 0.4 * self.lightest / self.step
        self.magnetized = self.charged and self.dof > 1 and self.pick("magnetized", (True, True, False))
        self.magnetic = strong * dice.decades(0.03, 1) * self.magnetized
        self.skin_depth = self.debye_length * self.light_speed
        self.amplitude = dice.decades(1e-4, 0.1)

        steps = min(WORK / self.work_per_step(), self.given.get("most_steps", 150))
        self.end = self.step * steps * dice.uniform(0.7, 1)
        self.max_step = self.step if self.given.get("own_step") or dice.chance(0.6) else 4 * self.step

    def times(self, name, value):
        """The value, times the random input if that is the uncertain quantity."""
        return f"xi * ({value})" if self.uncertain == name else value

    def case(self, initial):
        """The tables of the case file."""
        tables = {
            "mesh": {
                axis: {"lower": 0, "upper": self.length[axis], "cells": self.cells[axis], "boundary": self.ends[axis]}
                for axis in self.axes
            },
            "species": {species.name: self.species_table(species) for species in self.species},
            "time": {"end": self.end, "max_step": self.max_step},
            "flux": self.flux,
            "collision": dict(self.collision),
            "field": self.field,
            "initial": {"type": "expression"} | initial,
        }
        if self.flux["type"] != "semi-lagrangian" or self.light:
            tables["time"]["cfl"] = self.cfl
        if self.collides:
            tables["collision"]["knudsen"] = self.times("knudsen", self.collision["knudsen"])
        if self.charged:
            tables["plasma"] = {"debye_length": self.times("debye", self.debye_length), "gyroradius": 1}
            tables["plasma"] |= {"light_speed": self.light_speed} if self.light or self.magnetized else {}
            tables["plasma"] |= {"background": "neutralizing"} if self.background else {}
        if self.method:
            tables["random"] = {"xi": {"distribution": self.distribution} | DISTRIBUTIONS[self.distribution]}
            tables["uq"] = {"method": self.method} | METHODS[self.method]
        return self.open_box.add_to(tables) if self.open_box else tables

    def species_table(self, species):
        edge = self.edge / sqrt(species.mass)
        grids = {f"v{axis}": {"lower": -edge, "upper": edge, "cells": self.velocity_cells} for axis in "xyz"}
        table = {"mass": self.times("mass", species.mass), "charge": species.charge, "velocity_dof": self.dof}
        return table | dict(list(grids.items())[: self.grids])

    def components(self):
        """What the draw covers."""
        return {
            *(f"{kind} {getattr(self, kind)['type']}" for kind in ("flux", "collision", "field")),
            *(f"boundary {end}" for ends in self.ends.values() for end in ends),
            f"uq {self.method}",
            f"{len(self.axes)}D",
            f"{len(self.species)} species",
            f"{self.grids} of {self.dof} grids",
            "rough" if self.rough else "smooth",
            *(self.open_box.components() if self.open_box else ()),
        }

    def __str__(self):
        return (
            f"{self.flux['type']}, {self.collision['type']}, {self.field['type']}, {self.method or 'no uq'}, "
            f"{'rough' if self.rough else 'smooth'}, {len(self.species)} species, {self.grids} of {self.dof} grids, "
            + " x ".join(f"{self.cells[axis]} {'/'.join(dict.fromkeys(self.ends[axis]))}" for axis in self.axes)
            + f"; nu dt {self.collisions_per_step:.1g}, omega_p dt {self.plasma_phase:.1g}, "
            f"Omega dt {self.magnetic * self.step / self.lightest:.1g}, mass ratio {1 / self.lightest:.0f}"
            + "".join(f", {name}" for name in sorted(self.open_box.components() if self.open_box else ()))
        )
