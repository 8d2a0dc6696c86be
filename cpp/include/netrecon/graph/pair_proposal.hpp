#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <netrecon/graph/typical_set.hpp>
#include <netrecon/support/check.hpp>
#include <netrecon/support/random.hpp>
#include <netrecon/support/special.hpp>
#include <optional>
#include <utility>

namespace netrecon {

/// The relative rates of the ways to choose the pair that a move changes.
struct PairOptions {
  double pcandidates = 0.68;  ///< From the typical set; while that is empty, uniformly.
  double puniform = 0.08;     ///< Any pair.
  double pedge = 0.2;         ///< A present edge, so that one outside the typical set is revisited.
  double pnearby = 0.04;      ///< The ends of a random walk of at most `d` steps.
  int d = 2;

  friend bool operator==(const PairOptions&, const PairOptions&) = default;

  void check() const {
    for (const double rate : {pcandidates, puniform, pedge, pnearby}) {
      detail::require(rate >= 0 && std::isfinite(rate),
                      "pcandidates, puniform, pedge and pnearby must be finite and not negative");
    }
    detail::require(pcandidates + puniform + pedge + pnearby > 0,
                    "one of pcandidates, puniform, pedge and pnearby must be positive");
    detail::require(d >= 1 && d <= 100, "d must be from 1 to 100, not ", d);
  }
};

namespace detail {

/// One step of a random walk against the edges, or none from a node without inputs.
inline std::optional<Node> random_input(const Network& network, Node node, Rng& rng) {
  const auto links = network.inputs(node);
  if (links.empty()) return std::nullopt;
  return links[rng.below(links.size())].node;
}

/// Chooses pairs, in two steps: a plan does not look at the network, so plans can be made ahead.
///
/// A choice that depends on the network comes with its `bias`: how many times likelier it is, along
/// the same route, when the pair has an edge than when it has none. Nothing else about the route
/// differs between those two states, so that ratio is the whole Hastings term.
class PairProposal {
 public:
  enum class Route : std::uint8_t { typical, uniform, edge, nearby };

  struct Plan {
    Route route = Route::uniform;
    Pair pair;  ///< For `edge` and `nearby`, only the target is known.
    std::size_t member = 0;
  };

  struct Choice {
    Pair pair;
    double bias = 1;
  };

  PairProposal(const TypicalSet& typical, const PairOptions& options, bool self_loops)
      : typical_(&typical), options_(options), self_loops_(self_loops) {
    if (typical.empty()) options_.puniform += std::exchange(options_.pcandidates, 0);
  }

  Plan begin_plan(Node nodes, Rng& rng) const {
    const double pick = rng.uniform() * total_rate();
    if (pick < options_.pcandidates) return {Route::typical, {}, typical_->table().begin_draw(rng)};
    return other_plan(pick, nodes, rng);
  }

  void finish_plan(Plan& plan, Rng& rng) const {
    if (plan.route != Route::typical) return;
    plan.member = typical_->table().finish_draw(plan.member, rng);
    plan.pair = typical_->members()[plan.member].pair;
  }

  std::optional<Choice> choose(const Plan& plan, const Network& network, Rng& rng) const {
    if (plan.route == Route::typical) return Choice{plan.pair};
    const Node target = plan.pair.target;
    const int steps = plan.route == Route::nearby ? walk_length(rng) : 1;
    const auto source =
        plan.route == Route::uniform ? plan.pair.source : walk(network, target, steps, rng);
    if (!source) return std::nullopt;

    const Pair pair = network.pair(*source, target);
    const double degree_with_edge =
        static_cast<double>(network.inputs(target).size() + (network[pair].weight == 0 ? 1 : 0));
    if (plan.route == Route::nearby) {
      return Choice{pair, steps == 1 ? infinity : (degree_with_edge - 1) / degree_with_edge};
    }
    // The uniform and the edge routes are one mixture: both start at `target`.
    const double by_edge = options_.pedge / degree_with_edge;
    const double by_chance = options_.puniform / sources(network.nodes());
    return Choice{pair, by_chance > 0 ? 1 + (by_edge / by_chance) : infinity};
  }

 private:
  [[nodiscard]] double total_rate() const {
    return options_.pcandidates + options_.puniform + options_.pedge + options_.pnearby;
  }

  Plan other_plan(double pick, Node nodes, Rng& rng) const {
    const auto& [candidates, uniform, edge, nearby, distance] = options_;
    const Node target = rng.below(nodes);
    if (pick < candidates + uniform) {
      Node source = rng.below(sources(nodes));
      if (!self_loops_ && source >= target) ++source;
      return {Route::uniform, {source, target}};
    }
    return {pick < candidates + uniform + edge ? Route::edge : Route::nearby, {target, target}};
  }

  [[nodiscard]] Node sources(Node nodes) const { return self_loops_ ? nodes : nodes - 1; }

  [[nodiscard]] int walk_length(Rng& rng) const {
    return options_.d == 1 ? 1 : 2 + rng.below(options_.d - 1);
  }

  /// A walk costs its length, however large the hubs on it. It fails if it meets either of its ends
  /// on the way, since its probability would then depend on the pair in other ways too.
  static std::optional<Node> walk(const Network& network, Node start, int steps, Rng& rng) {
    boost::container::small_vector<Node, 4> path{start};
    for (int step = 0; step < steps; ++step) {
      const auto next = random_input(network, path.back(), rng);
      if (!next) return std::nullopt;
      if (steps > 1 && std::find(path.begin(), path.end(), *next) != path.end())
        return std::nullopt;
      path.push_back(*next);
    }
    return path.back();
  }

  const TypicalSet* typical_;
  PairOptions options_;
  bool self_loops_;
};

}  // namespace detail
}  // namespace netrecon
