"""Finding, loading and verifying real plugin libraries."""

import os
import shutil

import pytest
from harness import CASES, CORE, PLUGINS, ROOT, TEST_PLUGINS, call
from setups import SMALL_LANDAU


@pytest.mark.parametrize(
    "plugin", [*sorted(PLUGINS.glob("*.so")), TEST_PLUGINS / "speed-bgk" / "speed-bgk.so"], ids=lambda path: path.stem
)
def test_every_built_in_plugin_conforms(plugin):
    done = call([CORE, "--verify-plugin", plugin])
    assert done.returncode == 0 and "FAIL" not in done.stdout, done.stdout + done.stderr
    assert "  pass  " in done.stdout or done.stdout.startswith("periodic")


def test_a_wrong_abi_version_names_the_file_and_both_versions(refusal):
    log = refusal("sod", {}, "--plugins", TEST_PLUGINS / "wrong-abi")
    assert "wrong-abi.so" in log and "version 999" in log and "version 3" in log


def test_a_duplicate_component_names_both_files(refusal, tmp_path):
    shutil.copy(PLUGINS / "kcu.so", tmp_path / "copy.so")
    log = refusal("sod", {}, "--plugins", tmp_path)
    assert "duplicate component 'kcu'" in log and "copy.so" in log and "kcu.so" in log


def test_a_missing_plugin_is_named(refusal):
    assert "no plugin offers the collision component 'speed-bgk'" in refusal(
        ROOT / "plugins" / "template" / "case.toml"
    )


def test_an_unloadable_plugin_stops_only_the_runs_that_need_it(solve, refusal):
    folder = TEST_PLUGINS / "unloadable"
    assert solve("landau_linear", SMALL_LANDAU, "--plugins", folder).report["status"] == "finished"
    assert "cannot load plugin" in refusal("landau_linear", {"collision.type": "throws"}, "--plugins", folder)


def test_a_library_that_is_not_a_plugin_is_skipped_with_a_note(solve, tmp_path):
    (tmp_path / "libs").mkdir()
    shutil.copy(CORE.parents[1] / "lib" / "libskp.so", tmp_path / "libs")
    (tmp_path / "libs" / "text.so").write_text("not a library")
    assert (
        solve("landau_linear", SMALL_LANDAU, "--plugins", tmp_path / "libs", "--plugins", PLUGINS).log.count(
            "not an skp plugin"
        )
        == 2
    )


def test_linked_folders_are_searched_once_and_broken_links_are_named(tmp_path):
    for folder in ("searched", "elsewhere", "beside"):
        (tmp_path / folder).mkdir()
    shutil.copy(TEST_PLUGINS / "speed-bgk" / "speed-bgk.so", tmp_path / "elsewhere")
    shutil.copy(TEST_PLUGINS / "faulty" / "faulty.so", tmp_path / "beside")
    links = {"one": "../elsewhere", "two": "../elsewhere", "here": ".", "up": "..", "gone": "missing", "knot": "knot"}
    for name, target in links.items():
        (tmp_path / "searched" / name).symlink_to(target)
    (tmp_path / "elsewhere" / "back").symlink_to("../searched")
    done = call([CORE, "--list", "--plugins", tmp_path / "searched"])
    assert done.returncode == 0 and done.stdout.count("speed-bgk ") == 1 and "leaks-mass" not in done.stdout
    notes = sorted(line.split(", which is a link that leads nowhere")[0] for line in done.stderr.splitlines())
    assert notes == [f"note: skipped {tmp_path / 'searched' / name}" for name in ("gone", "knot")]


def test_a_linked_folder_of_other_builds_gives_way_with_a_warning(tmp_path):
    for folder in ("searched", "old"):
        (tmp_path / folder).mkdir()
    (tmp_path / "searched" / "old").symlink_to("../old")
    shutil.copy(PLUGINS / "kcu.so", tmp_path / "old")
    shutil.copy(TEST_PLUGINS / "wrong-abi" / "wrong-abi.so", tmp_path / "old")
    done = call([CORE, "--list", "--plugins", tmp_path / "searched", "--plugins", PLUGINS])
    assert done.returncode == 0 and f"using {PLUGINS / 'kcu.so'}" in done.stderr and "version 999" in done.stderr


def test_a_folder_that_cannot_be_read_is_named(tmp_path):
    (tmp_path / "shut").mkdir(mode=0)
    as_user = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    done = call([*as_user, CORE, "--list", "--plugins", tmp_path])
    (tmp_path / "shut").rmdir()
    assert done.returncode == 0 and f"{tmp_path / 'shut'}, which cannot be read" in done.stderr


def test_the_environment_adds_folders():
    done = call(
        [CORE, "--case", CASES / "sod.toml", "--check"],
        env=os.environ | {"SKP_PLUGIN_PATH": f"{TEST_PLUGINS / 'faulty'}:{PLUGINS}"},
    )
    assert done.returncode == 0


def test_the_component_reference_is_current():
    """To rewrite it, run this test with SKP_UPDATE_DOCS=1."""
    names = [line.split()[0] for line in call([CORE, "--list", "--plugins", PLUGINS]).stdout.splitlines()]
    text = "# Components\n\nGenerated from the plugins' declarations; `skp-core --describe NAME` prints one entry.\n\n"
    text += "\n".join(call([CORE, "--describe", name, "--plugins", PLUGINS]).stdout for name in names)
    page = ROOT / "docs" / "components.md"
    if os.environ.get("SKP_UPDATE_DOCS"):
        page.write_text(text)
    assert page.read_text() == text


@pytest.mark.parametrize(
    "page, language, sources",
    [
        ("plugins.md", "cpp", "plugins/**/*.cpp"),
        ("walls-and-sources.md", "toml", "cases/steady_sheath.toml"),
        ("units.md", "toml", "cases/hydrogen_equilibration.toml"),
    ],
)
def test_a_tutorial_quotes_its_files_as_they_are(page, language, sources):
    source = "".join(path.read_text() for path in ROOT.glob(sources))
    quotes = [part.split("```")[0] for part in (ROOT / "docs" / page).read_text().split(f"```{language}\n")[1:]]
    assert quotes and all(" ".join(quote.split()) in " ".join(source.split()) for quote in quotes)
