"""What the package raises. The messages are those of skp-core."""


class Error(RuntimeError):
    """A run could not start, or did not finish."""


class CaseError(Error, ValueError):
    """The case, an option or a plugin is wrong, and nothing was written."""


class SolutionError(Error):
    """The solution failed. The folder holds the last good state."""


class OutputError(Error):
    """The output could not be written."""


class SkpWarning(UserWarning):
    """A result may not be what it seems."""
