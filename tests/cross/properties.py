"""What must hold of any case. Each property runs variants of a draw, and states its limits with their reasons."""

from copy import deepcopy

import numpy as np

from . import states, symmetries

# A grid that has lost hold of the plasma explains any error of the physics, but no broken symmetry.
GRID = ("edge", "cold", "open end")
# A Maxwellian's energy beyond five thermal speeds, where the stencil of a shift in velocity meets the grid's end.
TAILS = 2e-5


def size(values):
    """The mean magnitude. Limiters clip extrema to first order, which this norm forgives."""
    return np.abs(values).mean()


def variation(values, draw):
    return size(values - values.mean(axis=tuple(range(len(draw.axes)))))


def signal(trial, name, values):
    """The size of a quantity's waves in its unit. Errors that they made at the start stay when they decay."""
    return max(variation(values, trial.draw) / trial.unit(name), 2 / np.pi * trial.draw.amplitude)


def means(outcome):
    return {name: values for name, values in outcome.last.items() if name.endswith("_mean")}


def turning_error(draw):
    """Of f, when shears of fifth order turn it on the velocity grids, until collisions restore it.

    The low moments see it through a boundary, the grid's ends and the limiter.
    """
    if draw.grids == 1:
        return 0
    memory = min(draw.end, draw.step / draw.collisions_per_step) if draw.collides else draw.end
    return (2 * draw.edge / draw.velocity_cells) ** 5 / 60 * draw.magnetic / draw.lightest * memory


def start(trial, state=states.any_state):
    """The drawn case and its outcome, whose budgets must close."""
    case = trial.draw.case(state(trial.draw))
    outcome = trial.run("drawn", case)
    check_budgets(trial, outcome)
    return case, outcome


def check_budgets(trial, outcome):
    draw, history = trial.draw, outcome.history

    def change(name):
        return np.ptp(history[f"{name}_mean"])

    if draw.open_box:
        return check_ledger(trial, history)
    if not draw.closed:
        return
    for one in draw.species:
        if draw.uncertain == "mass" and outcome.report["limited_cells"] > 0:
            # The limiter keeps the mean number of particles, but not how that goes with their mass.
            first, last = (frame[f"{one.name}_density_mean"].sum() for frame in (outcome.first, outcome.last))
            trial.require(f"{one.name} particles", abs(last / first - 1), 1e-11)
        else:
            trial.require(f"{one.name} mass", change(f"{one.name}_mass") / history[f"{one.name}_mass_mean"][0], 1e-11)
    energy = history["total_energy_mean"][0]
    if not draw.charged:
        trial.require("energy", change("total_energy") / energy, 1e-10)
    elif not draw.rough:
        # Only the exchange with the field is inexact: to second order, in the energy of the waves.
        limit = TAILS + turning_error(draw) + (draw.phase_per_cell * draw.amplitude) ** 2
        trial.require("energy", change("total_energy") / energy, limit, GRID + ("oscillation",))
    else:
        trial.require("energy", change("total_energy") / energy, 0.02, ("energy",))
    if "periodic" in draw.ends["x"] and not draw.light and not draw.magnetized:
        # The force on the whole plasma vanishes, except for what the closed ends of a velocity grid hold back.
        trial.require("momentum", change("momentum_x"), TAILS if draw.charged else 1e-11, GRID * draw.charged)


def check_ledger(trial, history):
    def unexplained(total, supplied):
        return np.ptp(history[f"{total}_mean"] - history[f"{supplied}_mean"]) / history[f"{total}_mean"].max()

    for one in trial.draw.species:
        trial.require(f"{one.name} mass", unexplained(f"{one.name}_mass", f"{one.name}_supplied_mass"), 1e-11)
    if not trial.draw.charged:
        trial.require("energy", unexplained("total_energy", "supplied_energy"), TAILS)
    elif not trial.draw.light:
        trial.require("energy", unexplained("total_energy", "supplied_energy"), 0.02, ("energy",))


