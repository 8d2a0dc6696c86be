#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <netrecon/graph/draw.hpp>
#include <netrecon/marginals/membership.hpp>
#include <netrecon/marginals/pair_marginal.hpp>
#include <netrecon/support/check.hpp>
#include <utility>
#include <vector>

namespace netrecon {

namespace detail {
struct MarginalsArchive;
}

/// Running summaries of draws: each pair's probability and weight, each node's parameters and
/// groups. Memory follows the number of pairs that have ever been an edge, not the number of draws.
class Marginals {
 public:
  Marginals(Node nodes, bool directed) : groups_(nodes), nodes_(nodes), directed_(directed) {}

  /// Costs one pass over the draw and the pairs seen so far. A bad draw changes nothing.
  void add(const Draw& draw) {
    check(draw);
    make_room(1, draw.theta.size());
    match(
        draw.edges, [](const Edge& edge) { return Pair{edge.source, edge.target}; },
        [&](detail::PairTally& tally, const Edge& edge) {
          tally.moments.merge(tally.count++, {edge.weight, 0}, 1);
          tally.histogram.add(edge.weight, max_bins());
        });
    for (std::size_t i = 0; i < theta_.size(); ++i) theta_[i].merge(draws_, {draw.theta[i], 0}, 1);
    std::vector<Membership> partition(nodes_);
    for (Node node = 0; node < nodes_; ++node) partition[node] = {node, draw.groups[node], 1};
    groups_.add_aligned(partition);
    ++draws_;
  }

  /// Pools another chain's draws with these.
  void merge(const Marginals& other) {
    detail::require(&other != this, "marginals cannot be merged with themselves");
    detail::require(other.nodes_ == nodes_ && other.directed_ == directed_,
                    "marginals of different networks cannot be merged");
    if (other.draws_ == 0) return;
    make_room(other.draws_, other.theta_.size());
    match(
        other.index_, [&](const Place& place) { return other.tallies_[place.slot].pair; },
        [&](detail::PairTally& tally, const Place& place) {
          const detail::PairTally& added = other.tallies_[place.slot];
          tally.moments.merge(tally.count, added.moments, added.count);
          tally.histogram.merge(added.histogram, max_bins());
          tally.count += added.count;
        });
    for (std::size_t i = 0; i < theta_.size(); ++i) {
      theta_[i].merge(draws_, other.theta_[i], other.draws_);
    }
    groups_.add_aligned(other.groups_.counts());
    draws_ += other.draws_;
  }

  [[nodiscard]] Node nodes() const { return nodes_; }
  [[nodiscard]] bool directed() const { return directed_; }
  [[nodiscard]] std::uint32_t draws() const { return draws_; }

  /// Every pair that has been an edge, in the order in which they were first seen.
  [[nodiscard]] std::vector<PairMarginal> pairs() const {
    std::vector<PairMarginal> all;
    all.reserve(tallies_.size());
    for (const auto& tally : tallies_) all.emplace_back(tally, draws_);
    return all;
  }

  /// Any pair; one that was never an edge has probability zero, and pair() {0, 0}.
  [[nodiscard]] PairMarginal at(Node source, Node target) const {
    detail::require(source < nodes_ && target < nodes_, "there is no pair (", source, ", ", target,
                    ") among ", nodes_, " nodes");
    detail::require(draws_ > 0, "there are no draws yet");
    if (!directed_ && source > target) std::swap(source, target);
    static const detail::PairTally never;
    const Place wanted{rank({source, target}), 0};
    const auto place = std::lower_bound(index_.begin(), index_.end(), wanted);
    const bool seen = place != index_.end() && place->rank == wanted.rank;
    return {seen ? tallies_[place->slot] : never, draws_};
  }

  /// Laid out like Draw::theta.
  [[nodiscard]] std::vector<double> theta_mean() const {
    std::vector<double> values(theta_.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = theta_[i].mean;
    return values;
  }
  [[nodiscard]] std::vector<double> theta_deviation() const {
    std::vector<double> values(theta_.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = theta_[i].deviation(draws_);
    return values;
  }

  /// The groups that each node has been in, by node, with labels aligned across draws and chains.
  [[nodiscard]] std::vector<Membership> memberships() const { return groups_.counts(); }

 private:
  friend struct detail::MarginalsArchive;

  /// Where a pair's tally is. Tallies never move in their list, so a new pair shifts only these.
  struct Place {
    std::uint64_t rank = 0;
    std::size_t slot = 0;

    friend bool operator<(const Place& a, const Place& b) { return a.rank < b.rank; }
  };

  /// Rises in the order of a draw's edges.
  static std::uint64_t rank(Pair pair) { return Pair{pair.target, pair.source}.key(); }

  /// The histograms are most of the memory, so very large networks get coarser ones.
  [[nodiscard]] std::size_t max_bins() const { return nodes_ <= 20'000 ? 32 : 16; }

  [[nodiscard]] bool holds(Pair pair) const {
    return pair.source < nodes_ && pair.target < nodes_ &&
           (directed_ || pair.source <= pair.target);
  }

  void check(const Draw& draw) const {
    using detail::require;
    std::uint64_t next = 0;
    for (const auto& [source, target, weight] : draw.edges) {
      require(holds({source, target}), "the edge (", source, ", ", target,
              ") is not a pair of this network");
      require(rank({source, target}) >= next, "edges must be sorted by target, then source");
      require(std::isfinite(weight) && weight != 0, "an edge has the weight ", weight);
      next = rank({source, target}) + 1;
    }
    require(draw.groups.size() == nodes_, "a draw has groups for ", draw.groups.size(),
            " nodes, not ", nodes_);
    for (const auto group : draw.groups) require(group < nodes_, "no group is labelled ", group);
  }

  void make_room(std::uint32_t draws, std::size_t parameters) {
    detail::require(draws <= std::numeric_limits<std::uint32_t>::max() - draws_, "too many draws");
    if (draws_ == 0) theta_.resize(parameters);
    detail::require(parameters == theta_.size(), "expected ", theta_.size(),
                    " node parameters, not ", parameters);
  }

  /// Walks sorted items beside the index, and hands each to `update` with its pair's tally.
  template <class Item, class PairOf, class Update>
  void match(const std::vector<Item>& items, PairOf pair_of, Update update) {
    const std::size_t known = index_.size();
    std::size_t at = 0;
    for (const Item& item : items) {
      const Pair pair = pair_of(item);
      while (at < known && index_[at].rank < rank(pair)) ++at;
      if (at < known && index_[at].rank == rank(pair)) {
        update(tallies_[index_[at].slot], item);
      } else {
        index_.push_back({rank(pair), tallies_.size()});
        tallies_.emplace_back().pair = pair;
        update(tallies_.back(), item);
      }
    }
    const auto fresh = index_.begin() + static_cast<std::ptrdiff_t>(known);
    std::inplace_merge(index_.begin(), fresh, index_.end());
  }

  std::vector<detail::PairTally> tallies_;
  std::vector<Place> index_;
  std::vector<detail::Moments> theta_;
  detail::MembershipCounts groups_;
  std::uint32_t draws_ = 0;
  Node nodes_;
  bool directed_;
};

}  // namespace netrecon
