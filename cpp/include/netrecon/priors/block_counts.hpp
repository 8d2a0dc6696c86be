#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <netrecon/priors/block_graph.hpp>
#include <netrecon/priors/block_hierarchy.hpp>
#include <netrecon/priors/concentration.hpp>
#include <netrecon/priors/partition_counts.hpp>
#include <netrecon/support/special.hpp>
#include <numbers>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// How often each small whole number occurs.
class DegreeHistogram {
 public:
  [[nodiscard]] Count operator[](Count value) const {
    const auto at = static_cast<std::size_t>(value);
    return at < counts_.size() ? counts_[at] : 0;
  }
  void add(Count value, Count change) {
    const auto at = static_cast<std::size_t>(value);
    if (at >= counts_.size()) counts_.resize(at + 1);
    counts_[at] += change;
    while (!counts_.empty() && counts_.back() == 0) counts_.pop_back();
  }
  /// One more than the largest value.
  [[nodiscard]] Count limit() const { return static_cast<Count>(counts_.size()); }

  friend bool operator==(const DegreeHistogram&, const DegreeHistogram&) = default;

 private:
  std::vector<Count> counts_;
};

/// The degrees of one group's nodes, in one direction.
struct GroupDegrees {
  Count total = 0;        ///< e_r.
  double log_q = 0;       ///< log q(e_r, n_r). This and the next are for the paper's law only.
  DegreeHistogram nodes;  ///< eta_rk.

  friend bool operator==(const GroupDegrees&, const GroupDegrees&) = default;
};

/// The degrees in one direction. An undirected self-loop counts twice.
struct Degrees {
  std::vector<std::uint32_t> of_node;
  std::vector<GroupDegrees> of_group;

  friend bool operator==(const Degrees&, const Degrees&) = default;
};

/// One level of the hierarchy. Its items are the nodes, or the groups of the level below.
struct BlockLevel {
  std::vector<Group> group_of;
  std::vector<Count> size;  ///< The items in each group.
  GroupGraph edges;
  Count items = 0;
  Count groups = 0;  ///< Those that are not empty.

  template <class Graph>
  BlockLevel(const Graph& below, std::vector<Group> labels)
      : group_of(std::move(labels)),
        size(*std::max_element(group_of.begin(), group_of.end()) + std::size_t{1}),
        edges(below, group_of, static_cast<Group>(size.size())),
        items(static_cast<Count>(group_of.size())),
        groups(static_cast<Count>(size.size())) {
    for (const Group group : group_of) ++size[group];
  }

  friend bool operator==(const BlockLevel&, const BlockLevel&) = default;
};

/// The bottom level's term for the edges between two groups: -log e_rs!, or -log e_rr!! if they
/// are undirected edges `inside` one group.
inline double bottom_pair_cost(Count edges, bool inside) {
  return -log_factorial(edges) - (inside ? static_cast<double>(edges) * std::numbers::ln2 : 0.0);
}

/// The pairs of items that an edge between groups of these sizes can join.
inline Count item_pairs(Count size, Count other_size, bool inside) {
  return inside ? size * (size + 1) / 2 : size * other_size;
}

/// An upper level's term for the edges between two groups: log ((pairs, edges)).
inline double upper_pair_cost(Count edges, Count pairs) {
  return edges == 0 || pairs <= 1 ? 0.0 : log_binomial(pairs + edges - 1, edges);
}

/// log(n! C(n - 1, B - 1) n): a partition's cost, apart from its -log n_r! for each group.
inline double partition_cost(Count items, Count groups) {
  return (2 * log_factorial(items)) - log_factorial(items - 1) +
         log_binomial(items - 1, groups - 1);
}

/// Every count of the block model that depends on the hierarchy. Levels of one group, which cost
/// nothing, pad it to its greatest depth, so a change of depth is an ordinary move. The last level
/// always has one group. A flat model has two levels, and does not pay for the second's partition.
struct BlockCounts {
  std::vector<BlockLevel> levels;
  std::vector<Degrees> degrees;  ///< Out and in, or just one if undirected.
  bool nested;
  std::optional<Concentration> concentration;  ///< If none, the degrees have the paper's law.

  /// `hierarchy` is canonical, and no deeper than the model allows.
  BlockCounts(const Network& network, bool is_nested, Hierarchy hierarchy,
              std::optional<Concentration> even = {})
      : degrees(network.directed() ? 2 : 1), nested(is_nested), concentration(even) {
    replace(network, 0, std::move(hierarchy));
  }

