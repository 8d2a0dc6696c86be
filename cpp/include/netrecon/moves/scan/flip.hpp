#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <netrecon/moves/chain.hpp>
#include <netrecon/moves/proposals/weight_proposal.hpp>
#include <netrecon/moves/scan/damping.hpp>
#include <numbers>
#include <utility>

namespace netrecon::detail {

/// A pair that the scan has come to.
struct PairVisit {
  Pair pair;
  Entry now;
  double rate = 1;  ///< The chance of this visit if the pair has no edge. With one it is 1.
  /// The pooled groups' factor on the pair's prior odds, or 0 if it has not been looked up.
  double factor = 1;
};

/// The birth or the death of an edge, under the smooth prior.
///
/// The likelihood's parabola and the prior give the pair's odds. In one pass an edge is born with
/// the chance min(rate, odds), and dies with the chance min(1, rate / odds). Those are in balance,
/// and as large as they can be, so nearly all proposals are accepted by the exact likelihood.
template <Model M, class Line>
class Flip {
 public:
  /// With `learn`, each attempt finds the pair's probability().
  Flip(const Chain<M>& chain, SmoothWeights& weights, Line& line, bool learn)
      : chain_(chain),
        learn_(learn),
        state_(chain.state),
        weights_(weights),
        grid_(weights.grid()),
        line_(line) {}

  /// For the plan: about the probability of an edge at the pair, at which the line is aimed. It may
  /// be too low by `least`.
  ///
  /// The evidence for a pair varies with the state, and a few looks miss the spells that make up
  /// most of its probability. So a small share of its prior odds is added.
  double look(const PairVisit& visit, double least) {
    constexpr double unseen_evidence = 0.05;
    weigh_prior(visit);
    look_up_factor(visit);
    const Laplace profile(grid_.value(visit.now.weight), line_.slope(), chain_.power());
    prior_odds_ *= std::exchange(correction_, 1);
    const double most = most_odds(profile);
    odds_ = unseen_evidence * prior_odds_;
    if (most >= least) odds_ += odds(profile, values(visit.now, profile), most);
    return probability();
  }

  /// The line is aimed at the pair.
  MoveStats run(const PairVisit& visit) {
    weigh_prior(visit);
    return chain_.with_profile(
        line_, grid_.value(visit.now.weight), grid_, chain_.rng,
        [&](const auto& profile, const auto& reverse) { return step(visit, profile, reverse); });
  }

  /// About the conditional probability of an edge, from before the last attempt.
  [[nodiscard]] double probability() const { return odds_ / (1 + odds_); }

 private:
  /// A flip is never certain, so that a chain has no period. Nor is it ever out of reach, which
  /// covers the parabola's errors.
  static constexpr double surest = 0.95;
  static constexpr double rarest = 0.002;
  /// From here on, the quick bound stands for the odds.
  static constexpr double beyond_doubt = 1e5;
  /// The pooled odds are slow to look up. The quick bound takes this for those of an unlisted pair.
  static constexpr double high_factor = 2;

  void weigh_prior(const PairVisit& visit) {
    const auto& [pair, now, rate, factor] = visit;
    double copy = state_.blocks.odds(state_.network, pair, now.multiplicity);
    first_ = copy * (factor > 0 ? factor : high_factor) *
             state_.odds_beside_groups(pair, now.multiplicity);
    prior_odds_ = first_;
    if (chain_.sharpness() != 1) {
      copy = std::pow(copy, chain_.sharpness());
      prior_odds_ = std::pow(first_, chain_.sharpness());
    }
    // The multiplicity is about Poisson. A birth draws it from a geometric law near that.
    copy_ = state_.max_multiplicity > 1 ? std::min(copy, 8.0) : 0.0;
    prior_odds_ = std::clamp(prior_odds_ * (1 + (0.5 * copy_)), 1e-100, 1e100);
    correction_ = 1;
  }
  void look_up_factor(const PairVisit& visit) {
    if (visit.factor == 0) correction_ = state_.held().odds->factor(visit.pair) / high_factor;
  }
  /// The chance that a birth adds a further copy.
  [[nodiscard]] double another() const { return copy_ / (2 + copy_); }
  [[nodiscard]] double chance_of_copies(std::uint32_t copies) const {
    return (1 - another()) * (copies == 1 ? 1.0 : std::pow(another(), copies - 1));
  }