def require_same_bytes(trial, what, ours, theirs):
    for name, values in ours.last.items():
        trial.require(f"{what}: {name}", np.abs(values - theirs.last[name]).max() / trial.unit(name), 0)


def require_same(trial, what, ours, theirs, back=lambda name, values: values):
    """To round-off. A velocity or temperature counts by its density, since near vacuum they are ratios of noise."""
    draw = trial.draw
    # Limiters magnify round-off at a jump, and most of all that of light, for as long as a front takes to spread.
    # Dougherty's takes the axes in a fixed order.
    limit = trial.round_off
    if draw.rough or (what == "turned" and draw.collision["type"] == "dougherty"):
        limit = max(1000 * limit, 1e-4 * (draw.rough and draw.light and draw.magnetized))
    for name, values in ours.last.items():
        weight = np.ones(values.shape[: len(trial.draw.axes)])
        if "_velocity" in name or "_temperature" in name:
            density = ours.last[name.split("_")[0] + "_density_mean"]
            weight = density / density.max()
        error = np.abs((values - back(name, theirs.last[name])).T * weight.T).max() / trial.unit(name)
        # A deviation may be the root of a difference of squares.
        trial.require(f"{what}: {name}", error, limit ** (0.5 if name.endswith("_std") else 1))


def output_times(trial):
    case, plain = start(trial)
    draw = trial.draw
    intervals = {f"{kind}_interval": draw.end * draw.dice.uniform(0.15, 0.9) for kind in ("history", "fields")}
    intervals["distribution_interval"] = draw.end * 0.61
    require_same_bytes(trial, "other output times", plain, trial.run("watched", case, output=intervals))


def threads(trial):
    case, plain = start(trial)
    require_same_bytes(trial, "threads", plain, trial.run("threads", case, threads=trial.draw.dice.choice((2, 3))))


def restart(trial):
    case, plain = start(trial)
    part, end = deepcopy(case), trial.draw.end
    part["time"]["end"] *= trial.draw.dice.uniform(0.1, 0.9)
    if any(source["type"] == "injection" for source in case.get("source", {}).values()):
        # The density that it reaches by the end limits the steps. So this run is stopped, and not extended.
        for _ in range(4):
            trial.run("restarted", case, "--restart", "--wall-time", "0", may_stop=True)
    else:
        trial.run("restarted", part, output={"checkpoint_interval": end})
    require_same_bytes(trial, "restart", plain, trial.run("restarted", case, "--restart"))


def ranks(trial):
    case, plain = start(trial)
    require_same(trial, "ranks", plain, trial.run("ranks", case, ranks=3 if trial.draw.open_box else 2))


def symmetry(trial, change, *arguments):
    case, plain = start(trial)
    changed, back = change(case, *arguments)
    known = len(trial.findings)
    require_same(trial, change.__name__, plain, trial.run(change.__name__, changed), back)
    broken = trial.findings[known:]
    if not broken or "sheath" not in trial.warnings:
        return
    # An unresolved sheath may magnify round-off. Then the very same case differs as much on other instructions.
    require_same(trial, "scalar", plain, trial.run("scalar", case, "--vector-target=scalar"))
    if len(trial.findings) > known + len(broken):
        for finding in trial.findings[known:]:
            finding.excuse = "sheath"


def mirror(trial):
    symmetry(trial, symmetries.mirrored)


def turn(trial):
    symmetry(trial, symmetries.turned)


def units(trial):
    symmetry(trial, symmetries.rescaled, *(trial.draw.dice.decades(1e-8, 1e8) for _ in range(5)))


def galerkin(trial):
    """The methods limit different slopes, so they differ by the error of the mesh, and by the degrees left out."""
    draw = trial.draw
    case, ours = start(trial)
    theirs = trial.run("collocation", case | {"uq": case["uq"] | {"method": "collocation"}})
    for name, values in theirs.last.items():
        waves = signal(trial, name, theirs.last[name.replace("_std", "_mean")])
        scale = size(values) / trial.unit(name) + 0.03 * waves if name.endswith("_std") else waves
        limit = draw.phase_per_cell**2 / 3 * scale + 100 * trial.round_off
        trial.require(f"Galerkin: {name}", size(values - ours.last[name]) / trial.unit(name), limit, ("statistics",))


