"""A gallery of an author's mistakes: each is caught by --verify-plugin, or in the run, with its name."""

import re

import pytest
from harness import CORE, SANITIZED, TEST_PLUGINS, call, has_mpi
from setups import SMALL_LANDAU, SMALL_TUBE, table

FAULTY = ("--plugins", TEST_PLUGINS / "faulty")


@pytest.fixture(scope="module")
def verdicts():
    """By component, the lines of the checks that failed."""
    done = call([CORE, "--verify-plugin", TEST_PLUGINS / "faulty" / "faulty.so"])
    assert done.returncode == 2
    parts = [part.splitlines() for part in re.split(r"^(?=\S)", done.stdout, flags=re.MULTILINE) if part]
    found = {lines[0].split()[0]: "\n".join(line for line in lines if "FAIL" in line) for lines in parts}
    assert all((f"component '{name}' failed" in done.stderr) == bool(lines) for name, lines in found.items())
    return found


@pytest.mark.parametrize(
    "component, check",
    [
        ("leaks-energy", "conservation of energy"),
        ("throws", "out of paper"),
        ("returns-nan", "NaN"),
        ("nan-frequencies", "frequencies are finite"),
        ("ignores-target", "f reaches its target"),
        ("lies-about-memory", "ignores f beyond forgets_after"),
        ("lies-about-rates", "heat flux decays at its transport_rates"),
        ("empty-collide", "collide changes f"),
        ("drags-unannounced", "conservation of momentum"),
        ("leaks-mass", "conservation along x"),
        ("empty-flux", "particles stream along x"),
        ("empty-field", "E follows Gauss's law"),
        ("empty-field", "E accelerates the species"),
        ("empty-maxwell", "light has its speed"),
        ("empty-maxwell", "the current drives E"),
    ],
)
def test_a_faulty_plugin_fails_by_name(verdicts, component, check):
    assert check in verdicts[component]


def test_a_model_that_declares_what_it_does_not_keep_passes(verdicts):
    assert verdicts["drags-in-collide"] == ""


@pytest.mark.parametrize(
    "kind, component, message",
    [
        ("collision", "throws", "in collide: out of paper"),
        ("collision", "returns-nan", "in collide: it left a NaN or an infinity in f of species 'electron'"),
        ("collision", "breaks-its-word", "in collide: it does not conserve energy"),
        ("flux", "nan-flux", "in advance: it left a NaN"),
        ("field", "nan-field", "in advance: it left a field that is not finite"),
    ],
)
@pytest.mark.parametrize("threads", [1, 2])
def test_a_faulty_plugin_stops_the_run_in_its_first_step(solve, kind, component, message, threads):
    result = solve("landau_linear", SMALL_LANDAU | {kind: table(type=component)}, *FAULTY, status=3, threads=threads)
    assert f"component '{component}' failed {message}" in result.report["error"]
    assert result.report["status"] == "failed" and result.report["steps"] == 0


def test_a_frequency_that_is_nan_from_the_start_is_named_before_the_run(solve):
    log = solve("landau_linear", SMALL_LANDAU | {"collision": table(type="nan-frequencies")}, *FAULTY, status=3).log
    assert "component 'nan-frequencies' failed in frequencies: it gave a frequency of" in log


def test_a_model_that_declares_nothing_runs_on_with_a_warning(solve):
    settings = SMALL_TUBE | {"collision": table(type="ignores-target", knudsen=0.01)}
    assert "the collision model 'ignores-target' does not" in solve("briowu_density", settings, *FAULTY).log


@pytest.mark.skipif(SANITIZED, reason="the sanitizer reports a crash itself")
@pytest.mark.parametrize(
    "by, words, threads, ranks",
    [
        ("pointer", "a segmentation fault", 1, 1),
        ("pointer", "a segmentation fault", 1, 2),
        ("recursion", "a segmentation fault", 2, 1),
        ("abort", "an abort", 2, 1),
        ("exit", "a call to exit", 1, 1),
    ],
)
def test_a_crash_names_the_plugin_and_fails_the_report(solve, by, words, threads, ranks):
    if ranks > 1 and not has_mpi():
        pytest.skip("needs MPI")
    settings = SMALL_LANDAU | {"collision": table(type="crashes", by=by)}
    result = solve(
        "landau_linear", settings, "--plugins", TEST_PLUGINS / "crashing", status=3, threads=threads, ranks=ranks
    )
    report = result.report
    message = f"component 'crashes' crashed in collide, with {words}"
    assert report["status"] == "failed" and message in report["error"] and message in result.log
