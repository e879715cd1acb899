"""Frames as VTK's own reader sees them."""

from xml.etree import ElementTree

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader


def read_series(index):
    """The images of a .pvd file, by time."""
    series = {}
    for entry in ElementTree.parse(index).iter("DataSet"):
        reader = vtkXMLImageDataReader()
        reader.SetFileName(str(index.parent / entry.get("file")))
        reader.Update()
        series[float(entry.get("timestep"))] = reader.GetOutput()
    return series


def array(image, name):
    return vtk_to_numpy(image.GetCellData().GetArray(name))
