"""File systems that fail late, launchers, and cores that are shared."""

import fcntl
import os
import resource
import shlex
import subprocess
import termios
import time
from pathlib import Path

import pytest
from harness import CASES, CORE, NO_FILES, SANITIZED, Result, call, command, has_mpi, mpirun, run
from setups import SMALL_LANDAU

needs_mpi = pytest.mark.skipif(not has_mpi(), reason="built without MPI")

LANDAU = SMALL_LANDAU | {
    "output.fields_interval": 0.5,
    "output.distribution_interval": 0,
    "output.checkpoint_interval": 0.5,
    "species.electron.vx.cells": 128,
}
# So many samples that they wait in a scratch file.
STUDY = LANDAU | {"uq.method": "quasi-monte-carlo", "uq.samples": 128, "species.electron.vx.cells": 512}


@pytest.fixture(scope="module")
def fault(tmp_path_factory):
    """The environment for one of the faults of bad_machine.c."""
    library = tmp_path_factory.mktemp("preload") / "bad_machine.so"
    source = Path(__file__).with_name("bad_machine.c")
    subprocess.run([os.environ.get("CC", "cc"), "-shared", "-fPIC", source, "-o", library, "-ldl"], check=True)
    return lambda name, file="", skip=0: {
        "LD_PRELOAD": str(library),
        "ASAN_OPTIONS": "verify_asan_link_order=0",
        "FAULT": name,
        "FAULT_FILE": file,
        "FAULT_SKIP": str(skip),
    }


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return run("landau_nonlinear", tmp_path_factory.mktemp("unbroken"), LANDAU).files()


def with_fault_on_rank_1(folder, settings, variables):
    words = command("landau_nonlinear", folder, settings)
    # One command for both ranks, because the launcher of Open MPI 5.0.7 crashes when given two.
    script = f'[ "$OMPI_COMM_WORLD_RANK" = 1 ] || shift {len(variables)}; exec env "$@"'
    return call([*mpirun(2), "sh", "-c", script, "sh", *(f"{k}={v}" for k, v in variables.items()), *words])


@pytest.mark.parametrize(
    "name, file, skip",
    [
        *(("close", ".h5", skip) for skip in (0, 1, 2, 3)),
        *(("silent", ".h5", skip) for skip in (1, 3)),
        *(("fsync", ".h5", skip) for skip in (0, 1, 2)),
        ("pwrite", ".h5", 0),
        ("close", "history.csv", 0),
        ("close", "history.csv", 1),
        ("silent", "history.csv", 0),
        ("fsync", "history.csv", 0),
        ("close", "profile.csv", 0),
        ("close", "case.toml", 0),
        ("close", "run.toml", 0),
        ("close", "run.toml", 1),
        ("fsync", "fields_000001", 0),
        ("fsync", "fields.pvd", 0),
    ],
)
def test_a_write_that_fails_late_exits_4_and_the_restart_is_right(tmp_path, fault, unbroken, name, file, skip):
    result = run("landau_nonlinear", tmp_path / "out", LANDAU, status=4, env=fault(name, file, skip))
    assert "cannot write" in result.log and file in result.log and result.report["status"] == "failed"
    assert run("landau_nonlinear", tmp_path / "out", LANDAU, "--restart").files() == unbroken


def test_a_checkpoint_that_fails_after_a_restart_exits_4(tmp_path, unbroken):
    run("landau_nonlinear", tmp_path, LANDAU, "--wall-time", "0", status=5)
    done = call(
        command("landau_nonlinear", tmp_path, LANDAU, "--restart"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40000,) * 2),
    )
    assert done.returncode == 4 and "cannot write" in done.stderr and ".h5" in done.stderr
    assert run("landau_nonlinear", tmp_path, LANDAU, "--restart").files() == unbroken


@needs_mpi
@pytest.mark.parametrize("name", ["close", "pwrite"])
def test_a_write_that_fails_late_on_another_rank_leaves_no_checkpoint(tmp_path, fault, name):
    done = with_fault_on_rank_1(tmp_path, LANDAU, fault(name, ".h5"))
    assert done.returncode == 4 and done.stderr.count("cannot write") == 1
    assert not list((tmp_path / "checkpoint").iterdir())


@pytest.mark.parametrize("name, skip", [("pwrite", 3), ("pwrite", 130), ("close", 0)])
def test_a_scratch_file_that_loses_data_exits_4(tmp_path, fault, name, skip):
    settings = STUDY | NO_FILES | {"time.end": 0.2}
    result = run("landau_nonlinear", tmp_path, settings, status=4, env=fault(name, "samples-", skip))
    assert "cannot write" in result.log and "samples-0" in result.log


