#pragma once

#include <functional>
#include <string>

#include "stochastic/local_design.hpp"

namespace skp {

/// What the adaptive method has to get right.
class Target {
 public:
  virtual ~Target() = default;
  /// The largest error of any quantity under a design, relative to its deviation.
  virtual double error(const Design& design) = 0;
  /// Calls `visit(values, scale)` for each entry of the quantities whose error under the last design was over a limit.
  /// The root of the sum of the squares of (error / scale) over a quantity's entries is its relative error.
  virtual void visit_worse_than(double limit, const std::function<void(Values, double)>& visit) = 0;
};

/// Chooses the samples of the adaptive method. They are of two kinds: the nodes of a grid, which goes where the
/// response needs it; and with several inputs, scattered points and a few corners that test the grid. Some responses
/// suit no grid, such as a jump across many inputs. Then the scattered points multiply, and give the statistics alone.
class Sampler {
 public:
  Sampler(std::vector<RandomInput> inputs, const UqCase& uq);

  /// How many it needs to start, unless an input has few values. It takes a few more if there is room.
  static int first_samples(int inputs, double tolerance);
  int samples() const { return static_cast<int>(points_.size()); }

  /// With its modes.
  std::shared_ptr<const Design> design();
  /// With none, which is much cheaper.
  std::shared_ptr<const Design> bare_design();

  /// Adds samples, unless the target's error is within the tolerance or there is no room. May also change which kind of
  /// sample gives the statistics. Returns whether it added any.
  bool refine(Target& target);

  /// Adds samples evenly, for an effect that none has shown. Returns false once there are enough.
  bool explore();

  /// What has been added since the start. Another sampler can `repeat` it, whole or in pieces.
  const std::string& log() const { return log_; }
  void repeat(const std::string& log);

 private:
  const LocalDesign& local();
  const Design& scatter();
  void note(const std::string& change);
  void add_axis(int parent, int input, int into_tails);
  void add_outposts();
  void add_corners();
  void add_node(int parent, int input, int branch);
  void add_scattered(int count);
  void choose_rule(bool scattered);
  void grow_grid(Target& target, double error);

  std::vector<RandomInput> inputs_;
  UqCase uq_;
  LocalGrid grid_;
  std::vector<Point> points_;
  std::vector<int> nodes_, scattered_, corners_;  ///< the samples of each kind
  bool scattered_rule_ = false;
  std::string log_;
  std::shared_ptr<const LocalDesign> local_;  ///< These three last until the next change.
  std::shared_ptr<const Design> scatter_, design_;
};

}  // namespace skp
