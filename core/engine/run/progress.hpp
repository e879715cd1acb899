#pragma once

#include "support/stopwatch.hpp"

namespace skp {

/// A bar with the time remaining on a terminal, and a line every few seconds on a pipe.
class Progress {
 public:
  Progress(double start, double end);
  /// `samples` is 0 unless their number grows. Then no time is foretold.
  void show(double time, long step, int samples);

 private:
  double start_;
  double end_;
  bool terminal_;
  double next_;
  Stopwatch stopwatch_;
};

}  // namespace skp
