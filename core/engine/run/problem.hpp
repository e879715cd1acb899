#pragma once

#include <optional>

#include "output/inventory.hpp"
#include "run/memory.hpp"
#include "skp/output_writer.hpp"
#include "solver/survey.hpp"

namespace skp {

/// A case made ready to run: split among the ranks, with its components built and its initial state checked.
/// Every refusal of a case comes from reading it or from here, before anything is written.
class Problem {
 public:
  /// With no `threads`, each rank takes its share of the cores.
  Problem(Case& c, const Communicator& world, std::optional<int> threads);

  /// Gives the model a design with more samples, and checks them as the first were. Returns the longest step that the
  /// new ones allow.
  double adopt(std::shared_ptr<const Design> design);

  const Case& description() const { return case_; }
  const Model& model() const { return *model_; }
  const Decomposition& decomposition() const { return *decomposition_; }
  const Survey& survey() const { return survey_; }
  const Footprint& footprint() const { return footprint_; }
  /// Whether an input has an effect that none of the first samples shows.
  bool has_hidden_effect() const { return hidden_effect_; }
  int threads() const { return threads_; }
  /// These two are empty on all ranks but the root, and if the case writes no frames.
  const std::shared_ptr<const OutputWriter>& writer() const { return writer_; }
  const std::optional<Extensions>& extensions() const { return extensions_; }
  /// The first step, and the limit on all.
  double first_step() const { return longest_step_; }
  /// The highest frequency that the steps follow, and so that the output has to.
  double fastest_wave() const { return fastest_wave_; }
  /// No step that is taken is longer, since none passes the end.
  double longest_step() const { return std::min(longest_step_, case_.time.end); }

 private:
  void make_writer();
  void choose_path(const Partition& partition, double available);

  Case& case_;
  int threads_ = 1;
  bool hidden_effect_ = false;
  std::shared_ptr<const OutputWriter> writer_;
  std::optional<Extensions> extensions_;
  std::optional<Model> model_;
  std::optional<Decomposition> decomposition_;
  Survey survey_;
  Footprint footprint_;
  Demands demands_;
  double fastest_wave_ = 0;
  double longest_step_ = 0;
};

}  // namespace skp
