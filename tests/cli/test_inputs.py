"""Truncated inputs, and inputs that are measured data."""

import math
import shutil

import numpy as np
import pytest
from harness import DATA, run
from setups import table

AT_REST = DATA / "statistics" / "gas_at_rest.toml"
METHODS = ("galerkin", "collocation", "sparse-grid", "adaptive")
LOGNORMAL = {"distribution": "lognormal", "log_mean": 0, "log_std": 0.4}
VALUES = [1.25, 2.5, 1.75, 3.125, 0.5, 2.25]


def statistics(result):
    return [result.history[f"gas_mass_{name}"][-1] for name in ("mean", "std")]


def density(**keys):
    return {"random.n": table(**keys), "initial.gas.density": "n"}


def truncated_normal(lower, upper, of):
    z = np.linspace(max(lower, -12), min(upper, 12), 400_001)
    z = (z[1:] + z[:-1]) / 2
    weights = np.exp(-z * z / 2) / np.exp(-z * z / 2).sum()
    mean = weights @ of(z)
    return [mean, math.sqrt(weights @ (of(z) - mean) ** 2)], of(z[np.searchsorted(weights.cumsum(), [0.05, 0.5, 0.95])])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "keys, lower, upper, of",
    [
        ({"distribution": "normal", "mean": 1, "std": 1, "lower": 0.1}, -0.9, math.inf, lambda z: 1 + z),
        ({"distribution": "normal", "mean": 1, "std": 0.1, "lower": 0.8, "upper": 1.1}, -2, 1, lambda z: 1 + z / 10),
        ({"distribution": "normal", "mean": 0, "std": 1, "lower": 5}, 5, math.inf, lambda z: z),
        (LOGNORMAL | {"lower": 0, "upper": 1}, -99, 0, lambda z: np.exp(0.4 * z)),
    ],
)
def test_a_truncated_input_has_the_statistics_of_what_is_left(solve, method, keys, lower, upper, of):
    result = solve(AT_REST, density(**keys) | {"uq.method": method})
    moments, quantiles = truncated_normal(lower, upper, of)
    assert statistics(result) == pytest.approx(moments, abs=1e-3 * moments[1]) and not result.report["warnings"]
    found = [result.history[f"gas_mass_q{percent:02}"][-1] for percent in (5, 50, 95)]
    assert found == pytest.approx(quantiles, abs=0.02 * moments[1])


def test_sixty_four_points_of_a_truncated_input_stay_within_its_bounds(solve):
    settings = density(distribution="normal", mean=1, std=1, lower=0.001)
    settings |= {"uq.method": "collocation", "uq.points": 64}
    moments, _ = truncated_normal(-0.999, math.inf, lambda z: 1 + z)
    assert statistics(solve(AT_REST, settings)) == pytest.approx(moments, rel=1e-8)


@pytest.mark.parametrize(
    "bounds, cause", [({"lower": 2, "upper": 1}, "below upper"), ({"lower": 1e19}, "values of the input itself")]
)
def test_bounds_that_leave_nothing_are_refused(refusal, bounds, cause):
    log = refusal(AT_REST, density(distribution="normal", mean=1, std=1, **bounds))
    assert "random.n.lower" in log and cause in log


@pytest.fixture
def measured(tmp_path):
    """Writes a case, and beside it the data that it names."""

    def write(content, **keys):
        folder = tmp_path / "my study"
        folder.mkdir(exist_ok=True)
        (folder / "n.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        text = AT_REST.read_text().replace("density = 1", 'density = "n"')
        (folder / "case.toml").write_text(f"random.n = {table(distribution='data', file='n.csv', **keys)}\n{text}")
        return folder / "case.toml"

    return write


def lines(pattern, comma=False):
    texts = (str(value).replace(".", "," if comma else ".") for value in VALUES)
    return "".join(pattern.format(k=k, v=text) + "\n" for k, text in enumerate(texts, 1))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [2, 7, 3000])
def test_measured_data_give_their_own_statistics(solve, measured, method, count):
    chance = np.random.default_rng(count)
    values = np.where(chance.random(count) < 0.3, 3, 1) + 0.2 * chance.random(count)
    case = measured("\n".join(map(str, values)))
    result = solve(case, {"uq.method": method, "initial.gas.density": "n^2"})
    assert statistics(result) == pytest.approx([np.mean(values**2), np.std(values**2)], rel=0.005)
    assert not result.report["warnings"]
    for percent in (5, 50, 95):
        assert values.min() ** 2 - 1e-9 <= result.history[f"gas_mass_q{percent:02}"][-1] <= values.max() ** 2 + 1e-9


