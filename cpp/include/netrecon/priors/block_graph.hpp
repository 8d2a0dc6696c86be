#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <numeric>
#include <span>
#include <vector>

namespace netrecon::detail {

using Group = std::uint32_t;

/// Sums of positive amounts by key, which are read and cleared in the time it took to add them.
class Tally {
 public:
  void add(std::uint32_t key, Count amount) {
    if (key >= sums_.size()) sums_.resize((2 * std::size_t{key}) + 1);
    if (sums_[key] == 0) keys_.push_back(key);
    sums_[key] += amount;
  }
  void clear() {
    for (const auto key : keys_) sums_[key] = 0;
    keys_.clear();
  }
  void sort() { std::sort(keys_.begin(), keys_.end()); }

  [[nodiscard]] Count operator[](std::uint32_t key) const {
    return key < sums_.size() ? sums_[key] : 0;
  }
  /// In the order of their first use.
  [[nodiscard]] const std::vector<std::uint32_t>& keys() const { return keys_; }

 private:
  std::vector<Count> sums_;
  std::vector<std::uint32_t> keys_;
};

/// The multigraph whose nodes are groups, read like a Network. Only occupied pairs are stored, in
/// sorted rows. The edges inside a group are its self-loops, each counted once.
class GroupGraph {
 public:
  struct Cell {
    Group node = 0;
    std::uint32_t multiplicity = 0;

    friend bool operator==(const Cell&, const Cell&) = default;
  };

  /// Contracts a Network or a GroupGraph, whose node i goes to `group_of[i]`.
  template <class Graph>
  GroupGraph(const Graph& graph, std::span<const Group> group_of, Group groups)
      : directed_(graph.directed()) {
    resize(groups);
    std::vector<Node> start(std::size_t{groups} + 1);
    for (const Group group : group_of) ++start[group];
    std::partial_sum(start.begin(), start.end(), start.begin());
    std::vector<Node> members(group_of.size());
    for (auto node = static_cast<Node>(group_of.size()); node-- > 0;) {
      members[--start[group_of[node]]] = node;
    }
    Tally row;
    for (Group target = 0; target < groups; ++target) {
      for (Node at = start[target]; at < start[target + 1]; ++at) {
        const Node node = members[at];
        for (const auto& link : graph.inputs(node)) {
          if (!directed_ && link.node > node) break;
          row.add(group_of[link.node], link.multiplicity);
        }
      }
      row.sort();
      for (const Group source : row.keys()) add(source, target, row[source]);
      row.clear();
    }
  }

  [[nodiscard]] bool directed() const { return directed_; }
  [[nodiscard]] std::span<const Cell> inputs(Group target) const { return inputs_[target]; }
  [[nodiscard]] std::span<const Cell> outputs(Group source) const {
    return directed_ ? outputs_[source] : inputs_[source];
  }
  /// The edge ends in a group, whichever their direction.
  [[nodiscard]] Count ends(Group group) const { return ends_[group]; }

  [[nodiscard]] Count operator()(Group source, Group target) const {
    if (!matrix_.empty()) return matrix_[(source * ends_.size()) + target];
    const auto row = outputs(source);
    const std::size_t at = find(row, target);
    return at < row.size() && row[at].node == target ? row[at].multiplicity : 0;
  }

  /// The edge ends in `a` whose other end is in `b`.
  [[nodiscard]] Count ends(Group a, Group b) const {
    return directed_ ? (*this)(a, b) + (*this)(b, a) : (*this)(a, b) * (a == b ? 2 : 1);
  }

  void add(Group source, Group target, Count change) {
    if (change == 0) return;
    if (ends_.size() == 1 && matrix_[0] > 0 && matrix_[0] + change > 0) {  // As most levels are.
      matrix_[0] = inputs_[0][0].multiplicity = static_cast<std::uint32_t>(matrix_[0] + change);
      if (directed_) outputs_[0][0].multiplicity = matrix_[0];
      ends_[0] += 2 * change;
      return;
    }
    add_to(inputs_[target], source, change);
    if (directed_) {
      add_to(outputs_[source], target, change);
    } else if (source != target) {
      add_to(inputs_[source], target, change);
    }
    ends_[source] += change;
    ends_[target] += change;
    if (matrix_.empty()) return;
    auto& entry = matrix_[(source * ends_.size()) + target];
    entry = static_cast<std::uint32_t>(entry + change);
    if (!directed_) matrix_[(target * ends_.size()) + source] = entry;
  }

  void resize(Group groups) {
    inputs_.resize(groups);
    outputs_.resize(directed_ ? groups : 0);
    ends_.resize(groups);
    matrix_.assign(groups <= most_for_matrix ? std::size_t{groups} * groups : 0, 0);
    for (Group source = 0; source < groups && !matrix_.empty(); ++source) {
      for (const Cell& cell : outputs(source)) {
        matrix_[(std::size_t{source} * groups) + cell.node] = cell.multiplicity;
      }
    }
  }

  friend bool operator==(const GroupGraph&, const GroupGraph&) = default;

 private:
  using Row = std::vector<Cell>;
  static constexpr Group most_for_matrix = 512;

  /// A lower bound without branches on the keys, which no predictor could follow.
  static std::size_t find(std::span<const Cell> row, Group node) {
    if (row.empty()) return 0;
    std::size_t low = 0;
    for (std::size_t left = row.size(); left > 1; left -= left / 2) {
      const std::size_t middle = low + (left / 2);
      low = row[middle].node <= node ? middle : low;
    }
    return low + static_cast<std::size_t>(row[low].node < node);
  }

  static void add_to(Row& row, Group node, Count change) {
    auto at = row.begin() + static_cast<std::ptrdiff_t>(find(row, node));
    if (at == row.end() || at->node != node) at = row.insert(at, {node, 0});
    at->multiplicity = static_cast<std::uint32_t>(at->multiplicity + change);
    if (at->multiplicity == 0) row.erase(at);
  }

  std::vector<Row> inputs_;
  std::vector<Row> outputs_;
  std::vector<Count> ends_;
  std::vector<std::uint32_t> matrix_;  ///< A copy for quick look-ups, while the groups are few.
  bool directed_;
};

/// Calls `visit(link, inward)` for the links of a node of a Network or a GroupGraph. `inward` is 1
/// for a directed edge into the node, else 0. A directed self-loop is seen both ways.
template <class Graph, class Visit>
void for_each_link(const Graph& graph, Node node, const Visit& visit) {
  for (const auto& link : graph.outputs(node)) visit(link, std::size_t{0});
  if (!graph.directed()) return;
  for (const auto& link : graph.inputs(node)) visit(link, std::size_t{1});
}

}  // namespace netrecon::detail
