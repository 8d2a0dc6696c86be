#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/graph/draw.hpp>
#include <netrecon/models/data_units.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// Each node's inputs and parameters on the model's scale, from a network in the data's units. An
/// undirected edge is listed once. An empty `theta` means the allowed values nearest to zero.
inline std::vector<NodeCache> scaled_nodes(const ModelInfo& info, std::span<const Edge> edges,
                                           std::span<const double> theta, bool directed) {
  const std::size_t count = info.parameters.size();
  require(info.time_series || !directed, "only a time-series model can have directed edges");
  require(theta.empty() || theta.size() == info.nodes * count, "theta has ", theta.size(),
          " values, but the model has ", count, " for each of ", info.nodes, " nodes");
  std::vector<NodeCache> nodes(info.nodes);
  const auto add = [&](Node source, Node target, double weight) {
    weight /= weight_unit(info, {source, target});
    const auto [low, high] = info.weight_range;
    require(std::isfinite(weight) && low <= weight && weight <= high, "the weight of ", source,
            " on ", target, " is ", weight, ", but must be finite and in [", low, ", ", high, "]");
    nodes[target].inputs.push_back({source, weight});
  };
  for (const auto& [source, target, weight] : edges) {
    require(source < info.nodes && target < info.nodes, "the edge ", source, "-", target,
            " is outside the ", info.nodes, " nodes");
    require(info.time_series || source != target, "node ", source,
            " has a self-loop, which only a time-series model can have");
    add(source, target, weight);
    if (!directed && source != target) add(target, source, weight);
  }
  for (Node node = 0; node < info.nodes; ++node) {
    auto& inputs = nodes[node].inputs;
    std::sort(inputs.begin(), inputs.end(),
              [](const Input& a, const Input& b) { return a.source < b.source; });
    for (std::size_t k = 0; k < count; ++k) {
      const ParameterInfo& parameter = info.parameters[k];
      double value = std::clamp(0.0, parameter.range.low, parameter.range.high);
      if (!theta.empty()) {
        const double given = theta[(node * count) + k];
        value = theta_from_data(parameter, node, given) + theta_shift(parameter, inputs);
        require(std::isfinite(value), parameter.name, " of node ", node, " is ", given,
                ", but must be finite", parameter.logarithmic ? " and positive" : "");
      }
      nodes[node].theta.push_back(value);
    }
  }
  return nodes;
}

}  // namespace netrecon::detail
