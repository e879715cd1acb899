"""Walls, sources and diagnostics: refusals, statistics, restarts, ranks and an outsider's plugins."""

import shutil
from math import exp, pi, sqrt

import numpy as np
import pytest
from harness import CASES, CORE, DATA, PLUGINS, TEST_PLUGINS, call, grid, has_mpi, run, table as read_table
from setups import SLAB, as_plane, table, uniform, walls

SHORT_SHEATH = {"mesh.x": grid(0, 9, 27, ["wall", "reflect"]), "time.end": 6}
SHORT_SHEATH |= {"species.electron.vx.cells": 48, "species.ion.vx.cells": 48}
EMITTING = {"type": "emitting", "emitted": "electron", "yield": 0.2, "temperature": 1}
INJECTION = {"source.s": table(type="injection", rate=0.1, temperature=1, species="electron")}
BOLTZMANN = {"plasma.background": "boltzmann", "plasma.background_temperature": 1}


@pytest.mark.parametrize(
    "case, settings, words",
    [
        ("sheath", {"mesh.x.boundary": "periodic"}, "boundary.wall.potential: no end of the mesh names"),
        ("sheath", {"mesh.x.boundary": "wall", "boundary.wall.type": "periodic"}, "periodic axis has no wall"),
        ("sheath", {"mesh.x.boundary": "wal"}, "did you mean 'wall'"),
        ("sheath", {"mesh.x.boundary": "diffuse"}, "boundary.diffuse.temperature: missing"),
        ("sheath", {"boundary.wall.ion": table(**EMITTING | {"emitted": "electorn"})}, "ion.emitted: the case has no"),
        ("sheath", {"boundary.wall.ions.type": "reflect"}, "did you mean 'ion'"),
        ("sheath", {"boundary.wall.ion.type": "periodic"}, "periodic for all species"),
        ("sheath", {"boundary.wall.potential": "sqrt(50 - t)"}, "boundary.wall.potential: expected a finite"),
        ("sheath", {"field.type": "phm", "plasma.light_speed": 9}, "does not handle potentials"),
        ("sheath", {"source.a": table(type="antenna", Jx=1)}, "source.a: field.type is \"poisson\""),
        ("sheath", {"source.type": "antenna"}, "[source.NAME]"),
        ("couette", {"boundary.left.temperature": 0.001}, "boundary.left.temperature: at 0.001 it is too cold"),
        ("couette", {"boundary.left.temperature": "1 - t/22.1"}, "too cold"),
        ("couette", {"boundary.left.temperature": 9}, "too hot"),
        ("couette", {"boundary.left.ux": 0.1}, "boundary.left.ux: a wall cannot move across itself"),
        ("couette", {"species.gas.velocity_dof": 1}, "boundary.left.uy: 'gas' cannot move this way"),
        ("couette", {"boundary.left.accommodation": 0.5, "species.gas.vx.upper": 7}, "species.gas.vx: a wall that"),
        ("couette", {"boundary.left.potential": 1}, "does not handle potentials"),
        ("couette", {"collision.frequency": "x - 0.5"}, "collision.frequency: expected a value at least 0"),
        ("couette", {"collision.law": "power"}, "collision.viscosity_index: missing"),
        ("couette", {"initial.gas.density": "1 + t"}, "cannot depend on t"),
        ("couette", {"output.quantities": "stres"}, "did you mean 'stress'"),
        ("driven_wave", INJECTION, "source: this charges a periodic box"),
        ("driven_wave", {"source.g": table(type="acceleration", ay=1)}, "species.electron.velocity_dof"),
        ("driven_wave", {"source.g": table(type="acceleration", species="ion")}, "source.g.species: the case has no"),
        ("driven_wave", {"diagnostic.wave.quantity": "Jx"}, 'add "current" to output.quantities'),
        ("driven_wave", {"diagnostic.wave.number": 16}, "more than two cells"),
        ("driven_wave", {"diagnostic.total_energy": table(type="mode", number=1)}, "two columns named"),
        ("driven_wave", BOLTZMANN, "need a positive charge"),
        ("driven_wave", {"plasma.background": "1.1 + 0*x"}, "must be neutral"),
        ("driven_wave", {"plasma.background": "boltzman"}, "did you mean 'boltzmann'"),
        ("hybrid_ion_sound", {"mesh.x.boundary": "absorbing"}, "cannot float"),
        ("hybrid_ion_sound", walls({"type": "absorbing", "potential": -3}), "plasma.background_density: missing"),
    ],
)
def test_a_contradiction_is_refused_by_name(refusal, case, settings, words):
    assert words in refusal(case, settings)


