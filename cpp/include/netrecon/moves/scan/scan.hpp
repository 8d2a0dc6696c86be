#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/scan_plan.hpp>
#include <netrecon/moves/move.hpp>
#include <netrecon/moves/scan/flip.hpp>
#include <netrecon/moves/scan/gram_line.hpp>
#include <netrecon/moves/scan/reweigh.hpp>
#include <netrecon/moves/scan/row_line.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// A pass over the pairs, under the smooth prior. It visits every edge, and each other pair at the
/// rate that the plan gives it. The order is by target, so that one node's cache stays hot; first
/// come its listed pairs and then the others, each by source. That order must not depend on the
/// state. Each pair's turn then keeps the posterior, and so does the whole pass.
template <Model M>
class Scan {
 public:
  /// With `moves_theta`, a weight may take its nodes' parameters along.
  Scan(const Chain<M>& chain, Tuning& tuning, SmoothPriors& priors, bool moves_theta)
      : chain_(chain),
        state_(chain.state),
        priors_(priors),
        plan_(tuning.plan),
        factors_(tuning.factors),
        carry_(std::clamp(tuning.learned_or("carry", 0.5), 0.0, 0.95)),
        moves_theta_(moves_theta),
        rows_(chain.state) {}

  /// With `learn`, the plan is told what the visits find.
  MoveStats pass(bool learn) {
    MoveStats stats;
    with_line([&]<class Line>(Line& line) {
      Reweigh<M, Line> reweigh(chain_, priors_.weights, line, carry_);
      Flip<M, Line> flip(chain_, priors_.weights, line, learn);
      skip_ = next_skip();
      for (Node target = 0; target < state_.nodes(); ++target) {
        if (target % 32 == 0) chain_.workers.poll();
        choose(target);
        for_each_due(target, line, [&](PairVisit visit, std::size_t index) {
          const bool edge = visit.now.weight != 0;
          if (edge && chain_.rng.chance(reweigh_chance(index))) {
            stats += reweigh.run(visit.pair, visit.now);
          }
          stats += flip.run(visit);
          // An edge is seen more often than its absence.
          if (learn) report(visit.pair, index, flip.probability(), edge ? visit.rate : 1);
        });
      }
    });
    return stats;
  }

  /// Tells the plan the conditional probability of every listed pair, every edge and each of
  /// `further`, which are by target and then by source; or if that is null, of all the pairs.
  void survey(const std::vector<Pair>* further) {
    with_line([&]<class Line>(Line& line) {
      Flip<M, Line> flip(chain_, priors_.weights, line, true);
      std::size_t next = 0;
      for (Node target = 0; target < state_.nodes(); ++target) {
        if (target % 8 == 0) chain_.workers.poll();
        mark_edges(target);
        take_listed(target, [] { return 0U; });
        if (further == nullptr) {
          for (Node source = 0; source < sources(target); ++source) others_.push_back(source);
        }
        for (; further != nullptr && next < further->size() && (*further)[next].target == target;
             ++next) {
          others_.push_back((*further)[next].source);
        }
        take_others(target);
        for_each_due(target, line, [&](const PairVisit& visit, std::size_t index) {
          if (index != unlisted) return plan_.survey(index, flip.look(visit, 0));
          plan_.suggest(visit.pair, flip.look(visit, plan_.least_to_list()));
        });
      }
    });
    plan_.end_survey();
  }

 private:
  static constexpr std::uint32_t unlisted = ~0U;

  struct Due {
    Node source;
    std::uint32_t index;  ///< In the plan.
    std::uint32_t link;   ///< One more than its place among the target's inputs, or 0 if no edge.
  };

  template <class Work>
  void with_line(const Work& use) {
    links_.assign(state_.nodes(), 0);
    if (state_.held().odds) factors_.resize(plan_.slots().size());
    const NormalModel* normal = with_gram(state_.likelihood.model());
    if (normal == nullptr || chain_.bli) return use(rows_);
    GramLine<M> line(state_, priors_.theta[0], *normal, moves_theta_);
    use(line);
  }

  /// An edge that comes and goes gets new weights by that. But where weights trade off, those of
  /// the uncertain edges must give way too.
  [[nodiscard]] double reweigh_chance(std::size_t index) const {
    return (carry_ * carry_) + (index == unlisted ? 0 : plan_.members()[index].probability());
  }

  /// A target has the pairs from the nodes before this one.
  [[nodiscard]] Node sources(Node target) const {
    return state_.network.directed() ? state_.nodes() : target + 1;
  }

  /// The pairs that are passed over before the next one that is drawn at the others' rate.
  double next_skip() {
    return std::floor(std::log(chain_.rng.uniform()) / std::log1p(-plan_.other_rate()));
  }

  /// Lists the target's visits in `due_`. A visit changes no other pair, so they can be chosen
  /// first.
  void choose(Node target) {
    mark_edges(target);
    std::uint64_t bits = 0;
    take_listed(target, [&, left = 0U]() mutable {
      bits = left++ % 4 == 0 ? chain_.rng() : bits >> 16U;
      return static_cast<std::uint32_t>(bits & 0xffffU);
    });
    for (; skip_ < sources(target); skip_ += 1 + next_skip())
      others_.push_back(static_cast<Node>(skip_));
    skip_ -= sources(target);
    take_others(target);
  }

