"""Finds the solver."""

from __future__ import annotations

import json
import os
import re
import shutil
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from urllib.parse import unquote, urlparse

from .errors import Error

ADVICE = (
    "The Python package does not contain the solver. Install skp's .deb; or run `./skp build` in a checkout of skp, "
    "and set the environment variable SKP_CORE to its build/bin/skp-core; or put an installed skp-core on the PATH."
)


def _checkout_installed_from() -> Iterator[Path]:
    """pip records where a package came from."""
    try:
        url = urlparse(json.loads(metadata.distribution("skp").read_text("direct_url.json") or "{}").get("url", ""))
    except metadata.PackageNotFoundError:
        return
    if url.scheme == "file":
        yield Path(unquote(url.path))


def _candidates() -> Iterator[Path]:
    here = Path(__file__).resolve()
    if here.parts[-4:-1] == ("apps", "skp-plot", "skp"):
        yield here.parents[3] / "build" / "bin" / "skp-core"
    if here.parts[-5:-1] == ("lib", "python3", "dist-packages", "skp"):
        yield here.parents[4] / "bin" / "skp-core"
    if on_path := shutil.which("skp-core"):
        yield Path(on_path)
    for checkout in _checkout_installed_from():
        yield checkout / "build" / "bin" / "skp-core"


def find_core() -> Path:
    """The skp-core of SKP_CORE; or the one beside this package, on the PATH, or in the checkout that pip used."""
    named = os.environ.get("SKP_CORE")
    for path in [Path(named).expanduser()] if named else _candidates():
        if path.is_file() and os.access(path, os.X_OK):
            return path.resolve()
    raise Error((f"SKP_CORE is {named}, which is no program. " if named else "Cannot find skp-core. ") + ADVICE)


def built_in_plugins(core: Path) -> list[Path]:
    """The folder that a core in a build tree has to be told of. An installed one knows its own."""
    cache = core.parents[1] / "CMakeCache.txt"
    found = re.search(r"^SKP_PLUGIN_STAGE:\w+=(.*)$", cache.read_text(), re.MULTILINE) if cache.is_file() else None
    return [Path(found[1])] if found else []