def coarsened(values, dimensions):
    for axis in range(dimensions):
        values = np.add.reduceat(values, range(0, values.shape[axis], 2), axis) / 2
    return values


def convergence(trial, refine_mesh, floor):
    """Each halving must shrink the change by 2^order, less half an order for the next term of the series."""
    draw = trial.draw
    case, outcome = start(trial)
    levels = [means(outcome)]
    for name in ("half", "quarter"):
        case = deepcopy(case)
        case["time"]["max_step"] /= 2
        for axis in case["mesh"].values():
            axis["cells"] *= 1 + refine_mesh
        levels.append(means(trial.run(name, case)))
    # Under Poisson's equation the charge in the unresolved sheaths at open ends adds a uniform E.
    for level in levels if draw.charged and not draw.light and not draw.closed else ():
        level["E_mean"] = level["E_mean"] - level["E_mean"].mean(axis=tuple(range(len(draw.axes))))
    # An open end copies its cell, which is of first order. So is the unresolved sheath of a conductor in a plane.
    sheath = draw.charged and len(draw.axes) == 2 and not draw.periodic
    order = 2 if draw.flux.get("slope_term", True) and draw.closed and not sheath else 1
    # skp does not warn of a plasma oscillation in a wrong phase if it is under a twentieth of E.
    astray = draw.light and draw.end / draw.step * draw.plasma_phase**3 / 12 > 0.2
    for name, finest in levels[2].items():
        first, second = (
            size(coarse[name] - coarsened(fine[name], len(draw.axes) * refine_mesh)) / trial.unit(name)
            for coarse, fine in zip(levels, levels[1:])
        )
        waves, turning = signal(trial, name, finest), turning_error(draw)
        least = waves * max(floor, turning, 0.05 * (astray and name == "E_mean"))
        limit = max(first / 2 ** (order - 0.5), least, trial.round_off, turning * (not draw.periodic))
        excuses = GRID + ("viscosity", "oscillation", "closure")
        trial.require(f"{name} of size {waves:.2g} moves by {first:.2g}, then", second, limit, excuses)


def half_step(trial):
    """The error of the mesh, (k dx)² / 6 of a wave, itself depends on the step, and is the floor."""
    convergence(trial, False, trial.draw.phase_per_cell**2 / 6)


def half_cell(trial):
    """With the step. The last change measures the middle mesh, whose (k dx)² / 6 is the floor."""
    convergence(trial, True, (trial.draw.phase_per_cell / 2) ** 2 / 6)


def require_still(trial, outcome, name, limit, excuses):
    error = np.abs(outcome.last[name] - outcome.first[name]).max() / trial.unit(name)
    trial.require(f"{name} moves by", error, limit + trial.round_off, excuses)


def stays(trial, state, limit, excuses, kinds=("density", "velocity", "temperature", "pressure", "B")):
    _, outcome = start(trial, state)
    for name in means(outcome):
        if name.split("_")[-2] in kinds:
            require_still(trial, outcome, name, limit, excuses)
    return outcome


def uniform_drift(trial, noise=0):
    """E balances the gradient of an error in the cell at a boundary."""
    draw = trial.draw
    limit = TAILS + turning_error(draw)
    outcome = stays(trial, lambda draw: states.uniform_drift(draw, noise), limit, GRID)
    require_still(trial, outcome, "E_mean", limit / (1 if draw.periodic else draw.cell), GRID)


def noise(trial):
    """A Maxwellian plasma is stable, so noise at the scale of the mesh must not grow, however many the steps."""
    uniform_drift(trial, TAILS / 50)


