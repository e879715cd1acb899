"""The paper-size cases against their references, and the cross-examination of 700 drawn cases (named "cross").
Prints a table of error and limit; exits 1 if any is over."""

import argparse
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from coulomb import anisotropy_error, full_hydrogen  # noqa: E402
from cross.examine import MOST_EXCUSED, examine  # noqa: E402
from cross.properties import FIRST_OPEN_SEED  # noqa: E402
from harness import NO_FILES, drift, history_error, profile_error, reference, run  # noqa: E402
from responses import METHODS, RESPONSES, affordable, solve as solve_response  # noqa: E402
from setups import SLAB  # noqa: E402
from theory import LANDAU_ROOTS, fit_wave, hydrogen_temperatures, sod_density, spitzer_conductivity  # noqa: E402

BRIO_WU_LIMITS = {
    0.003: (0.025, 0.080, 0.050),
    0.01: (0.025, 0.080, 0.050),
    0.1: (0.010, 0.035, 0.035),
    1: (0.003, 0.005, 0.005),
    100: (0.002, 0.004, 0.025),
}
COLUMNS = {"n": "ion_density", "ux": "ion_ux", "By": "By"}
FLUXES = {"kcu": {}, "ugks": {"flux.type": "ugks", "time.cfl": 0.9}}


def solve(case, settings):
    with tempfile.TemporaryDirectory() as folder:
        result = run(case, folder, NO_FILES | settings)
        return [
            getattr(result, name) if (result.folder / f"{name}.csv").exists() else None
            for name in ("history", "profile")
        ]


def vlasov(case, end, limit):
    history, _ = solve(case, {"collision.type": "none", "time.end": end})
    expected = reference(Path(case).name)
    for column in ("electric_energy_mean", "electric_energy_std"):
        yield column, history_error(history[column], expected[column][: len(history["time"])]), limit
    yield "mass drift", drift(history["electron_mass_mean"]), 1e-11


def landau_root(knudsen):
    history, _ = solve("landau_linear", {"collision.knudsen": knudsen} if knudsen else {"collision.type": "none"})
    fitted = fit_wave(history["time"], history["electric_energy_mean"], 8, 35)
    for name, ours, exact, limit in zip(("frequency", "rate"), fitted, LANDAU_ROOTS[knudsen], (0.005, 0.02)):
        yield name, abs(ours / exact - 1), limit


def galerkin_against_collocation():
    galerkin, collocation = (solve("landau_linear", {"uq.method": name})[0] for name in ("galerkin", "collocation"))
    for column in ("electric_energy_mean", "electric_energy_std"):
        yield column, history_error(galerkin[column], collocation[column]), 1e-4


def strong_landau():
    history, _ = solve("benchmark/landau", {"initial.amplitude": 0.5})
    expected = reference("landau_strong")["electric_energy"]
    yield "electric_energy", history_error(history["electric_energy_mean"], expected), 0.002


def brio_wu_errors(profile, kind, radius):
    expected = reference(f"briowu_{kind}_rg{radius}")
    for (name, column), limit in zip(COLUMNS.items(), BRIO_WU_LIMITS[radius]):
        yield name, profile_error(profile[f"{column}_mean"], expected[f"{name}_mean"]), limit
    name, limit = ("n", 0.3) if kind == "density" else ("By", 0.5)
    deviation = expected[f"{name}_std"]
    yield f"{name} deviation", profile_error(profile[f"{COLUMNS[name]}_std"], deviation) / deviation.mean(), limit
    if radius == 0.003:
        ideal = reference("briowu_ideal_mhd")
        for (name, column), limit in zip(COLUMNS.items(), (0.020, 0.065, 0.045)):
            yield f"{name} against ideal MHD", profile_error(profile[f"{column}_mean"], ideal[name]), limit
        yield "charge separation", np.abs(profile["ion_density_mean"] - profile["electron_density_mean"]).max(), 0.01


def brio_wu(kind, radius, flux):
    return brio_wu_errors(solve(f"briowu_{kind}", FLUXES[flux] | {"plasma.gyroradius": radius})[1], kind, radius)


def benchmark_brio_wu():
    """On the reference's cells, with Gkeyll's errors on those as the limits."""
    profile, expected = solve("benchmark/briowu", {})[1], reference("briowu_density_rg0.003")
    for (name, column), limit in zip(COLUMNS.items(), (0.0151, 0.0374, 0.0195)):
        ours = np.repeat(profile[f"{column}_mean"], 400).reshape(400, -1).mean(1)
        yield name, profile_error(ours, expected[f"{name}_mean"]), limit


