#pragma once

#include <cstdint>
#include <netrecon/search/pair_scores.hpp>
#include <netrecon/support/random.hpp>
#include <netrecon/support/workers.hpp>

namespace netrecon {

enum class SearchMethod : std::uint8_t { automatic, exact, nn_descent };

namespace detail {

/// The best `count` pairs that are allowed and are neither edges nor self-loops, best first.
inline std::vector<Candidate> find_candidates(const SearchRows& rows, const Network& network,
                                              std::size_t count,
                                              const std::function<bool(Pair)>& allowed,
                                              SearchMethod /*method*/, Rng& /*rng*/,
                                              Workers& workers) {
  std::vector<Candidate> best;
  float floor = 0;
  for (Node target = 0; count > 0 && target < network.nodes(); ++target) {
    workers.poll();
    for (Node source = 0; source < (network.directed() ? network.nodes() : target); ++source) {
      const Pair pair{source, target};
      const float score = rows.score(pair, network.directed());
      if (score >= floor && source != target && network[pair].multiplicity == 0 && allowed(pair)) {
        best.push_back({pair, score});
      }
    }
    if (best.size() / 2 > count) {
      keep_best(best, count);
      floor = best.back().score;
    }
  }
  keep_best(best, count);
  return best;
}

}  // namespace detail
}  // namespace netrecon
