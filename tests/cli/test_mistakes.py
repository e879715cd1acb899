"""Mistakes that a case survives: each is read rightly or warned of, and its innocent twin raises nothing."""

import math
import re

import numpy as np
import pytest
from harness import CASES, DATA, NO_FRAMES, grid, run
from setups import table

PLASMA = DATA / "uniform-plasma.toml"
GAS = {"species.e.charge": 0, "field.type": "none", "plasma.background": "none", "flux.type": "kcu"}
MAXWELL = {"field.type": "phm", "plasma.light_speed": 1}
THREE = {"species.e.velocity_dof": 3}
VY = {"species.e.vy": grid(-6, 6, 16)}
PLANE = VY | {"mesh.y": grid(0, "4*pi", 8, "periodic"), "mesh.x.cells": 8, "species.e.vx.cells": 16}
MAGNETIZED = PLANE | MAXWELL | THREE | {"time.end": 1e-3}
OPEN = {"mesh.x.boundary": "outflow"}
RANDOM = {"random.z": table(distribution="uniform", lower=1, upper=2)}
ION = {"species.i": "{ mass = 1, charge = 1, vx = { lower = -6, upper = 6, cells = 32 } }"}
ION |= {"initial.i": table(density=1, temperature=1)}
BELL = "exp(-vx^2/2)/sqrt(2*pi)"
FINE = {"mesh.x": grid(0, 10, 1000, "periodic"), "time.end": 0.01}
THIN = "abs(x - 3.3) < 0.01"  # two cells of FINE
NOISE = "(sin(x)^2 + cos(x)^2 - 1)"


def density(formula):
    return {"initial.e.density": formula}


def distribution(formula):
    return {"initial.e": table(distribution=formula)}


def fields(**formulas):
    return {"initial.fields": table(**formulas)}


def wave(kind="landau", **keys):
    return {"initial": table(type=kind, **({"amplitude": 0.01, "wavenumber": 0.5} | keys))}


@pytest.fixture
def warnings(tmp_path):
    def check(settings=None, case=PLASMA):
        log = run(case, tmp_path / "checked", settings, "--check").log
        return [line for line in log.splitlines() if line.startswith("warning: ")]

    return check


@pytest.mark.parametrize(
    "formula, expected",
    [
        ("3 < x < 7 ? 2 : 1", "1112222111"),
        ("7 >= x >= 3 ? 2 : 1", "1112222111"),
        ("1 + (1 < 3 < x <= 7)", "1112222111"),
        ("max(1, 2 * (3 < abs(x) < 7))", "1112222111"),
        ("1 < x < 3 || 6 < x < 8 && x > 7 ? 2 : 8 < x < 9 ? 3 : 1", "1221111231"),
        ("floor(x) == 2 == 2 ? 2 : 1", "1121111111"),
        ("5 + -2^2", "1111111111"),
        ("2^3^2 / 2**8", "2222222222"),
        ("2^-1*4", "2222222222"),
        ("0.3 && x > 5 ? 2 : 1", "1111122222"),
    ],
)
def test_expressions_mean_what_they_look_like(solve, formula, expected):
    result = solve(PLASMA, GAS | density(formula) | {"mesh.x": grid(0, 10, 10, "periodic"), "time.end": 0})
    assert result.profile["e_density_mean"] == pytest.approx([int(digit) for digit in expected])
    assert not result.report["warnings"]


@pytest.mark.parametrize(
    "formula, advice",
    [
        ("1/2x", "needs its *"),
        ("1e", "1e-3"),
        ("(x > 1) & (x < 2)", "&&"),
        ("x < 1 or x > 2", "||"),
        ("!(x < 1)", "reverse"),
        ("e^x", "exp(a)"),
        ("0 < (" * 40 + "x" + ") < 1" * 40, "chained"),
    ],
    ids=range(7),
)
def test_other_notations_are_refused_with_the_right_one(refusal, formula, advice):
    assert advice in refusal(PLASMA, density(formula))