  void mark_edges(Node target) {
    const auto links = state_.network.inputs(target);
    edges_.assign(links.begin(), first_from(links, sources(target), &Link::node));
    for (std::uint32_t at = 0; at < edges_.size(); ++at) links_[edges_[at].node] = at + 1;
  }

  /// Takes the listed pairs that have an edge or whose rate is above `draw()`, without a branch.
  template <class Draw>
  void take_listed(Node target, Draw draw) {
    const auto slots = plan_.slots();
    const auto last = static_cast<std::uint32_t>(plan_.first(target + 1));
    auto index = static_cast<std::uint32_t>(plan_.first(target));
    due_.resize(last - index);
    std::size_t count = 0;
    for (; index < last; ++index) {
      const auto [source, rate] = slots[index];
      const std::uint32_t link = std::exchange(links_[source], 0);
      due_[count] = {source, index, link};
      count += static_cast<std::size_t>(draw() < rate) | static_cast<std::size_t>(link != 0);
    }
    due_.resize(count);
  }

  /// Takes the edges that are still marked, and those of `others_` that are allowed and not listed.
  void take_others(Node target) {
    const auto drawn = std::ssize(others_);
    for (const Link& link : edges_) {
      if (links_[link.node] != 0) others_.push_back(link.node);
    }
    if (std::ssize(others_) > drawn) {
      std::ranges::inplace_merge(others_, others_.begin() + drawn);
      others_.erase(std::unique(others_.begin(), others_.end()), others_.end());
    }
    const auto slots = plan_.slots();
    std::size_t index = plan_.first(target);
    const std::size_t last = plan_.first(target + 1);
    for (const Node source : others_) {
      while (index < last && slots[index].source < source) ++index;
      if ((index < last && slots[index].source == source) || !state_.rules.allows({source, target}))
        continue;
      due_.push_back({source, unlisted, std::exchange(links_[source], 0)});
    }
    others_.clear();
  }

  template <class Line, class Use>
  void for_each_due(Node target, Line& line, const Use& use) {
    // Rows that come in order need no hints.
    const bool far =
        due_.size() < sources(target) &&
        state_.nodes() * (state_.info().cache_bytes + (8 * state_.nodes())) > (1U << 20U);
    others_.resize(due_.size());
    std::ranges::transform(due_, others_.begin(), &Due::source);
    line.begin_turn(target, others_);
    for (std::size_t at = 0; at < due_.size(); ++at) {
      if (far && at + 3 < due_.size()) {
        state_.likelihood.prefetch_place(due_[at + 3].source);
        state_.network.prefetch_place(due_[at + 3].source);
      }
      if (far && at + 2 < due_.size()) line.prefetch(due_[at + 2].source);
      if (far && at + 1 < due_.size() && due_[at + 1].link != 0)
        state_.network.prefetch_inputs(due_[at + 1].source);
      const auto [source, index, link] = due_[at];
      const Pair pair{source, target};
      const Entry now =
          link == 0 ? Entry{} : Entry{edges_[link - 1].weight, edges_[link - 1].multiplicity};
      const double rate =
          index == unlisted ? plan_.other_rate() : plan_.slots()[index].rate * ScanPlan::rate_unit;
      line.aim(at, state_.weight_grid.value(now.weight));
      use(PairVisit{pair, now, rate, factor(pair, index)}, index);
    }
    others_.clear();
  }

  double factor(Pair pair, std::size_t index) {
    const PooledOdds* odds = state_.held().odds.get();
    if (odds == nullptr) return 1;
    if (index == unlisted) return 0;
    if (factors_[index] == 0) factors_[index] = odds->factor(pair);
    return factors_[index];
  }

  void report(Pair pair, std::size_t index, double probability, double weight) {
    if (index == unlisted) {
      plan_.suggest(pair, probability);
    } else {
      plan_.observe(index, probability, weight);
    }
  }

  const Chain<M>& chain_;
  State<M>& state_;
  SmoothPriors& priors_;
  ScanPlan& plan_;
  std::vector<float>& factors_;
  double carry_;  // That of the reflections.
  bool moves_theta_;
  RowLine<M> rows_;
  double skip_ = 0;
  std::vector<Link> edges_;           // The target's own, as they were before its turn.
  std::vector<std::uint32_t> links_;  // By source, as in Due, while the visits are being chosen.
  std::vector<Node> others_;          // The unlisted sources that are due, and then all of them.
  std::vector<Due> due_;
};

struct ScanMove {
  static constexpr std::string_view name = "edge";
  SmoothPriors& priors;

  template <Model M>
  MoveStats round(Sweep<M>& sweep) const {
    return Scan<M>(sweep.chain, sweep.tuning, priors, sweep.uses(Move::theta)).pass(sweep.learn);
  }

  /// That of a pass, in nanoseconds a node, as measured. It matters only to within a factor of two.
  static double cost(const ModelInfo& info, double edges_per_node) {
    constexpr double visits_an_edge = 2.5;
    constexpr double fixed = 400;         // Of a visit.
    constexpr double bytes_in_unit = 12;  // Of the node's cache.
    return (1 + (visits_an_edge * edges_per_node)) *
           (fixed + (static_cast<double>(info.cache_bytes) / bytes_in_unit));
  }
};

}  // namespace netrecon::detail
