"""Case files as people save them give the clean file's result."""

import re

import pytest
from harness import CASES, run
from setups import SMALL_TUBE

CLEAN = (CASES / "briowu_density.toml").read_text()
ACCENTED = CLEAN.replace("uncertain density", "densité incertaine") + "# équilibre, “quoted” – dash\n"

SAVED = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": ACCENTED.encode("utf-16"),
    "utf-16 big-endian, no mark": ACCENTED.encode("utf-16-be"),
    "utf-32": ACCENTED.encode("utf-32"),
    "windows-1252": ACCENTED.encode("cp1252"),
    "shift-jis, with a backslash inside a character": CLEAN.replace("uncertain density", "表ソ").encode("cp932"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(" = ", "\t=\t").replace("\n", "\t\n\t").encode(),
    "no-break spaces": CLEAN.replace(" = ", "\u00a0=\u00a0").encode(),
    "letter case": re.sub(
        r'(type|method|boundary|distribution) = "[^"]*"',
        lambda found: found[1] + found[0][len(found[1]) :].upper(),
        CLEAN,
    ).encode(),
    "counts as reals": CLEAN.replace("cells = 32", "cells = 3.2e1", 1)
    .replace("cells = 32", "cells = 32.0")
    .replace("dof = 3", 'dof = "1+2"')
    .encode(),
    "python powers": CLEAN.replace('"1/mass_ratio"', '"1**2 / mass_ratio**1"').encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_resaved_file_gives_the_same_result(solve, tmp_path, form):
    case = tmp_path / "mon dossier é" / "tube à choc.toml"
    case.parent.mkdir()
    case.write_bytes(SAVED[form])
    result = solve(case, SMALL_TUBE)
    assert result.files() == solve("briowu_density", SMALL_TUBE).files()
    assert ("densité" in (result.folder / "case.toml").read_text()) == form.startswith(("utf-16", "utf-32", "windows"))


@pytest.mark.parametrize("case", sorted(CASES.rglob("*.toml")), ids=lambda path: path.stem)
def test_the_written_case_gives_the_same_result(solve, tmp_path, case):
    step = 1e-12 if 'units = "si"' in case.read_text() else 5e-5
    first = solve(case, {"time.end": 2 * step, "time.max_step": step})
    assert run(first.folder / "case.toml", tmp_path / "again").files() == first.files()


def test_setting_a_type_drops_the_keys_that_it_does_not_declare_and_says_so(solve):
    result = solve("briowu_density", SMALL_TUBE | {"collision.type": "none"})
    assert "dropped collision.knudsen, collision.interspecies" in result.log
    assert "knudsen" not in (result.folder / "case.toml").read_text()


def test_parameters_may_come_in_any_order(solve):
    settings = {
        "parameters.alpha": "later / 2",
        "parameters.later": "4 * last",
        "parameters.last": 0.005,
        "time.end": 0,
    }
    assert solve("landau_linear", settings).files() == solve("landau_linear", {"time.end": 0}).files()
