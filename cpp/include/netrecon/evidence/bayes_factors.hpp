#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <netrecon/evidence/pair_odds.hpp>
#include <netrecon/evidence/revisit.hpp>
#include <numbers>
#include <span>
#include <variant>
#include <vector>

namespace netrecon::detail {

/// An edge's probability by all the draws of a run, and its Monte Carlo error.
struct RunEstimate {
  double probability = 0;
  double error = 0;
};

/// What the draws say of one pair. Given the rest of a draw, the pair has an edge with the chance
/// q = r L / (1 + r L), for prior odds r and a likelihood ratio L. The Bayes factor is the mean of
/// q / r over that of 1 - q. All is NaN until a draw is added.
class PairEvidence {
 public:
  void add(double log_prior_odds, double log_ratio) {
    const double log_absent = -softplus(log_prior_odds + log_ratio);
    if (!std::isfinite(log_absent + log_ratio)) return;
    const double with = sums_[0].add(log_absent + log_ratio, cross_);
    const double without = sums_[1].add(log_absent, cross_);
    cross_ += with * without;
    log_present_ = log_add(log_present_, log_absent + log_ratio + log_prior_odds);
  }

  [[nodiscard]] double log_factor() const { return sums_[0].log() - sums_[1].log(); }
  /// The posterior odds of an edge, by the same draws.
  [[nodiscard]] double log_odds() const { return log_present_ - sums_[1].log(); }
  /// The Monte Carlo variance of log_factor(), if the draws are independent.
  [[nodiscard]] double variance() const {
    const auto& [a, b] = sums_;
    return std::max((a.squares / (a.sum * a.sum)) + (b.squares / (b.sum * b.sum)) -
                        (2 * cross_ / (a.sum * b.sum)),
                    0.0);
  }

  /// Whether more draws are of little use. A factor is wanted to 5%, or if `thrifty`, less closely
  /// the further it is under 1/10. A few draws can agree and yet miss a rare kind of state, which
  /// shows in the probability from all the draws of the run.
  [[nodiscard]] bool settled(RunEstimate run, bool thrifty) const {
    const double beyond = thrifty ? std::max(0.0, -log_factor() - std::numbers::ln10) : 0;
    const double goal = 0.05 * (1 + beyond);
    const double own = std::exp(-softplus(-log_odds()));
    return variance() < goal * goal &&
           std::abs(own - run.probability) < (2 * run.error) + (0.2 * own * (1 - own));
  }

 private:
  /// Of terms in units of the largest so far.
  struct Sum {
    double log_unit = -infinity;
    double sum = 0;
    double squares = 0;

    /// Returns the term, and keeps `product` in the same unit.
    double add(double log_term, double& product) {
      if (log_term > log_unit) {
        const double shrink = std::exp(log_unit - log_term);
        sum *= shrink;
        squares *= shrink * shrink;
        product *= shrink;
        log_unit = log_term;
      }
      const double term = std::exp(log_term - log_unit);
      sum += term;
      squares += term * term;
      return term;
    }
    [[nodiscard]] double log() const { return log_unit + std::log(sum); }
  };

  std::array<Sum, 2> sums_{};  // Of q / r and of 1 - q.
  double cross_ = 0;
  double log_present_ = -infinity;
};

/// The evidence on each of `pairs`, for which the run has `estimates`, from draws in a random
/// order. A pair's result depends neither on the other pairs nor on the threads. A pair that may
/// not, or must, have an edge gets none.
template <Model M>
std::vector<PairEvidence> weigh_pairs(Revisit<M>& revisit, std::span<const Start> draws,
                                      std::span<const Pair> pairs,
                                      std::span<const RunEstimate> estimates, Workers& workers) {
  const State<M>& state = revisit.state();
  const bool thrifty = state.nodes() > 100;  // Nearly all of so many pairs are plainly absent.
  const std::size_t fewest_draws = thrifty ? 8 : 16;
  require(pairs.size() == estimates.size(), "each pair needs a probability");
  struct Open {
    std::size_t index;
    Pair pair;
    std::array<Correction, 2> corrections{};  // For states without the edge, and with it.
  };
  std::vector<Open> open;
  for (std::size_t index = 0; index < pairs.size(); ++index) {
    const auto [source, target] = pairs[index];
    require(source < state.nodes() && target < state.nodes(), "a pair is outside the network");
    const Pair pair = state.network.pair(source, target);
    if (state.rules.allows(pair) && !state.rules.demands(pair)) open.push_back({index, pair});
  }

  std::vector<PairEvidence> evidence(pairs.size());
  std::vector<EdgeRatio<M>> ratios(workers.count(), EdgeRatio<M>(state));
  for (std::size_t done = 0; done < draws.size() && !open.empty();) {
    revisit.go_to(draws[done++]);
    revisit.settle_priors();
    const WeightTables tables = std::visit(
        [&](const auto& priors) { return WeightTables(priors.weights, state.weights()); },
        state.priors);
    workers.for_each_polled(open.size(), 64, [&](std::size_t place, std::size_t worker) {
      auto& [index, pair, corrections] = open[place];
      const Tick weight = state.network[pair].weight;
      const WeightCells& cells = tables[weight];
      evidence[index].add(structure_log_odds(state, pair) + cells.log_total,
                          ratios[worker].log_ratio(pair, cells, corrections[weight == 0 ? 0 : 1]));
    });
    if (done < fewest_draws || !std::has_single_bit(done)) continue;
    std::erase_if(open, [&](const Open& each) {
      return evidence[each.index].settled(estimates[each.index], thrifty);
    });
  }
  return evidence;
}

}  // namespace netrecon::detail
