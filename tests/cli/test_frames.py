"""What ParaView needs of a frame, checked with VTK's reader; and that skp's own reader agrees with that one."""

import json
import sys

import numpy as np
import pytest
from harness import CASES, ROOT, call, grid
from setups import SMALL_LANDAU, SMALL_TUBE, small_plane
from vtk_files import array, read_series, vtk_to_numpy

FIRST_FRAME = {"time.end": 0, "output.fields_interval": 1, "output.distribution_interval": 1}
PLANE = small_plane("poisson")


def first_image(result, series):
    return read_series(result.folder / f"{series}.pvd")[0]


def drawn_lengths(image):
    bounds = np.reshape(image.GetBounds(), (3, 2))
    return (bounds[:, 1] - bounds[:, 0])[np.array(image.GetDimensions()) > 1]


@pytest.mark.parametrize(
    "case, settings, series, lengths",
    [
        ("landau_linear", SMALL_LANDAU, "fields", [4 * np.pi]),
        ("landau_linear", {"species.electron.vx.cells": 200}, "distribution_electron", [4 * np.pi, 10]),
        ("ion_acoustic", {}, "distribution_ion", [4 * np.pi, 0.5]),
        ("sod", {"mesh.x": grid(0, 1e-6, 8, "outflow")}, "distribution_gas", None),
        ("briowu_density", SMALL_TUBE, "distribution_electron", None),
        ("landau_2d", PLANE, "fields", [2 * np.pi / 0.4, 2 * np.pi / 0.3]),
        ("landau_2d", PLANE | {"parameters.ky": 300}, "fields", [2 * np.pi / 0.4, 2 * np.pi / 300]),
        ("landau_2d", PLANE | {"parameters.ky": 0.003}, "distribution_electron", [2 * np.pi / 0.4, 10, 2094.395]),
    ],
)
def test_a_frame_fills_the_screen_and_keeps_its_true_coordinates(solve, case, settings, series, lengths):
    result = solve(case, settings | FIRST_FRAME)
    image, (frame,) = first_image(result, series), result.frames(series)
    drawn = drawn_lengths(image)
    assert len(drawn) >= 2 and drawn.min() >= drawn.max() / 5.01
    assert lengths is None or [edges[-1] - edges[0] for edges in frame.edges] == pytest.approx(lengths)

    names = image.GetFieldData().GetAbstractArray("axes")
    assert names.GetNumberOfValues() == len(frame.edges)
    for axis, edges in enumerate(frame.edges):
        assert edges == pytest.approx(image.GetOrigin()[axis] + image.GetSpacing()[axis] * np.arange(len(edges)))
        true = image.GetPointData().GetArray(names.GetValue(axis))
        if true is None:
            assert drawn[axis] == pytest.approx(edges[-1] - edges[0])
        else:
            corners = vtk_to_numpy(true).reshape(image.GetDimensions()[::-1]).T
            assert np.allclose(np.moveaxis(corners, axis, -1), edges, rtol=1e-14, atol=0)
    for name, values in frame.arrays.items():
        assert np.array_equal(values.swapaxes(0, len(frame.edges) - 1).ravel(), array(image, name).ravel())


@pytest.mark.parametrize("series, cells, name", [("fields", 16, "E_mean"), ("distribution_electron", 1, "f_mean")])
def test_a_single_row_of_cells_is_coloured_by_its_corners(solve, series, cells, name):
    """ParaView draws cell arrays between the outermost centres, which would be nothing."""
    settings = FIRST_FRAME | {"mesh.x.cells": cells, "initial.amplitude": 0.1 if cells > 1 else 0}
    image = first_image(solve("landau_linear", settings), series)
    assert image.GetPointData().GetScalars().GetName() == image.GetCellData().GetScalars().GetName()
    row = array(image, name)
    padded = np.concatenate([row[:1], row, row[-1:]])
    corners = vtk_to_numpy(image.GetPointData().GetArray(name))
    for side in (corners[:17], corners[17:]) if cells > 1 else (corners[::2], corners[1::2]):
        assert side == pytest.approx((padded[1:] + padded[:-1]) / 2, rel=1e-14, abs=1e-16) and side.max() > 0.1


