#pragma once

#include <cstddef>

/// Vector code that measures the machine, and the memory layout that skp does not use.
namespace skp::bench {

/// Runs independent multiply-adds in registers, and returns how many floating-point operations that was.
double multiply_add(double& sink);

/// Reads and rewrites each value once.
void scale_in_place(double* values, std::size_t count);

/// With vx in the vector lanes: for each line of `cells` values, its moments, a fifth-order shift, and relaxation to
/// a Maxwellian with exact moments. `scratch` holds 2 cells + 16 values, and `cells` is a multiple of 8.
void local_step_along_velocity(double* f, int lines, int cells, const double* velocity, double* scratch);

}  // namespace skp::bench
