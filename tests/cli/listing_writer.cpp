// A writer with extensions of its own, which WRITER_FAULT makes fail as it is constructed.
#include <cstdlib>
#include <fstream>
#include <skp/output_writer.hpp>
#include <skp/plugin.hpp>

namespace {

struct Listing : skp::OutputWriter {
  static constexpr const char* name = "listing";

  static skp::Description describe() { return {"Frames that hold their time."}; }

  explicit Listing(const skp::Parameters& /*parameters*/) {
    const std::string fault = std::getenv("WRITER_FAULT") != nullptr ? std::getenv("WRITER_FAULT") : "";
    if (fault == "refusal") throw skp::Refusal("type", "the licence has run out");
    if (fault == "exception") throw std::runtime_error("the licence has run out");
  }

  std::string frame_extension() const override { return ".frame.txt"; }
  std::string index_extension() const override { return ".list"; }
  void write_frame(const std::filesystem::path& file, const skp::Snapshot& snapshot) const override {
    std::ofstream(file) << snapshot.time << "\n";
  }
  void write_index(const std::filesystem::path& file, std::span<const skp::Frame> frames) const override {
    std::ofstream out(file);
    for (const skp::Frame& frame : frames) out << frame.file << "\n";
  }
};

}  // namespace

SKP_PLUGIN("0.1", Listing)
