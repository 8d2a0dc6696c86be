#pragma once

#include <cmath>
#include <netrecon/graph/network.hpp>
#include <netrecon/support/special.hpp>

namespace netrecon::detail {

/// log of x (x + 1) ... (x + count - 1), for x > 0.
inline double log_rising(double x, Count count) {
  double product = 1;
  for (; count > 0 && (x < 20 || count < 3); --count) product *= x++;
  if (count == 0) return std::log(product);
  const auto more = static_cast<double>(count);
  return (more * (std::log(x + more) - 1)) + ((x - 0.5) * std::log1p(more / x)) +
         stirling_remainder(x + more) - stirling_remainder(x) +
         (product == 1 ? 0 : std::log(product));
}

/// The smooth prior's law for the degrees in a group: its nodes' shares of its edge ends are
/// Dirichlet, with a concentration that all groups have in common. At 1 the degrees are about
/// geometric, and as it grows they become Poisson.
///
/// The paper's law rewards nodes for having exactly the same degree, as its categories do with
/// weights. Degrees then lock together, which slows the number of edges and the groups.
struct Concentration {
  static constexpr double usual = 4;

  double value = usual;

  [[nodiscard]] bool valid() const { return value >= 0.01 && value <= 1e4; }
  /// Its own prior, as a density in its logarithm.
  [[nodiscard]] double cost() const {
    constexpr double deviation = 1.5;
    const double score = std::log(value / usual) / deviation;
    return (0.5 * ((score * score) + log_two_pi)) + std::log(deviation);
  }
  /// The terms of S for a group of `size` nodes with `total` edge ends, and for one node.
  [[nodiscard]] double group_cost(Count total, Count size) const {
    return log_rising(static_cast<double>(size) * value, total);
  }
  [[nodiscard]] double node_cost(Count degree) const { return -log_rising(value, degree); }

  friend bool operator==(const Concentration&, const Concentration&) = default;
};

}  // namespace netrecon::detail
