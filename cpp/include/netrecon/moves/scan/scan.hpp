#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/scan_plan.hpp>
#include <netrecon/moves/scan/gram_line.hpp>
#include <netrecon/moves/scan/row_line.hpp>
#include <netrecon/moves/scan/visit.hpp>
#include <netrecon/moves/tuning.hpp>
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
  Scan(const Chain<M>& chain, Tuning& tuning, bool moves_theta)
      : chain_(chain),
        state_(chain.state),
        plan_(tuning.plan),
        factors_(tuning.factors),
        carry_(tuning.carry),
        moves_theta_(moves_theta),
        rows_(chain.state) {}

  /// With `learn`, the plan is told what the visits find.
  MoveStats pass(bool learn) {
    MoveStats stats;
    with_visitor(learn, [&](auto& visitor, auto& line) {
      skip_ = next_skip();
      for (Node target = 0; target < state_.nodes(); ++target) {
        if (target % 32 == 0) chain_.workers.poll();
        choose(target);
        for_each_due(target, line, [&](const PairVisit& visit, std::size_t index) {
          stats += visitor.run(visit);
          // An edge is seen more often than its absence.
          if (learn)
            report(visit.pair, index, visitor.probability(),
                   visit.now.weight != 0 ? visit.rate : 1);
        });
      }
    });
    return stats;
  }

  /// Tells the plan the conditional probability of every listed pair, every edge and each of
  /// `further`, which are by target and then by source; or if that is null, of all the pairs.
  void survey(const std::vector<Pair>* further) {
    with_visitor(true, [&](auto& visitor, auto& line) {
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
          if (index != unlisted) return plan_.observe(index, visitor.look(visit, 0), 1);
          // The pooled odds are slow to look up, and seldom above this.
          constexpr double strong_factor = 10;
          const double least = plan_.least_to_list();
          double probability =
              visitor.look(visit, visit.factor > 0 ? least : least / strong_factor);
          if (visit.factor == 0 && probability * strong_factor > least) {
            probability = visitor.look(
                {visit.pair, visit.now, visit.rate, state_.held().odds->factor(visit.pair)}, least);
          }
          plan_.suggest(visit.pair, probability);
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
  void with_visitor(bool learn, const Work& work) {
    const auto use = [&]<class Line>(Line& line) {
      Visitor<M, Line> visitor(chain_, line, carry_, learn);
      work(visitor, line);
    };
    links_.assign(state_.nodes(), 0);
    if (state_.held().odds) factors_.resize(plan_.slots().size());
    const NormalModel* normal = with_gram(state_.likelihood.model());
    if (normal == nullptr || chain_.bli) return use(rows_);
    GramLine<M> line(state_, *normal, moves_theta_);
    use(line);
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
    edges_.assign(links.begin(), std::ranges::lower_bound(links, sources(target), {}, &Link::node));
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
      std::ranges::sort(others_);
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
    for (std::size_t at = 0; at < due_.size(); ++at) {
      if (far && at + 3 < due_.size()) {
        state_.likelihood.prefetch_place(due_[at + 3].source);
        state_.network.prefetch_place(due_[at + 3].source);
      }
      if (far && at + 2 < due_.size()) line.prefetch({due_[at + 2].source, target});
      if (far && at + 1 < due_.size() && due_[at + 1].link != 0)
        state_.network.prefetch_inputs(due_[at + 1].source);
      const auto [source, index, link] = due_[at];
      const Pair pair{source, target};
      const Entry now =
          link == 0 ? Entry{} : Entry{edges_[link - 1].weight, edges_[link - 1].multiplicity};
      const double rate =
          index == unlisted ? plan_.other_rate() : plan_.slots()[index].rate * ScanPlan::rate_unit;
      use(PairVisit{pair, now, rate, factor(pair, index)}, index);
    }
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
  ScanPlan& plan_;
  std::vector<float>& factors_;
  const double& carry_;
  bool moves_theta_;
  RowLine<M> rows_;
  double skip_ = 0;
  std::vector<Link> edges_;           // The target's own, as they were before its turn.
  std::vector<std::uint32_t> links_;  // By source, as in Due, while the visits are being chosen.
  std::vector<Node> others_;
  std::vector<Due> due_;
};

}  // namespace netrecon::detail
