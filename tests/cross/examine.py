"""From a seed to a verdict."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import harness

from .draw import Draw
from .properties import FIRST_OPEN_SEED, OPEN_PROPERTIES, PROPERTIES, RARE_PROPERTIES, ranks, threads
from .trial import Finding, RunFailed, Trial

# The share of cases in which a warning may stand in for a right answer.
MOST_EXCUSED = 0.15


@dataclass
class Verdict:
    seed: int
    name: str
    draw: Draw
    findings: list[Finding]

    @property
    def faults(self):
        return [finding for finding in self.findings if not finding.excuse]

    @property
    def excused(self):
        return bool(self.findings) and not self.faults

    def __str__(self):
        shown = self.faults or self.findings
        word = "FAILS" if self.faults else "is excused" if shown else "holds"
        lines = [f"seed {self.seed} {self.name} {word}: {self.draw}"]
        lines += [f"    {one.text}" + (f" (warned: {one.excuse})" if one.excuse else "") for one in shown[:3]]
        return "\n".join(lines + [f"    and {len(shown) - 3} more"] * (len(shown) > 3))


def plan(seed):
    """The property that a seed examines, and its draw."""
    rare = seed % 25 == 24
    check, given = RARE_PROPERTIES[seed // 25 % len(RARE_PROPERTIES)] if rare else PROPERTIES[seed % len(PROPERTIES)]
    if seed >= FIRST_OPEN_SEED:
        check, given = OPEN_PROPERTIES[seed % len(OPEN_PROPERTIES)]
        given = given | {"open_box": True}
    return threads if check is ranks and not harness.has_mpi() else check, Draw(seed, **given)


def examine(seed, keep=None):
    """`keep` is a folder in which the case files and their results stay."""
    check, draw = plan(seed)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(keep or scratch) / f"seed{seed}"
        folder.mkdir(parents=True)
        trial = Trial(draw, folder)
        try:
            check(trial)
        except RunFailed as failure:
            trial.findings.insert(0, failure.args[0])
    return Verdict(seed, check.__name__, draw, trial.findings)