  /// Gives the levels from `first` up these labels. Neither they nor the level below have gaps.
  void replace(const Network& network, std::size_t first, Hierarchy upper) {
    const std::size_t depth = nested ? std::max<std::size_t>(max_depth(network.nodes()), 2) : 2;
    upper.resize(depth - first, {0});
    levels.erase(levels.begin() + static_cast<std::ptrdiff_t>(first), levels.end());
    levels.reserve(depth);
    for (auto& labels : upper) {
      levels.push_back(levels.empty() ? BlockLevel(network, std::move(labels))
                                      : BlockLevel(levels.back().edges, std::move(labels)));
    }
    if (first > 0) return;
    for (std::size_t inward = 0; inward < degrees.size(); ++inward) count_degrees(network, inward);
  }

  /// -log P(A, partition | E), without the factorials of A's own entries.
  [[nodiscard]] double entropy() const {
    double sum = concentration ? degree_entropy(*concentration) : 0.0;
    for (const Degrees& direction : degrees) sum += concentration ? 0.0 : degree_entropy(direction);
    for (std::size_t level = 0; level < levels.size(); ++level) sum += level_entropy(level);
    return sum;
  }

  /// The terms that depend on the concentration, if it were `even`.
  [[nodiscard]] double degree_entropy(Concentration even) const {
    double sum = even.cost();
    DegreeHistogram nodes;
    for (const auto& [of_node, of_group] : degrees) {
      for (const Count degree : of_node) nodes.add(degree, 1);
      for (std::size_t group = 0; group < of_group.size(); ++group) {
        sum += even.group_cost(of_group[group].total, levels[0].size[group]);
      }
    }
    for (Count degree = 1; degree < nodes.limit(); ++degree) {
      if (nodes[degree] > 0) sum += static_cast<double>(nodes[degree]) * even.node_cost(degree);
    }
    return sum;
  }

  [[nodiscard]] bool directed() const { return degrees.size() == 2; }
  [[nodiscard]] bool pays_for_partition(std::size_t level) const { return nested || level == 0; }
  /// Whether edges from `source` to `target` are undirected ones inside a group.
  [[nodiscard]] bool inside(Group source, Group target) const {
    return source == target && !directed();
  }
  [[nodiscard]] Count pairs(std::size_t level, Group source, Group target) const {
    const auto& size = levels[level].size;
    return item_pairs(size[source], size[target], inside(source, target));
  }

  /// The labels as they stand, up to the first level of one group.
  [[nodiscard]] Hierarchy labels() const {
    Hierarchy result;
    for (const BlockLevel& level : levels) {
      result.push_back(level.group_of);
      if (level.groups == 1 || !nested) break;
    }
    return result;
  }

  friend bool operator==(const BlockCounts&, const BlockCounts&) = default;

 private:
  [[nodiscard]] double degree_entropy(const Degrees& direction) const {
    double sum = 0;
    for (std::size_t index = 0; index < direction.of_group.size(); ++index) {
      const GroupDegrees& group = direction.of_group[index];
      sum += log_factorial(group.total) + group.log_q;
      sum += log_factorial(levels[0].size[index]);
      for (Count degree = 0; degree < group.nodes.limit(); ++degree) {
        const Count nodes = group.nodes[degree];
        sum -= log_factorial(nodes) + (static_cast<double>(nodes) * log_factorial(degree));
      }
    }
    return sum;
  }

  [[nodiscard]] double level_entropy(std::size_t index) const {
    const BlockLevel& level = levels[index];
    const bool pays = pays_for_partition(index);
    double sum = pays ? partition_cost(level.items, level.groups) : 0.0;
    for (Group target = 0; target < level.size.size(); ++target) {
      if (pays) sum -= log_factorial(level.size[target]);
      for (const auto [source, edges] : level.edges.inputs(target)) {
        if (!directed() && source > target) break;
        sum += index == 0 ? bottom_pair_cost(edges, inside(source, target))
                          : upper_pair_cost(edges, pairs(index, source, target));
      }
    }
    return sum;
  }

  void count_degrees(const Network& network, std::size_t inward) {
    const BlockLevel& bottom = levels[0];
    auto& [of_node, of_group] = degrees[inward];
    of_node.resize(network.nodes());
    of_group.assign(bottom.size.size(), {});
    for (Node node = 0; node < network.nodes(); ++node) {
      std::uint32_t degree = 0;
      for (const Link& link : inward == 1 ? network.inputs(node) : network.outputs(node)) {
        degree += link.multiplicity * (inside(node, link.node) ? 2 : 1);
      }
      of_node[node] = degree;
      of_group[bottom.group_of[node]].total += degree;
      if (!concentration) of_group[bottom.group_of[node]].nodes.add(degree, 1);
    }
    for (std::size_t group = 0; !concentration && group < of_group.size(); ++group) {
      of_group[group].log_q = log_partitions(of_group[group].total, bottom.size[group]);
    }
  }
};

}  // namespace netrecon::detail
