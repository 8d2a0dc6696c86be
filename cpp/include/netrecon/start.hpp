#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/state.hpp>
#include <optional>
#include <vector>

namespace netrecon {

/// Where a chain starts, in the data's units.
struct Start {
  /// Each edge once; multiplicities start at 1. If this is given, there is no MAP search.
  std::optional<std::vector<Edge>> x{};
  std::vector<double> theta{};  ///< Empty, or theta[node * parameters + parameter].
};

namespace detail {

/// The start on the state's grids. Required pairs that it lacks get the smallest weight over 0.1.
template <Model M>
Configuration configure(const Start& start, const State<M>& state) {
  Configuration result;
  const ModelInfo& info = state.info();
  const Grid& grid = state.weights.grid();
  for (const auto& [source, target, weight] : start.x.value_or(std::vector<Edge>{})) {
    require(source < info.nodes && target < info.nodes, "the edge (", source, ", ", target,
            ") of x is outside a network of ", info.nodes, " nodes");
    require(std::isfinite(weight), "x holds ", weight, " at (", source, ", ", target, ")");
    const Pair pair = state.network.pair(source, target);
    result.pairs.push_back(pair);
    result.entries.push_back({grid.round(weight / weight_unit(info, pair)), 1});
  }
  std::vector<Pair> given = result.pairs;
  std::ranges::sort(given);
  for (const Pair pair : state.rules.required()) {
    if (std::ranges::binary_search(given, pair)) continue;
    result.pairs.push_back(pair);
    result.entries.push_back({grid.nearest(0.1), 1});
  }

  std::vector<std::vector<Input>> inputs(start.theta.empty() ? 0 : info.nodes);
  for (std::size_t index = 0; !inputs.empty() && index < result.pairs.size(); ++index) {
    const auto [source, target] = result.pairs[index];
    const double weight = grid.value(result.entries[index].weight);
    inputs[target].push_back({source, weight});
    if (!state.network.directed() && source != target) inputs[source].push_back({target, weight});
  }

  const std::size_t size = info.nodes * state.parameters();
  require(start.theta.empty() || start.theta.size() == size, "theta must have ", size,
          " values, not ", start.theta.size());
  for (std::size_t index = 0; index < size; ++index) {
    const std::size_t parameter = index % state.parameters();
    const auto node = static_cast<Node>(index / state.parameters());
    const Grid& ticks = state.theta_categories[parameter].grid();
    if (start.theta.empty()) {
      result.theta.push_back(ticks.nearest(0));
      continue;
    }
    const ParameterInfo& kind = info.parameters[parameter];
    const double value =
        theta_from_data(kind, node, start.theta[index]) + theta_shift(kind, inputs[node]);
    require(std::isfinite(value), "theta of node ", node, " cannot be ", start.theta[index]);
    result.theta.push_back(ticks.round(value));
  }
  return result;
}

}  // namespace detail
}  // namespace netrecon