def knudsen_tube():
    """The difference of the paths, over the kinetic one's distance from a mesh of four times the cells."""
    mixed, kinetic, fine = (
        solve("benchmark/knudsen_tube", settings)[1]
        for settings in ({}, {"flux.fluid_path": "false"}, {"mesh.x.cells": 1600})
    )
    for name in ("gas_density_mean", "gas_ux_mean", "gas_temperature_mean", "gas_ux_std"):
        error = profile_error(kinetic[name], fine[name].reshape(400, 4).mean(1))
        yield name, profile_error(mixed[name], kinetic[name]) / error, 0.1


def both_paths(case, settings, reference_name, columns):
    """Their difference, over the kinetic path's error."""
    found = []
    for path in ("true", "false"):
        with tempfile.TemporaryDirectory() as folder:
            result = run(case, folder, NO_FILES | settings | {"flux.fluid_path": path})
            found.append(result.frames()[-1].arrays if "output.fields_interval" in settings else result.profile)
    expected = reference(reference_name)
    order = np.lexsort((expected["y"], expected["x"])) if "y" in expected else slice(None)
    for name, column in columns.items():
        fluid, kinetic = ((each[column][..., 0] if each[column].ndim == 3 else each[column]).ravel() for each in found)
        yield name, profile_error(fluid, kinetic) / profile_error(kinetic, expected[name][order]), 0.1


def euler_limit(flux):
    _, profile = solve("briowu_density", FLUXES[flux] | {"plasma.gyroradius": 100, "collision.interspecies": 1})
    mass = 1 + 1 / 1836
    exact = sod_density((profile["x"] - 0.5) / 0.1, (mass, 1), (0.125 * mass, 0.1)) / mass
    yield "n against the exact solution", profile_error(profile["ion_density_mean"], exact), 0.01


def weibel():
    history, _ = solve("weibel", {})
    early, expected = history["time"] <= 60, reference("weibel")
    error = history_error(history["magnetic_energy_mean"][early], expected["magnetic_energy"][expected["time"] <= 60])
    yield "magnetic_energy", error, 0.03
    yield "energy drift", drift(history["total_energy_mean"]), 0.005


def vortex():
    history, _ = solve("twostream", {})
    for column, limit in (("electric_energy_mean", 0.02), ("electric_energy_std", 0.05)):
        yield column, history_error(history[column], reference("twostream")[column]), limit


def orszag_tang():
    """One sample, with Gkeyll's errors on the same mesh as the limits."""
    with tempfile.TemporaryDirectory() as folder:
        result = run("orszag_tang", folder, NO_FILES | {"uq.order": 0, "uq.points": 1, "output.fields_interval": 2})
        history, last, expected = result.history, result.frames()[-1].arrays, reference("orszag_tang")
    density, velocity, field = last["ion_density_mean"], last["ion_velocity_mean"], last["B_mean"]
    order = np.lexsort((expected["y"], expected["x"]))
    for name, ours, limit in (("n", density, 0.108), ("ux", velocity[..., 0], 0.029), ("Bx", field[..., 0], 0.047)):
        yield name, profile_error(ours.ravel(), expected[name][order]), limit
    yield "energy drift", drift(history["total_energy_mean"]), 0.005
    yield "mass drift", drift(history["ion_mass_mean"]), 1e-11
    yield "point symmetry", np.abs(density - density[::-1, ::-1]).max(), 1e-6


def saturation():
    """The deviation from t = 30 on, against 64 Gauss points."""
    dense, _ = solve("twostream", {})
    with tempfile.TemporaryDirectory() as folder:
        result = run("twostream", folder, NO_FILES | {"uq.method": "adaptive"})
        ours, theirs = (history["electric_energy_std"][dense["time"] >= 30] for history in (result.history, dense))
        yield "electric_energy_std", np.linalg.norm(ours - theirs) / np.linalg.norm(theirs), 0.01
        yield "samples", result.report["samples"], 70


