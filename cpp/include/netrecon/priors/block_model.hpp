#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <netrecon/priors/block_counts.hpp>
#include <netrecon/priors/block_hierarchy.hpp>
#include <netrecon/support/check.hpp>
#include <netrecon/support/special.hpp>
#include <numbers>
#include <optional>
#include <vector>

namespace netrecon::detail {

/// The degree-corrected stochastic block model, nested or flat, as a prior on the multigraph.
///
/// Its hierarchy is fixed: a sweep works on a copy of the counts, and then builds a new model. So
/// the labels are always canonical, and every result is a function of the network and the
/// hierarchy.
class BlockModel {
 public:
  /// No levels means one group. Labels may have gaps, and levels of one group may be left out.
  BlockModel(const Network& network, bool nested, const Hierarchy& levels = {},
             std::optional<Concentration> concentration = {})
      : counts_(network, nested, checked(levels, network.nodes(), nested), concentration) {
    require(concentration.value_or(Concentration{}).valid(),
            "the degrees' concentration is not valid");
    network.for_each_edge([&](Pair pair, Entry entry) { recount(pair, 0, entry.multiplicity); });
    for (std::size_t inward = 0; !concentration && inward < counts_.degrees.size(); ++inward) {
      near_q_[inward].resize(counts_.levels[0].size.size());
      for (Group group = 0; group < near_q_[inward].size(); ++group) tabulate_q(inward, group);
    }
  }

  [[nodiscard]] bool nested() const { return counts_.nested; }
  [[nodiscard]] const BlockCounts& counts() const { return counts_; }

  /// Only for a model that has one.
  void set_concentration(Concentration concentration) { counts_.concentration = concentration; }
  /// The same model with other groups.
  [[nodiscard]] BlockModel regrouped(const Network& network, const Hierarchy& levels) const {
    return {network, nested(), levels, counts_.concentration};
  }

  /// Labels 0 .. B - 1 by first occurrence, up to the first level of one group. A flat model gives
  /// its bottom level only.
  [[nodiscard]] Hierarchy hierarchy() const { return counts_.labels(); }

  /// -log P(A, partition | E).
  [[nodiscard]] double entropy() const {
    double sum = static_cast<double>(undirected_loops_) * std::numbers::ln2;
    for (Count value = 2; value < multiplicities_.limit(); ++value) {
      sum += static_cast<double>(multiplicities_[value]) * log_factorial(value);
    }
    return sum + counts_.entropy();
  }

  /// The change in entropy() if the pair's multiplicity goes from its current value `from` to `to`.
  [[nodiscard]] double edge_delta(Pair pair, Count from, Count to) const {
    const Count change = to - from;
    if (change == 0) return 0;
    const bool loop = counts_.inside(pair.source, pair.target);
    Group source = counts_.levels[0].group_of[pair.source];
    Group target = counts_.levels[0].group_of[pair.target];
    const bool inside = counts_.inside(source, target);

    LogRatio delta;
    delta.factorials(from, counts_.levels[0].edges(source, target), change);
    if (inside && !loop) delta.sum -= static_cast<double>(change) * std::numbers::ln2;
    const std::size_t last = counts_.degrees.size() - 1;
    const End first = end(0, pair.source, source);
    const End second = end(last, pair.target, target);
    if (loop) {
      shift_degree(delta, first, 2 * change);
    } else {
      shift_degree(delta, first, change);
      shift_degree(delta, second, change, inside ? &first : nullptr);
    }
    if (!counts_.concentration) {
      delta.sum += inside ? q_step(0, source, 2 * change)
                          : q_step(0, source, change) + q_step(last, target, change);
    }

    for (std::size_t index = 1; index < counts_.levels.size(); ++index) {
      const BlockLevel& level = counts_.levels[index];
      if (level.items == 1) break;
      source = level.group_of[source];
      target = level.group_of[target];
      const Count edges = level.edges(source, target);
      delta.factorials(counts_.pairs(index, source, target) + edges - 1, edges, change);
    }
    return delta.sum + std::log(delta.product);
  }

