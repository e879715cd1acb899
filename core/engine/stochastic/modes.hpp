#pragma once

#include <functional>
#include <vector>

namespace skp {

/// A product of one polynomial for each input, by their degrees.
using Mode = std::vector<int>;

int total_degree(const Mode& mode);
double binomial(int n, int k);

/// Every mode whose total degree lies in a range, lowest first.
std::vector<Mode> modes_of_degree(int inputs, int lowest, int highest);

/// Adds modes until there are `count`, in the order of Π (degree + 1). That favours high degrees of few inputs, where
/// most responses have their variance. What is `allowed` must stay so if a degree is lowered.
void add_likely_modes(std::vector<Mode>& modes, int count, const std::function<bool(const Mode&)>& allowed);

}  // namespace skp