def test_the_true_shape_can_be_had(solve):
    result = solve("ion_acoustic", FIRST_FRAME | {"output.true_shape": "true"})
    assert first_image(result, "fields").GetBounds() == pytest.approx((0, 4 * np.pi, 0, 0, 0, 0))
    assert first_image(result, "distribution_ion").GetBounds() == pytest.approx((0, 4 * np.pi, -0.25, 0.25, 0, 0))
    assert result.frames()[0]["E_mean"].shape == (16, 3)


@pytest.mark.parametrize(
    "case, series, shown",
    [
        ("twostream", "fields", "electron_density_mean"),
        ("twostream", "distribution_electron", "f_mean"),
        ("weibel", "fields", "B_mean"),
    ],
)
def test_the_colours_show_something_that_varies(solve, case, series, shown):
    assert first_image(solve(case, FIRST_FRAME), series).GetCellData().GetScalars().GetName() == shown


def renamed(tmp_path, title, species):
    text = (CASES / "landau_linear.toml").read_text().split("\n", 1)[1]
    text = text.replace("species.electron", f"species.{json.dumps(species, ensure_ascii=False)}")
    (tmp_path / "case.toml").write_text(f"title = {json.dumps(title, ensure_ascii=False)}\n{text}", encoding="utf-8")
    return tmp_path / "case.toml"


@pytest.mark.parametrize(
    "title, shown, species",
    [
        ("a\0b\0\0c", "a?b??c", "e-"),
        ("\x01\x1b[2J\r\nnext", "??[2J?\nnext", "He+"),
        ("\uffff </Array> & é 🙂", "\uffff </Array> & é 🙂", "électron\u2028α"),
        ("", "", "e"),
    ],
    ids=["nul", "controls", "markup", "empty"],
)
def test_any_title_and_name_can_be_read_back(solve, tmp_path, title, shown, species):
    result = solve(renamed(tmp_path, title, species), FIRST_FRAME)
    for series, name in (("fields", f"{species}_density_mean"), (f"distribution_{species}", "f_mean")):
        image = first_image(result, series)
        titles = image.GetFieldData().GetAbstractArray("title")
        assert titles.GetNumberOfValues() == 1 and titles.GetValue(0) == shown
        assert array(image, name).max() == result.frames(series)[0][name].max() > 0.3


@pytest.mark.parametrize("name", ["e\ufffe", "e\uffff"], ids=["fffe", "ffff"])
def test_a_name_that_xml_cannot_hold_is_refused(refusal, tmp_path, name):
    assert "only letters" in refusal(renamed(tmp_path, "", name))


@pytest.mark.parametrize("damage", [lambda text: text[:900], lambda text: text.replace("eAE", "AAA"), lambda _: "<a/>"])
def test_a_damaged_frame_is_named(solve, damage):
    (frame,) = solve("landau_linear", FIRST_FRAME).frames()
    frame.path.write_text(damage(frame.path.read_text()))
    with pytest.raises(OSError, match="fields_000000.vti is not a VTK image"):
        frame.arrays


def test_the_reader_needs_neither_vtk_nor_python_3_11(solve):
    """Python before 3.11 has the TOML parser only as the package tomli."""
    script = f"""
import numpy, sys, tomllib
sys.modules.update(tomli=tomllib, tomllib=None, vtkmodules=None, matplotlib=None)
sys.version_info = (3, 9)
import skp
print(skp.Run({str(solve("landau_linear", FIRST_FRAME).folder)!r}).series()[0]["E_mean"].shape)
"""
    done = call([sys.executable, "-c", script], cwd=ROOT / "apps" / "skp-plot")
    assert done.stdout == "(128, 3)\n", done.stderr
