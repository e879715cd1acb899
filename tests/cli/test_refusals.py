"""Bad input exits 2, names its cause, and writes nothing."""

import pytest
from harness import CASES, CORE, DATA, PLUGINS, call
from setups import table

LANDAU = (CASES / "landau_linear.toml").read_text()


@pytest.mark.parametrize("case", sorted((DATA / "bad-cases").iterdir()), ids=lambda path: path.stem)
def test_each_bad_case_names_its_cause(refusal, case):
    cause = case.read_text().splitlines()[0].removeprefix("# must name: ")
    assert cause in refusal(case).replace(str(case), "")


def test_all_problems_come_in_one_go_with_file_line_key_and_nearest_name(refusal, tmp_path):
    case = tmp_path / "three.toml"
    case.write_text(LANDAU.replace("cfl =", "cfll =").replace("mass = 1", "mass = -1").replace('"kcu"', '"kuc"'))
    line = LANDAU.splitlines().index("cfl = 0.2") + 1
    log = refusal(case)
    assert f"three.toml:{line}: time.cfll: unknown key; did you mean 'cfl'?" in log
    assert "species.electron.mass: expected a value above 0" in log and "'kuc'" in log and "3 problems" in log


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"mesh.x.upper": "xi + 10"}, ["mesh.x.upper", "xi", "fixed values"]),
        ({"species.electron.vx.lower": "-5 - xi"}, ["species.electron.vx.lower", "fixed values"]),
        ({"field.type": "phm", "plasma.light_speed": "5 + xi"}, ["plasma.light_speed", "collocation"]),
        ({"field.type": "phm"}, ["plasma.light_speed", "missing"]),
        (
            {"random.xi": table(distribution="normal", mean=1, std=0.5), "initial.temperature": "xi"},
            ["initial.temperature", "xi = -"],
        ),
        (
            {
                "random.xi": table(distribution="normal", mean=1, std=0.5),
                "initial.type": "expression",
                "initial.electron": table(density="xi", temperature=1),
            },
            ["density", "electron", "xi = -"],
        ),
        (
            {"random.xi": table(distribution="normal", mean=1, std=0.5), "collision.knudsen": "xi"},
            ["collision.knudsen", "xi = -"],
        ),
        (
            {f"random.{name}": table(distribution="uniform", lower=0, upper=1) for name in "abcdefg"},
            ["memory", "sparse-grid"],
        ),
        (
            {"collision.type": "dougherty", "species.electron.velocity_dof": 3},
            ["dougherty", "does not support", "electron"],
        ),
        ({"mesh.x.boundary": '["periodic", "outflow"]'}, ["mesh.x.boundary", "both ends"]),
        ({"mesh.x.boundary": "reflect", "species.electron.vx.upper": 6}, ["species.electron.vx", "symmetric"]),
        ({"mesh.y": table(lower=0, upper=1, cells=4, boundary="periodic")}, ["species.electron.vy"]),
        ({"initial.type": "expression", "initial.electron.distribution": "vx"}, ["distribution", "electron"]),
        (
            {
                "initial.type": "expression",
                "initial.electron": table(density=1, temperature=1),
                "initial.fields.Bz": "sqrt(x)",
            },
            ["Bz", "nan"],
        ),
        ({"parameters.k": "alpha = 2"}, ["parameters.k", "=="]),
        ({"parameters.k": "1/0"}, ["parameters.k", "finite"]),
        ({"parameters.k": "x"}, ["parameters.k", "cannot depend on x"]),
        ({"parameters.k": "0,5"}, ["decimal comma"]),
        ({"parameters.k": "−0.5"}, ["typographic minus"]),
        ({"flux.type": "“kcu”"}, ["smart"]),
        ({"flux.type": "poisson"}, ["flux.type", "field component"]),
        ({"time": 3}, ["time", "expected a table"]),
        ({"uq.method": "collocation", "uq.filter": 1}, ["uq.filter", "galerkin"]),
        ({"parameters.k": "1+" * 3000 + "1"}, ["limit", "length"]),
        ({"output.fields_interval": 1e-9}, ["output.fields_interval", "limit"]),
        ({"time.max_step": 1e-30}, ["steps", "limit"]),
        ({"species.a/b": table(mass=1)}, ["species.a/b", "only letters"]),
        ({"species.a,b<c": table(mass=1)}, ["only letters"]),
    ],
)
def test_refusals_say_what_to_do(refusal, settings, words):
    log = refusal("landau_linear", settings)
    assert all(word in log for word in words), log


@pytest.mark.parametrize(
    "text, cause",
    [
        (LANDAU + "#" * 2**20, "1 MiB"),
        (LANDAU + "deep = " + "[" * 5000, "nesting"),
        (LANDAU + "a." * 5000 + "a = 1", "nesting"),
        (LANDAU + '[species."../../escape"]', "no dot"),
        (LANDAU.replace("cfl = 0.2", "cfl = 0,2"), "decimal comma"),
        (LANDAU.replace("lower = -5,", "lower = -5,5,"), "decimal comma"),
        (LANDAU.replace('"kcu"', "“kcu”"), "smart"),
        (LANDAU.replace("charge = -1", "charge = −1"), "typographic minus"),
        ("", "missing"),
    ],
    ids=range(9),
)
def test_files_that_cannot_be_read_name_the_cause(refusal, tmp_path, text, cause):
    (tmp_path / "case.toml").write_text(text)
    assert cause in refusal(tmp_path / "case.toml")


def test_a_missing_case_file_is_named(refusal, tmp_path):
    assert "absent.toml" in refusal(tmp_path / "absent.toml")


@pytest.mark.parametrize(
    "words, cause",
    [
        ([], "--case"),
        (["--cas", "x"], "did you mean '--case'"),
        (["case.toml"], "case.toml"),
        (["--threads", "0", "--case", "x"], "--threads"),
        (["--case", "x", "--wall-time", "soon"], "--wall-time"),
        (["--case", "x", "--restart", "--overwrite"], "contradict"),
        (["--case", CASES / "sod.toml", "--set", "end"], "KEY=VALUE"),
        (["--describe", "kcv"], "did you mean 'kcu'"),
        (["--list", "--vector-target", "abacus"], "abacus"),
        (["--list", "--plugins", "nowhere"], "nowhere"),
    ],
)
def test_bad_command_lines(words, cause):
    done = call([CORE, "--plugins", PLUGINS, *words])
    assert done.returncode == 2 and cause in done.stderr
