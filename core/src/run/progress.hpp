#pragma once

#include "support/stopwatch.hpp"

namespace skp {

/// A bar with the time remaining on a terminal, and a line every few seconds on a pipe.
class Progress {
 public:
  Progress(double start, double end);
  void show(double time, long step);

 private:
  double start_;
  double end_;
  bool terminal_;
  double next_;
  Stopwatch stopwatch_;
};

}  // namespace skp
