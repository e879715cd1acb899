"""From an install to an outsider's own collision model."""

import os
import re
import shutil
import sys

import pytest
from harness import BUILD, DATA, ROOT, SANITIZED, Result, call

pytestmark = pytest.mark.skipif(SANITIZED, reason="an outsider's plugin is not built with the sanitizers")


def succeed(*words, **keywords):
    done = call(words, **keywords)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    succeed("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


def run_installed_case(prefix, folder):
    succeed(
        prefix / "bin" / "skp-core",
        "--case",
        prefix / "share/skp/cases/twostream.toml",
        "--set",
        "time.end=0.2",
        "--threads",
        1,
        cwd=folder,
    )
    assert Result(folder / "out" / "twostream", "").history["time"][-1] == 0.2


def test_a_moved_install_runs_and_plots_with_nothing_from_the_checkout(prefix, tmp_path):
    run_installed_case(prefix, tmp_path)
    assert "energy.png" in succeed(prefix / "bin" / "skp-plot", "out/twostream", "--no-animation", cwd=tmp_path)
    checkout = re.compile(rf"(?<![\w.}}]){re.escape(str(ROOT))}\b")  # A checkout in /skp is not lib/skp.
    assert not checkout.search(succeed("ldd", prefix / "bin" / "skp-core", prefix / "lib/skp/plugins/kcu.so"))
    assert checkout.search(succeed("ldd", BUILD / "bin" / "skp-core")) or ROOT not in BUILD.parents
    assert not any(checkout.search(path.read_text()) for path in (prefix / "lib" / "cmake").rglob("*.cmake"))


def test_the_sdk_includes_only_itself_and_the_standard_library(prefix):
    includes = {
        line.split()[1]
        for path in (prefix / "include" / "skp").iterdir()
        for line in path.read_text().splitlines()
        if line.startswith("#include")
    }
    assert all(name.startswith('"skp/') or ("." not in name and "/" not in name) for name in includes)


@pytest.mark.parametrize("compiler, released", [("g++", False), ("clang++", False), ("g++", True)])
def test_the_template_builds_conforms_and_runs(prefix, tmp_path, compiler, released):
    template = DATA / "released-1/plugins/template" if released else prefix / "share/skp/plugin-template"
    project = shutil.copytree(template, tmp_path / "mine")
    succeed(
        "cmake",
        "-S",
        project,
        "-B",
        project / "build",
        f"-DCMAKE_PREFIX_PATH={prefix}",
        f"-DCMAKE_CXX_COMPILER={compiler}",
    )
    succeed("cmake", "--build", project / "build")
    assert "100% tests passed" in succeed("ctest", "--test-dir", project / "build", "-R", "conforms")
    succeed(prefix / "bin" / "skp-core", "--case", "case.toml", "--plugins", "build", "--threads", 1, cwd=project)
    history = Result(project / "out" / "case", "").history
    assert (
        0
        < history["electric_energy_std"][-1]
        < history["electric_energy_mean"][-1]
        < 0.02 * history["electric_energy_mean"][0]
    )


def use_python(prefix, folder, **environment):
    script = shutil.copy(ROOT / "tests" / "cli" / "outside.py", folder)
    return succeed(sys.executable, script, prefix / "share/skp/cases", cwd=folder, env=os.environ | environment).split()


def test_pip_installs_the_package_from_a_git_url(prefix, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "apps" / "skp-plot", source / "apps" / "skp-plot")
    for name in ("pyproject.toml", "setup.cfg", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    for words in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "all"],
    ):
        succeed("git", *words, cwd=source)
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    succeed(sys.executable, "-m", "pip", "install", *offline, "--target", tmp_path / "site", f"git+file://{source}")
    assert (tmp_path / "site" / "skp" / "py.typed").exists()
    environment = {"PYTHONPATH": str(tmp_path / "site"), "PATH": f"{prefix / 'bin'}:{os.environ['PATH']}"}
    assert use_python(prefix, tmp_path, **environment)[0] == str(tmp_path / "site" / "skp" / "__init__.py")


def test_a_diagnostic_and_a_copy_of_a_built_in_model_build_and_conform(prefix, tmp_path):
    project = shutil.copytree(prefix / "share/skp/diagnostic-template", tmp_path / "mine")
    shutil.copy(ROOT / "plugins/collision/aap-bgk/aap_bgk.cpp", project)
    with open(project / "CMakeLists.txt", "a") as file:
        file.write("skp_add_plugin(copy aap_bgk.cpp)\n")
    succeed("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_CXX_FLAGS_RELEASE=-O0", cwd=project)
    succeed("cmake", "--build", "build", cwd=project)
    for name in ("centre", "copy"):
        succeed(prefix / "bin" / "skp-core", "--verify-plugin", project / "build" / f"{name}.so")


def test_the_packages_hold_a_working_install(tmp_path):
    succeed("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    (deb,) = tmp_path.glob("*.deb")
    depends = succeed("dpkg-deb", "--field", deb, "Depends")
    assert all(name in depends for name in ("libhwy", "libhdf5", "libmuparser", "python3-matplotlib", "python3-xarray"))
    assert "vtk" not in depends  # Debian's VTK for Python and its ParaView exclude each other.
    succeed("dpkg-deb", "--extract", deb, tmp_path / "deb")
    usr = tmp_path / "deb" / "usr"
    run_installed_case(usr, tmp_path)
    found = use_python(usr, tmp_path, PYTHONPATH=str(usr / "lib/python3/dist-packages"))
    assert found == [str(usr / "lib/python3/dist-packages/skp/__init__.py"), str(usr / "bin/skp-core")]
    (tarball,) = tmp_path.glob("*.tar.gz")
    assert "bin/skp-core" in succeed("tar", "tf", tarball)


def test_eigen_5_is_accepted(tmp_path):
    """Its package turns down a request for any version of Eigen 3."""
    (tmp_path / "Eigen3Config.cmake").write_text("add_library(Eigen3::Eigen INTERFACE IMPORTED)")
    (tmp_path / "Eigen3ConfigVersion.cmake").write_text(
        "set(PACKAGE_VERSION 5.0.0)\nstring(COMPARE EQUAL ${PACKAGE_FIND_VERSION_MAJOR} 5 PACKAGE_VERSION_COMPATIBLE)"
    )
    options = [f"-DEigen3_DIR={tmp_path}", "-DSKP_MPI=OFF", "-DSKP_TESTS=OFF"]
    succeed("cmake", "-S", ROOT, "-B", tmp_path / "build", *options)
    assert f"={tmp_path}\n" in (tmp_path / "build" / "CMakeCache.txt").read_text().split("\nEigen3_DIR")[1]


def test_a_wall_and_a_source_build_conform_and_run(prefix, tmp_path):
    project = shutil.copytree(prefix / "share/skp/open-box-template", tmp_path / "mine")
    succeed("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_CXX_FLAGS_RELEASE=-O1", cwd=project)
    succeed("cmake", "--build", "build", cwd=project)
    assert "0 tests failed out of 3" in succeed("ctest", "--test-dir", "build", cwd=project)
    assert all(len(source.read_text().splitlines()) < 100 for source in project.glob("*.cpp"))
