"""The .vti files that skp writes: VTK XML images, whose arrays are deflated in blocks and stored as Base64."""

from __future__ import annotations

import zlib
from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Table = dict[str, Array]


def numbers(element: ElementTree.Element, byte_order: str) -> Array:
    """The header is a Base64 text of its own: the count of blocks, two sizes, and each block's deflated size."""
    text = (element.text or "").strip()
    blocks = int(np.frombuffer(b64decode(text[:32]), f"{byte_order}u8")[0])
    header_length = 4 * -(-8 * (3 + blocks) // 3)
    ends = np.cumsum(np.frombuffer(b64decode(text[:header_length]), f"{byte_order}u8")[3:]).tolist()
    deflated = b64decode(text[header_length:])
    values = b"".join(zlib.decompress(deflated[start:end]) for start, end in zip([0, *ends], ends))
    return np.frombuffer(values, f"{byte_order}f8").astype(float)


class Image:
    """A parsed file, whose arrays are still deflated."""

    def __init__(self, path: Path) -> None:
        root = ElementTree.parse(path).getroot()
        (image,) = root.iter("ImageData")
        if (root.get("compressor"), root.get("header_type")) != ("vtkZLibDataCompressor", "UInt64"):
            raise ValueError("another program has encoded it")
        self.byte_order = ">" if root.get("byte_order") == "BigEndian" else "<"
        self.cells = [int(word) for word in image.attrib["WholeExtent"].split()[1::2] if int(word) > 0]
        # A 1D frame is drawn as a strip, whose height is no axis. Those of skp 1.0 have no strip, and list no axes.
        for names in image.iterfind("FieldData/Array[@Name='axes']"):
            del self.cells[int(names.attrib["NumberOfTuples"]) :]
        along = zip(image.attrib["Origin"].split(), image.attrib["Spacing"].split(), self.cells)
        self.edges = [float(origin) + float(step) * np.arange(count + 1, dtype=float) for origin, step, count in along]
        self.elements = {array.attrib["Name"]: array for array in image.iterfind("Piece/CellData/DataArray")}

    def components(self, name: str) -> int:
        return int(self.elements[name].get("NumberOfComponents", 1))

    def array(self, name: str) -> Array:
        """Indexed by the axes in order, and last by the component."""
        values = numbers(self.elements[name], self.byte_order).reshape([*self.cells[::-1], self.components(name)])
        return values.swapaxes(0, len(self.cells) - 1)


@lru_cache(maxsize=1)
def _parsed(path: Path, _version: tuple[int, int, int]) -> Image:
    return Image(path)


@contextmanager
def _opened(path: Path) -> Iterator[Image]:
    if not path.is_file():
        raise OSError(f"{path} is missing")
    try:
        status = path.stat()
        yield _parsed(path, (status.st_ino, status.st_mtime_ns, status.st_size))
    except (ElementTree.ParseError, zlib.error, ValueError, LookupError) as error:
        raise OSError(f"{path} is not a VTK image as skp writes them: {error}") from error


def read_layout(path: Path) -> tuple[list[Array], dict[str, int]]:
    """The true cell edges along each axis, and the number of components of each cell array."""
    with _opened(path) as image:
        return [axis.copy() for axis in image.edges], {name: image.components(name) for name in image.elements}


def read_array(path: Path, name: str) -> Array | None:
    """With an index for the component, even of a scalar."""
    with _opened(path) as image:
        return image.array(name) if name in image.elements else None


def read_image(path: Path) -> tuple[list[Array], Table]:
    """The edges, and the cell arrays by name."""
    edges, components = read_layout(path)
    with _opened(path) as image:
        return edges, {
            name: image.array(name)[..., 0 if count == 1 else slice(None)] for name, count in components.items()
        }