  // As in GraphPrior. odds() is only for a model that has an concentration.
  [[nodiscard]] double entropy(const Network& /*network*/) const { return entropy(); }
  [[nodiscard]] double delta(const Network& /*network*/, Pair pair, Count from, Count to) const {
    return edge_delta(pair, from, to);
  }
  [[nodiscard]] double odds(const Network& network, Pair pair, Count copies) const {
    if (counts_.levels[0].groups == 1 && !network.directed() && pair.source != pair.target) {
      // The same as below, for a third of its cost.
      const double even = counts_.concentration.value_or(Concentration{}).value;
      const auto& degrees = counts_.degrees[0].of_node;
      const auto others = static_cast<double>(counts_.degrees[0].of_group[0].total - (2 * copies));
      const double total = others + (network.nodes() * even);
      return (others + 2) * (static_cast<double>(degrees[pair.source] - copies) + even) *
             (static_cast<double>(degrees[pair.target] - copies) + even) / (total * (total + 1));
    }
    const Group source = counts_.levels[0].group_of[pair.source];
    const Group target = counts_.levels[0].group_of[pair.target];
    const Count loop = counts_.inside(pair.source, pair.target) ? 1 : 0;
    const Count inside = counts_.inside(source, target) ? 1 : 0;
    const double even = counts_.concentration.value_or(Concentration{}).value;
    const End first = end(0, pair.source, source);
    const End second = end(counts_.degrees.size() - 1, pair.target, target);
    const auto degree = [&](const End& at, Count earlier) {
      return static_cast<double>(at.degree - ((1 + loop) * copies) + earlier) + even;
    };
    const auto total = [&](const End& at, Count earlier) {
      return static_cast<double>(at.group->total - ((1 + inside) * copies) + earlier) +
             (static_cast<double>(at.size) * even);
    };
    return group_odds(source, target, copies) * degree(first, 0) * degree(second, loop) /
           (total(first, 0) * total(second, inside) * static_cast<double>(1 + loop));
  }

  /// The odds of one more edge between two groups, if they had `less` fewer. Each end then goes to
  /// a node by its share of its group's degrees.
  [[nodiscard]] double group_odds(Group source, Group target, Count less) const {
    auto above = static_cast<double>((counts_.levels[0].edges(source, target) - less + 1) *
                                     (counts_.inside(source, target) ? 2 : 1));
    double below = 1;
    for (std::size_t index = 1; index < counts_.levels.size(); ++index) {
      const BlockLevel& level = counts_.levels[index];
      if (level.items == 1) break;
      source = level.group_of[source];
      target = level.group_of[target];
      const Count edges = level.edges(source, target) - less;
      above *= static_cast<double>(edges + 1);
      below *= static_cast<double>(counts_.pairs(index, source, target) + edges);
    }
    return above / below;
  }

  void change_edge(Pair pair, Count from, Count to) {
    const Count change = to - from;
    if (change == 0) return;
    recount(pair, from, to);
    change_degree(0, pair.source, change);
    change_degree(counts_.degrees.size() - 1, pair.target, change);
    for (BlockLevel& level : counts_.levels) {
      pair = {level.group_of[pair.source], level.group_of[pair.target]};
      level.edges.add(pair.source, pair.target, change);
    }
  }

  void verify(const Network& network) const {
    const BlockModel fresh = regrouped(network, hierarchy());
    ensure(counts_.levels == fresh.counts_.levels, "the block model's edge counts are stale");
    ensure(counts_.degrees == fresh.counts_.degrees && near_q_ == fresh.near_q_,
           "the block model's degrees are stale");
    ensure(multiplicities_ == fresh.multiplicities_ && undirected_loops_ == fresh.undirected_loops_,
           "the block model's multiplicities are stale");
  }

 private:
  /// sum + log(product): the small changes of many factorials, for one logarithm.
  struct LogRatio {
    double sum = 0;
    double product = 1;

    /// Adds the change in log(top! / bottom!) when both grow by `change`.
    void factorials(Count top, Count bottom, Count change) {
      if (change == 1) {
        product *= static_cast<double>(top + 1) / static_cast<double>(bottom + 1);
      } else if (change == -1) {
        product *= static_cast<double>(bottom) / static_cast<double>(top);
      } else if (change > 0) {
        sum += log_falling(top + change, change) - log_falling(bottom + change, change);
      } else {
        sum += log_falling(bottom, -change) - log_falling(top, -change);
      }
    }

    /// The same for Gamma(top) / Gamma(bottom).
    void rising(double top, double bottom, Count change) {
      const auto by = static_cast<double>(change);
      if (change == 1) {
        product *= top / bottom;
      } else if (change == -1) {
        product *= (bottom - 1) / (top - 1);
      } else if (change > 0) {
        sum += log_rising(top, change) - log_rising(bottom, change);
      } else {
        sum += log_rising(bottom + by, -change) - log_rising(top + by, -change);
      }
    }
  };