@pytest.mark.parametrize(
    "formula, advice",
    [
        ("max(1,2,3)", "max(a, max(b, c))"),
        ("pow(1,2,3)", "pow takes two"),
        ("min(1)", "min takes two"),
        ("2 max(1,2)", "needs its *"),
        ("max(1,2) + [1,2]", "round parentheses"),
        ("sin(0,5)", "decimal comma"),
        ("max(1,2) * (0,5 + x)", "decimal comma"),
    ],
)
def test_a_comma_between_arguments_is_no_decimal_comma(refusal, formula, advice):
    log = refusal(PLASMA, density(formula))
    assert advice in log and ("decimal comma" in log) == (advice == "decimal comma")


MISTAKES = {
    "mixed chain": (density("x < 5 == 1 ? 2 : 1"), "(a < b) == c"),
    "y in 1D": (density("1 + 0.1*cos(y)"), "initial.e.density: it uses y"),
    "vy with no grid": (distribution("exp(-(vx^2 + vy^2)/2)"), "it uses vy"),
    "misspelt parameter": ({"parameters.alpha": 1, "parameters.alpah": 2} | density("alpha"), "did you mean 'alpha'"),
    "unused random input": (RANDOM, "random.z has no effect"),
    "input in a branch that no cell takes": (RANDOM | density("x > 20 ? z : 1"), "random.z has no effect"),
    "input in a branch that no sample takes": (RANDOM | {"species.e.mass": "z > 3 ? 2 : 1"}, "random.z has no effect"),
    "input where there is no gas": (
        RANDOM | density("x < 2*pi") | {"initial.e.temperature": "x < 2*pi ? 1 : z"},
        "random.z has no effect",
    ),
    "input of a wave with no amplitude": (RANDOM | wave(amplitude=0, wavenumber="z"), "random.z has no effect"),
    "input that cancels": (RANDOM | density("(z + 1.1) - z"), "random.z has no effect"),
    "one input of two": (
        RANDOM | {"random.w": RANDOM["random.z"], "uq.method": "sparse-grid"} | density("x > 20 ? w : z"),
        "random.w has no effect",
    ),
    "order 0": (RANDOM | density("z") | {"uq.order": 0}, "every deviation is 0"),
    "level 0": (RANDOM | density("z") | {"uq.method": "sparse-grid", "uq.level": 0}, "every deviation is 0"),
    "writer's key with no frames": (NO_FRAMES | {"output.true_shape": "true"}, "output.true_shape has no effect"),
    "cfl": ({"time.cfl": 0.1}, "time.cfl has no effect"),
    "uq with no input": ({"uq.order": 12}, "uq.order has no effect"),
    "uq of another method": (RANDOM | density("z") | {"uq.samples": 64}, "uq.samples has no effect"),
    "light speed": ({"plasma.light_speed": 3}, "plasma.light_speed has no effect"),
    "Debye length": (GAS | {"plasma.debye_length": 3}, "plasma.debye_length has no effect"),
    "field with no solver": (GAS | fields(Bz="cos(100*x)"), "initial.fields.Bz has no effect"),
    "Ex under poisson": (fields(Ex=0.1), "initial.fields.Ex has no effect"),
    "interspecies": ({"collision": table(type="aap-bgk", knudsen=100, interspecies=0)}, "only one species"),
    "other temperature": (wave(other_temperature=2), "only one species"),
    "checkpoint minutes": ({"output.checkpoint_interval": 0, "output.checkpoint_minutes": 1}, "checkpoints off"),
    "beam between cells": (distribution(BELL + " + exp(-(vx - 3)^2/0.002)"), "peak at vx = 3"),
    "weak beam": (distribution(BELL + " + 1e-3*exp(-(vx - 5)^2/0.01)"), "peak at vx = 5"),
    "beam beyond the edge": (distribution(BELL + " + 0.1*exp(-(vx - 12)^2)"), "beyond the edge"),
    "beam far beyond the edge": (distribution(BELL + " + 0.1*exp(-(vx - 100)^2)"), "about 15.1% of it"),
    "beam very far beyond the edge": (distribution(BELL + " + exp(-(vx + 1000)^2)"), "beyond the edge"),
    "beam far beyond a corner": (
        VY | distribution("exp(-(vx^2 + vy^2)/2) + exp(-(vx - 60)^2 - (vy + 45)^2)"),
        "beyond the edge",
    ),
    "thin, with a cold beam": (FINE | distribution(f"{BELL} + ({THIN}) * exp(-(vx - 3)^2/0.005)"), "at x = 3."),
    "thin, and cold between cells": (FINE | distribution(f"{THIN} ? 40*exp(-vx^2/2e-4) : {BELL}"), "at x = 3."),
    "thin and fast": (FINE | distribution(f"exp(-(vx - ({THIN} ? 30 : 0))^2/2)"), "beyond the edge"),
    "thin, with a fast beam": (FINE | distribution(f"{BELL} + ({THIN}) * exp(-(vx - 20)^2)"), "beyond the edge"),
    "thin and fast Maxwellian": (FINE | {"initial.e.ux": f"{THIN} ? 3.8 : 0"}, "beyond the edge"),
    "thin and cold Maxwellian": (FINE | {"initial.e.temperature": f"{THIN} ? 0.01 : 1"}, "under one velocity cell"),
    "slab of 1.4 cells in one": (density("abs(x - 16.5*pi/8) < 0.7*pi/8 ? 2 : 1"), "1.4 cells wide"),
    "slab of 1.4 cells in two": (density("abs(x - 2*pi) < 0.7*pi/8 ? 2 : 1"), "1.4 cells wide"),
    "slab on a wave": (density("(abs(x - 2*pi) < 0.7*pi/8) + 1 + 0.1*sin(x)"), "1.4 cells wide"),
    "slab at a wall": (density("x < 1.4*pi/8 ? 2 : 1") | {"mesh.x.boundary": "reflect"}, "1.4 cells wide"),
    "slab in a plane": (PLANE | density("abs(y - 2*pi) < 0.7*pi/2 ? 2 : 1"), "1.4 cells wide"),
    "faint aliased wave": ({"initial.e.ux": "1e-12*cos(15.5*x)"}, "aliases"),
    "beam in two grids": (
        VY | distribution("exp(-(vx^2 + vy^2)/2) + 5*exp(-((vx - 3)^2 + (vy - 1.5)^2)/0.05)"),
        "does not resolve",
    ),
    "waterbag off the faces": (distribution("abs(vx) < 1"), "a density of 1.88"),
    "cold beams": (wave("two-beam", temperature=1e-4, drift=1), "the grid may warm it"),
    "aliased wave": (density("1 + 0.01*cos(15.5*x)"), "aliases"),
    "aliased distribution": (distribution(BELL + " * (1 + 0.01*cos(16*x))"), "aliases"),
    "aliased wavenumber": (wave(wavenumber=16), "initial.wavenumber: the mesh aliases"),
    "aliased harmonic": (wave("two-stream", wavenumber=3), "initial.wavenumber: the mesh aliases"),
    "bump between cells": (density("1 + exp(-((x - 2*pi)/0.02)^2)"), "near x = 6.28"),
    "bump in a plane": (PLANE | density("1 + exp(-((x - 2*pi)^2 + (y - 2*pi)^2)/0.1)"), "misses"),
    "broken wave": (density("1 + 0.01*cos(0.6*x)"), "does not fit"),
    "kinked wave": (density("1 + 0.01*cos(0.6*(x - 2*pi))"), "does not fit"),
    "broken wavenumber": (wave(wavenumber=0.6), "1.2 wavelengths"),
    "random wavenumber": (RANDOM | density("1 + 0.01*cos(z*x)"), "does not fit"),
    "tube outside": (GAS | {"initial": table(type="brio-wu", position=20)}, "initial.position"),
    "div B in 1D": (MAXWELL | THREE | fields(Bx="0.01*(1 + 0.5*cos(0.5*x))"), "div B"),
    "div B in 2D": (MAGNETIZED | fields(Bx="1 + 0.01*sin(x/2)", By="0.01*sin(y/2)"), "div B"),
    "jump in normal B": (MAGNETIZED | fields(By="y < 6 ? 1 : 2"), "div B"),
    "Gauss's law": (MAXWELL | fields(Ex="1e-3*sin(x)"), "Gauss's law"),
    "Ex = 0 alone": (MAGNETIZED | density("1 + 0.1*cos(x/2)") | fields(Ex=0), "Gauss's law"),
    "Ex alone, reversed": (MAGNETIZED | density("1 + 0.1*cos(x/2)") | fields(Ex="0.2*sin(x/2)"), "leave out Ex to"),
    "Ey alone, for all of an oblique wave": (
        MAGNETIZED | density("1 + 0.1*cos((x + y)/2)") | fields(Ey="-0.2*sin((x + y)/2)"),
        "with Ex taken from the charge",
    ),
    "jump in Ex": (MAXWELL | OPEN | fields(Ex="x < 6 ? 0.001 : 0"), "Gauss's law"),
    "Ey": (MAXWELL | fields(Ey="1e-3*cos(x)"), "velocity_dof = 2"),
    "Bz": (fields(Bz=0.01), "velocity_dof = 2"),
    "Ez": (MAXWELL | VY | fields(Ez="1e-3*cos(x)"), "velocity_dof = 3"),
    "Bx turns Ey into Ez": (MAXWELL | fields(Ey="1e-3*cos(x)", Bx=0.01), "velocity_dof = 3"),
    "another's current": (MAXWELL | THREE | ION | {"initial.e.uz": 0.1}, "species.i.velocity_dof = 3"),
    "no charge": (GAS | MAXWELL | fields(Ex=1), "no species is charged"),
    "recurrence of mode 4": (density("1 + 0.01*cos(2*x)") | {"time.end": 20}, "recurrence time 16.76"),
    "recurrence of a weak mode": (density("1 + 0.1*cos(x/2) + 0.01*cos(2*x)") | {"time.end": 20}, "time 16.76"),
    "recurrence in an open box": (OPEN | density("1 + 0.01*cos(2*x)") | {"time.end": 20}, "time 16.76"),
    "recurrence from a wall": ({"mesh.x.boundary": "reflect", "initial.e.ux": 0.5, "time.end": 140}, "time 134"),
    "terabytes": (
        {"mesh.x.cells": 2048, "species.e.vx.cells": 512, "output.distribution_interval": 1.01e-5},
        "raise output.distribution_interval",
    ),
}

