"""The .vti files that skp writes: VTK XML images, whose arrays are deflated in blocks and stored as Base64."""

import zlib
from base64 import b64decode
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


def content(root: ElementTree.Element) -> tuple[list[Array], Table]:
    (image,) = root.iter("ImageData")
    if (root.get("compressor"), root.get("header_type")) != ("vtkZLibDataCompressor", "UInt64"):
        raise ValueError("another program has encoded it")
    cells = [int(word) for word in image.attrib["WholeExtent"].split()[1::2] if int(word) > 0]
    # A 1D frame is drawn as a strip, whose height is no axis. The frames of skp 1.0 have no strip, and list no axes.
    for names in image.iterfind("FieldData/Array[@Name='axes']"):
        del cells[int(names.attrib["NumberOfTuples"]) :]
    edges = [
        float(origin) + float(spacing) * np.arange(count + 1, dtype=float)
        for origin, spacing, count in zip(image.attrib["Origin"].split(), image.attrib["Spacing"].split(), cells)
    ]
    arrays = {}
    for array in image.iterfind("Piece/CellData/DataArray"):
        components = int(array.get("NumberOfComponents", 1))
        values = numbers(array, ">" if root.get("byte_order") == "BigEndian" else "<")
        shaped = values.reshape(cells[::-1] + ([components] if components > 1 else []))
        arrays[array.attrib["Name"]] = shaped.swapaxes(0, len(cells) - 1)
    return edges, arrays


def read_image(path: Path) -> tuple[list[Array], Table]:
    """The true cell edges along each axis, and the cell arrays by name."""
    if not path.is_file():
        raise OSError(f"{path} is missing")
    try:
        return content(ElementTree.parse(path).getroot())
    except (ElementTree.ParseError, zlib.error, ValueError, LookupError) as error:
        raise OSError(f"{path} is not a VTK image as skp writes them: {error}") from error