@pytest.mark.parametrize(
    "content, keys",
    [
        (lines("{v}"), {}),
        ("\ufeffdensity\r\n" + lines("{v}\r") + "\r\n", {}),
        (("density [m⁻³]\n" + lines("{v}")).encode("utf-16"), {}),
        ("Shot 4711, probe 2\n\n# calibrated\nindex,density\n" + lines("{k},{v}"), {}),
        ("Nr;Dichte;Ort\n;1e19 m-3;\n" + lines("{k};{v};Kante", comma=True) + ";;\n", {}),
        ("Dichte\n" + lines('"{v}"', comma=True), {}),
        ("Dichte\n" + lines("{v}", comma=True), {}),
        (lines("{v}", comma=True), {"decimal": "comma"}),
        ("# t  n  T\n" + lines("  0.{k}   {v}D+00  7"), {"column": "n"}),
        ("t\tn\tT\n" + lines("0.{k}\t{v}\t7"), {"column": "2"}),
        (lines("2024-05-0{k} 10:00,{v}"), {}),
        (", ".join(map(str, VALUES)), {}),
        (",0\n" + lines("{k},{v}"), {}),
        ("```\n" + lines("{v}").replace("1.25", "１．２５") + "```\n", {}),
        ('"T" "n"\n' + lines('"{k}5" 300 {v}'), {"column": "n"}),
        ("k,n,\n" + lines("{k},{v},7"), {"column": "n"}),
        ("time (s) n T\n" + lines("0.{k} {v} 7"), {"column": "2"}),
        ("# probe 2\n" + lines("0.{k} {v} 7").replace("7\n", "7 a note\n", 1), {"column": "2"}),
        ("Shot,4711\nt,n\n" + lines("0.{k},{v}"), {"column": "n"}),
        (lines("0.{k},{v}").replace("0.2,", "#N/A,").replace("0.6,", "#DIV/0!,"), {"column": "2"}),
        ("n,note\n" + lines("{v},ok").replace("ok", '"bad ""probes"":\n\n# 2\n3, 4"', 1), {"column": "n"}),
        ('k,"n\n[m-3]"\r\n' + lines('{k},{v},"a\r\n3\r\n4\r\n5"\r'), {}),
    ],
)
def test_a_data_file_is_read_as_people_save_it(solve, measured, content, keys):
    result = solve(measured(content, **keys))
    assert statistics(result) == pytest.approx([np.mean(VALUES), np.std(VALUES)]) and not result.report["warnings"]


@pytest.mark.parametrize(
    "content, keys, causes",
    [
        ("1,15\n2,17\n3,12\n", {}, ["line 1", "one number or two", "decimal"]),
        ('n\n"1,250"\n"2,500"\n', {}, ["line 2", "thousands"]),
        ("t,n,T\n" + lines("0.{k},{v},7"), {}, ["several columns", '"t", "n", "T"']),
        ("t,n\n" + lines("0.{k},{v}"), {"column": "m"}, ["no such column", '"n"']),
        (lines("{v}") + "1.2.3\n", {}, ["line 7", "1.2.3"]),
        ("1.2.3\n" + lines("{v}"), {}, ["line 1", "1.2.3"]),
        (lines("{v}") + "1,250\n", {}, ["line 7"]),
        (lines("{v}") + "inf\n", {}, ["line 7", "finite"]),
        ("n\n#DIV/0!\n" + lines("{v}"), {}, ["line 2", "finite"]),
        ("inf\n" + lines("{v}"), {}, ["line 1", "finite"]),
        ("n\nabout 1.5\n" + lines("{v}"), {}, ["line 2", "about 1.5"]),
        ("k,n\n0,broken\n" + lines("{k},{v}"), {}, ["line 2", "broken"]),
        ("0\n" + lines("{v}"), {}, ["line 1", "heading or a value"]),
        (lines("shot {k},{v}") + "Total,11.375\n", {}, ["line 7", "summary"]),
        ("time (s) n T\n" + lines("0.{k} {v} 7"), {"column": "n"}, ["line 1", "one heading for each", "number"]),
        ("# columns: t n T\n" + lines("0.{k} {v} 7"), {"column": "n"}, ["line 1", "one heading for each"]),
        ("k n\n" + lines("{k} {v} 0.{k}"), {"column": "n"}, ["line 1", "one heading for each"]),
        ("# n against time\nt ne T\n" + lines("0.{k} {v} 7"), {"column": "n"}, ["no such column"]),
        (",0,1\n" + lines("{k},{v},7"), {"column": "1"}, ["heading of another"]),
        ("shot n T\n1 1.1 300\n2     310\n3 1.3 320\n4 1.4 330\n", {"column": "n"}, ["line 3", "write NA"]),
        ("shot n T\n1 1.1 300\n2     310\n3     320\n", {"column": "2"}, ["line 2", "write NA"]),
        ("1 1.1 300 ok\n2     310 bad probe\n3 1.3 320 ok\n", {"column": "2"}, ["line 2", "write NA"]),
        ("shot n\n1 110\n2 120\n3\n4 130\n", {}, ["line 4", "write NA"]),
        ("density, m-3\n1,25\n1,50\n2,10\n", {"column": "density"}, ["line 2", "one number or two"]),
        ("density, m-3\n1,25\n2,50\n3,10\n", {}, ["line 2", "one number or two"]),
        ("1,25\n1,50\n2,10\n", {"column": "1"}, ["line 1", "one number or two"]),
        ("1,5\n2,6\n3,\n", {}, ["line 1", "one number or two"]),
        ("0,1,2\n" + lines("0.{k},{v},7"), {"column": "2"}, ["line 1", "heading or a value"]),
        ("# counts\n0\n300\n310\n", {}, ["line 2", "heading or a value"]),
        (lines("{v},7") + "#DIV/0!,8.8\n", {"column": "1"}, ["line 7", "finite"]),
        ("1.1,err\n1.2,err\n# fixed\n1.3,5\n1.4,6\n1.5,7\n", {"column": "1"}, ["line 2", "neither a heading"]),
        ("1.1,err\nrestart\n1.3,5\n1.4,6\n", {"column": "1"}, ["line 1", "neither a heading"]),
        ('1.1,"bad\n1.2,ok\n1.3,"good"\n1.4,ok\n', {}, ["line 1", "left open"]),
        ('1.1,ok\n1.2,"\n1.3,"\n1.4,ok\n', {}, ["line 2", "left open"]),
        ('1.1,ok\n1.2,ok\n1.3,"bad\n1.4,ok\n', {}, ["line 3", "left open"]),
        *[
            ("shot,n\n" + lines(row) + f"{label},1.3\n", {"column": "n"}, ["line 8", "summary"])
            for row in ("{k},{v}", "2024-05-0{k},{v}")
            for label in ("Max", "SD", "", "Mittelwert")
        ],
        (lines("edge,{v}") + "Std. dev.,0.1\n", {}, ["line 7", "summary"]),
        ("2\n2\n2\n", {}, ["no two values that differ"]),
        ("", {}, ["no column of numbers"]),
        (b"PK\x03\x04\x14\x00\x06\x00", {}, ["workbook", "CSV"]),
    ],
)
def test_a_data_file_that_is_in_doubt_is_refused(refusal, measured, content, keys, causes):
    log = refusal(measured(content, **keys))
    assert all(cause in log for cause in ["n.csv", *causes]), log


