"""The Python package: running, scanning, data sets and surrogates."""

import math
import os
import signal
import subprocess
import sys
import time
import tomllib
import warnings

import numpy as np
import pytest
import skp
from harness import CASES, CORE, DATA, NO_FILES, ROOT, call
from setups import SLAB


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SKP_CORE", str(CORE))


def slab(**tables):
    return tomllib.loads(SLAB.read_text()) | tables


def test_the_package_has_the_solvers_version():
    assert f"skp {skp.__version__} " in call([CORE, "--version"]).stdout


def test_a_dictionary_runs_as_its_file_does_and_finds_data_in_the_working_folder(tmp_path, capsys):
    (tmp_path / "n.csv").write_text("n\n1\n2\n4\n")
    settings = {"random.n": {"distribution": "data", "file": tmp_path / "n.csv"}, "initial.gas.density": "n"}
    from_file = skp.run(SLAB, settings | {"mesh.x.cells": np.int64(8)}, "a", progress=False)
    assert capsys.readouterr().err == ""
    case = slab(random={"n": {"distribution": "data", "file": "n.csv"}}, title='"é\\')
    from_dict = skp.run(case, {"initial.gas.density": "n", "mesh.x.cells": 8})
    assert (
        from_dict.folder == tmp_path / "out" / "case"
        and from_dict.title == '"é\\'
        and "Finished" in capsys.readouterr().err
    )
    assert from_dict.to_xarray("history").equals(from_file.to_xarray("history"))
    assert from_dict.surrogate("gas_mass").probability(above=1.5) == pytest.approx(2 / 3, abs=1e-4)


def test_failures_raise_skps_message_and_its_warnings_are_pythons(monkeypatch):
    with pytest.raises(skp.CaseError, match=r"gas-in-a-slab.toml.*time.edn: unknown key"):
        skp.run(SLAB, {"time.edn": 1})
    with pytest.raises(skp.CaseError, match="time.end: expected a number, a text"):
        skp.run(slab(time={"end": None}))
    with pytest.raises(skp.SolutionError, match="off the velocity grid"):
        skp.run(SLAB, {"source.s": {"type": "acceleration", "ax": 100}})
    with pytest.warns(skp.SkpWarning, match="parameters.idle has no effect"):
        skp.run(SLAB, {"parameters.idle": 1})
    monkeypatch.setenv("SKP_CORE", "nowhere")
    with pytest.raises(skp.Error, match="Install skp's .deb"):
        skp.run(SLAB)


