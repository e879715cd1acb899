"""Nothing in the output folder is lost to a refusal, and what skp did not write is never touched."""

import os
import subprocess

import pytest
from harness import NO_FRAMES, ROOT, run
from setups import SMALL_LANDAU

FRAMES = SMALL_LANDAU | {"output.fields_interval": 0.5, "output.distribution_interval": 1}
LISTING = FRAMES | {"output.type": "listing"}

# A writer with extensions of its own, which WRITER_FAULT makes fail as it is constructed.
WRITER = r"""
#include <cstdlib>
#include <fstream>
#include <skp/output_writer.hpp>
#include <skp/plugin.hpp>

namespace {

struct Listing : skp::OutputWriter {
  static constexpr const char* name = "listing";

  static skp::Description describe() { return {"Frames that hold their time."}; }

  explicit Listing(const skp::Parameters& /*parameters*/) {
    const std::string fault = std::getenv("WRITER_FAULT") != nullptr ? std::getenv("WRITER_FAULT") : "";
    if (fault == "refusal") throw skp::Refusal("type", "the licence has run out");
    if (fault == "exception") throw std::runtime_error("the licence has run out");
  }

  std::string frame_extension() const override { return ".frame.txt"; }
  std::string index_extension() const override { return ".list"; }
  void write_frame(const std::filesystem::path& file, const skp::Snapshot& snapshot) const override {
    std::ofstream(file) << snapshot.time << "\n";
  }
  void write_index(const std::filesystem::path& file, std::span<const skp::Frame> frames) const override {
    std::ofstream out(file);
    for (const skp::Frame& frame : frames) out << frame.file << "\n";
  }
};

}  // namespace

SKP_PLUGIN("0.1", Listing)
"""