  /// One end of an edge: its node's degree, and its group.
  struct End {
    Count degree;
    const GroupDegrees* group;
    Count size;
  };

  [[nodiscard]] End end(std::size_t inward, Node node, Group group) const {
    const Degrees& degrees = counts_.degrees[inward];
    return {degrees.of_node[node], &degrees.of_group[group], counts_.levels[0].size[group]};
  }

  /// The change in log(e_r! / (k_i! prod_k eta_rk!)), or in the concentration's terms. `earlier` is
  /// a node of the same group whose degree has just made the same change.
  void shift_degree(LogRatio& delta, const End& at, Count change,
                    const End* earlier = nullptr) const {
    const Count total = at.group->total + (earlier == nullptr ? 0 : change);
    if (const auto& even = counts_.concentration) {
      return delta.rising(static_cast<double>(total) + (static_cast<double>(at.size) * even->value),
                          static_cast<double>(at.degree) + even->value, change);
    }
    const auto nodes = [&](Count degree) {
      const Count stored = at.group->nodes[degree];
      if (earlier == nullptr) return stored;
      return stored + Count{degree == earlier->degree + change} - Count{degree == earlier->degree};
    };
    delta.factorials(total, at.degree, change);
    delta.product *=
        static_cast<double>(nodes(at.degree)) / static_cast<double>(nodes(at.degree + change) + 1);
  }

  static Hierarchy checked(const Hierarchy& levels, Node nodes, bool nested) {
    require(nodes > 0, "a block model needs at least one node");
    Hierarchy result = canonical(levels, nodes);
    require(nested || result.size() <= 2,
            "a flat block model has one level, but level 1 of the hierarchy has several groups");
    require(result.size() <= max_depth(nodes), "the hierarchy has ", result.size(),
            " levels up to its single top group, but ", nodes, " nodes allow at most ",
            max_depth(nodes));
    return result;
  }

  void recount(Pair pair, Count from, Count to) {
    if (to > 1) multiplicities_.add(to, 1);
    if (from > 1) multiplicities_.add(from, -1);
    if (counts_.inside(pair.source, pair.target)) undirected_loops_ += to - from;
  }

  /// The change in a group's log q when its total degree changes.
  [[nodiscard]] double q_step(std::size_t inward, Group group, Count change) const {
    const auto& near = near_q_[inward][group];
    const bool known = change >= -2 && change <= 2;
    return (known ? near[static_cast<std::size_t>(change + 2)] : log_q(inward, group, change)) -
           near[2];
  }

  [[nodiscard]] double log_q(std::size_t inward, Group group, Count change) const {
    return log_partitions(counts_.degrees[inward].of_group[group].total + change,
                          counts_.levels[0].size[group]);
  }

  void tabulate_q(std::size_t inward, Group group) {
    const auto at = [&](Count change) { return log_q(inward, group, change); };
    near_q_[inward][group] = {at(-2), at(-1), at(0), at(1), at(2)};
  }

  void change_degree(std::size_t inward, Node node, Count change) {
    Degrees& degrees = counts_.degrees[inward];
    const Group label = counts_.levels[0].group_of[node];
    GroupDegrees& group = degrees.of_group[label];
    const Count degree = degrees.of_node[node];
    group.total += change;
    degrees.of_node[node] = static_cast<std::uint32_t>(degree + change);
    if (counts_.concentration) return;

    group.nodes.add(degree + change, 1);
    group.nodes.add(degree, -1);
    auto& near = near_q_[inward][label];
    if (change == 1) {
      near = {near[1], near[2], near[3], near[4], log_q(inward, label, 2)};
    } else if (change == -1) {
      near = {log_q(inward, label, -2), near[0], near[1], near[2], near[3]};
    } else {
      tabulate_q(inward, label);
    }
    group.log_q = near[2];
  }

  BlockCounts counts_;
  std::array<std::vector<std::array<double, 5>>, 2> near_q_;  ///< log q after changes of -2 .. 2.
  DegreeHistogram multiplicities_;  ///< Of the pairs with more than one edge.
  Count undirected_loops_ = 0;
};

}  // namespace netrecon::detail