def contact(trial):
    """The jump may spread, but leaves no spikes in pressure or velocity beyond a tenth of its height."""
    stays(trial, states.contact, 0.02, GRID + ("viscosity",), ("pressure", "velocity"))


def current_stays(trial, state, limit):
    """An error in the current starts an oscillation, whose E is that of the drift over ω_p."""
    draw, excuses = trial.draw, GRID + ("viscosity",)
    outcome = stays(trial, state, limit, excuses)
    swing = np.abs(outcome.first["electron_velocity_mean"]).max() * draw.lightest**0.5 / draw.debye_length
    followed = min(1, 1 / draw.plasma_phase)
    require_still(trial, outcome, "E_mean", limit * (1 + followed * swing / trial.unit("E_mean")), excuses)


def force_free(trial):
    """To second order."""
    current_stays(trial, states.force_free, trial.draw.phase_per_cell**2 / 4)


def pressure_balance(trial):
    """To second order in a ripple of up to a tenth, whose pressure gradient is 0.1 k."""
    current_stays(trial, states.pressure_balance, 0.6 * trial.draw.phase_per_cell**2 / 4)


# An open end sets the gradient of B to zero, so a current there is no equilibrium.
CLOSED = ["periodic", "reflect"]
SMOOTH = {"rough": [False], "least_cells": (16, 11)}
REFINED = SMOOTH | {"own_step": True, "most_steps": 24, "cost": 3, "method": [None] * 5 + ["galerkin"]}
FLUID = SMOOTH | {"collision": ["aap-bgk", "es-bgk", "dougherty"], "collisions_per_step": (1e4, 1e7)}
CURRENT = FLUID | {"field": ["phm"], "magnetized": [True], "interspecies": [0], "method": [None]}

# With the choices that each one needs.
PROPERTIES = [
    (output_times, {}),
    (mirror, {}),
    (half_step, REFINED),
    (units, {}),
    (uniform_drift, {"rough": [False]}),
    (restart, {}),
    (turn, {"dimensions": [2]}),
    (galerkin, SMOOTH | {"method": ["galerkin"]}),
    (half_cell, REFINED | {"dimensions": [1]}),
    (threads, {}),
    (contact, FLUID | {"field": ["none"]}),
    (mirror, {"rough": [True], "dimensions": [1]}),
    (force_free, CURRENT | {"species": [2, 3], "dof": [3], "boundary": ["periodic"]}),
    (units, {"rough": [True], "dimensions": [1]}),
    (half_cell, REFINED | {"dimensions": [1], "field": ["poisson", "phm"]}),
    (pressure_balance, CURRENT | {"species": [2], "dof": [2, 3], "dimensions": [1], "boundary": CLOSED}),
    (galerkin, SMOOTH | {"method": ["galerkin"], "dimensions": [1]}),
    (half_step, REFINED | {"dimensions": [1], "field": ["poisson", "phm"]}),
    (uniform_drift, {"rough": [False], "field": ["poisson", "phm"], "magnetized": [True], "dof": [2, 3]}),
    (noise, {"rough": [False], "field": ["poisson", "phm"], "method": [None], "most_steps": 600, "cost": 0.3}),
]
# From this seed on, the draws have walls and sources.
FIRST_OPEN_SEED = 10000
OPEN_PROPERTIES = [
    (output_times, {}),
    (mirror, {}),
    (units, {}),
    (restart, {}),
    (turn, {"dimensions": [2]}),
    (galerkin, SMOOTH | {"method": ["galerkin"]}),
    (threads, {}),
    (mirror, {"field": ["poisson"]}),
    (restart, {"field": ["poisson"], "dimensions": [2]}),
    (ranks, {"least_cells": (9, 9)}),
]
# These cost more, and take the place of every 25th seed in turn.
RARE_PROPERTIES = [
    (ranks, {"least_cells": (16, 13)}),
    (half_cell, REFINED | {"dimensions": [2], "method": [None], "most_steps": 6}),
]
