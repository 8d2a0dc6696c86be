#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <netrecon/graph/scan_plan.hpp>
#include <netrecon/graph/typical_set.hpp>
#include <netrecon/state.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace netrecon::detail {

/// The standard error that goes with the median of some curvatures, at most 1.
inline double median_deviation(std::vector<double> curvatures, double likelihood_weight) {
  std::erase_if(curvatures, [](double curvature) { return !std::isfinite(curvature); });
  if (curvatures.empty()) return 1;
  const auto middle = curvatures.begin() + (std::ssize(curvatures) / 2);
  std::nth_element(curvatures.begin(), middle, curvatures.end());
  return 1 / std::sqrt(std::max(likelihood_weight * *middle, 1.0));
}

template <Model M>
Slope entry_slope(const State<M>& state, const Likelihood<M>& likelihood, Pair pair) {
  const auto [source, target] = pair;
  Slope slope = likelihood.slope(target, likelihood[target], source);
  if (!state.network.directed() && source != target)
    slope += likelihood.slope(source, likelihood[source], target);
  return slope;
}

/// The standard error of a typical entry, all else held at `likelihood`. It depends on no seed.
template <Model M>
double entry_deviation(const State<M>& state, const Likelihood<M>& likelihood,
                       double likelihood_weight) {
  std::vector<double> curvatures;
  Rng rng;
  for (int tried = 0; tried < 400; ++tried) {
    const Node source = rng.below(state.nodes());
    const Node target = rng.below(state.nodes());
    if (source == target || !state.rules.allows(state.network.pair(source, target))) continue;
    curvatures.push_back(entry_slope(state, likelihood, {source, target}).curvature);
  }
  return median_deviation(std::move(curvatures), likelihood_weight);
}

/// What shapes the proposals, apart from the state. It changes only in warm-up: a chain whose rates
/// followed its state would have another target.
struct Tuning {
  Tuning(Node nodes, bool directed) : typical(nodes, directed), plan(nodes) {}

  TypicalSet typical;  ///< For the entry moves under the categories, and for the greedy search.
  ScanPlan plan;
  std::vector<float>
      factors{};  ///< The pooled odds of the plan's pairs, or 0 until they are needed.
  /// For the weights, then for each node parameter: an item's standard error, and how many
  /// categories there were.
  std::vector<double> deviations{};
  std::vector<Count> kinds{};
  double edges_per_node = 0;
  bool grouped = false;  ///< Whether there were several groups.
  /// What single moves have learned, each under names of its own.
  std::map<std::string, double, std::less<>> learned{};

  [[nodiscard]] double learned_or(std::string_view name, double usual) const {
    const auto found = learned.find(name);
    return found == learned.end() ? usual : found->second;
  }

  template <Model M>
  void measure(const State<M>& state) {
    deviations = {entry_deviation(state, state.likelihood, state.likelihood_weight)};
    const CategoryPriors* categories = state.categories();
    kinds = {categories ? categories->weights.shape().kinds : 0};
    for (std::size_t parameter = 0; parameter < state.parameters(); ++parameter) {
      std::vector<double> curvatures;
      for (Node node = 0; node < state.nodes(); node += 1 + (state.nodes() / 100)) {
        const NodeCache& cache = state.likelihood[node];
        curvatures.push_back(
            state.likelihood.model().theta_slope(node, cache, parameter).curvature);
      }
      deviations.push_back(median_deviation(std::move(curvatures), state.likelihood_weight));
      kinds.push_back(categories ? categories->theta[parameter].shape().kinds : 0);
    }
    edges_per_node = static_cast<double>(state.network.edges()) / state.nodes();
    grouped = state.blocks.counts().levels.front().groups > 1;
  }

  /// For a tuning that was read from outside.
  template <Model M>
  void check(const State<M>& state) const {
    const double most = 2 * state.pair_count() + state.nodes();
    require(
        deviations.size() == state.parameters() + 1 && kinds.size() == deviations.size() &&
            std::ranges::all_of(deviations, [](double value) { return value > 0 && value <= 1; }) &&
            std::ranges::all_of(kinds,
                                [&](Count count) { return static_cast<double>(count) <= most; }) &&
            std::ranges::all_of(learned,
                                [](const auto& own) { return std::isfinite(own.second); }) &&
            edges_per_node >= 0 && edges_per_node <= state.nodes(),
        "the tuning does not fit this problem");
  }

  /// The sweeps in which each uncertain pair is proposed about once. A sweep of the scan is a pass.
  template <Model M>
  [[nodiscard]] double sweeps_per_pass(const State<M>& state) const {
    return state.smooth() ? 1 : std::max(1.0, typical.total_weight() / state.nodes());
  }
};

}  // namespace netrecon::detail
