"""A short draw of the cross-examination. `./skp validate cross --seed N` replays a seed, and keeps its case files."""

import pytest
from cross.draw import BOUNDARIES, COLLISIONS, FIELDS, FLUXES, METHODS
from cross.examine import MOST_EXCUSED, examine, plan
from cross.open_box import SOURCES, WALLS
from cross.properties import FIRST_OPEN_SEED, PROPERTIES

SEEDS = [*range(3 * len(PROPERTIES)), *range(FIRST_OPEN_SEED, FIRST_OPEN_SEED + 20)]


@pytest.fixture(scope="module")
def verdicts():
    return {seed: examine(seed) for seed in SEEDS}


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: f"{seed}-{plan(seed)[0].__name__}")
def test_a_drawn_case_is_right_or_says_that_it_is_not(verdicts, seed):
    assert not verdicts[seed].faults, str(verdicts[seed])


def test_warnings_excuse_few_cases(verdicts):
    excused = [seed for seed, verdict in verdicts.items() if verdict.excused]
    print(f"{len(excused)} of {len(SEEDS)} cases are excused by a warning")
    assert len(excused) <= MOST_EXCUSED * len(SEEDS), excused


def test_the_draw_covers_every_component():
    kinds = {"flux": FLUXES, "collision": COLLISIONS, "field": FIELDS, "boundary": BOUNDARIES, "uq": [None, *METHODS]}
    wanted = {f"{kind} {name}" for kind, names in kinds.items() for name in names}
    wanted |= {f"{grids} of {dof} grids" for dof in (1, 2, 3) for grids in range(1, dof + 1)}
    wanted |= {"1D", "2D", "1 species", "2 species", "3 species", "rough", "smooth"}
    wanted |= {f"open box {kind}" for kind in WALLS + SOURCES}
    assert set().union(*(plan(seed)[1].components() for seed in SEEDS)) >= wanted


@pytest.mark.parametrize("seed", [65, 273, 411, 871, 913])
def test_a_case_that_once_failed(seed):
    verdict = examine(seed)
    assert not verdict.faults, str(verdict)
