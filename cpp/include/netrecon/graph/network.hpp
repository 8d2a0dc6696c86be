#pragma once

#include <algorithm>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <netrecon/support/check.hpp>
#include <span>
#include <vector>

namespace netrecon {

using Node = std::uint32_t;
using Count = std::int64_t;

/// A weight or a node parameter, as a whole number of steps of its grid.
using Tick = std::int64_t;

/// An entry of the weight matrix: the effect of `source` on `target`. Undirected pairs are stored
/// with source <= target.
struct Pair {
  Node source = 0;
  Node target = 0;

  [[nodiscard]] std::uint64_t key() const { return (std::uint64_t{source} << 32U) | target; }
  static Pair from_key(std::uint64_t key) {
    return {static_cast<Node>(key >> 32U), static_cast<Node>(key)};
  }
  friend auto operator<=>(const Pair&, const Pair&) = default;
};

/// What a pair holds. The weight and the multiplicity are zero together.
struct Entry {
  Tick weight = 0;
  std::uint32_t multiplicity = 0;

  friend bool operator==(const Entry&, const Entry&) = default;
};

/// An edge as one of its ends sees it: `node` is the other end.
struct Link {
  Node node = 0;
  std::uint32_t multiplicity = 0;
  Tick weight = 0;
};

namespace detail {

/// The first of the sorted `items` whose `key` is at least `node`. It has no branch to mispredict.
template <class Items, class Key>
auto first_from(Items& items, Node node, Key key) {
  auto at = items.begin();
  if (items.empty()) return at;
  for (auto left = std::ssize(items); left > 1; left -= left / 2) {
    at += at[left / 2].*key < node ? left / 2 : 0;
  }
  return at + ((*at).*key < node ? 1 : 0);
}

}  // namespace detail

/// The sparse weighted multigraph. Each node's links are sorted, so nothing that reads them depends
/// on the order in which edges came and went. An undirected self-loop is listed once.
class Network {
 public:
  Network(Node nodes, bool directed)
      : inputs_(nodes), outputs_(directed ? nodes : 0), directed_(directed) {}

  [[nodiscard]] Node nodes() const { return static_cast<Node>(inputs_.size()); }
  [[nodiscard]] bool directed() const { return directed_; }
  /// The number of pairs with an edge.
  [[nodiscard]] Count edges() const { return edges_; }
  /// The sum of the multiplicities.
  [[nodiscard]] Count multi_edges() const { return multi_edges_; }

  /// The edges into `target`; all its edges if undirected.
  [[nodiscard]] std::span<const Link> inputs(Node target) const { return inputs_[target]; }
  /// The edges out of `source`; all its edges if undirected.
  [[nodiscard]] std::span<const Link> outputs(Node source) const {
    return directed_ ? outputs_[source] : inputs_[source];
  }

  /// Hints that the node's inputs will be read: first where they are, and a little later the
  /// inputs.
  void prefetch_place(Node node) const { __builtin_prefetch(&inputs_[node]); }
  void prefetch_inputs(Node node) const {
    const auto& links = inputs_[node];
    __builtin_prefetch(links.data());
    __builtin_prefetch(links.data() + (links.size() / 2));
  }

  /// The stored form of the pair.
  [[nodiscard]] Pair pair(Node source, Node target) const {
    return directed_ || source <= target ? Pair{source, target} : Pair{target, source};
  }

  [[nodiscard]] Entry operator[](Pair pair) const {
    const auto& links = inputs_[pair.target];
    const auto at = detail::first_from(links, pair.source, &Link::node);
    if (at == links.end() || at->node != pair.source) return {};
    return {at->weight, at->multiplicity};
  }

  void set(Pair pair, Entry entry) {
    const Count before = write(inputs_[pair.target], pair.source, entry);
    if (directed_) {
      write(outputs_[pair.source], pair.target, entry);
    } else if (pair.source != pair.target) {
      write(inputs_[pair.source], pair.target, entry);
    }
    edges_ += static_cast<Count>(entry.multiplicity > 0) - static_cast<Count>(before > 0);
    multi_edges_ += entry.multiplicity - before;
  }

  /// Calls `visit(pair, entry)` once for each edge, by target and then by source.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    for (Node target = 0; target < nodes(); ++target) {
      for (const Link& link : inputs_[target]) {
        if (!directed_ && link.node > target) break;
        visit(Pair{link.node, target}, Entry{link.weight, link.multiplicity});
      }
    }
  }

  void verify() const {
    Count edges = 0;
    Count multi_edges = 0;
    for_each_edge([&](Pair pair, Entry entry) {
      const auto links = outputs(pair.source);
      const auto at = detail::first_from(links, pair.target, &Link::node);
      detail::ensure(at != links.end() && at->node == pair.target &&
                         entry == Entry{at->weight, at->multiplicity},
                     "the ends of edge ", pair.source, "-", pair.target, " disagree");
      detail::ensure(entry.weight != 0 && entry.multiplicity > 0, "an empty edge is stored");
      ++edges;
      multi_edges += entry.multiplicity;
    });
    detail::ensure(edges == edges_ && multi_edges == multi_edges_, "the edge counts are stale");
  }

 private:
  /// Returns the multiplicity that was there.
  static Count write(std::vector<Link>& links, Node node, Entry entry) {
    const auto at = detail::first_from(links, node, &Link::node);
    const Count before = at != links.end() && at->node == node ? at->multiplicity : 0;
    const Link link{node, entry.multiplicity, entry.weight};
    if (entry.multiplicity == 0) {
      if (before > 0) links.erase(at);
    } else if (before > 0) {
      *at = link;
    } else {
      links.insert(at, link);
    }
    return before;
  }

  std::vector<std::vector<Link>> inputs_;
  std::vector<std::vector<Link>> outputs_;
  bool directed_;
  Count edges_ = 0;
  Count multi_edges_ = 0;
};

}  // namespace netrecon
