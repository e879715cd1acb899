#pragma once

#include <deque>
#include <memory>

#include "output/frame_sums.hpp"
#include "output/series.hpp"

namespace skp {

/// The series of the fields, and of each species' phase space. All ranks call its methods, and the root writes.
class Frames {
 public:
  /// `folder` is the root's, and so is `writer`, which is null if the case has none.
  Frames(const Case& c, const Model& model, const Decomposition& decomposition,
         std::shared_ptr<const OutputWriter> writer, const std::optional<OutputFolder>& folder,
         const std::map<std::string, std::string>& kept);

  /// Does nothing if the series already reaches that time.
  void write(const FrameSums& sums, const Verdicts& verdicts, double time);

  /// These two are for the root alone.
  void flush();
  void save(std::map<std::string, std::string>& texts);

 private:
  /// Adds this rank's part of an array, ordered as Decomposition::gather says.
  void add_array(const std::string& name, std::span<double> part, int planes, int components);
  void write_fields(const Accumulator& statistics, std::span<const Verdict> verdicts, double time);
  /// `verdicts` has an entry for each component.
  void add_chaos_arrays(const Accumulator& statistics, const std::string& name, std::size_t first,
                        std::span<const Verdict> verdicts);
  void add_axis(const std::string& name, const Axis& axis);
  /// Those of the mesh, or of phase space if there is a `vx`.
  void add_axes(const Axis* vx);
  /// Writes the axes and arrays that have been added.
  void write_series(int series, double time);

  const Case& case_;
  const Model& model_;
  const Decomposition& decomposition_;
  std::shared_ptr<const OutputWriter> writer_;
  std::vector<Series> series_;
  std::map<std::string, std::string> idle_;  ///< the lists of series from before a restart, if there is now no writer
  Snapshot snapshot_;
  std::deque<std::vector<double>> storage_;
};

}  // namespace skp
