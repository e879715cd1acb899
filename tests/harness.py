"""Runs skp-core as a user would, and reads what it wrote."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("SKP_BUILD", ROOT / "build"))
PLUGINS = Path(os.environ.get("SKP_STAGE", ROOT / "plugins" / "lib"))
CORE = BUILD / "bin" / "skp-core"
CASES = ROOT / "cases"
DATA = ROOT / "tests" / "data"
TEST_PLUGINS = BUILD / "test-plugins"
SANITIZED = bool(os.environ.get("SKP_SANITIZERS"))

sys.path.insert(0, str(ROOT / "apps" / "skp-plot"))

NO_FRAMES = {"output.fields_interval": 0, "output.distribution_interval": 0}
NO_FILES = NO_FRAMES | {"output.checkpoint_interval": 0}


def case_path(case):
    return case if isinstance(case, Path) else CASES / f"{case}.toml"


def literal(value):
    """As TOML. The repr of a NumPy 2 number names its type."""
    return repr(value) if isinstance(value, str) else str(value)


def grid(lower, upper, cells, boundary=None):
    """An axis, as --set takes it."""
    ends = "" if boundary is None else f", boundary = {boundary!r}"
    return f"{{ lower = {literal(lower)}, upper = {literal(upper)}, cells = {cells}{ends} }}"


def command(case, output, settings=None, *options, threads=1, ranks=1):
    words = [CORE, "--case", case_path(case), "--plugins", PLUGINS, "--output", output, *options]
    words += ["--threads", threads] if threads else []
    for key, value in (settings or {}).items():
        words += ["--set", f"{key}={value}"]
    if ranks > 1:
        words = [*mpirun(ranks), *words]
    return [str(word) for word in words]


def mpirun(ranks):
    """Open MPI's launcher, on this machine alone and through shared memory."""
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    no_leak_check = ["-x", "LSAN_OPTIONS=detect_leaks=0"] if SANITIZED else []  # Open MPI never frees its own memory.
    # The launcher of Open MPI 5 refuses the loopback interface. On one machine it has no daemon to talk to anyway.
    loopback = ["--mca", "oob_tcp_if_include", "lo"] if ") 4." in call(["mpirun", "--version"]).stdout else []
    return [
        "mpirun",
        *no_leak_check,
        *as_root,
        "--oversubscribe",
        "--bind-to",
        "none",
        "--mca",
        "btl",
        "self,vader",
        "--mca",
        "pml",
        "ob1",
        *loopback,
        "-n",
        ranks,
    ]


def has_mpi():
    return shutil.which("mpirun") is not None and (BUILD / "lib" / "skp" / "skp-mpi.so").exists()


def call(words, **keywords):
    return subprocess.run(
        [str(word) for word in words],
        capture_output=True,
        text=True,
        errors="replace",
        stdin=subprocess.DEVNULL,
        timeout=3600,
        check=False,
        **keywords,
    )


def table(path):
    """A CSV file as a dictionary of columns."""
    with open(path, encoding="utf-8") as file:
        names = file.readline().strip().split(",")
        return dict(zip(names, np.loadtxt(file, delimiter=",", ndmin=2).T))


class Result:
    def __init__(self, folder, log):
        self.folder = Path(folder)
        self.log = log

    @property
    def history(self):
        return table(self.folder / "history.csv")

    @property
    def profile(self):
        return table(self.folder / "profile.csv")

    @property
    def report(self):
        return tomllib.loads((self.folder / "run.toml").read_text(encoding="utf-8"))

    def frames(self, series="fields"):
        from skp import Run

        return Run(self.folder).series(series)

    def files(self):
        """The bytes of every result that must be reproducible."""
        wanted = [path for path in self.folder.rglob("*") if path.suffix in (".csv", ".vti", ".pvd", ".partial")]
        return {str(path.relative_to(self.folder)): path.read_bytes() for path in wanted}


def run(case, output, settings=None, *options, status=0, env=None, **keywords):
    """`env` is added to the environment."""
    done = call(command(case, output, settings, *options, **keywords), env=os.environ | (env or {}))
    assert done.returncode == status, done.stderr
    return Result(output, done.stderr + done.stdout)


def reference(name):
    return table(DATA / "reference" / f"{name}.csv")


def history_error(ours, theirs):
    """The relative 2-norm error of the square roots, which weighs an energy's decades more evenly."""
    return np.linalg.norm(np.sqrt(ours) - np.sqrt(theirs)) / np.linalg.norm(np.sqrt(theirs))


def profile_error(ours, theirs):
    return np.mean(np.abs(ours - theirs))


def drift(values):
    return np.max(np.abs(values / values[0] - 1))