INNOCENT = {
    "default cfl": {"time.cfl": 0.8},
    "light speed in the magnetic energy": THREE | fields(Bx=1) | {"plasma.light_speed": 3},
    "slab": density("abs(x - 6) < 1 ? 1 : 0"),
    "slab of one cell": density("2*pi < x < 2*pi + pi/8 ? 2 : 1"),
    "ramp": density("1 + x"),
    "bump": density("1 + exp(-(x - 5)^2/9)"),
    "tube with a wave": density("x < 5.5 ? 3 : 1 + 0.2*sin(1.3*x)"),
    "wave of four cells": density("1 + 0.01*cos(4*x)"),
    "wave in an open box": OPEN | density("1 + 0.01*cos(0.6*x)"),
    "disc": PLANE | density("(x - 2*pi)^2 + (y - 2*pi)^2 < (0.8*pi)^2 ? 2 : 1"),
    "waterbag on the faces": distribution("abs(vx) < 1.5"),
    "half a Maxwellian": distribution("vx > 0 ? exp(-vx^2/2) : 0"),
    "cold where thin": density("exp(-(x - 6)^2)") | {"initial.e.temperature": "exp(-(x - 6)^2/3)"},
    "smooth B on a coarse mesh": MAGNETIZED | fields(Bx="2*sin(x/2)*cos(y)", By="-cos(x/2)*sin(y)"),
    "jump in tangential B": MAGNETIZED | fields(Bx="y < 6 ? 1 : -1", By=0.5),
    "field loop": MAGNETIZED
    | fields(
        Bx="(x - 6)^2 + (y - 6)^2 < 16 ? (6 - y)/4 : 0",
        By="(x - 6)^2 + (y - 6)^2 < 16 ? (x - 6)/4 : 0",
    ),
    "E of the charge": MAXWELL | density("1 + 0.1*cos(4*x)") | fields(Ex="-0.025*sin(4*x)"),
    "Ex alone, of the charge": MAGNETIZED | density("1 + 0.1*cos(x)") | fields(Ex="1e-3*cos(y) - 0.1*sin(x)"),
    "Ex alone, across the charge": MAGNETIZED | density("1 + 0.1*cos(y)") | fields(Ex=0),
    "Ey alone, its share": MAGNETIZED | density("1 + 0.1*cos((x + y)/2)") | fields(Ey="-0.1*sin((x + y)/2)"),
    "Ex alone, of a slab": MAGNETIZED
    | {"mesh.x.cells": 16}
    | density("x < 2*pi ? 1.2 : 1")
    | fields(Ex="0.1*abs(x - 2*pi)"),
    "input in one cell": RANDOM | FINE | density("3.3 < x < 3.31 ? z : 1"),
    "input at one sample": RANDOM | density("z > 1.95 ? 2 : 1"),
    "input in a field": RANDOM | MAXWELL | fields(Ex="z/10"),
    "round-off in a velocity": {"initial.e.ux": NOISE},
    "round-off in a field": THREE | fields(Bx=f"1e3*{NOISE}", By="sin(x + 200*pi) - sin(x)"),
    "round-off in a plane": MAGNETIZED | fields(Bx=NOISE, By="cos(x/2)"),
    "round-off beside a bump": {"initial.e.ux": f"1e-7*exp(-(x - 6)^2) + {NOISE}"},
    "heavy tails": distribution("(1 + vx^2/20)^-11"),
    "uniform E": MAXWELL | fields(Ex=0.1),
    "round-off in B": VY | fields(Bz=1, Bx="cos(pi/2)"),
    "uniform for long": {"time.end": 1000},
    "long wave in an open box": OPEN | density("1 + 0.01*cos(x/2)") | {"time.end": 100},
}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_earns_one_warning(warnings, name):
    settings, words = MISTAKES[name]
    (warning,) = warnings(settings)
    assert words in warning