  template <class Profile>
  [[nodiscard]] WeightProposal values(Entry now, const Profile& profile) const {
    return {weights_, weight_of(now), profile, chain_.sharpness()};
  }
  /// A quick bound: the odds if all the prior's weights were at the likeliest one.
  template <class Profile>
  [[nodiscard]] double most_odds(const Profile& profile) const {
    const double short_by = std::max(weights_.floor() - std::abs(profile.centre()), 0.0);
    return prior_odds_ *
           rough_exp((-0.5 * profile.curvature() * short_by * short_by) - profile.log_height(0));
  }
  template <class Profile>
  [[nodiscard]] double odds(const Profile& profile, const WeightProposal& values,
                            double most) const {
    if (most > beyond_doubt) return most;
    const double gain = values.log_scale() - profile.log_height(0);
    const double mass = std::clamp(values.mass(), 1e-50, 1e50);
    return std::min(prior_odds_ * correction_ * mass * rough_exp(gain), most);
  }
  /// To within 0.3%, and from e^-200 to e^200.
  static double rough_exp(double x) {
    const double power = (std::clamp(x, -200.0, 200.0) * std::numbers::log2e) + 1023;
    const auto whole = static_cast<std::int64_t>(power);
    const double rest = power - static_cast<double>(whole);
    return std::bit_cast<double>(whole << 52) * (1 + (rest * (0.66 + (0.34 * rest))));
  }
  /// Both are given a visit.
  static double birth(double odds, double rate) {
    return std::clamp(surest * odds / rate, rarest, surest);
  }
  static double death(double odds, double rate) {
    return std::clamp(surest * rate / odds, rarest, surest);
  }

  template <class Profile, class Reverse>
  MoveStats step(const PairVisit& visit, const Profile& given, const Reverse& reverse) {
    Rng& rng = chain_.rng;
    const auto& [pair, now, rate, factor] = visit;
    const bool dies = now.weight != 0;
    Damping damped(rng);
    const auto& profile = damped(given, grid_.value(now.weight));
    const double chance = rng.uniform();
    odds_ = most_odds(profile);
    if (dies ? odds_ > beyond_doubt && chance >= rarest : !learn_ && chance >= birth(odds_, rate)) {
      return MoveStats::rejected();
    }
    look_up_factor(visit);
    const WeightProposal offered = values(now, profile);
    odds_ = odds(profile, offered, odds_);
    Scaled forward{dies ? death(odds_, rate) : birth(odds_, rate), 0};
    if (chance >= forward.factor || (dies && state_.rules.demands(pair))) {
      return MoveStats::rejected();
    }

    Entry to;
    if (!dies) {
      to = {offered.draw(rng).value_or(0), 1};
      while (copy_ > 0 && rng.chance(another())) ++to.multiplicity;
      if (to.weight == 0 || to.multiplicity > state_.max_multiplicity) return MoveStats::rejected();
      forward = chance_of_birth(offered, to, rate * forward.factor);
    }
    const double weight = grid_.value(to.weight);
    const double gain = line_.attempt(weight);
    const auto& reversed = reverse(weight);
    const auto& after = damped(reversed, weight);
    const WeightProposal returns = values(now, after);
    const double odds_after = odds(after, returns, most_odds(after));
    const Scaled backward = dies ? chance_of_birth(returns, now, rate * birth(odds_after, rate))
                                 : Scaled{death(odds_after, rate), 0};

    const double delta = chain_.cost(gain) + line_.theta_cost() + prior_cost(visit, to);
    const double log_ratio =
        backward.log_over(forward) + (dies ? -weights_.log_measure() : weights_.log_measure());
    if (!chain_.rule.accept(delta, log_ratio, rng)) return MoveStats::rejected();
    line_.commit();
    weights_.move(weight_of(now), weight_of(to));
    state_.set_entry(pair, now, to);
    return MoveStats::moved(delta);
  }

  /// Of this very entry, where that of any is `of_any`.
  [[nodiscard]] Scaled chance_of_birth(const WeightProposal& values, Entry entry,
                                       double of_any) const {
    Scaled chance = values.probability(entry.weight);
    chance.factor *= of_any * chance_of_copies(entry.multiplicity);
    return chance;
  }

  [[nodiscard]] double prior_cost(const PairVisit& visit, Entry to) const {
    const Entry now = visit.now;
    const double ratio = weights_.ratio(weight_of(now), weight_of(to));
    if (now.multiplicity + to.multiplicity == 1) {
      const double first = first_ * correction_;
      return -std::log(to.multiplicity == 1 ? ratio * first : ratio / first);
    }
    return state_.structure_delta(visit.pair, now.multiplicity, to.multiplicity) - std::log(ratio);
  }

  const Chain<M>& chain_;
  bool learn_;
  State<M>& state_;
  SmoothWeights& weights_;
  const Grid& grid_;
  Line& line_;
  double first_ = 0;       // The prior odds of one edge against none.
  double copy_ = 0;        // About the mean number of copies, were there no likelihood.
  double prior_odds_ = 0;  // About those of any edge, tempered.
  double correction_ = 1;  // Of both, once a pooled factor has been looked up.
  double odds_ = 0;
};

}  // namespace netrecon::detail
