"""./skp and skp's own CMake rules for its tests, in a small project, with stand-ins for Debian's package tools."""

import os
import shutil

import pytest
from harness import ROOT, call

# The real rule for what is missing, round one optional package and one test that needs it.
PROJECT = """
cmake_minimum_required(VERSION 3.21)
project(small NONE)
enable_testing()
add_custom_target(skp-tests)
find_package(doctest QUIET NO_DEFAULT_PATH PATHS ${PROJECT_SOURCE_DIR}/system)
add_test(NAME unit COMMAND test "${doctest_FOUND}" = 1)
include(cmake/NotFound.cmake)
"""

DPKG_QUERY = """
shift 3
for name; do grep -qx "$name" "$HOME/absent" || printf 'installed:%s ' "$name"; done
"""

APT_GET = """
echo "$@" >> "$HOME/apt.log"
for name; do
  sed -i "/^$name\\$/d" "$HOME/absent"
  [ "$name" != doctest-dev ] || touch "$HOME/system/doctestConfig.cmake"
done
"""


class Machine:
    def __init__(self, folder):
        self.folder = folder
        shutil.copytree(ROOT / "cmake", folder / "cmake")
        for name in ("skp", "CMakePresets.json"):
            shutil.copy(ROOT / name, folder)
        (folder / "CMakeLists.txt").write_text(PROJECT)
        for name in ("bin", "system"):
            (folder / name).mkdir()
        for tool in "cksum cmake ctest dirname env flock grep id mkdir ninja nproc rm sed test touch tr uname".split():
            (folder / "bin" / tool).symlink_to(shutil.which(tool))

    def become_debian(self, *absent):
        (self.folder / "absent").write_text("".join(f"{name}\n" for name in absent))
        for name, script in (("dpkg-query", DPKG_QUERY), ("apt-get", APT_GET), ("sudo", 'exec "$@"')):
            (self.folder / "bin" / name).write_text(f"#!/bin/sh\n{script}")
            (self.folder / "bin" / name).chmod(0o755)

    def skp(self, *words):
        path = {"PATH": str(self.folder / "bin"), "HOME": str(self.folder)}
        return call([self.folder / "skp", *words], env=os.environ | path, cwd=self.folder)


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_the_tests_find_the_packages_that_were_installed_for_them(machine):
    machine.become_debian("doctest-dev")
    assert machine.skp("build").returncode == 0 and not (machine.folder / "apt.log").exists()
    done = machine.skp("test")
    assert "installing doctest-dev\n" in done.stderr and done.returncode == 0, done.stdout + done.stderr
    assert machine.skp("test").stderr == ""


def test_any_package_that_is_installed_makes_cmake_look_again(machine):
    (machine.folder / "system" / "doctestConfig.cmake").touch()
    machine.become_debian("clang")
    machine.skp("build")
    assert "Configuring done" in machine.skp("test").stderr


def test_another_system_is_told_what_to_install_and_then_finds_it(machine):
    assert "libhwy-dev" in machine.skp("build").stderr and "not a Debian" not in machine.skp("build").stderr
    done = machine.skp("test")
    assert "doctest-dev" in done.stderr and done.returncode != 0
    (machine.folder / "system" / "doctestConfig.cmake").touch()
    assert machine.skp("test").returncode == 0


@pytest.mark.parametrize("absent", [["python3-vtk9"], ["python3-paraview"], ["python3-vtk9", "python3-paraview"]])
def test_paraview_is_never_uninstalled(machine, absent):
    machine.become_debian("doctest-dev", *absent)
    assert machine.skp("test").returncode == 0
    request = (machine.folder / "apt.log").read_text().split()
    assert "--no-remove" in request and "python3-paraview" not in request
    assert ("python3-vtk9" in request) == (len(absent) == 2)