@pytest.mark.parametrize("name", INNOCENT)
def test_its_innocent_twin_earns_none(warnings, name):
    assert not warnings(INNOCENT[name])


@pytest.mark.parametrize("case", sorted(CASES.rglob("*.toml")), ids=lambda path: path.stem)
def test_no_shipped_case_starts_with_a_warning(warnings, case):
    """The paper's own flux for its shock tubes earns one."""
    found = warnings(case=case)
    assert [line for line in found if not (case.stem.startswith("briowu_") and "kcu flux understates" in line)] == []


@pytest.mark.parametrize("method", ["galerkin", "collocation"])
def test_one_sample_earns_only_a_note(solve, method):
    result = solve(PLASMA, RANDOM | density("z") | {"uq.points": 1, "uq.method": method})
    assert "note: uq.points = 1" in result.log and not result.report["warnings"]


def test_the_cells_that_a_slab_is_told_to_use_resolve_it(warnings):
    slab = density("abs(x - 6) < 0.27 ? 2 : 1")
    (warning,) = warnings(slab)
    assert not warnings(slab | {"mesh.x.cells": warning.split("at least ")[1].split()[0]})


def remedy_in(message):
    """The settings that a message about degrees of freedom asks for."""
    settings = {key: grid(-6, 6, 16) for key in re.findall(r"species\.e\.v[yz]", message)}
    return settings | dict(re.findall(r"(species\.e\.velocity_dof) = (\d)", message))


