#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <cmath>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <netrecon/support/check.hpp>

namespace netrecon {

/// What is known beforehand of a pair: a factor on its prior odds of an edge.
struct PairOdds {
  Pair pair;
  double odds = 1;
};

namespace detail {

/// The GraphPrior that is the product of those factors over the edges.
class GivenOdds {
 public:
  GivenOdds(const Network& network, const auto& options) {
    for (const auto& [pair, odds] : options.prior_odds) {
      const auto check = [&, pair = pair](bool holds, const char* fault) {
        require(holds, "the prior odds of the pair (", pair.source, ", ", pair.target, ") ", fault);
      };
      check(pair.source < network.nodes() && pair.target < network.nodes(), "are of no node");
      check(odds >= 1e-30 && odds <= 1e30, "must be from 1e-30 to 1e30");
      check(factors_.emplace(network.pair(pair.source, pair.target).key(), odds).second,
            "are given twice");
    }
  }

  [[nodiscard]] double entropy(const Network& network) const {
    double sum = 0;
    if (factors_.empty()) return sum;
    network.for_each_edge([&](Pair pair, Entry /*entry*/) { sum += delta(network, pair, 0, 1); });
    return sum;
  }
  [[nodiscard]] double delta(const Network& network, Pair pair, Count from, Count to) const {
    if (factors_.empty() || (from > 0) == (to > 0)) return 0;
    return (to > 0 ? -1 : 1) * std::log(odds(network, pair, from));
  }
  [[nodiscard]] double odds(const Network& /*network*/, Pair pair, Count /*copies*/) const {
    if (factors_.empty()) return 1;
    const auto found = factors_.find(pair.key());
    return found == factors_.end() ? 1 : found->second;
  }

 private:
  boost::unordered_flat_map<std::uint64_t, double> factors_;
};

}  // namespace detail
}  // namespace netrecon
