"""Runs the variants of one drawn case, and keeps what is found against them."""

import json
import re
from dataclasses import dataclass
from functools import cached_property

import harness
import numpy as np

# The warnings that can explain a failure, by words of theirs.
WARNINGS = {
    "edge": "at the edge of its velocity grid",
    "cold": "under one velocity cell",
    "closure": "gyrates faster than it collides",
    "viscosity": "states (the )?viscosity",
    "oscillation": "oscillates faster than the step",
    "energy": "total energy has drifted",
    "open end": "a wall faces an open end",
    "statistics": "statistics have not converged",
    "sheath": "the sheath at",
}


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(entry)}" for key, entry in value.items()) + " }"
    return json.dumps(value)


def case_text(case):
    return "\n".join(
        f"[{name}]\n" + "".join(f"{key} = {toml(value)}\n" for key, value in table.items())
        for name, table in case.items()
    )


class RunFailed(Exception):
    pass


@dataclass
class Finding:
    text: str
    excuse: str | None = None


class Outcome(harness.Result):
    @cached_property
    def first(self):
        return self.frames()[0].arrays

    @cached_property
    def last(self):
        return self.frames()[-1].arrays


class Trial:
    def __init__(self, draw, folder):
        self.draw, self.folder = draw, folder
        self.findings, self.warnings = [], set()

    def run(self, name, case, *options, output=None, may_stop=False, **keywords):
        """Any run must finish, with finite numbers and no negative density or temperature."""
        end = case["time"]["end"]
        plain = {"history_interval": end / 2, "fields_interval": end, "distribution_interval": 0}
        path = self.folder / f"{name}.toml"
        path.write_text(case_text(case | {"output": plain | {"checkpoint_interval": 0} | (output or {})}))
        done = harness.call(harness.command(path, self.folder / name, None, *options, **keywords))
        self.warnings |= {kind for kind, words in WARNINGS.items() if re.search(words, done.stderr)}
        if may_stop and done.returncode == 5:
            return None
        if done.returncode != 0:
            text = f"{name} exits {done.returncode}: {done.stderr[done.stderr.find('error') :][:400]}"
            raise RunFailed(Finding(text, self.excuse_for_failure() if done.returncode == 3 else None))
        outcome = Outcome(self.folder / name, done.stderr)
        for quantity, values in (outcome.last | outcome.history).items():
            if not np.isfinite(values).all():
                raise RunFailed(Finding(f"{name} has a {quantity} that is not finite"))
            if quantity.endswith(("density_mean", "temperature_mean")):
                self.require(f"{name}: negative {quantity}", -values.min(), self.round_off)
        return outcome

    def excuse_for_failure(self):
        """At a jump, the semi-Lagrangian flux may fail if the step spans many collisions or plasma periods."""
        draw = self.draw
        stiff = "viscosity" in self.warnings or draw.plasma_phase > 3
        if draw.flux["type"] == "semi-lagrangian" and draw.rough and stiff:
            return "lower time.max_step"
        return next((kind for kind in ("open end", "sheath") if kind in self.warnings), None)

    def require(self, what, error, limit, excuses=()):
        if not error <= limit:
            excuse = next((kind for kind in excuses if kind in self.warnings), None)
            self.findings.append(Finding(f"{what} {error:.2g} > {limit:.2g}", excuse))

    @property
    def round_off(self):
        """Relative to `unit`. Gauss's law multiplies the round-off of the densities by (box / Debye length)²."""
        return 1e-9 + 1e-14 / self.draw.debye_length**2

    def unit(self, name):
        """The natural size of a quantity: thermal for the species, and for E what balances pressure or u x B."""
        draw, kind = self.draw, name.split("_")[-2]
        electric = 1 + draw.magnetic
        if kind in ("E", "B"):
            return electric if kind == "E" else draw.magnetic + electric / draw.light_speed
        species = next(one for one in draw.species if name.startswith(one.name))
        return {"velocity": species.mass**-0.5, "temperature": 1}.get(kind, species.density)