@pytest.mark.parametrize(
    "settings, grids",
    [
        (fields(Bz=1), 1),
        (fields(By=1), 2),
        (fields(Bx=1), 0),
        (fields(Bx=1, Bz=1), 2),
        (VY | fields(Bx=1), 1),
        (fields(Bz=1) | {"collision": table(type="aap-bgk", knudsen=0.01), "flux.type": "ugks"}, 0),
    ],
    ids=range(6),
)
def test_the_remedy_for_an_unfelt_field_leaves_no_warning(warnings, settings, grids):
    (warning,) = warnings(settings)
    assert len(remedy_in(warning)) == 1 + grids and not warnings(settings | remedy_in(warning))


@pytest.mark.parametrize("gas", [{}, distribution(BELL)], ids=["moments", "distribution"])
@pytest.mark.parametrize("drift", ["uy", "uz"])
def test_the_remedy_for_a_drift_along_a_missing_axis_gives_that_drift(refusal, solve, gas, drift):
    settings = gas | {f"initial.e.{drift}": 0.5, "time.end": 0}
    result = solve(PLASMA, settings | remedy_in(refusal(PLASMA, settings)))
    assert result.profile[f"e_{drift}_mean"] == pytest.approx(0.5) and not result.report["warnings"]


def test_a_writers_key_earns_only_a_note_if_set_turns_the_frames_off(solve, tmp_path):
    (tmp_path / "case.toml").write_text(PLASMA.read_text() + "[output]\ntrue_shape = true\n")
    result = solve(tmp_path / "case.toml")
    assert "note: output.true_shape has no effect" in result.log and not result.report["warnings"]


