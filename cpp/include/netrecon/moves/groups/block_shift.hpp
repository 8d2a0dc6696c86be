#pragma once

#include <array>
#include <cstddef>
#include <netrecon/priors/block_counts.hpp>
#include <netrecon/priors/block_graph.hpp>
#include <netrecon/support/special.hpp>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The edges of some items, by the group at their other end.
struct Flow {
  std::array<Tally, 2> outer;  ///< To and from other items. Undirected edges are all in the first.
  Count inner = 0;             ///< Among the items themselves, with their self-loops.

  void clear() {
    for (Tally& tally : outer) tally.clear();
    inner = 0;
  }

  /// The edges with the other items of a group, whichever their direction.
  [[nodiscard]] Count with(Group group) const { return outer[0][group] + outer[1][group]; }

  /// Calls `visit(source, target, change)` once for each pair of groups whose edges may change when
  /// the items go from one group to another.
  template <class Visit>
  void for_each_change(Group from, Group to, bool directed, const Visit& visit) const {
    const auto& [out, in] = outer;
    for (const Group other : out.keys()) {
      if (other == from || other == to) continue;
      visit(from, other, -out[other]);
      visit(to, other, out[other]);
    }
    for (const Group other : in.keys()) {
      if (other == from || other == to) continue;
      visit(other, from, -in[other]);
      visit(other, to, in[other]);
    }
    visit(from, from, -with(from) - inner);
    visit(to, to, with(to) + inner);
    visit(from, to, (directed ? in[from] : out[from]) - out[to]);
    if (directed) visit(to, from, out[from] - in[to]);
  }
};

/// Items of one group that move together. Their own move leaves the bundle as it is.
struct Bundle {
  std::vector<Node> items;
  Flow flow;
  std::array<Tally, 2> degrees;  ///< The nodes of each degree, at the bottom level.
};

/// What a move does to one level's group sizes and edges. Above the level of the move, `from` and
/// `to` are the ancestors of its two groups, and may be the same.
struct LevelShift {
  std::size_t index;
  Group from;
  Group to;
  Count lost;        ///< The items that leave `from`.
  Count gained;      ///< The items that join `to`.
  const Flow* flow;  ///< Read only if `from` is not `to`.

  [[nodiscard]] Count size_after(const BlockLevel& level, Group group) const {
    return level.size[group] - (group == from ? lost : 0) + (group == to ? gained : 0);
  }
  [[nodiscard]] bool empties(const BlockLevel& level) const { return size_after(level, from) == 0; }
  [[nodiscard]] bool founds(const BlockLevel& level) const { return level.size[to] == 0; }

  [[nodiscard]] double delta(const BlockCounts& counts) const {
    const double edges = index == 0 ? bottom_delta(counts) : upper_delta(counts);
    if (!counts.pays_for_partition(index)) return edges;
    const BlockLevel& level = counts.levels[index];
    double sum = log_factorial(level.size[from]) - log_factorial(size_after(level, from));
    if (to != from) sum += log_factorial(level.size[to]) - log_factorial(size_after(level, to));
    const Count groups = level.groups + Count{founds(level)} - Count{empties(level)};
    if (groups != level.groups || gained != lost) {
      sum += partition_cost(level.items + gained - lost, groups) -
             partition_cost(level.items, level.groups);
    }
    return edges + sum;
  }

  void apply(BlockCounts& counts) const {
    BlockLevel& level = counts.levels[index];
    level.groups += Count{founds(level)} - Count{empties(level)};
    level.items += gained - lost;
    level.size[from] -= lost;
    level.size[to] += gained;
    if (from == to) return;
    flow->for_each_change(from, to, counts.directed(), [&](Group source, Group target, Count by) {
      level.edges.add(source, target, by);
    });
  }

 private:
  [[nodiscard]] double bottom_delta(const BlockCounts& counts) const {
    double sum = 0;
    flow->for_each_change(from, to, counts.directed(), [&](Group source, Group target, Count by) {
      const Count edges = counts.levels[0].edges(source, target);
      const bool inside = counts.inside(source, target);
      sum += bottom_pair_cost(edges + by, inside) - bottom_pair_cost(edges, inside);
    });
    return sum;
  }

  /// First the sizes change, under the old edges; then the edges, under the new sizes.
  [[nodiscard]] double upper_delta(const BlockCounts& counts) const {
    const BlockLevel& level = counts.levels[index];
    const auto cost = [&](Group a, Group b, Count edges) {
      return upper_pair_cost(
          edges, item_pairs(size_after(level, a), size_after(level, b), counts.inside(a, b)));
    };
    double sum = 0;
    const auto resize = [&](Group group, bool skip_from) {
      for_each_link(level.edges, group, [&](const auto& cell, std::size_t inward) {
        if ((inward == 1 && cell.node == group) || (skip_from && cell.node == from)) return;
        sum += cost(group, cell.node, cell.multiplicity) -
               upper_pair_cost(cell.multiplicity, counts.pairs(index, group, cell.node));
      });
    };
    const bool from_resized = size_after(level, from) != level.size[from];
    if (from_resized) resize(from, false);
    if (from == to) return sum;
    if (gained > 0) resize(to, from_resized);
    flow->for_each_change(from, to, counts.directed(), [&](Group source, Group target, Count by) {
      if (by == 0) return;
      const Count edges = level.edges(source, target);
      sum += cost(source, target, edges + by) - cost(source, target, edges);
    });
    return sum;
  }
};

/// The edge ends of some nodes, and their number, from their counts by degree.
inline std::pair<Count, Count> ends_and_size(const Tally& nodes, Count sign) {
  std::pair<Count, Count> sums;
  for (const auto degree : nodes.keys()) {
    sums.first += sign * nodes[degree] * degree;
    sums.second += sign * nodes[degree];
  }
  return sums;
}

/// The change in a bottom group's degree terms when `nodes`, counted by degree, join it (sign 1) or
/// leave it (sign -1).
inline double degree_delta(const BlockCounts& counts, const GroupDegrees& group, Count size,
                           const Tally& nodes, Count sign) {
  if (const auto& even = counts.concentration) {
    const auto [ends, more] = ends_and_size(nodes, sign);
    return even->group_cost(group.total + ends, size + more) - even->group_cost(group.total, size);
  }
  double sum = -log_factorial(group.total) - group.log_q - log_factorial(size);
  Count total = group.total;
  for (const auto degree : nodes.keys()) {
    const Count change = sign * nodes[degree];
    sum += log_factorial(group.nodes[degree]) - log_factorial(group.nodes[degree] + change);
    total += change * degree;
    size += change;
  }
  return sum + log_factorial(total) + log_partitions(total, size) + log_factorial(size);
}

/// Makes that change, for a group that has `size` nodes after it.
inline void shift_degrees(const BlockCounts& counts, GroupDegrees& group, Count size,
                          const Tally& nodes, Count sign) {
  group.total += ends_and_size(nodes, sign).first;
  if (counts.concentration) return;
  for (const auto degree : nodes.keys()) group.nodes.add(degree, sign * nodes[degree]);
  group.log_q = log_partitions(group.total, size);
}

}  // namespace netrecon::detail
