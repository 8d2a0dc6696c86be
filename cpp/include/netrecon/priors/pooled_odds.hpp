#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/priors/block_model.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The groups of many draws, pooled into a fixed factor on each pair's prior odds. It goes with a
/// block model of one group on simple graphs, which goes on learning the degrees and the density.
///
/// In each draw, two typical nodes of groups r and s have an edge with some probability, to which a
/// pair's own edge does not count. The factor is the odds of the mean of that over the draws,
/// divided by the odds that one group gives to such nodes. It needs no N x N table.
class PooledOdds {
 public:
  /// All that is saved.
  struct Parts {
    std::vector<Group> groups;   ///< Their number in each draw.
    std::vector<Group> labels;   ///< labels[node * draws + draw].
    std::vector<float> chances;  ///< For each draw, by target group and then source group.
    /// One group gives the odds source_scale[i] * target_scale[j] to nodes like i and j.
    std::vector<float> source_scale;
    std::vector<float> target_scale;
    std::vector<std::uint64_t> keys;  ///< Of the pairs that had an edge in some draw, in order.
    std::vector<float> corrections;   ///< What leaving that out adds to the sum of their chances.
  };

  explicit PooledOdds(Parts parts) : parts_(std::move(parts)), draws_(parts_.groups.size()) {
    const Node nodes = this->nodes();
    std::size_t cells = 0;
    for (const std::size_t groups : parts_.groups)
      firsts_.push_back(std::exchange(cells, cells + (groups * groups)));
    const auto positive = [](float value) { return value > 0 && std::isfinite(value); };
    bool valid = draws_ > 0 && parts_.labels.size() == nodes * draws_ &&
                 parts_.chances.size() == cells && parts_.target_scale.size() == nodes &&
                 parts_.keys.size() == parts_.corrections.size() &&
                 std::ranges::all_of(parts_.chances, positive) &&
                 std::ranges::all_of(parts_.source_scale, positive) &&
                 std::ranges::all_of(parts_.target_scale, positive);
    for (std::size_t at = 0; valid && at < parts_.labels.size(); ++at) {
      valid = parts_.labels[at] < std::min(parts_.groups[at % draws_], nodes);
    }
    for (std::size_t at = 0; valid && at < parts_.keys.size(); ++at) {
      valid = std::isfinite(parts_.corrections[at]);
      corrections_[parts_.keys[at]] = parts_.corrections[at];
    }
    require(valid, "the pooled groups are not valid");
  }

  [[nodiscard]] Node nodes() const { return static_cast<Node>(parts_.source_scale.size()); }
  [[nodiscard]] const Parts& parts() const { return parts_; }

  /// One of the partitions that were pooled, by any number.
  [[nodiscard]] std::vector<Group> partition(std::uint64_t which) const {
    std::vector<Group> labels(nodes());
    for (std::size_t node = 0; node < labels.size(); ++node) {
      labels[node] = parts_.labels[(node * draws_) + (which % draws_)];
    }
    return labels;
  }

  [[nodiscard]] float factor(Pair pair) const {
    const Group* from = &parts_.labels[pair.source * draws_];
    const Group* into = &parts_.labels[pair.target * draws_];
    const auto own = corrections_.find(pair.key());
    double sum = own == corrections_.end() ? 0 : own->second;
    for (std::size_t draw = 0; draw < draws_; ++draw) {
      sum += parts_.chances[firsts_[draw] + (std::size_t{into[draw]} * parts_.groups[draw]) +
                            from[draw]];
    }
    const double chance = std::clamp(sum / static_cast<double>(draws_), 1e-12, 0.99);
    const double usual =
        double{parts_.source_scale[pair.source]} * parts_.target_scale[pair.target];
    return static_cast<float>(chance / ((1 - chance) * usual));
  }

  // As in GraphPrior.
  [[nodiscard]] double entropy(const Network& network) const {
    double sum = 0;
    network.for_each_edge([&](Pair pair, Entry /*entry*/) { sum += delta(network, pair, 0, 1); });
    return sum;
  }
  [[nodiscard]] double delta(const Network& network, Pair pair, Count from, Count to) const {
    if ((from > 0) == (to > 0)) return 0;
    return (to > 0 ? -1 : 1) * std::log(odds(network, pair, from));
  }
  [[nodiscard]] double odds(const Network& /*network*/, Pair pair, Count /*copies*/) const {
    return factor(pair);
  }

 private:
  Parts parts_;
  std::size_t draws_;
  std::vector<std::size_t> firsts_;  // Of each draw's chances.
  boost::unordered_flat_map<std::uint64_t, float> corrections_;
};

}  // namespace netrecon::detail
