// VTK XML image data, and the ParaView collection that orders the files in time.
//
// Origin and Spacing are always the true ones. ParaView draws every axis to the same scale, so an axis that would
// shrink to a hairline is stretched by the image's Direction matrix, and its true coordinate becomes a point array.
#include <algorithm>
#include <array>
#include <cmath>
#include <skp/output_writer.hpp>
#include <skp/plugin.hpp>

#include "xml.hpp"

namespace {

/// The box of a frame. An axis that the snapshot lacks has no cells.
struct Image {
  std::array<int, 3> cells{0, 0, 0};
  std::array<double, 3> origin{0, 0, 0};
  std::array<double, 3> spacing{1, 1, 1};
  std::array<double, 3> stretch{1, 1, 1};

  explicit Image(const std::vector<skp::Axis>& axes) {
    for (std::size_t axis = 0; axis < axes.size(); ++axis) {
      cells.at(axis) = axes[axis].cells;
      origin[axis] = axes[axis].lower;
      spacing[axis] = axes[axis].spacing();
    }
  }

  double length(int axis) const { return cells[axis] * spacing[axis]; }

  /// The proportions are chosen by eye. A shape in real space means something, so it is kept for longer than one in
  /// phase space. Lengthening the short axes, and not the reverse, suits the single precision in which ParaView draws.
  void fit_to_screen(bool phase_space) {
    const double longest = std::max({length(0), length(1), length(2)}), thinnest = longest / (phase_space ? 3 : 20);
    for (int axis = 0; axis < 3; ++axis) {
      if (cells[axis] > 0 && length(axis) < thinnest) stretch[axis] = 0.6 * longest / length(axis);
    }
    // ParaView cannot draw an image that is a line, so that becomes a strip, one cell high.
    if (cells[1] == 0) {
      cells[1] = 1;
      spacing[1] = longest / 5;
    }
  }

  /// One true coordinate of every corner.
  std::vector<double> coordinates(int axis) const {
    std::size_t stride = 1;
    for (int before = 0; before < axis; ++before) stride *= cells[before] + 1;
    std::vector<double> values(std::size_t{1} * (cells[0] + 1) * (cells[1] + 1) * (cells[2] + 1));
    for (std::size_t k = 0; k < values.size(); ++k) {
      const std::size_t corner = k / stride % (cells[axis] + 1);
      values[k] = origin[axis] + spacing[axis] * static_cast<double>(corner);
    }
    return values;
  }

  /// ParaView draws a flat image's cell arrays from the first cell's centre to the last's, so a single row vanishes.
  bool single_row() const { return cells[2] == 0 && std::min(cells[0], cells[1]) == 1; }

  /// For a flat image: at each corner, the mean of the cells that meet there.
  std::vector<double> at_corners(const skp::Snapshot::Array& array) const {
    const auto cell = [&](int i, int j, int component) {
      const std::size_t row = std::clamp(j, 0, cells[1] - 1), column = std::clamp(i, 0, cells[0] - 1);
      return array.values[(row * cells[0] + column) * array.components + component];
    };
    std::vector<double> values;
    for (int j = 0; j <= cells[1]; ++j) {
      for (int i = 0; i <= cells[0]; ++i) {
        for (int c = 0; c < array.components; ++c)
          values.push_back((cell(i - 1, j - 1, c) + cell(i, j - 1, c) + cell(i - 1, j, c) + cell(i, j, c)) / 4);
      }
    }
    return values;
  }
};

std::string listed(const std::vector<double>& values) {
  std::string text;
  for (const double value : values) text += (text.empty() ? "" : " ") + xml::number(value);
  return text;
}

/// The least and greatest of what ParaView would colour by: a scalar's value, or a vector's length.
std::array<double, 2> colour_range(const skp::Snapshot::Array& array) {
  std::array range{HUGE_VAL, -HUGE_VAL};
  for (std::size_t first = 0; first < array.values.size(); first += array.components) {
    double square = 0;
    for (const double part : array.values.subspan(first, array.components)) square += part * part;
    const double value = array.components == 1 ? array.values[first] : std::sqrt(square);
    range = {std::min(range[0], value), std::max(range[1], value)};
  }
  return range;
}

/// The first array that varies by more than round-off; the very first if none does. An array that should be zero holds
/// the round-off of those before it, so that is the scale.
std::string array_to_show(const std::vector<skp::Snapshot::Array>& arrays) {
  double scale = 0;
  for (const skp::Snapshot::Array& array : arrays) {
    const auto [least, greatest] = colour_range(array);
    scale = std::max({scale, std::abs(least), std::abs(greatest)});
    if (greatest - least > 1e-10 * scale) return array.name;
  }
  return arrays.empty() ? "" : arrays.front().name;
}

class Vtk : public skp::OutputWriter {
 public:
  static constexpr const char* name = "vtk";

