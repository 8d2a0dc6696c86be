#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <boost/container/static_vector.hpp>
#include <cmath>
#include <cstddef>
#include <netrecon/graph/pair_proposal.hpp>
#include <netrecon/moves/move.hpp>
#include <optional>

namespace netrecon::detail {

/// Moves that exchange whole entries, and so keep the weights and the number of edges.
///
/// A replacement picks an edge j -> i and a stand-in v for j, and exchanges the entries (j, i) and
/// (v, i). A swap also picks an edge v -> u and exchanges (v, u) and (j, u), which keeps every
/// degree. The reverse move takes the same route with j and v exchanged.
template <Model M>
class Rewire {
 public:
  Rewire(const Chain<M>& chain, Batch<M>& batch, const TypicalSet& typical,
         const PairOptions& options)
      : chain_(chain),
        network_(chain.state.network),
        batch_(batch),
        typical_(typical),
        options_(options) {}

  MoveStats run(std::size_t count, bool swap) {
    MoveStats stats;
    for (std::size_t index = 0; index < count; ++index) {
      if (index % 64 == 0) chain_.workers.poll();
      stats += step(swap);
    }
    return stats;
  }

 private:
  struct Change {
    Pair pair;
    Entry from;
    Entry to;
  };
  using Changes = boost::container::static_vector<Change, 4>;

  /// The way from j to its stand-in, with both ends.
  struct Route {
    boost::container::small_vector<Node, 4> nodes;
    bool walked = false;

    [[nodiscard]] bool meets(Node node) const {
      return std::ranges::find(nodes, node) != nodes.end();
    }
  };

  MoveStats step(bool swap) {
    Rng& rng = chain_.rng;
    const Node i = rng.below(network_.nodes());
    const auto j = random_input(network_, i, rng);
    const auto route = j ? find_stand_in(i, *j) : std::nullopt;
    if (!route || route->meets(i)) return MoveStats::rejected();
    const Node v = route->nodes.back();

    Changes changes;
    double lost = exchange(*j, v, i, changes) ? 1 : 0;  // The edges that j loses to v.
    double ratio = 1;
    if (swap) {
      const auto outputs = network_.outputs(v);
      if (outputs.empty()) return MoveStats::rejected();
      const Node u = outputs[rng.below(outputs.size())].node;
      if (u == i || route->meets(u)) return MoveStats::rejected();
      if (exchange(v, *j, u, changes)) lost -= 1;
      ratio = static_cast<double>(outputs.size()) /
              (static_cast<double>(network_.outputs(*j).size()) - lost);
    }
    if (route->walked) {
      ratio *= static_cast<double>(degree(*j)) / (static_cast<double>(degree(v)) + lost);
    }
    return attempt(changes, std::log(ratio));
  }

  /// Notes the exchange of the edge `from -> target` with the entry `to -> target`, and returns
  /// whether that entry is empty.
  bool exchange(Node from, Node to, Node target, Changes& changes) const {
    const Pair first = network_.pair(from, target);
    const Pair second = network_.pair(to, target);
    const Entry moved = network_[first];
    const Entry met = network_[second];
    if (moved != met) changes.insert(changes.end(), {{first, moved, met}, {second, met, moved}});
    return met.weight == 0;
  }

  /// A walk from j finds the nodes that resemble it, and takes the share of `pedge` too.
  [[nodiscard]] std::optional<Route> find_stand_in(Node i, Node j) const {
    Rng& rng = chain_.rng;
    const auto& [candidates, uniform, edge, nearby, distance] = options_;
    const double pick = rng.uniform() * (candidates + uniform + edge + nearby);
    const auto partners = typical_.partners(i);
    Route route{{j}, pick >= candidates + uniform};
    for (int left = route.walked ? 1 + rng.below(std::max(distance - 1, 1)) : 1; left > 0; --left) {
      Node next = 0;
      if (route.walked) {
        next = random_neighbour(route.nodes.back());
      } else if (pick < candidates && !partners.empty()) {
        if (!std::ranges::binary_search(partners, j)) return std::nullopt;
        next = partners[rng.below(partners.size())];
      } else {
        next = rng.below(network_.nodes());
      }
      if (route.meets(next)) return std::nullopt;
      route.nodes.push_back(next);
    }
    return route;
  }

  /// Walks ignore the edges' directions, so that they can be retraced.
  [[nodiscard]] std::size_t degree(Node node) const {
    return network_.inputs(node).size() + (network_.directed() ? network_.outputs(node).size() : 0);
  }
  [[nodiscard]] Node random_neighbour(Node node) const {
    const std::size_t pick = chain_.rng.below(degree(node));
    const auto inputs = network_.inputs(node);
    return pick < inputs.size() ? inputs[pick].node
                                : network_.outputs(node)[pick - inputs.size()].node;
  }

  MoveStats attempt(Changes& changes, double log_ratio) {
    State<M>& state = chain_.state;
    const auto permitted = [&](const Change& change) {
      return change.to.weight == 0 ? !state.rules.demands(change.pair)
                                   : state.rules.allows(change.pair);
    };
    if (changes.empty() || !std::ranges::all_of(changes, permitted)) return MoveStats::rejected();

    std::ranges::sort(changes, {},
                      [](const Change& c) { return Pair{c.pair.target, c.pair.source}; });
    const Grid& grid = state.weight_grid;
    boost::container::static_vector<typename Batch<M>::Item, 4> items;
    for (const Change& change : changes)
      items.push_back({change.pair, grid.value(change.from.weight)});
    batch_.select({items.data(), items.size()});
    double delta = chain_.cost(
        batch_.attempt_each([&](std::size_t at) { return grid.value(changes[at].to.weight); }));

    for (const auto& [pair, from, to] : changes) {
      delta += state.structure_delta(pair, from.multiplicity, to.multiplicity);
      state.set_entry(pair, from, to);
    }
    if (!chain_.rule.accept(delta, log_ratio, chain_.rng)) {
      for (const auto& [pair, from, to] : changes) state.set_entry(pair, to, from);
      return MoveStats::rejected();
    }
    batch_.commit();
    return MoveStats::moved(delta);
  }

  const Chain<M>& chain_;
  const Network& network_;
  Batch<M>& batch_;
  const TypicalSet& typical_;
  PairOptions options_;
};

/// N replacements or N swaps, as its name says.
struct RewireMove {
  std::string_view name;

  template <Model M>
  MoveStats round(Sweep<M>& sweep) const {
    return Rewire<M>(sweep.chain, sweep.batch(), sweep.tuning.typical, sweep.options.pairs)
        .run(sweep.chain.state.nodes(), name == "swap");
  }
};

}  // namespace netrecon::detail
