#pragma once

#include "runner.hpp"

/// The parts of the benchmark. Each prints its own table. `peer` is a shell command for one sample, or empty.
namespace skp::bench {

void landau(const Runner& runner, const std::string& peer);
void weibel(const Runner& runner, const std::string& peer);
void brio_wu(const Runner& runner, const std::string& peer);
void orszag_tang(const Runner& runner, const std::string& peer);
void vector_gain(const Runner& runner);
void scaling(const Runner& runner);
void fluid_path(const Runner& runner);
void disk(const Runner& runner);
void driver(const Runner& runner);
void coulomb(const Runner& runner);
void threads(const Runner& runner);
void ranks(const Runner& runner);
void kernels();
void layout();

}  // namespace skp::bench
