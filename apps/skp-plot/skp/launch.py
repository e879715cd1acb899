"""Runs skp-core as a child process."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Union

from .errors import CaseError, Error, OutputError, SkpWarning, SolutionError
from .locate import built_in_plugins, find_core
from .reader import Run
from .toml_text import case_text, value_text

PathLike = Union[str, "os.PathLike[str]"]
Case = Union[PathLike, Mapping[str, Any]]
Folders = Union[PathLike, Iterable[PathLike]]

STOPPED = 5
FAILURES: dict[int, type[Error]] = {2: CaseError, 3: SolutionError, 4: OutputError}
PROGRESS = re.compile(r" *\d+%  t = ")


def as_folders(plugins: Folders) -> list[Path]:
    return [Path(plugins)] if isinstance(plugins, (str, os.PathLike)) else [Path(folder) for folder in plugins]


def arguments(case: Case, settings: Mapping[str, Any], plugins: Folders) -> list[str]:
    """What says which run it is. A dictionary goes to the standard input."""
    core = find_core()
    words = [str(core), f"--case={'-' if isinstance(case, Mapping) else os.fspath(case)}"]
    words += [f"--plugins={folder}" for folder in built_in_plugins(core) + as_folders(plugins)]
    return words + [f"--set={key}={value_text(value, key)}" for key, value in settings.items()]


class Child:
    """A run in progress."""

    def __init__(self, case: Case, words: list[str]) -> None:
        with tempfile.TemporaryFile() as source:
            source.write(case_text(case).encode() if isinstance(case, Mapping) else b"")
            source.seek(0)
            self.process = subprocess.Popen(
                words,
                stdin=source,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
            )
        self.log: list[str] = []
        self.failed = False

    def wait(self, show: Callable[[str], None] | None = None) -> int:
        for line in self.process.stdout if self.process.stdout and not self.process.stdout.closed else []:
            self.log.append(line)
            self.failed = self.failed or line.startswith("error: ")  # That message is raised instead.
            if show and not self.failed:
                show(line)
        if self.process.stdout:
            self.process.stdout.close()
        return self.process.wait()

    def stop(self) -> None:
        """It finishes its step, and writes a checkpoint."""
        self.process.send_signal(signal.SIGTERM)

    def raise_failure(self, context: str = "") -> None:
        status = self.process.returncode
        if status in (0, STOPPED):
            return
        log = "".join(self.log)
        _, found, message = f"\n{log}".partition("\nerror: ")
        ended = f"was killed by {signal.Signals(-status).name}" if status < 0 else f"ended with the status {status}"
        raise FAILURES.get(status, Error)(context + (message if found else f"skp-core {ended}\n{log[-2000:]}").rstrip())


class Display:
    """Echoes the log. On a terminal or in a notebook, each line of progress replaces the last."""

    def __init__(self) -> None:
        self.in_place = sys.stderr.isatty() or "ipykernel" in sys.modules
        self.width = 0

    def __call__(self, line: str) -> None:
        if line.startswith(("warning: ", "  warning ")):  # They come as Python's warnings.
            return
        transient = self.in_place and PROGRESS.match(line)
        text = line.rstrip("\n").ljust(self.width)
        self.width = len(text) if transient else 0
        print(text, end="\r" if transient else "\n", file=sys.stderr, flush=True)


def warn_of(result: Run, context: str = "") -> None:
    messages = list(result.warnings)
    if result.status != "finished":
        messages.append(f"the run stopped at t = {result.report['time']:g}; run it again with restart=True to go on")
    for message in messages:
        warnings.warn(context + message, SkpWarning, stacklevel=3)


def run(
    case: Case,
    set: Mapping[str, Any] | None = None,
    output: PathLike | None = None,
    *,
    plugins: Folders = (),
    threads: int | None = None,
    restart: bool = False,
    overwrite: bool = False,
    wall_time: float | str | None = None,
    progress: bool = True,
) -> Run:
    """Runs a case file, or a dictionary of the same tables, and returns its output.

    `set` overrides dotted keys. The other arguments are skp-core's options. A failure raises an `Error` with skp's own
    message, and each of its warnings is an `SkpWarning`. Ctrl-C stops the run with a checkpoint.
    """
    words = arguments(case, set or {}, plugins)
    options = {"output": None if output is None else os.fspath(output), "threads": threads, "wall-time": wall_time}
    words += [f"--{name}={value}" for name, value in options.items() if value is not None]
    words += [f"--{name}" for name, wanted in (("restart", restart), ("overwrite", overwrite)) if wanted]
    child = Child(case, words)
    show = Display() if progress else None
    try:
        child.wait(show)
    except KeyboardInterrupt:
        child.stop()
        if child.wait(show) == STOPPED:
            raise KeyboardInterrupt("skp has stopped with a checkpoint; restart=True goes on from it") from None
        raise
    finally:
        if child.process.poll() is None:
            child.stop()
    child.raise_failure()
    folders = [line.removeprefix("  files     ").rstrip("\n") for line in child.log if line.startswith("  files     ")]
    result = Run(Path(folders[-1] if output is None else output).absolute())
    warn_of(result)
    return result