@pytest.mark.parametrize(
    "content, keys, values",
    [
        ("1,250\n2,500\n3,100\n", {"decimal": "point"}, [1250, 2500, 3100]),
        ("1,250\n2,500\n3,100\n", {"column": "2"}, [250, 500, 100]),
        ("1 250 300\n2 500 310\n", {"column": "3"}, [300, 310]),
        ("shot,n\n1,250\n2,500\n4,100\n", {"column": "n"}, [250, 500, 100]),
        ("n,T\n12,30\n15,31\n", {"column": "n", "decimal": "point"}, [12, 15]),
        ("density, m-3\n1,25\n1,50\n2,10\n", {"decimal": "comma"}, [1.25, 1.5, 2.1]),
        ('"T"\n"2" 300\n"5" 310\n', {"column": "T"}, [300, 310]),
    ],
)
def test_the_keys_settle_whether_a_row_is_one_number_or_two(solve, measured, content, keys, values):
    assert statistics(solve(measured(content, **keys))) == pytest.approx([np.mean(values), np.std(values)])


@pytest.mark.parametrize(
    "content",
    [
        "n\nNaN\n" + lines("{v}"),
        lines("{v}").replace("2.5\n", "2.5\nn/a\n"),
        "shot,n\nfirst,\n" + lines("no. {k},{v}"),
        "shot,n\n# cold\nfirst,\n" + lines("no. {k},{v}"),
        lines("{k},{v}") + "7,\n",
        lines("{v}") + '""\n',
        '""\n' + lines("{v}"),
        lines("{v},ok") + "#N/A,bad\n",
    ],
)
def test_missing_values_are_left_out_with_a_warning(solve, measured, content):
    result = solve(measured(content))
    assert statistics(result) == pytest.approx([np.mean(VALUES), np.std(VALUES)])
    assert "left out" in result.report["warnings"][0]


def test_a_missing_file_is_refused_with_the_place_that_was_tried(refusal, measured):
    case = measured("")
    (case.parent / "n.csv").unlink()
    assert str(case.parent / "n.csv") in refusal(case)


def test_a_restart_takes_moved_data_and_refuses_changed_data(tmp_path, measured):
    case, settings = measured(lines("{v}")), {"output.checkpoint_interval": 1}
    first = run(case, tmp_path / "out", settings)
    assert statistics(run(first.folder / "case.toml", tmp_path / "again")) == statistics(first)
    moved = shutil.copytree(case.parent, tmp_path / "moved")
    run(moved / "case.toml", tmp_path / "out", settings | {"time.end": 0.2}, "--restart")
    log = run(measured(lines("{v}1")), tmp_path / "out", settings | {"time.end": 0.3}, "--restart", status=2).log
    assert "random.n.file was" in log
