"""Lists, tables and formulas with variables, as an outsider's model declares them."""

import numpy as np
import pytest
from harness import CORE, NO_FILES, TEST_PLUGINS, call, run
from setups import SLAB

PLUGIN = ("--plugins", TEST_PLUGINS / "abi-3-drag")
ROWS = "[[0, 0.5], [2, 1.5], [2000.5, 3]]"


@pytest.fixture
def case(tmp_path):
    def write(keys, data=None):
        path = tmp_path / "my case" / "case.toml"
        path.parent.mkdir(exist_ok=True)
        text = SLAB.read_text().replace("cells = 21", "cells = 1").replace("density = 1", "density = 2\nux = 1e-3")
        path.write_text(f'{text}\n[collision]\ntype = "tabulated-drag"\n{keys}\n')
        if data is not None:
            (path.parent / "rate.csv").write_bytes(data)
        return path

    return write


def test_the_plugin_conforms():
    assert call([CORE, "--verify-plugin", PLUGIN[1] / "abi-3-drag.so"]).returncode == 0


@pytest.mark.parametrize(
    "data",
    [
        b"T,rate\n0,0.5\n2,1.5\n2000.5,3\n",
        '"T (eV)";"ν"\r\n0;0,5\r\n2;1,5\r\n2000,5;3\r\n\r\n'.encode("utf-16"),
        b"\xef\xbb\xbf# from a table\n  0.0D0   5.0E-1\n  2.0D0   1.5\n 2000.5 3 # the last",
        b"T\trate\r0\t.5\r2\t1.5\r2000.5\t3",
    ],
)
def test_a_table_is_read_from_beside_the_case_as_people_save_it(solve, case, data):
    found = solve(case('rate = "rate.csv"', data), {}, *PLUGIN)
    assert found.profile["gas_ux_mean"] == pytest.approx(1e-3 * np.exp(-1), rel=1e-6)
    assert found.files() == solve(case(f"rate = {ROWS}"), {}, *PLUGIN).files()


def test_entries_may_be_random_and_the_written_case_keeps_them(solve, case, tmp_path):
    keys = 'rate = [[0, "a"], [2, "a"]]\nfactors = [0.5, "sqrt(4)"]\nshape = "density * t"\n'
    first = solve(case(keys + '[random.a]\ndistribution = "uniform"\nlower = 1\nupper = 2'), {}, *PLUGIN)
    assert first.profile["gas_ux_mean"] == pytest.approx(1e-3 * (np.exp(-1) - np.exp(-2)), rel=1e-6)
    assert first.report["warnings"] == []
    assert run(first.folder / "case.toml", tmp_path / "again", NO_FILES, *PLUGIN).files() == first.files()


@pytest.mark.parametrize(
    "keys, data, words",
    [
        ("rate = [[0, 1], [0, 2]]", None, "row 2: the first column must rise"),
        ("rate = [[0, 1], [1, -2]]", None, "row 2: expected a value at least 0"),
        ("rate = [[0, 1], [1]]", None, "expected 2 numbers in each row"),
        ("rate = 1", None, "expected the name of a file"),
        ('rate = "none.csv"', None, "cannot read"),
        ('rate = "rate.csv"', b"T,rate\n0,1\n1,\n2,3\n", "rate.csv:3: expected 2 numbers"),
        ('rate = "rate.csv"', b"0,n/a\n1,2\n2,3\n", "rate.csv:1: expected 2 numbers"),
        ('rate = "rate.csv"', b"1;1,500\n2;2,500\n", "can be read in two ways"),
        (f"rate = {ROWS}\nfactors = [1, 0]", None, "entry 2: expected a value above 0"),
        (f'rate = {ROWS}\nshape = "densty"', None, "did you mean 'density'"),
    ],
)
def test_a_bad_one_is_refused_by_name(refusal, case, keys, data, words):
    assert words in refusal(case(keys, data), {}, *PLUGIN)
