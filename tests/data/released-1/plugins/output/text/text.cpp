// A writer of plain text, as an outsider would have written it against skp 1.0.
#include <fstream>
#include <skp/output_writer.hpp>
#include <skp/plugin.hpp>

namespace {

class Text : public skp::OutputWriter {
 public:
  static constexpr const char* name = "text";

  static skp::Description describe() { return {"A line for the title, the time, each axis and each array."}; }

  explicit Text(const skp::Parameters& /*parameters*/) {}

  std::string frame_extension() const override { return ".txt"; }
  std::string index_extension() const override { return ".list"; }

  void write_frame(const std::filesystem::path& file, const skp::Snapshot& snapshot) const override {
    std::ofstream out = open(file);
    out << snapshot.title << '\n' << snapshot.time << '\n';
    for (const skp::Axis& axis : snapshot.axes) out << "axis " << axis.lower << ' ' << axis.upper << ' ' << axis.cells << '\n';
    for (const skp::Snapshot::Array& array : snapshot.arrays) {
      out << array.name << ' ' << array.components;
      for (const double value : array.values) out << ' ' << value;
      out << '\n';
    }
    out.close();
  }

  void write_index(const std::filesystem::path& file, std::span<const skp::Frame> frames) const override {
    std::ofstream out = open(file);
    for (const skp::Frame& frame : frames) out << frame.time << ' ' << frame.file << '\n';
    out.close();
  }

 private:
  static std::ofstream open(const std::filesystem::path& file) {
    std::ofstream out;
    out.exceptions(std::ios::failbit | std::ios::badbit);
    out.open(file);
    out.precision(17);
    return out;
  }
};

}  // namespace

SKP_PLUGIN("1.0.0", Text)