def closed_forms(method, way):
    runs = [solve_response(one, {"uq.method": method}, way) for one in RESPONSES if affordable(one, method)]
    errors, doubted = np.array([one[0] for one in runs]), np.array([one[1] for one in runs])
    samples = [one[2]["samples"] for one in runs]
    yield "responses", len(runs), np.inf
    yield "errors over 5%", np.sum(errors > 0.05), np.inf
    yield "of those, not warned of", np.sum((errors > 0.05) & ~doubted), 0
    yield "errors under 0.1%", np.sum(errors < 0.001), np.inf
    # Only at the start can skp find the true error. Later it has an estimate, which errs towards a warning.
    yield "of those, warned of", np.sum((errors < 0.001) & doubted), 0 if way == "mass" else np.inf
    yield "median samples", np.median(samples), np.inf
    yield "largest error not warned of", errors[~doubted].max(), 0.03 if method == "adaptive" else 0.05
    if method == "adaptive":
        yield "share over the tolerance", np.mean(errors > 0.01), 0.1


def couette(rarefaction, stress, speed):
    def profile(settings):
        return solve("couette", {"parameters.rarefaction": rarefaction} | settings)[1]

    found = -profile({})["gas_pxy_mean"] * np.sqrt(2 * np.pi) / 0.01
    yield "stress in any cell", np.abs(found / stress - 1).max(), 0.03 if rarefaction > 10 else 0.01
    if speed:
        pushed = profile({"parameters.speed": 0, "source.push": "{ type = 'acceleration', ay = 1e-3 }"})
        yield "Poiseuille's mean speed", abs(pushed["gas_uy_mean"].mean() * np.sqrt(2) / (1e-3 * speed) - 1), 0.015


def cavity():
    """The least ux on the vertical centre line is −0.211 of the lid's speed for Ghia, Ghia and Shin."""
    with tempfile.TemporaryDirectory() as folder:
        result = run("cavity", folder, {"uq.points": 1})
        least = result.frames()[-1]["gas_velocity_mean"][15:17, :, 0].mean(axis=0).min()
        yield "least ux", abs(least / (-0.211 * 0.2) - 1), 0.05
        yield "mass drift", drift(result.history["gas_mass_mean"]), 1e-11


def steady_sheath():
    """Against the drop at which Maxwellian electrons balance the ions, over the yield's range."""
    with tempfile.TemporaryDirectory() as folder:
        result = run("steady_sheath", folder, NO_FILES)
        logs = np.log(1 - np.linspace(0.2, 0.4, 1001))
        density, potential = (result.profile[f"{name}_mean"][-1] for name in ("electron_density", "potential"))
        drop = logs.mean() + np.log(density / np.sqrt(2 * np.pi) / (0.6 / 20))
        yield "potential", abs(potential / drop - 1), 0.05
        yield "its deviation", abs(result.profile["potential_std"][-1] / logs.std() - 1), 0.1
        yield "warnings", len(result.report["warnings"]), 0


def hydrogen(settings, limit):
    profile = solve("hydrogen_equilibration", settings)[1]
    for name, exact in zip(("electron", "ion"), hydrogen_temperatures(2e-5)):
        yield f"{name} temperature", abs(profile[f"{name}_temperature_mean"][0] / exact - 1), limit


def spitzer(charge):
    current = solve("spitzer_conductivity", {"parameters.Z": charge})[1]["Jx_mean"][0]
    yield "conductivity", abs(current / spitzer_conductivity(charge) - 1), 0.03


def anisotropy():
    for cells in (16, 32, 64):
        yield f"first rate on {cells}^3", anisotropy_error(lambda *a: solve(*a)[1], cells, SLAB), 0.03 * (
            16 / cells
        ) ** 2


def as_shipped(case, most_error=0.01):
    with tempfile.TemporaryDirectory() as folder:
        result = run(case, folder, NO_FILES)
        yield "other warnings", sum("have not converged" not in text for text in result.report["warnings"]), 0
        yield "error of the statistics", result.report["estimated_error"], most_error
        yield "energy drift", abs(result.report["energy_drift"]), 0.005


def cross_examination(seeds):
    verdicts = []
    for seed in seeds:
        verdicts.append(examine(seed))
        if verdicts[-1].faults:
            print(verdicts[-1], file=sys.stderr)
    yield "cases that fail", sum(bool(verdict.faults) for verdict in verdicts), 0
    yield "share excused by a warning", np.mean([verdict.excused for verdict in verdicts]), MOST_EXCUSED


def replay(seed):
    folder = tempfile.mkdtemp(prefix="skp-cross-")
    verdict = examine(seed, keep=folder)
    print(f"{verdict}\nIts case files and results are in {folder}")
    return 1 if verdict.faults else 0


