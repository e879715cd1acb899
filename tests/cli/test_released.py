"""The cases, plugins and results of skp 1.0 keep working. test_install.py builds its plugin template."""

import shutil

import numpy as np
import pytest
from harness import CORE, DATA, NO_FILES, PLUGINS, TEST_PLUGINS
from harness import Result, call, history_error, profile_error, reference, run
from setups import NO_COLLISIONS, ONE_SAMPLE, SMALL_TUBE
from skp import Run
from theory import sod_density
from vtk_files import array, read_series

RELEASED = DATA / "released-1"
CASES = RELEASED / "cases"


@pytest.mark.parametrize("case", sorted(CASES.rglob("*.toml")), ids=lambda path: str(path.relative_to(CASES)))
def test_a_released_case_passes_the_check(tmp_path, case):
    assert "memory" in run(case, tmp_path / "out", {}, "--check").log


@pytest.fixture
def with_released(tmp_path):
    """Runs a released case with the released plugins, and today's for the rest. Those named must have been used."""
    folder = tmp_path / "plugins"
    folder.mkdir()
    for plugin in [*PLUGINS.glob("*.so"), *(TEST_PLUGINS / "released").glob("*.so")]:
        shutil.copy(plugin, folder)
    for plugin in folder.glob("released-*"):
        (folder / plugin.name.removeprefix("released-").replace("_", "-")).unlink(missing_ok=True)

    def solve(case, settings, *used):
        words = [CORE, "--case", CASES / f"{case}.toml", "--plugins", folder, "--output", tmp_path / "out", "--verbose"]
        done = call([*words, "--threads", 1, *(f"--set={key}={value}" for key, value in (NO_FILES | settings).items())])
        assert done.returncode == 0 and all(f"released-{name}.so" in done.stderr for name in used), done.stderr
        return Result(tmp_path / "out", done.stderr)

    return solve


@pytest.mark.parametrize("plugin", sorted((RELEASED / "plugins").glob("*/*/*.cpp")), ids=lambda path: path.stem)
def test_a_released_plugin_conforms(plugin):
    done = call([CORE, "--verify-plugin", TEST_PLUGINS / "released" / f"released-{plugin.stem}.so"])
    assert done.returncode == 0 and "  pass  " in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize(
    "settings, used",
    [
        ({"flux.type": "semi-lagrangian", "time.max_step": 0.05}, ["semi_lagrangian"]),
        ({"flux.type": "ugks", "field.type": "phm", "plasma.light_speed": 5}, ["ugks", "phm"]),
    ],
)
def test_released_plugins_give_landau_damping(with_released, settings, used):
    settings = settings | NO_COLLISIONS | {"time.end": 6, "time.cfl": 0.8, "uq.order": 2, "uq.points": 3}
    history = with_released("landau_linear", settings, "legendre", "landau", *used).history
    for column in ("electric_energy_mean", "electric_energy_std"):
        assert history_error(history[column], reference("landau_linear")[column][:61]) < 0.005


def test_a_released_flux_and_collision_model_reach_the_euler_limit(with_released):
    profile = with_released("sod", ONE_SAMPLE | {"collision.type": "es-bgk"}, "ugks", "es_bgk").profile
    exact = sod_density((profile["x"] - 0.5) / 0.2, (1, 1), (0.125, 0.1))
    assert profile_error(profile["gas_density_mean"], exact) < 0.004


def test_a_released_collision_model_keeps_its_split_friction_and_says_so(with_released):
    settings = SMALL_TUBE | {"collision.type": "es-bgk", "collision.interspecies": 1}
    assert "sets the resistivity" in with_released("briowu_density", settings, "es_bgk").log


def test_a_model_written_for_abi_2_sets_the_resistivity(solve):
    case, settings = DATA / "regimes" / "resistive_decay.toml", {"time.end": 0.02}
    ours = solve(case, settings | {"collision.type": "declared-bgk"}, "--plugins", TEST_PLUGINS / "abi-2")
    assert ours.report["warnings"] == []
    assert ours.profile["By_mean"] == pytest.approx(solve(case, settings).profile["By_mean"], rel=1e-9)


def test_a_released_field_solver_and_flux_hold_a_force_free_field(with_released):
    profile = with_released("../../regimes/force_free", {"time.end": 0.002}, "ugks", "phm").profile
    assert np.abs(profile["Ez_mean"]).max() < 0.01


def test_a_released_writer_gets_its_frames(with_released):
    result = with_released("sod", {"time.end": 0.01, "output.type": "text", "output.fields_interval": 0.01}, "text")
    assert (result.folder / "fields.list").read_text() == "0 fields/fields_000000.txt\n0.01 fields/fields_000001.txt\n"
    title, time, axis, density = (result.folder / "fields" / "fields_000001.txt").read_text().splitlines()[:4]
    assert title.startswith("Sod's") and (time, axis) == ("0.01", "axis 0 1 200")
    assert density.startswith("gas_density_mean 1 ")
    assert np.array(density.split()[2:], float) == pytest.approx(result.profile["gas_density_mean"])


def test_a_released_run_is_read_and_continued(tmp_path):
    folder = shutil.copytree(RELEASED / "run", tmp_path / "run")
    old = Run(folder)
    assert old.series()[-1]["ion_density_mean"] == pytest.approx(old.profile["ion_density_mean"])
    assert "Restarting" in run(RELEASED / "run" / "case.toml", folder, {"time.end": 0.02}, "--restart").log
    x, vx = (np.arange(6) + 0.5) / 6, -5 + 10 * (np.arange(16) + 0.5) / 16
    expected = {"fields": ("B_mean", (6, 3), [x]), "distribution_ion": ("f_mean", (6, 16), [x, vx])}
    for series, (name, shape, centres) in expected.items():
        frames, images = Run(folder).series(series), read_series(folder / f"{series}.pvd")
        assert [frame.time for frame in frames] == [0, 0.01, 0.02]
        for frame in frames:
            assert len(frame.centres) == len(centres) and all(map(np.allclose, frame.centres, centres))
            assert frame[name].shape == shape
            as_stored = frame[name].swapaxes(0, len(centres) - 1)
            assert np.array_equal(as_stored.ravel(), array(images[frame.time], name).ravel())
