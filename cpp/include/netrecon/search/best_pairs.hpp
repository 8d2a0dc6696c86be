#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/graph/pair_rules.hpp>
#include <netrecon/models/likelihood.hpp>
#include <netrecon/search/candidates.hpp>
#include <optional>
#include <vector>

namespace netrecon::detail {

/// How a search is run.
struct SearchSettings {
  SearchMethod method = SearchMethod::automatic;
  /// Candidates per node. By default 4, or as many as there are edges if that is more.
  std::optional<double> per_node{};
};

/// The empty pairs where an edge would help the likelihood most, best first.
template <Model M>
std::vector<Pair> best_pairs(const Likelihood<M>& likelihood, const Network& network,
                             const PairRules& rules, SearchSettings settings, Rng& rng,
                             Workers& workers) {
  const double nodes = network.nodes();
  const double wanted = settings.per_node
                            ? std::ceil(*settings.per_node * nodes)
                            : std::max(4 * nodes, static_cast<double>(network.edges()));
  const auto count = static_cast<std::size_t>(std::min(wanted, nodes * nodes));
  if (count == 0) return {};

  const std::size_t width = likelihood.info().search_width;
  // Without their padding, rows of -1 and +1 qualify for the fastest screen.
  const std::size_t samples = likelihood.info().samples;
  SearchRows rows(network.nodes(), width == padded(samples) ? samples : width);
  std::vector<std::vector<float>> scratch(workers.count(), std::vector<float>(2 * width));
  workers.for_each_polled(
      network.nodes(), likelihood.grain(), [&](std::size_t index, std::size_t worker) {
        const auto node = static_cast<Node>(index);
        const auto residual = std::span(scratch[worker]).first(width);
        const auto input = std::span(scratch[worker]).last(width);
        rows.set(node, residual, input,
                 likelihood.model().search_rows(node, likelihood[node], residual, input));
      });

  std::vector<Pair> pairs;
  const auto allowed = [&](Pair pair) { return rules.allows(pair); };
  for (const Candidate& found :
       find_candidates(rows, network, count, allowed, settings.method, rng, workers)) {
    pairs.push_back(found.pair);
  }
  return pairs;
}

}  // namespace netrecon::detail
