#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/graph/draw.hpp>
#include <netrecon/models/model.hpp>
#include <netrecon/support/check.hpp>
#include <span>
#include <vector>

// Between the data's units and the model's own scale.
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

/// Appends a node's parameters in the data's units. The data says nothing of the mean of its
/// levels, so `contrasts` leaves that out.
inline void append_theta(const ModelInfo& info, Node node, const NodeCache& cache, bool contrasts,
                         std::vector<double>& theta) {
  for (std::size_t parameter = 0; parameter < info.parameters.size(); ++parameter) {
    const ParameterInfo& kind = info.parameters[parameter];
    const double value = cache.theta[parameter] - theta_shift(kind, cache.inputs);
    theta.push_back(theta_to_data(kind, node, value));
  }
  if (!contrasts) return;
  const auto levels = std::span(theta).last(info.parameters.size()).first(info.relative_parameters);
  double mean = 0;
  for (const double level : levels) mean += level / static_cast<double>(levels.size());
  for (double& level : levels) level -= mean;
}

/// Checks an edge in the data's units, and returns its weight on the model's scale.
inline double scaled_weight(const ModelInfo& info, const Edge& edge) {
  const auto [source, target, weight] = edge;
  require(source < info.nodes && target < info.nodes, "the edge (", source, ", ", target,
          ") is outside a network of ", info.nodes, " nodes");
  const double scaled = weight / weight_unit(info, {source, target});
  require(std::isfinite(scaled), "the weight of ", source, " on ", target, " is ", scaled,
          ", but must be finite");
  return scaled;
}

/// Gives nodes that have their inputs their parameters on the model's scale, from `theta` in the
/// data's units. An empty `theta` means the allowed values nearest to zero.
inline void set_scaled_theta(const ModelInfo& info, std::span<const double> theta,
                             std::span<NodeCache> nodes) {
  const std::size_t count = info.parameters.size();
  require(theta.empty() || theta.size() == info.nodes * count, "theta has ", theta.size(),
          " values, but the model has ", count, " for each of ", info.nodes, " nodes");
  for (Node node = 0; node < info.nodes; ++node) {
    for (std::size_t k = 0; k < count; ++k) {
      const ParameterInfo& parameter = info.parameters[k];
      double value = std::clamp(0.0, parameter.range.low, parameter.range.high);
      if (!theta.empty()) {
        const double given = theta[(node * count) + k];
        value = given / (parameter.unit.empty() ? 1.0 : parameter.unit[node]);
        if (parameter.logarithmic) value = std::log(value);
        value += theta_shift(parameter, nodes[node].inputs);
        require(std::isfinite(value), parameter.name, " of node ", node, " is ", given,
                ", but must be finite", parameter.logarithmic ? " and positive" : "");
      }
      nodes[node].theta.push_back(value);
    }
  }
}

/// Each node's inputs and parameters on the model's scale, from a network in the data's units. An
/// undirected edge is listed once.
inline std::vector<NodeCache> scaled_nodes(const ModelInfo& info, std::span<const Edge> edges,
                                           std::span<const double> theta, bool directed) {
  require(info.time_series || directed == info.coupled,
          info.coupled ? "this model's edges are directed"
                       : "only a time-series model can have directed edges");
  std::vector<NodeCache> nodes(info.nodes);
  const auto add = [&](const Edge& edge) {
    const double weight = scaled_weight(info, edge);
    const auto [low, high] = info.weight_range;
    require(low <= weight && weight <= high, "the weight of ", edge.source, " on ", edge.target,
            " is ", weight, ", but must be in [", low, ", ", high, "]");
    nodes[edge.target].inputs.push_back({edge.source, weight});
  };
  for (const auto& [source, target, weight] : edges) {
    add({source, target, weight});
    require(info.time_series || source != target, "node ", source,
            " has a self-loop, which only a time-series model can have");
    if (!directed && source != target) add({target, source, weight});
  }
  for (NodeCache& node : nodes) std::ranges::sort(node.inputs, {}, &Input::source);
  set_scaled_theta(info, theta, nodes);
  return nodes;
}

}  // namespace netrecon::detail