@pytest.mark.parametrize("what", ["run(CASE, LONG, 'out/a')", "scan(CASE, {'time.cfl': [0.5]}, LONG, 'out')"])
def test_ctrl_c_stops_the_child_with_a_checkpoint(tmp_path, what):
    script = f"import skp; CASE = {str(SLAB)!r}; LONG = {{'time.end': 1e6}}; skp.{what}"
    environment = os.environ | {"PYTHONPATH": str(ROOT / "apps" / "skp-plot")}
    with subprocess.Popen(
        [sys.executable, "-c", script],
        env=environment,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as python:
        while not list(tmp_path.glob("out/*/history.csv")) and python.poll() is None:
            time.sleep(0.05)
        python.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in python.communicate(timeout=60)[1]
    (report,) = tmp_path.glob("out/*/run.toml")
    assert skp.Run(report.parent).status == "stopped" and list(report.parent.glob("checkpoint/*.h5"))


def test_a_scan_has_its_axes_skips_what_is_finished_and_notices_a_change(tmp_path):
    grid = {"initial.gas.density": [1, 2.5], "flux.type": ["ugks", "kcu"], "time.end": np.array([0.1, 0.2])}
    found = skp.scan(SLAB, grid, progress=False)
    point = found.sel({"initial.gas.density": 2.5, "flux.type": "kcu", "time.end": 0.2})
    assert (
        float(point.gas_mass_mean) == pytest.approx(2.5) and point.time == 0.2 and point.gas_density_mean.dims == ("x",)
    )
    assert found.gas_density_mean.dims == (*grid, "x")

    def written():
        return {path: path.stat().st_mtime_ns for path in tmp_path.rglob("run.toml")}

    before = written()
    assert skp.scan(SLAB, grid, progress=False).identical(found) and written() == before
    warmer = skp.scan(SLAB, grid, {"initial.gas.temperature": 1.5}, series="history", progress=False)
    assert float(warmer.kinetic_energy_mean.max()) == pytest.approx(0.75 * 2.5) and len(written()) == 16
    with pytest.raises(skp.CaseError, match="at initial.gas.density = -1: .*expected 0 or more"):
        skp.scan(SLAB, {"initial.gas.density": [-1, 1]}, progress=False)
    assert skp.Run("out/gas-in-a-slab_scan/initial.gas.density=1").status == "finished"


def test_a_changed_scan_never_takes_one_points_run_for_anothers():
    for temperature in (1, 1.2):
        found = skp.scan(SLAB, {"species.gas.mass": [1.1, 1]}, {"initial.gas.temperature": temperature}, progress=False)
        assert found.gas_mass_mean.values == pytest.approx([1.1, 1])
    again = skp.scan(SLAB, {"species.gas.mass": found["species.gas.mass"]}, {"initial.gas.temperature": 1.2})
    assert again.drop_vars("folder").identical(found.drop_vars("folder"))


def test_frames_with_three_axes_are_indexed_axis_by_axis():
    run = skp.run(
        SLAB,
        {"time.end": 0, "initial.gas.density": "1 + x + 2*y"}
        | {
            "mesh": {axis: {"lower": 0, "upper": 1, "cells": 4, "boundary": "outflow"} for axis in "xy"},
            "species.gas.vy": {"lower": -6, "upper": 6, "cells": 16},
        },
    )
    lazy, whole = (run.to_xarray("distribution_gas").f_mean for _ in range(2))
    for key in ({"x": 3, "y": [0, 2]}, {"x": [2, 0], "y": [1, 3], "time": 0}, {"vx": slice(0, 0)}):
        assert np.array_equal(lazy.isel(key).values, whole.load().isel(key).values)


def test_data_sets_have_coordinates_and_units_and_read_only_the_frames_that_are_asked_for():
    settings = {"output.quantities": ["stress", "heat_flux", "current"], "mesh.x.cells": 3, "time.end": 2e-9}
    settings |= {"diagnostic.hot": {"type": "probe", "quantity": "ion_temperature", "x": 0.005}}
    run = skp.run(CASES / "hydrogen_equilibration.toml", settings, progress=False)
    fields, history, f = (run.to_xarray(name) for name in ("fields", "history", "distribution_ion"))
    assert all("units" in one.attrs for data in (fields, history, f) for one in data.variables.values())
    named = [
        fields.x,
        fields.time,
        fields.ion_pxx_mean,
        fields.Jx_std,
        history.hot_q05,
        history.ion_mass_mean,
        f.f_mean,
    ]
    assert [one.units for one in named] == ["m", "s", "Pa", "A/m^2", "eV", "kg/m^2", "m^-4 s"]
    run.series()[0].path.unlink()
    for name, values in run.profile.items():
        assert name.endswith(("q05", "q50", "q95")) or fields.isel(time=-1)[name].values == pytest.approx(values), name
    assert fields.ion_ux_mean.isel(time=[3, 1], x=slice(None, None, -2)).values.shape == (2, 2)
    assert f.f_mean.isel(time=-1).integrate("vx").values == pytest.approx(1e20)
    with pytest.raises(OSError, match="is missing"):
        fields.ion_density_mean.load()
    with pytest.raises(ValueError, match="it has: history, profile, distribution_electron"):
        run.to_xarray("ions")


@pytest.mark.parametrize("method", ["galerkin", "collocation", "sparse-grid", "quasi-monte-carlo", "adaptive"])
def test_a_surrogate_gives_values_and_probabilities(method):
    """The mass is a b, and a is uniform from 1 to 2."""
    random = {"a": {"distribution": "uniform", "lower": 1, "upper": 2}}
    random["b"] = {"distribution": "lognormal", "log_mean": 0, "log_std": 0.2}
    settings = {"initial.gas.density": "a*b", "mesh.x.cells": 1, "uq.method": method, "time.end": 0.01}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore" if method == "quasi-monte-carlo" else "error")
        mass = skp.run(slab(random=random), NO_FILES | settings, progress=False).surrogate("gas_mass", time=0.005)
        exact = np.mean([0.5 * math.erfc(np.log(2 / a) / 0.2 / 2**0.5) for a in np.linspace(1.00005, 1.99995, 10000)])
        assert mass.probability(above=2) == pytest.approx(exact, abs=0.02 if method == "quasi-monte-carlo" else 5e-4)
    assert mass(a=1.3, b=np.array([0.7, 1.25])) == pytest.approx([0.91, 1.625], rel=2e-3)
    with pytest.raises(ValueError, match="a lies between 1 and 2"):
        mass(a=3, b=1)
    with pytest.raises(TypeError, match=r"each random input \(a, b\)"):
        mass(a=1)


def test_the_adaptive_surrogate_follows_a_jump_at_each_time_and_through_a_restart():
    settings = {"random.a": {"distribution": "beta", "alpha": 2, "beta": 1, "lower": 0, "upper": 1}, "mesh.x.cells": 1}
    settings |= {"source.s": {"type": "acceleration", "ax": "t > 0.5 ? (a > 0.6) : a"}, "uq.method": "adaptive"}
    settings |= {"output.history_interval": 0.25, "output.fields_interval": 0, "output.distribution_interval": 0}
    whole = skp.run(SLAB, settings | {"output.checkpoint_interval": 0.5}, "whole", progress=False)
    written = (whole.folder / "surrogate.bin").read_bytes()
    max(whole.folder.glob("checkpoint/*.h5")).unlink()
    again = skp.run(SLAB, settings | {"output.checkpoint_interval": 0.5}, "whole", restart=True, progress=False)
    assert (again.folder / "surrogate.bin").read_bytes() == written
    assert again.surrogate("momentum_x", 0.25)(a=0.7) == pytest.approx(0.175)
    late = again.surrogate("momentum_x")
    assert late(a=[0.55, 0.65]) == pytest.approx([0.275, 0.825], abs=3e-3)
    assert late.probability(above=0.5) == pytest.approx(0.64, abs=5e-3)
    with pytest.raises(ValueError, match="the nearest is at 0.25"):
        again.surrogate("momentum_x", 0.3)


def test_a_run_follows_its_folder_when_a_later_one_moves_it_aside():
    runs = [skp.run(SLAB, {"initial.gas.density": n, "output.fields_interval": 1}, progress=False) for n in (1, 2)]
    lazy = runs[1].to_xarray()
    skp.run(SLAB, {"initial.gas.density": 3}, progress=False)
    assert [run.history["gas_mass_mean"][0] for run in runs] == pytest.approx([1, 2])
    assert float(lazy["gas_density_mean"].mean()) == pytest.approx(2)
    lost = skp.run(SLAB, output="a", progress=False)
    skp.run(SLAB, {"initial.gas.density": 5}, "a", overwrite=True, progress=False)
    with pytest.raises(OSError, match="overwritten"):
        lost.history


def mass_of(density, random, method):
    settings = {"random.a": random, "initial.gas.density": density, "uq.method": method, "time.end": 0}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return skp.run(SLAB, settings, progress=False).surrogate("gas_mass")


@pytest.mark.parametrize("method", ["galerkin", "collocation", "adaptive"])
def test_a_probability_is_right_or_warns(method, tmp_path):
    uniform, lognormal = {"distribution": "uniform", "lower": 1, "upper": 2}, {"distribution": "lognormal"}
    tail = mass_of("1 + a", lognormal | {"log_mean": 0, "log_std": 1}, method)
    flat = mass_of("1 + max(0, a - 1.7)", uniform, method)
    questions = [(tail, {"below": 1 + a}, 0.5 * math.erfc(-math.log(a) / 2**0.5)) for a in (0.08, 0.1, 0.12, 0.2, 1)]
    questions += [(flat, {"above": 1 + excess}, 0.3 - excess) for excess in (1e-6, 1e-3, 0.1)]
    for surrogate, limit, exact in questions:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assert surrogate.probability(**limit) == pytest.approx(exact, abs=min(0.3 * exact, 0.025)) or caught
    (tmp_path / "few.csv").write_text("1\n2\n2\n3\n7\n")
    few = mass_of("a", {"distribution": "data", "file": tmp_path / "few.csv"}, method)
    assert (few.probability(above=2), few.probability(above=7)) == pytest.approx((0.4, 0), abs=1e-3)
    with pytest.raises(ValueError, match="above < below"):
        few.probability(above=math.nan)


def test_the_default_history_follows_a_driver():
    settings = {"source.push": {"type": "acceleration", "ax": "0.01 * cos(2 * pi * t)"}, "time.end": 100}
    run = skp.run(SLAB, settings | {"time.max_step": 0.02, "mesh.x.upper": 100}, progress=False)
    assert np.diff(run.history["time"]).max() < 0.06
    assert run.report["fastest_wave"] == pytest.approx(2 * np.pi, rel=0.1)


def test_a_stored_surrogate_still_opens():
    mass = skp.Run(DATA / "surrogate-1").surrogate("gas_mass")
    assert mass(a=1.3, b=1.1) == pytest.approx(1.43, rel=1e-4)
