#pragma once

#include <algorithm>
#include <cmath>
#include <netrecon/graph/network.hpp>
#include <netrecon/support/special.hpp>

namespace netrecon::detail {

/// The prior on E, the number of multi-edges: geometric, with the number of pairs as its mean.
///
/// The block model makes an edge's prior odds grow in proportion to E, so density feeds on itself.
/// Where more than K0 pairs have an edge, K of them, the factor K0^(K - K0) K0! / K! holds those
/// odds where they were at K0. It counts pairs, since a near-clique needs many multi-edges for
/// each.
class EdgeCountPrior {
 public:
  EdgeCountPrior(double pairs, double limit)
      : pairs_(pairs),
        each_(std::log1p(1 / pairs)),
        ratio_(std::exp(-each_)),
        limit_(static_cast<Count>(std::clamp(std::ceil(limit), 1.0, 0x1p62))),
        log_limit_(std::log(static_cast<double>(limit_))) {}

  /// In place of the geometric law, P(E) = 1 / ((E + 1) (E + 2)). That gives the empty network one
  /// chance in two, yet many edges cost little more than few. Its odds are then multiplied by
  /// `of_none`, and those of each edge by `of_each`.
  void favour_few(double of_none = 1, double of_each = 1) {
    few_ = true;
    of_none_ = of_none;
    ratio_ = of_each;
    each_ = -std::log(of_each);
  }

  [[nodiscard]] double entropy(const Network& network) const {
    return law(network.multi_edges()) + excess(network.edges());
  }

  [[nodiscard]] double delta(const Network& network, Pair /*pair*/, Count from, Count to) const {
    const Count after = network.edges() + Count{to > 0} - Count{from > 0};
    return law_delta(network.multi_edges(), to - from) + (excess(after) - excess(network.edges()));
  }

  [[nodiscard]] double odds(const Network& network, Pair /*pair*/, Count copies) const {
    const auto others = static_cast<double>(network.multi_edges() - copies);
    const Count with = network.edges() + Count{copies == 0};
    return ratio_ * (few_ ? (others + 1) / (others + 3) / (others == 0 ? of_none_ : 1) : 1) *
           (with <= limit_ ? 1.0 : static_cast<double>(limit_) / static_cast<double>(with));
  }

 private:
  [[nodiscard]] double law(Count edges) const {
    const auto count = static_cast<double>(edges);
    if (!few_) return (count * each_) + std::log1p(pairs_);
    return (count * each_) + std::log((count + 1) * (count + 2) / (edges == 0 ? of_none_ : 1));
  }
  [[nodiscard]] double law_delta(Count edges, Count change) const {
    return few_ ? law(edges + change) - law(edges) : static_cast<double>(change) * each_;
  }

  [[nodiscard]] double excess(Count edges) const {
    if (edges <= limit_) return 0;
    return log_falling(edges, edges - limit_) - (static_cast<double>(edges - limit_) * log_limit_);
  }

  double pairs_;
  double each_;
  double ratio_;
  Count limit_;
  double log_limit_;
  bool few_ = false;
  double of_none_ = 1;
};

}  // namespace netrecon::detail