@pytest.fixture(scope="module")
def writer(tmp_path_factory):
    """The options that offer a second writer."""
    folder = tmp_path_factory.mktemp("writer")
    source = folder / "listing.cpp"
    source.write_text(WRITER)
    flags = ["-std=c++20", "-shared", "-fPIC", "-I", ROOT / "core" / "include"]
    subprocess.run([os.environ.get("CXX", "c++"), *flags, source, "-o", folder / "listing.so"], check=True)
    return "--plugins", folder


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def put(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("mine")
    return dict.fromkeys(names, b"mine")


def as_from_release_1_0(folder):
    """Its run.toml has no list of files."""
    (folder / "run.toml").write_text((folder / "run.toml").read_text().split("\n[files]")[0])


@pytest.mark.parametrize("fault", ["refusal", "exception"])
def test_a_writer_that_refuses_costs_no_results(tmp_path, writer, fault):
    run("landau_linear", tmp_path / "out", FRAMES)
    before = contents(tmp_path)
    env = {"WRITER_FAULT": fault}
    for options in ([], ["--overwrite"], ["--restart"], ["--check"]):
        result = run("landau_linear", tmp_path / "out", LISTING, *writer, *options, status=2, env=env)
        assert "the licence has run out" in result.log and contents(tmp_path) == before


@pytest.mark.parametrize(
    "name, settings",
    [
        ("fields.pvd", FRAMES),
        ("distribution_electron.pvd", FRAMES),
        ("fields/fields_000001.vti", FRAMES),
        ("fields", FRAMES),
        ("fields.list", LISTING),
        ("fields/fields_000001.frame.txt", LISTING),
    ],
)
def test_a_users_file_with_a_name_that_the_run_needs_refuses_it(tmp_path, writer, name, settings):
    mine = put(tmp_path / "new", name)
    assert f"{name} is there already" in run("landau_linear", tmp_path / "new", settings, *writer, status=4).log
    assert contents(tmp_path / "new") == mine

    run("landau_linear", tmp_path / "used", SMALL_LANDAU | NO_FRAMES)
    put(tmp_path / "used", name)
    before = contents(tmp_path / "used")
    for option in ("--overwrite", "--restart"):
        assert name in run("landau_linear", tmp_path / "used", settings, *writer, option, status=4).log
        assert contents(tmp_path / "used") == before


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize("option", ["--overwrite", "--restart"])
def test_a_users_files_with_names_that_other_runs_use_stay(tmp_path, option, released):
    settings = FRAMES | {"output.distribution_interval": 0}
    run("landau_linear", tmp_path, settings)
    names = ["sobol.csv", "chaos_profile.csv", "distribution_electron.pvd", "fields.pvsm", "samples-0.partial"]
    mine = put(tmp_path, *names, "checkpoint/checkpoint_000001.h5", "fields/fields_0000001.vti")
    if released:
        as_from_release_1_0(tmp_path)
    run("landau_linear", tmp_path, settings | {"time.end": 2}, option)
    assert mine.items() <= contents(tmp_path).items()


def test_a_frame_beyond_those_that_skp_wrote_is_not_its_own(tmp_path):
    run("landau_linear", tmp_path, FRAMES)
    mine = put(tmp_path, "fields/fields_000003.vti")
    run("landau_linear", tmp_path, SMALL_LANDAU | NO_FRAMES, "--overwrite")
    assert contents(tmp_path / "fields") == {"fields_000003.vti": mine["fields/fields_000003.vti"]}


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize("first, second", [(LISTING, FRAMES), (FRAMES, LISTING), (FRAMES, FRAMES | NO_FRAMES)])
def test_overwriting_leaves_nothing_of_another_writer(tmp_path, writer, first, second, released):
    run("landau_linear", tmp_path / "used", first | {"time.end": 2, "output.chaos_coefficients": "true"}, *writer)
    if released:
        as_from_release_1_0(tmp_path / "used")
    run("landau_linear", tmp_path / "used", second, *writer, "--overwrite")
    run("landau_linear", tmp_path / "new", second, *writer)
    assert contents(tmp_path / "used").keys() == contents(tmp_path / "new").keys()


@pytest.mark.parametrize("damage", [as_from_release_1_0, lambda folder: (folder / "run.toml").unlink()])
def test_a_folder_with_no_list_of_files_restarts(tmp_path, damage):
    run("landau_linear", tmp_path / "parts", FRAMES)
    damage(tmp_path / "parts")
    longer = FRAMES | {"time.end": 2}
    result = run("landau_linear", tmp_path / "parts", longer, "--restart")
    assert "Restarting" in result.log and result.files() == run("landau_linear", tmp_path / "whole", longer).files()


def edit_case(folder, note):
    text = f"# {note}\n" + (folder / "case.toml").read_text()
    (folder / "case.toml").write_text(text)
    return text.encode()


@pytest.mark.parametrize("option", ["--overwrite", "--restart"])
@pytest.mark.parametrize("is_input, released", [(True, False), (True, True), (False, False)])
def test_an_edited_case_in_the_folder_is_kept(tmp_path, option, is_input, released):
    run("landau_linear", tmp_path, FRAMES)
    if released:
        as_from_release_1_0(tmp_path)
    for number in (1, 2):
        edited = edit_case(tmp_path, f"thought {number}")
        result = run(tmp_path / "case.toml" if is_input else "landau_linear", tmp_path, FRAMES, option)
        assert contents(tmp_path)[f"case.kept-{number}.toml"] == edited and f"case.kept-{number}.toml" in result.log


def test_the_input_is_kept_only_if_the_run_changes_it(tmp_path):
    run("landau_linear", tmp_path, FRAMES)
    first = contents(tmp_path)["case.toml"]
    for _ in range(2):
        run(tmp_path / "case.toml", tmp_path, {"time.end": 0.5}, "--overwrite")
    assert [path.read_bytes() for path in tmp_path.glob("case.kept-*")] == [first]


@pytest.mark.parametrize("deleted, times", [("0", [0.5, 1]), ("1", [0, 1]), ("2", [0, 0.5]), ("012", [])])
def test_a_frame_that_the_user_deleted_is_not_listed_after_a_restart(tmp_path, deleted, times):
    run("landau_linear", tmp_path, FRAMES)
    for number in deleted:
        (tmp_path / "fields" / f"fields_00000{number}.vti").unlink()
    result = run("landau_linear", tmp_path, FRAMES, "--restart")
    assert [frame.time for frame in result.frames()] == times if times else not (tmp_path / "fields.pvd").exists()
    frames = run("landau_linear", tmp_path, FRAMES | {"time.end": 2}, "--restart").frames()
    assert [frame.time for frame in frames] == [*times, 1.5, 2] and all(frame.arrays for frame in frames)
    assert frames[-1].path.name == "fields_000004.vti"