@pytest.mark.parametrize(
    "case, settings, words",
    [
        ("couette", {"collision.knudsen": 2}, 'collision.knudsen has no effect, since collision.law is "constant"'),
        ("couette", {"mesh.x.boundary": "left"}, "boundary.right: no end of the mesh names it"),
        ("couette", {"boundary.left.gas.temperature": 1.1}, "boundary.left.temperature has no effect"),
        ("couette", {"species.gas.vx.cells": 14}, "fluxes at a wall have an error of about 3%"),
        ("driven_wave", {"source.driver.Ey": 0.1}, "'electron' cannot feel Ey"),
        ("driven_wave", {"source.driver.Ex": "0.01*sin(x)"}, "source.driver.Ex: "),
        ("driven_wave", {"species.electron.vx.cells": 48}, "recurrence time"),
    ],
)
def test_a_doubtful_case_is_warned_of(solve, case, settings, words):
    assert words in solve(case, settings, "--check").log


def test_a_slit_between_the_faces_of_a_wall_is_warned_of(solve):
    slit = {"type": "inflow", "density": "abs(y - 0.5) < 0.04", "temperature": 1}
    assert "boundary.x0.density: " in solve(SLAB, as_plane(8) | walls(slit), "--check").log


def test_a_parameter_named_t_wins_over_the_time(solve):
    result = solve(SLAB, {"parameters.t": 0.25, "source.a": table(type="acceleration", ax="t")})
    assert result.history["momentum_x_mean"][-1] == pytest.approx(0.25) and "not the time" in result.log


RANDOM = {
    "wall speed": ("couette", {"parameters.speed": "0.3*xi", "mesh.x.cells": 13, "time.end": 2}, "gas_pxy"),
    "potential": (
        "sheath",
        SHORT_SHEATH
        | {"mesh.x.boundary": ["wall", "far"], "boundary.far": table(type="absorbing", potential="xi*sin(t)")},
        "potential",
    ),
    "yield": ("sheath", SHORT_SHEATH | {"boundary.wall.electron": table(**EMITTING | {"yield": "0.3*xi"})}, "Ex"),
    "driver": (
        "driven_wave",
        {"parameters.amplitude": "0.01*xi", "time.end": 25, "species.electron.vx.cells": 128},
        "Ex",
    ),
    "electrons": ("hybrid_ion_sound", {"plasma.background_temperature": "xi", "time.end": 5}, "ion_ux"),
    "sponge": ("sheath", SHORT_SHEATH | {"source.s": table(type="sponge", frequency="xi*x/9")}, "ion_density"),
}


def random_case(name):
    case, settings, column = RANDOM[name]
    return case, settings | uniform("xi", 0.7, 1.3) | {"uq.order": 4, "uq.points": 6}, column


@pytest.mark.parametrize("name", RANDOM)
def test_galerkin_and_collocation_give_the_same_statistics(solve, name):
    case, settings, column = random_case(name)
    ours, theirs = (solve(case, settings | {"uq.method": method}) for method in ("galerkin", "collocation"))
    deviation = theirs.profile[f"{column}_std"]
    for statistic in (f"{column}_mean", f"{column}_std"):
        assert ours.profile[statistic] == pytest.approx(theirs.profile[statistic], abs=0.01 * deviation.max())
    for key, values in theirs.history.items():
        if key.endswith(("flux_std", "wave_std", "supplied_energy_std")):
            assert ours.history[key] == pytest.approx(values, abs=0.01 * values.max() + 1e-7), key
    assert deviation.max() > 0 and all("not converged" in warning for warning in ours.report["warnings"])
    assert name == "potential" or ours.report["warnings"] == theirs.report["warnings"] == []


@pytest.mark.parametrize("name", RANDOM)
@pytest.mark.parametrize("method", ["galerkin", "adaptive"])
def test_a_restart_gives_the_same_bytes(tmp_path, name, method):
    case, settings, _ = random_case(name)
    end = settings["time.end"]
    settings |= {"uq.method": method, "output.checkpoint_interval": 0.55 * end, "output.distribution_interval": 0}
    whole = run(case, tmp_path / "whole", settings)
    folder = shutil.copytree(whole.folder, tmp_path / "again")
    max((folder / "checkpoint").iterdir()).unlink()
    again = run(whole.folder / "case.toml", folder, {}, "--restart", threads=2)
    assert "Restarting" in again.log and again.files() == whole.files()


