#pragma once

#include <optional>

#include "run/memory.hpp"
#include "solver/survey.hpp"

namespace skp {

/// A case made ready to run: split among the ranks, with its components built and its initial state checked.
/// Every refusal of a case comes from reading it or from here, before anything is written.
class Problem {
 public:
  Problem(Case& c, const Communicator& world, int threads);

  const Case& description() const { return case_; }
  const Model& model() const { return *model_; }
  const Decomposition& decomposition() const { return *decomposition_; }
  const Survey& survey() const { return survey_; }
  const Footprint& footprint() const { return footprint_; }
  int threads() const { return threads_; }
  /// No step is longer, given the output times.
  double longest_step() const { return longest_step_; }

 private:
  Case& case_;
  int threads_;
  std::optional<Model> model_;
  std::optional<Decomposition> decomposition_;
  Survey survey_;
  Footprint footprint_;
  double longest_step_ = 0;
};

}  // namespace skp
