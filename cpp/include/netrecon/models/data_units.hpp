#pragma once

#include <cmath>
#include <netrecon/models/model.hpp>
#include <span>

namespace netrecon::detail {

/// A weight on the model's scale, times this, is in the data's units.
inline double weight_unit(const ModelInfo& info, Pair pair) {
  return (info.source_unit.empty() ? 1.0 : info.source_unit[pair.source]) *
         (info.target_unit.empty() ? 1.0 : info.target_unit[pair.target]);
}

/// What centring a node's inputs adds to its parameter, on the model's scale.
inline double theta_shift(const ParameterInfo& info, std::span<const Input> inputs) {
  if (info.shift.empty()) return 0;
  double total = 0;
  for (const auto& [source, weight] : inputs) total += weight * info.shift[source];
  return total;
}

inline double theta_to_data(const ParameterInfo& info, Node node, double value) {
  return (info.unit.empty() ? 1.0 : info.unit[node]) * (info.logarithmic ? std::exp(value) : value);
}

inline double theta_from_data(const ParameterInfo& info, Node node, double value) {
  const double scaled = value / (info.unit.empty() ? 1.0 : info.unit[node]);
  return info.logarithmic ? std::log(scaled) : scaled;
}

}  // namespace netrecon::detail