def test_a_parameter_is_unused_if_only_unused_things_use_it(solve):
    settings = {"parameters.a": 0.1, "parameters.b": "a", "parameters.c": 0.2, "time.cfl": "c"}
    result = solve(PLASMA, settings)
    found = result.report["warnings"]
    assert [text.split()[0] for text in found] == ["parameters.a", "parameters.b", "parameters.c", "time.cfl"]
    assert all(result.log.count(text) == 2 for text in found)  # when it is found, and in the summary


def test_a_key_that_set_makes_idle_earns_only_a_note_also_in_the_written_case(solve, tmp_path):
    first = solve("landau_linear", {"flux.type": "semi-lagrangian", "initial.amplitude": "xi/100", "time.end": 0})
    for result in (first, run(first.folder / "case.toml", tmp_path / "again")):
        assert "note: time.cfl has no effect" in result.log and "note: parameters.alpha has no effect" in result.log
        assert not result.report["warnings"]


@pytest.mark.parametrize("settings", [GAS, RANDOM | density("z") | {"uq.method": "sparse-grid"}], ids=["gas", "sparse"])
def test_the_defaults_in_a_written_case_earn_no_warning(solve, warnings, settings):
    assert not warnings(case=solve(PLASMA, settings).folder / "case.toml")


@pytest.mark.parametrize(
    "gas, mass",
    [
        (table(density="abs(x) < 1 ? 1 : 0", temperature=0.3, ux="3*x"), 2),
        (table(density="abs(x) < 1 ? 1 : 0", temperature="1.5 - x^2", uy="sqrt(1 - x^2)"), 2),
        (table(density="exp(-9*x^2)", temperature=0.3, ux="3*x"), math.sqrt(math.pi) / 3),
        (table(distribution=f"(abs(x) < 1) * {BELL}", uy="sqrt(1 - x^2)"), 2),
    ],
    ids=range(4),
)
def test_any_velocity_will_do_where_there_is_no_gas(solve, gas, mass):
    result = solve(PLASMA, GAS | THREE | {"mesh.x": grid(-3, 3, 60, "outflow"), "initial.e": gas, "time.end": 0.05})
    assert result.history["e_mass_mean"] == pytest.approx(mass)