  static skp::Description describe() {
    return {"Compressed VTK XML images (.vti), in a ParaView time series (.pvd).",
            {skp::flag("true_shape", "draw no axis stretched, and a 1D frame as a line in place of a strip")
                 .by_default(false)}};
  }

  explicit Vtk(const skp::Parameters& parameters) : true_shape_(parameters.flag("true_shape")) {}

  std::string frame_extension() const override { return ".vti"; }
  std::string index_extension() const override { return ".pvd"; }

  void write_frame(const std::filesystem::path& file, const skp::Snapshot& snapshot) const override {
    std::vector<std::string> names = snapshot.axis_names;
    while (names.size() < snapshot.axes.size()) names.emplace_back(1, "xyz"[names.size()]);
    Image image(snapshot.axes);
    if (!true_shape_) image.fit_to_screen(std::ranges::any_of(names, [](const auto& axis) { return axis[0] == 'v'; }));
    std::string extent;
    for (const int cells : image.cells) extent += (extent.empty() ? "0 " : " 0 ") + std::to_string(cells);
    const auto& stretch = image.stretch;
    const bool with_corners = !true_shape_ && image.single_row();
    const std::string colours = xml::attribute("Scalars", array_to_show(snapshot.arrays));

    xml::write_file(file, "ImageData", [&](std::ostream& out) {
      out << "  <ImageData" << xml::attribute("WholeExtent", extent)
          << xml::attribute("Origin", listed({image.origin.begin(), image.origin.end()}))
          << xml::attribute("Spacing", listed({image.spacing.begin(), image.spacing.end()}))
          << xml::attribute("Direction", listed({stretch[0], 0, 0, 0, stretch[1], 0, 0, 0, stretch[2]}))
          << ">\n    <FieldData>\n";
      xml::write_numbers(out, "TimeValue", 1, {&snapshot.time, 1});
      xml::write_texts(out, "title", {&snapshot.title, 1});
      xml::write_texts(out, "axes", names);
      out << "    </FieldData>\n    <Piece" << xml::attribute("Extent", extent) << ">\n";
      out << "    <PointData" << (with_corners ? colours : "") << ">\n";
      for (const auto& array : snapshot.arrays) {
        if (with_corners) xml::write_numbers(out, array.name, array.components, image.at_corners(array));
      }
      for (int axis = 0; axis < 3; ++axis) {
        if (stretch[axis] != 1) xml::write_numbers(out, names[axis], 1, image.coordinates(axis));
      }
      out << "    </PointData>\n    <CellData" << colours << ">\n";
      for (const auto& array : snapshot.arrays) xml::write_numbers(out, array.name, array.components, array.values);
      out << "    </CellData>\n    </Piece>\n  </ImageData>\n";
    });
  }

  void write_index(const std::filesystem::path& file, std::span<const skp::Frame> frames) const override {
    xml::write_file(file, "Collection", [&](std::ostream& out) {
      out << "  <Collection>\n";
      for (const skp::Frame& frame : frames) {
        out << "    <DataSet" << xml::attribute("timestep", xml::number(frame.time)) << " part=\"0\""
            << xml::attribute("file", frame.file) << "/>\n";
      }
      out << "  </Collection>\n";
    });
  }

 private:
  bool true_shape_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Vtk)