def test_no_room_for_the_scratch_file_costs_no_results(tmp_path, fault):
    before = run("landau_nonlinear", tmp_path / "out", LANDAU).files()
    for folder in ("out", "new"):
        result = run("landau_nonlinear", tmp_path / folder, STUDY, "--overwrite", status=4, env=fault("space"))
        assert "scratch space" in result.log
    assert Result(tmp_path / "out", "").files() == before and not (tmp_path / "new").exists()


@needs_mpi
def test_a_failure_to_start_on_one_rank_ends_all_with_its_message(tmp_path, fault):
    done = with_fault_on_rank_1(tmp_path / "out", STUDY, fault("space", "samples-"))
    assert done.returncode == 4 and done.stderr.count("scratch space") == 1 and not (tmp_path / "out").exists()


def test_a_report_that_cannot_be_printed_exits_4(tmp_path):
    with open("/dev/full", "wb") as full:
        for words in ([CORE, "--version"], command("landau_linear", tmp_path, SMALL_LANDAU, "--check")):
            assert subprocess.run(words, stdout=full, stderr=subprocess.DEVNULL, check=False).returncode == 4


def test_the_lock_holds_against_another_node(tmp_path, fault):
    endless = command("landau_linear", tmp_path, SMALL_LANDAU | NO_FILES | {"time.end": 1e5})
    with subprocess.Popen(endless, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None and not (tmp_path / "history.csv").exists():
                time.sleep(0.001)
            for _ in range(2):  # The first refusal must leave the lock in place.
                result = run("landau_linear", tmp_path, LANDAU, "--overwrite", status=4, env=fault("other-node"))
                assert "another run" in result.log
        finally:
            process.terminate()
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("variable, remedy", [("SLURM_STEP_NUM_TASKS", "--mpi=pmix"), ("PMI_SIZE", "mpirun of that")])
def test_tasks_that_mpi_does_not_join_are_refused(tmp_path, variable, remedy):
    log = run("landau_linear", tmp_path / "out", LANDAU, status=2, env={variable: "4"}).log
    assert f"{variable}=4" in log and (remedy in log or not has_mpi()) and not (tmp_path / "out").exists()


@needs_mpi
def test_a_task_count_that_is_not_mpis_is_refused(tmp_path):
    done = call([*mpirun(2), "env", "OMPI_COMM_WORLD_SIZE=3", *command("landau_linear", tmp_path / "out", LANDAU)])
    assert done.returncode == 2 and "started 3 tasks" in done.stderr and "only 2" in done.stderr


@pytest.mark.parametrize("option", ["--help", "--version", "--list"])
def test_what_needs_no_case_needs_no_launcher(option):
    assert call([CORE, option], env=os.environ | {"SLURM_STEP_NUM_TASKS": "4"}).returncode == 0


def on_terminal(words, variables):
    """As srun --pty starts its first task: as the leader of a session that has a terminal."""
    outer, inner = os.openpty()
    try:
        return call(
            words,
            env=os.environ | variables,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(inner, termios.TIOCSCTTY, 0),
        )
    finally:
        os.close(inner)
        os.close(outer)


def typed(words):
    """A shell with job control, as an interactive one has."""
    return ["sh", "-c", f"set -m; {shlex.join(words)}; exit $?"]


PTY_STEP = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PTY_PORT": "1"}


@pytest.mark.parametrize("plugin", [{}, {"PMIX_RANK": "0"}, {"PMI_SIZE": "4"}], ids=["none", "pmix", "pmi2"])
def test_a_command_in_the_shell_of_srun_pty_is_a_serial_run(tmp_path, fault, plugin):
    done = on_terminal(typed(command("landau_linear", tmp_path, LANDAU)), PTY_STEP | plugin | fault("no-mpi"))
    assert done.returncode == 0, done.stderr


def test_the_tasks_of_a_step_are_not_taken_for_commands_in_its_shell(tmp_path):
    words = command("landau_linear", tmp_path, LANDAU)
    for done in (
        on_terminal(words, PTY_STEP),  # srun --pty skp-core
        on_terminal(["sh", "-c", shlex.join(words) + "; exit $?"], PTY_STEP),  # srun --pty script
        call(words, env=os.environ | PTY_STEP, start_new_session=True),  # srun, from that shell
        on_terminal(typed(words), PTY_STEP | {"PMI_SIZE": "4", "MPI_LOCALNRANKS": "4"}),  # MPICH's mpiexec
    ):
        assert done.returncode == 2 and "started 4 tasks" in done.stderr


@needs_mpi
def test_mpirun_in_the_shell_of_srun_pty_joins_its_ranks(tmp_path):
    assert on_terminal(typed(command("landau_linear", tmp_path, LANDAU, ranks=2)), PTY_STEP).returncode == 0
    assert Result(tmp_path, "").report["ranks"] == 2


def in_each_ranks_folder(tmp_path, script):
    """`script` ends the command line. Each rank has a folder named after it, and finds case.toml there."""
    words = shlex.join(command(Path("case.toml"), tmp_path / "out", LANDAU))
    return call([*mpirun(2), "sh", "-c", f"r=$OMPI_COMM_WORLD_RANK; cd $r; exec {words} {script}"], cwd=tmp_path)


@needs_mpi
@pytest.mark.parametrize(
    "script, change, named",
    [
        ("--set parameters.alpha=0.0$((r + 1))", "", ['"parameters.alpha=0.01"', '"parameters.alpha=0.02"']),
        ("$([ $r = 0 ] || echo --overwrite)", "", ['"--overwrite"', "nothing"]),
        ("", "0.3", ["case.toml", '"k = 0.5"', '"k = 0.3"']),
    ],
    ids=["value", "option", "case"],
)
def test_ranks_that_were_given_different_runs_are_refused(tmp_path, script, change, named):
    text = (CASES / "landau_linear.toml").read_text()
    for rank, k in enumerate(["0.5", change or "0.5"]):
        (tmp_path / str(rank)).mkdir()
        (tmp_path / str(rank) / "case.toml").write_text(text.replace("k = 0.5", f"k = {k}\n"))
    done = in_each_ranks_folder(tmp_path, script)
    assert done.returncode == 2 and all(part in done.stderr for part in [*named, "rank 1", "--mpi=none"]), done.stderr
    assert not (tmp_path / "out").exists()


@needs_mpi
@pytest.mark.parametrize("method", ["galerkin", "collocation"])
def test_a_random_input_that_acts_on_one_rank_alone_has_an_effect(tmp_path, method):
    gas = "{ density = 'x > 5 && xi > 0.8 ? 2 : 1', temperature = 1 }"
    settings = SMALL_LANDAU | {"uq.method": method, "initial": f"{{ type = 'expression', electron = {gas} }}"}
    assert "random.xi" not in run("landau_linear", tmp_path, settings, "--check", ranks=2).log


@needs_mpi
def test_only_the_first_rank_needs_the_case_file(tmp_path):
    for rank in "01":
        (tmp_path / rank).mkdir()
    (tmp_path / "0" / "case.toml").write_text((CASES / "landau_linear.toml").read_text())
    assert in_each_ranks_folder(tmp_path, "").returncode == 0


@pytest.mark.parametrize(
    "variables",
    [
        {"SLURM_JOB_ID": "7", "SLURM_NTASKS": "128", "SLURM_NPROCS": "128", "SLURM_PROCID": "0"},
        {"SLURM_NTASKS": "128", "SLURM_STEP_NUM_TASKS": "1", "PMIX_RANK": "0"},
    ],
    ids=["batch script", "one-task step"],
)
def test_a_single_task_does_not_start_mpi(solve, fault, variables):
    assert solve("landau_linear", SMALL_LANDAU, env=variables | fault("no-mpi")).report["ranks"] == 1


@needs_mpi
def test_mpirun_inside_a_step_counts_for_more_than_the_step_and_its_ranks_share_the_cores(solve):
    result = solve("landau_linear", SMALL_LANDAU, ranks=2, threads=None, env={"SLURM_STEP_NUM_TASKS": "1"})
    assert result.report["ranks"] == 2 and result.report["threads"] <= max(1, len(os.sched_getaffinity(0)) // 2)


@pytest.mark.parametrize("variable", ["SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS"])
def test_the_environment_limits_the_threads(solve, variable):
    assert solve("landau_linear", SMALL_LANDAU, threads=None, env={variable: "1"}).report["threads"] == 1


@needs_mpi
@pytest.mark.skipif(SANITIZED, reason="the sanitizers need terabytes of addresses")
def test_a_limit_on_addresses_is_each_ranks_own(tmp_path):
    huge = SMALL_LANDAU | {"mesh.x.cells": 100000, "species.electron.vx.cells": 4096}
    logs = [
        call(
            command("landau_linear", tmp_path, huge, "--check", ranks=ranks),
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (10**9,) * 2),
        ).stderr
        for ranks in (1, 2)
    ]
    one, two = (log.split(" is available")[0].split(", and ")[1] for log in logs)
    assert one == two


def test_a_run_does_not_wait_for_a_thread_that_gets_no_core(tmp_path, fault, unbroken):
    words = command("landau_nonlinear", tmp_path, LANDAU, threads=2)
    subprocess.run(words, env=os.environ | fault("no-core"), stderr=subprocess.DEVNULL, check=True, timeout=30)
    assert Result(tmp_path, "").files() == unbroken
