import itertools

import harness
import pytest


@pytest.fixture
def solve(tmp_path):
    """Runs a case into a new folder, with no frames or checkpoints unless the settings ask for them."""
    numbers = itertools.count()

    def run(case, settings=None, *options, **keywords):
        folder = tmp_path / f"run{next(numbers)}"
        return harness.run(case, folder, harness.NO_FILES | (settings or {}), *options, **keywords)

    return run


@pytest.fixture
def refusal(tmp_path):
    """The message with which a case is refused. It must exit 2 and write nothing."""

    def run(case, settings=None, *options):
        log = harness.run(case, tmp_path / "refused", settings, *options, status=2).log
        assert not (tmp_path / "refused").exists()
        return log

    return run
