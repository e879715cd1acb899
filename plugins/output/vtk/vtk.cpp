// VTK XML image data, and the ParaView collection that orders the files in time.
#include <vtkCellData.h>
#include <vtkDoubleArray.h>
#include <vtkErrorCode.h>
#include <vtkFieldData.h>
#include <vtkImageData.h>
#include <vtkNew.h>
#include <vtkStringArray.h>
#include <vtkXMLImageDataWriter.h>

#include <cerrno>
#include <charconv>
#include <cstring>
#include <fstream>
#include <skp/output_writer.hpp>
#include <skp/plugin.hpp>

namespace {

std::string shortest(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

class Vtk : public skp::OutputWriter {
 public:
  static constexpr const char* name = "vtk";

  static skp::Description describe() { return {"Compressed VTK XML images (.vti), in a ParaView time series (.pvd)."}; }

  /// Failures surface as exceptions, so VTK need not print its own.
  explicit Vtk(const skp::Parameters& /*parameters*/) { vtkObject::GlobalWarningDisplayOff(); }

  std::string frame_extension() const override { return ".vti"; }
  std::string index_extension() const override { return ".pvd"; }

  void write_frame(const std::filesystem::path& file, const skp::Snapshot& snapshot) const override {
    std::array<int, 3> corners{1, 1, 1};
    std::array<double, 3> origin{0, 0, 0}, spacing{1, 1, 1};
    for (std::size_t axis = 0; axis < snapshot.axes.size(); ++axis) {
      corners[axis] = snapshot.axes[axis].cells + 1;
      origin[axis] = snapshot.axes[axis].lower;
      spacing[axis] = snapshot.axes[axis].spacing();
    }
    vtkNew<vtkImageData> image;
    image->SetDimensions(corners.data());
    image->SetOrigin(origin.data());
    image->SetSpacing(spacing.data());
    for (const skp::Snapshot::Array& source : snapshot.arrays) {
      vtkNew<vtkDoubleArray> array;
      array->SetName(source.name.c_str());
      array->SetNumberOfComponents(source.components);
      // VTK borrows the values, and only reads them.
      array->SetArray(const_cast<double*>(source.values.data()), static_cast<vtkIdType>(source.values.size()), 1);
      image->GetCellData()->AddArray(array);
    }
    vtkNew<vtkDoubleArray> time;
    time->SetName("TimeValue");
    time->InsertNextValue(snapshot.time);
    image->GetFieldData()->AddArray(time);
    vtkNew<vtkStringArray> title;
    title->SetName("title");
    title->InsertNextValue(snapshot.title);
    image->GetFieldData()->AddArray(title);

    vtkNew<vtkXMLImageDataWriter> writer;
    writer->SetFileName(file.c_str());
    writer->SetInputData(image);
    writer->SetHeaderTypeToUInt64();
    writer->SetCompressorTypeToZLib();
    writer->SetCompressionLevel(1);
    writer->SetDataModeToBinary();  // Base64 keeps the file well-formed XML.
    errno = 0;
    if (writer->Write() == 0 || writer->GetErrorCode() != vtkErrorCode::NoError) {
      throw std::runtime_error(errno != 0 ? std::strerror(errno) : "VTK could not write the file");
    }
  }

  /// File names need no escaping: the core builds them from letters, digits, hyphens and underscores.
  void write_index(const std::filesystem::path& file, std::span<const skp::Frame> frames) const override {
    std::ofstream out(file);
    out << "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>\n";
    for (const skp::Frame& frame : frames) {
      out << "    <DataSet timestep=\"" << shortest(frame.time) << "\" part=\"0\" file=\"" << frame.file << "\"/>\n";
    }
    out << "  </Collection>\n</VTKFile>\n";
    out.close();
    if (!out) throw std::runtime_error(std::strerror(errno));
  }
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Vtk)
