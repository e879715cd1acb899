"""The manual's snippets run, and say what the text says. Its links lead somewhere."""

import re
import shlex
import shutil
import sys
import warnings

import pytest
import skp
from harness import CASES, CORE, PLUGINS, ROOT, SANITIZED, call

DOCS = ROOT / "docs"


def snippets(page, language):
    return [part.split("```")[0] for part in (DOCS / page).read_text().split(f"```{language}\n")[1:]]


def test_the_tutorial_goes_from_an_empty_file_to_landaus_root(tmp_path):
    (tmp_path / "wave.toml").write_text("\n".join(snippets("tutorial.md", "toml")))
    programs = {"skp-core": [CORE, "--plugins", PLUGINS], "skp-plot": [sys.executable, ROOT / "apps/skp-plot/skp-plot"]}
    logs = []
    for line in "".join(snippets("tutorial.md", "sh")).splitlines():
        program, *words = shlex.split(line)
        done = call(programs[program] + words, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        logs.append(done.stderr)
    assert re.search("have not converged.* wave", logs[1]) and "warnings  none" in logs[3]
    run = skp.Run(tmp_path / "out" / "wave")
    fit = skp.fit_energy(run.history["time"], run.history["electric_energy_mean"], None, run.report["fastest_wave"])
    assert (fit.rate, fit.frequency) == pytest.approx((-0.0661, 1.285), rel=0.03)


@pytest.mark.skipif(SANITIZED, reason="the sanitizers make it too slow")
def test_the_python_tutorial_finds_the_risk_and_its_cause(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SKP_CORE", str(CORE))
    shutil.copytree(CASES, "cases")
    found = {}
    with warnings.catch_warnings():
        warnings.simplefilter("error", skp.SkpWarning)
        exec("\n".join(snippets("python.md", "python")), found)
    assert f"`{capsys.readouterr().out.splitlines()[0]}`" in (DOCS / "python.md").read_text()
    # The stream brings n u (m u^2 / 2 + 3 T / 2), and what it gains in the sheath.
    speed = 1.5 * (10 * 1.602177e-19 / 1.672622e-27) ** 0.5
    assert found["flux"](density=2e18, Te=10, Ti=2) == pytest.approx(2e18 * speed * 1.602177e-19 * 74.25, rel=0.01)
    assert found["risk"] == pytest.approx(0.08, abs=0.005) and 0 < found["smaller_risk"] < 0.01
    assert found["shares"] == pytest.approx({"density": 0.801, "Te": 0.203, "Ti": 0.001}, abs=0.01)


def test_the_examples_of_diagnostics_run(solve, tmp_path):
    text = (CASES / "weibel.toml").read_text().split("[diagnostic.beams]")[0] + "\n".join(
        snippets("diagnostics.md", "toml")
    )
    (tmp_path / "case.toml").write_text(text)
    result = solve(tmp_path / "case.toml", {"time.end": 0.1, "output.distribution_interval": 1})
    assert {"middle_mean", "joule_heating_std"} < set(result.history) and len(result.frames("beams")) == 2


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda page: page.stem)
def test_every_link_has_its_target(page):
    for target, anchor in re.findall(r"\]\(([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists() and (not anchor or anchor in anchors(path)), f"{target}#{anchor}"


def test_the_gallery_has_every_shipped_case():
    text = (DOCS / "gallery.md").read_text()
    assert [path for path in CASES.rglob("*.toml") if f"`{path.relative_to(CASES).with_suffix('')}`" not in text] == []