def test_a_velocity_off_the_grid_is_refused_where_there_is_gas(refusal):
    assert "velocity ux" in refusal(PLASMA, density("exp(-x)") | {"initial.e.ux": "x > 12 ? 7 : 0"})


def test_the_work_of_an_applied_field_is_no_drift(solve):
    result = solve(PLASMA, fields(Ey=0.2) | {"species.e.velocity_dof": 2, "time.end": 2})
    assert result.profile["e_uy_mean"] == pytest.approx(-0.4)
    assert not result.report["warnings"] and "work of the applied field" in result.log


def test_a_charged_slab_starts_with_no_error_in_gauss_law(solve):
    assert not solve(PLASMA, MAXWELL | density("abs(x - 6) < 2 ? 2 : 1")).report["warnings"]


def test_the_cells_that_the_recurrence_warning_asks_for_keep_the_wave_away(solve):
    settings = density("1 + 0.01*cos(x/2)") | {"mesh.x": grid(0, "16*pi", 64, "periodic"), "time.end": 70}
    coarse = solve(PLASMA, settings)
    (warning,) = coarse.report["warnings"]
    fine = solve(PLASMA, settings | {"species.e.vx.cells": warning.split("at least ")[1].split()[0]})
    late = [np.max(result.history["electric_energy_mean"][-20:]) for result in (coarse, fine)]
    assert late[0] > 1e-4 and late[1] < 1e-7 and not fine.report["warnings"]


def test_check_prints_the_parameters(tmp_path):
    settings = RANDOM | {"parameters.k": "2^-1", "parameters.n": "2*z", "uq.order": 1, "uq.points": 2}
    rows = [line.split() for line in run(PLASMA, tmp_path, settings | density("n*k"), "--check").log.splitlines()]
    assert ["k", "0.5", "(2^-1)"] in rows
    (n,) = (row for row in rows if row[0] == "n")
    assert [float(n[1]), float(n[3])] == pytest.approx([3 - 3**-0.5, 3 + 3**-0.5])


def test_check_bounds_the_disk_space(tmp_path):
    settings = density("1 + 0.1*cos(x/2)") | {"mesh.x.cells": 128, "output.distribution_interval": 0.02}
    number, unit = run(PLASMA, tmp_path, settings, "--check").log.split("up to ")[1].split(",")[0].split()
    written = sum(path.stat().st_size for path in run(PLASMA, tmp_path / "run", settings).folder.rglob("*.*"))
    assert unit == "MB" and written < float(number) * 1e6 < 1.5 * written


@pytest.mark.parametrize(
    "settings",
    [{}, ION, RANDOM | {"random.w": RANDOM["random.z"], "output.chaos_coefficients": "true"} | density("z + w")],
    ids=["plain", "two species", "many arrays"],
)
def test_check_bounds_the_disk_space_of_tiny_frames(tmp_path, settings):
    settings = settings | {"mesh.x.cells": 2, "output.fields_interval": 0.02, "output.checkpoint_interval": 0}
    number, unit = re.search(r"disk space +up to (\S+) (\w+)", run(PLASMA, tmp_path, settings, "--check").log).groups()
    files = run(PLASMA, tmp_path / "run", settings).folder.rglob("*.*")
    written = sum(4096 * math.ceil(path.stat().st_size / 4096) for path in files)
    assert written < float(number) * {"kB": 1e3, "MB": 1e6}[unit] < 2 * written