def test_a_restart_cannot_add_the_potential(tmp_path):
    run("driven_wave", tmp_path, {"time.end": 0.1})
    log = run("driven_wave", tmp_path, {"time.end": 0.1, "output.quantities": "potential"}, "--restart", status=2).log
    assert "which the checkpoint lacks" in log


@pytest.mark.skipif(not has_mpi(), reason="needs MPI")
@pytest.mark.parametrize("flux", ["ugks", "semi-lagrangian"])
def test_three_ranks_agree_with_one(solve, flux):
    """With three cells each, the semi-Lagrangian halo of the middle rank reaches beyond both walls."""
    case, settings, _ = random_case("yield")
    settings |= {"mesh.x": grid(0, 3, 9, ["wall", "absorbing"]), "flux.type": flux} | INJECTION
    one, three = (solve(case, settings, ranks=ranks) for ranks in (1, 3))
    for ours, theirs in ((one.history, three.history), (one.profile, three.profile)):
        for key in (key for key in ours if key.endswith("_mean")):
            assert ours[key] == pytest.approx(theirs[key], rel=1e-9, abs=1e-11), key


def test_the_mode_of_a_plane_has_its_statistics(solve):
    settings = as_plane(12) | uniform("a", 0.1, 0.3) | {"initial.gas.density": "1 + a*sin(2*pi*(2*x - y) + 1)"}
    for name, number in {"wave": [2, -1], "other": [2, 1], "mean": [0, 0]}.items():
        settings[f"diagnostic.{name}"] = table(type="mode", quantity="gas_density", number=number)
    result = solve(SLAB, settings | {"time.end": 0})
    found = [result.history[key][0] for key in ("wave_mean", "wave_std", "wave_q95", "other_mean", "mean_mean")]
    assert found == pytest.approx([0.2, 0.2 / sqrt(12), 0.29, 0, 1], abs=1e-6) and result.report["warnings"] == []


def test_a_failed_run_with_stress_leaves_its_last_good_state(tmp_path):
    settings = {"source.a": table(type="acceleration", ax=30), "output.quantities": ["stress", "heat_flux"]}
    run(SLAB, tmp_path, settings | uniform("a", 1, 2) | {"initial.gas.density": "a"}, status=3)
    assert all(np.isfinite(values).all() for values in read_table(tmp_path / "profile.csv").values())


def test_a_wall_and_a_source_written_for_abi_3(solve):
    plugins = ["--plugins", TEST_PLUGINS / "abi-3-barrier", "--plugins", TEST_PLUGINS / "abi-3-decay"]
    history = solve(DATA / "abi-3" / "case.toml", {}, *plugins).history
    # The flux of a Maxwellian over a barrier H is exp(−H) / sqrt(2π), until what was reflected comes back.
    flux = (exp(-0.8) - exp(-1.2)) / 0.4 / sqrt(2 * pi) * np.exp(-history["time"] ** 2)
    assert history["exit_gas_particle_flux_mean"] == pytest.approx(flux, rel=2e-3)


@pytest.mark.parametrize(
    "failure",
    [
        "'overwrites' failed: adds to what enters",
        "'negative' failed: finite and non-negative",
        "'landau' failed: does what `effects` says",
        "'explicit' failed: non-negative for any step (1V); second order in time",
    ],
)
def test_verification_catches_a_mistake(failure):
    done = call([CORE, "--verify-plugin", TEST_PLUGINS / "faulty-outside" / "faulty-outside.so"])
    assert done.returncode == 2 and failure in done.stderr


def test_a_wall_that_sends_in_a_negative_f_is_refused(refusal):
    log = refusal("couette", {"mesh.x.boundary": "negative"}, "--plugins", TEST_PLUGINS / "faulty-outside")
    assert "negative, or not finite" in log


@pytest.mark.parametrize(
    "plugin, case, settings, words",
    [
        ("semi_lagrangian", "sheath", {"flux.type": "semi-lagrangian"}, "does not handle walls"),
        ("phm", "laser", {}, "does not handle sources that drive"),
        ("es_bgk", "couette", {"collision.type": "es-bgk"}, "collision.knudsen: missing"),
    ],
)
def test_a_released_plugin_is_refused_in_a_setting_that_it_does_not_know(tmp_path, plugin, case, settings, words):
    folder = shutil.copytree(PLUGINS, tmp_path / "plugins")
    shutil.copy(TEST_PLUGINS / "released" / f"released-{plugin}.so", folder / f"{plugin.replace('_', '-')}.so")
    sets = [f"--set={key}={value}" for key, value in settings.items()]
    done = call([CORE, "--case", CASES / f"{case}.toml", "--plugins", folder, "--check", *sets])
    assert done.returncode == 2 and words in done.stderr