def all_jobs():
    # Its shocks cross cells as the input varies, and it warns of that.
    yield "orszag_tang as shipped", as_shipped, ("orszag_tang", 0.05)
    for case in ("weibel_2d", "weibel", "landau_2d", "landau_study", "bump_on_tail", "ion_acoustic"):
        yield f"{case} as shipped", as_shipped, (case,)
    for case in ("cavity", "laser", "coulomb_damping"):
        yield f"{case} as shipped", as_shipped, (case,)
    yield "steady_sheath", steady_sheath, ()
    yield "cavity", cavity, ()
    yield "hydrogen aap-bgk", hydrogen, ({}, 0.005)
    yield "hydrogen landau-fp", hydrogen, (full_hydrogen(24), 0.02)
    for charge in (1, 4):
        yield f"spitzer Z={charge}", spitzer, (charge,)
    yield "isotropization", anisotropy, ()
    for values in ((0.1, 0.9258, None), (1, 0.6007, 1.539), (10, 0.1473, 2.769), (100, 0.01737, None)):
        yield f"couette delta={values[0]}", couette, values
    yield "orszag_tang", orszag_tang, ()
    yield "twostream", vortex, ()
    yield "twostream adaptive", saturation, ()
    for way in ("mass", "momentum"):
        for method in METHODS:
            yield f"responses {way} {method}", closed_forms, (method, way)
    for case, end, limit in (
        ("landau_linear", 40, 0.002),
        ("landau_nonlinear", 40, 0.01),
        ("paper/twostream", 30, 0.003),
        ("twostream_nonlinear", 30, 0.003),
    ):
        yield case, vlasov, (case, end, limit)
    for knudsen in LANDAU_ROOTS:
        yield f"landau_linear Kn={knudsen or 'inf'}", landau_root, (knudsen,)
    yield "galerkin against collocation", galerkin_against_collocation, ()
    yield "weibel", weibel, ()
    yield "benchmark/landau", strong_landau, ()
    yield "benchmark/briowu", benchmark_brio_wu, ()
    one, columns = {"uq.order": 0, "uq.points": 1}, {f"{name}_mean": f"{ours}_mean" for name, ours in COLUMNS.items()}
    yield "both paths briowu", both_paths, (
        "benchmark/briowu",
        one | {"mesh.x.cells": 400},
        "briowu_density_rg0.003",
        columns,
    )
    yield "both paths knudsen_tube", knudsen_tube, ()
    columns = {"n": "ion_density_mean", "ux": "ion_velocity_mean", "Bx": "B_mean"}
    yield "both paths orszag_tang", both_paths, (
        "orszag_tang",
        one | {"output.fields_interval": 2},
        "orszag_tang",
        columns,
    )
    for flux in FLUXES:
        yield f"euler {flux}", euler_limit, (flux,)
        for kind in ("density", "magnetic"):
            for radius in BRIO_WU_LIMITS:
                yield f"briowu_{kind} {flux} r={radius}", brio_wu, (kind, radius, flux)
    for first in (*range(0, 500, 100), FIRST_OPEN_SEED, FIRST_OPEN_SEED + 100):
        yield f"cross {first} to {first + 99}", cross_examination, (range(first, first + 100),)


def measure(job):
    name, function, arguments = job
    try:
        return name, list(function(*arguments))
    except AssertionError as failure:
        print(failure, file=sys.stderr)
        return name, [("the run failed", np.nan, 0)]


def main():
    parser = argparse.ArgumentParser(prog="./skp validate", description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the cases whose name holds all of these")
    parser.add_argument("--seed", type=int, help="replay one case of the cross-examination, and keep its files")
    options = parser.parse_args()
    if options.seed is not None:
        return replay(options.seed)
    words = options.words
    jobs = [job for job in all_jobs() if all(word in job[0] for word in words)]
    if not jobs:
        parser.error("no case has such a name")
    passed = failed = 0
    print(f"{'case':38}{'quantity':30}{'error':>10}{'limit':>10}")
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for name, rows in pool.map(measure, jobs):
            for quantity, error, limit in rows:
                within = bool(error <= limit)
                passed, failed = passed + within, failed + (not within)
                print(f"{name:38}{quantity:30}{error:10.3g}{limit:10.3g}{'' if within else '  OVER'}", flush=True)
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
