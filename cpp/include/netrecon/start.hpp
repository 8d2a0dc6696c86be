#pragma once

#include <algorithm>
#include <cstddef>
#include <netrecon/models/units.hpp>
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
/// Under the smooth prior, a weight under the floor goes to the floor or to zero, whichever is
/// nearer.
template <Model M>
Configuration configure(const Start& start, const State<M>& state) {
  Configuration result;
  const ModelInfo& info = state.info();
  const Grid& grid = state.weight_grid;
  for (const Edge& edge : start.x.value_or(std::vector<Edge>{})) {
    const Pair pair = state.network.pair(edge.source, edge.target);
    const double weight = scaled_weight(info, {pair.source, pair.target, edge.weight});
    Tick tick = grid.round(weight);
    if (!state.categories() && !grid.allows(tick) && grid.span().contains(tick)) {
      tick = grid.nearest(weight);
      if (2 * std::abs(weight) < grid.value(std::abs(tick))) continue;
    }
    result.pairs.push_back(pair);
    result.entries.push_back({tick, 1});
  }
  std::vector<Pair> given = result.pairs;
  std::ranges::sort(given);
  for (const Pair pair : state.rules.required()) {
    if (std::ranges::binary_search(given, pair)) continue;
    result.pairs.push_back(pair);
    result.entries.push_back({grid.nearest(0.1), 1});
  }

  std::vector<NodeCache> nodes(info.nodes);
  for (std::size_t index = 0; index < result.pairs.size(); ++index) {
    const auto [source, target] = result.pairs[index];
    const double weight = grid.value(result.entries[index].weight);
    nodes[target].inputs.push_back({source, weight});
    if (!state.network.directed() && source != target) {
      nodes[source].inputs.push_back({target, weight});
    }
  }
  set_scaled_theta(info, start.theta, nodes);
  for (const NodeCache& node : nodes) {
    for (std::size_t parameter = 0; parameter < state.parameters(); ++parameter) {
      const Grid& ticks = state.theta_grids[parameter];
      const double value = node.theta[parameter];
      result.theta.push_back(start.theta.empty() ? ticks.nearest(value) : ticks.round(value));
    }
  }
  return result;
}

}  // namespace detail
}  // namespace netrecon
