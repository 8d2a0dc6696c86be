#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <netrecon/moves/chain.hpp>
#include <netrecon/moves/proposals/weight_proposal.hpp>
#include <numbers>
#include <optional>

namespace netrecon::detail {

/// A pair that the scan has come to.
struct PairVisit {
  Pair pair;
  Entry now;
  double rate = 1;  ///< The chance of this visit if the pair has no edge. With one it is 1.
  /// The pooled groups' factor on the pair's prior odds, or 0 if that is not worth looking up yet.
  double factor = 1;
};

/// One visit to a pair under the smooth prior: the birth of an edge, its death, or a new weight.
///
/// The likelihood's parabola and the prior give the pair's odds. In one pass an edge is born with
/// the chance min(rate, odds), and dies with the chance min(1, rate / odds). Those are in balance,
/// and as large as they can be, so nearly all proposals are accepted by the exact likelihood.
template <Model M, class Line>
class Visitor {
 public:
  /// `carry` is that of a Reflection. With `learn`, each visit finds the pair's probability().
  Visitor(const Chain<M>& chain, Line& line, double carry, bool learn)
      : chain_(chain),
        carry_(carry),
        learn_(learn),
        state_(chain.state),
        weights_(chain.state.smooth()->weights),
        grid_(weights_.grid()),
        line_(line) {}

  /// About the pair's conditional probability of an edge. Changes nothing. If `least` is positive,
  /// this is 0 for a pair that is surely under that, or that has no edge and no sign of one.
  double look(const PairVisit& visit, double least) {
    aim(visit);
    const Slope slope = line_.slope();
    const bool faint = chain_.power() * slope.gradient * slope.gradient < 1.5 * slope.curvature;
    if (least > 0 && weight_ == 0 && faint) return 0;
    weigh_prior();
    const Laplace profile(weight_, slope, chain_.power());
    if (most_odds(profile) < least) return 0;
    odds_ =
        odds(profile, WeightProposal(weights_, weight_of(visit.now), profile, chain_.sharpness()));
    return probability();
  }

  MoveStats run(const PairVisit& visit) {
    aim(visit);
    weigh_prior();
    return chain_.with_profile(
        line_, weight_, grid_, chain_.rng,
        [&](const auto& profile, const auto& reverse) { return step(profile, reverse); });
  }

  /// As look(), from before the last visit.
  [[nodiscard]] double probability() const { return odds_ / (1 + odds_); }

 private:
  /// A flip is never certain, so that a chain has no period. Nor is it ever out of reach, which
  /// covers the parabola's errors.
  static constexpr double surest = 0.95;
  static constexpr double rarest = 0.002;

  void aim(const PairVisit& visit) {
    visit_ = visit;
    share_.reset();
    weight_ = grid_.value(visit.now.weight);
    line_.aim(visit.pair, weight_);
  }

  void weigh_prior() {
    const auto& [pair, now, rate, factor] = visit_;
    double copy = state_.blocks.odds(state_.network, pair, now.multiplicity);
    first_ = copy * (factor > 0 ? factor : 1) *
             state_.edge_count.odds(state_.network, pair, now.multiplicity) *
             state_.given_odds.odds(state_.network, pair, now.multiplicity);
    double first = first_;
    if (chain_.sharpness() != 1) {
      copy = std::pow(copy, chain_.sharpness());
      first = std::pow(first, chain_.sharpness());
    }
    // The multiplicity is about Poisson. A birth draws it from a geometric law near that.
    another_ = state_.max_multiplicity > 1 ? std::min(copy / (2 + copy), 0.8) : 0.0;
    prior_odds_ = std::clamp(first / (1 - another_), 1e-100, 1e100);
    required_ = now.weight != 0 && state_.rules.demands(pair);
  }

  template <class Profile>
  [[nodiscard]] double odds(const Profile& profile, const WeightProposal& values) const {
    const double gain = values.log_scale() - profile.log_height(0);
    return std::min(prior_odds_ * std::clamp(values.mass(), 1e-50, 1e50) * rough_exp(gain),
                    most_odds(profile));
  }
  /// A quick bound: the odds if all the prior's weights were at the likeliest one.
  template <class Profile>
  [[nodiscard]] double most_odds(const Profile& profile) const {
    const double short_by = std::max(weights_.floor() - std::abs(profile.centre()), 0.0);
    return prior_odds_ *
           rough_exp((-0.5 * profile.curvature() * short_by * short_by) - profile.log_height(0));
  }
  /// To within 0.3%, and from e^-200 to e^200.
  static double rough_exp(double x) {
    const double power = (std::clamp(x, -200.0, 200.0) * std::numbers::log2e) + 1023;
    const auto whole = static_cast<std::int64_t>(power);
    const double rest = power - static_cast<double>(whole);
    return std::bit_cast<double>(whole << 52) * (1 + (rest * (0.66 + (0.34 * rest))));
  }
  /// Both are given a visit.
  [[nodiscard]] double birth(double odds) const {
    return std::clamp(surest * odds / visit_.rate, rarest, surest);
  }
  [[nodiscard]] double death(double odds) const {
    return required_ ? 0 : std::clamp(surest * visit_.rate / odds, rarest, surest);
  }
  [[nodiscard]] double chance_of_copies(std::uint32_t copies) const {
    return (1 - another_) * (copies == 1 ? 1.0 : std::pow(another_, copies - 1));
  }

  /// Between rare events a long Newton step overshoots, so that a strong edge could never be born.
  /// It is cut to a random share, which a move and its reverse have in common.
  template <class Profile>
  decltype(auto) damped(const Profile& profile, double at) {
    if constexpr (std::same_as<Profile, Laplace>) {
      if (!profile.is_far_from(at)) return Laplace(profile);
      if (!share_) share_ = std::min(0.2 + chain_.rng.uniform(), 1.0);
      return profile.shortened(at, *share_);
    } else {
      return profile;
    }
  }

  template <class Profile, class Reverse>
  MoveStats step(const Profile& given, const Reverse& reverse) {
    Rng& rng = chain_.rng;
    const Entry now = visit_.now;
    const Value own = weight_of(now);
    const auto& profile = damped(given, weight_);
    const double chance = rng.uniform();
    if (!own && !learn_ && chance >= birth(most_odds(profile))) return MoveStats::rejected();
    const WeightProposal values(weights_, own, profile, chain_.sharpness());
    odds_ = odds(profile, values);
    const double flip = own ? death(odds_) : birth(odds_);
    const bool flips = chance < flip;
    if (!own && !flips) return MoveStats::rejected();

    Entry to;
    Scaled forward{flip, 0};
    // A reflection works on sizes that are jittered within their cells.
    const bool reflects = own && !flips && rng.chance(0.9);
    std::array<double, 2> sizes{};
    if (reflects) {
      const Reflection reflection = values.reflection(weight_ > 0, carry_);
      sizes[0] = std::abs(weight_) + ((rng.uniform() - 0.5) * grid_.step());
      sizes[1] = reflection.draw(sizes[0], rng);
      to = {(weight_ > 0 ? 1 : -1) * grid_.round(sizes[1]), now.multiplicity};
      if (!(sizes[1] > 0) || to == now || !grid_.allows(to.weight)) return MoveStats::rejected();
      forward = reflection.density(sizes[0], sizes[1]);
      forward.factor *= 1 - flip;
    } else if (!own || !flips) {
      const auto value = values.draw(rng);
      if (!value || value == own) return MoveStats::rejected();
      to = {*value, std::max(now.multiplicity, 1U)};
      while (!own && rng.chance(another_)) ++to.multiplicity;
      if (to.multiplicity > state_.max_multiplicity) return MoveStats::rejected();
      forward = values.probability(*value);
      forward.factor *= own ? 1 - flip : visit_.rate * flip * chance_of_copies(to.multiplicity);
    }

    const double weight = grid_.value(to.weight);
    const double gain = line_.attempt(weight);
    const auto& reversed = reverse(weight);
    const auto& after = damped(reversed, weight);
    const WeightProposal returns(weights_, own, after, chain_.sharpness());
    const double odds_after = odds(after, returns);
    Scaled backward{death(odds_after), 0};
    if (own) {
      backward = reflects ? returns.reflection(weight_ > 0, carry_).density(sizes[1], sizes[0])
                          : returns.probability(*own);
      backward.factor *= to.weight != 0
                             ? 1 - death(odds_after)
                             : visit_.rate * birth(odds_after) * chance_of_copies(now.multiplicity);
    }

    const int births = int{to.weight != 0} - int{now.weight != 0};
    const double delta = chain_.cost(gain) + line_.theta_cost() + prior_cost(to);
    const double log_ratio = std::log(backward.factor / forward.factor) + backward.exponent -
                             forward.exponent + (births * weights_.log_measure());
    if (!chain_.rule.accept(delta, log_ratio, rng)) return MoveStats::rejected();
    line_.commit();
    weights_.move(own, weight_of(to));
    state_.set_entry(visit_.pair, now, to);
    return MoveStats::moved(delta);
  }

  [[nodiscard]] double prior_cost(Entry to) const {
    const Entry now = visit_.now;
    double ratio = weights_.ratio(weight_of(now), weight_of(to));
    double cost = 0;
    if (now.multiplicity + to.multiplicity == 1 && visit_.factor > 0) {
      ratio *= to.multiplicity == 1 ? first_ : 1 / first_;
    } else {
      cost = state_.structure_delta(visit_.pair, now.multiplicity, to.multiplicity);
    }
    return cost - std::log(ratio);
  }

  const Chain<M>& chain_;
  double carry_;
  bool learn_;
  State<M>& state_;
  SmoothWeights& weights_;
  const Grid& grid_;
  Line& line_;
  PairVisit visit_;
  double weight_ = 0;
  double first_ = 0;       // The prior odds of one edge against none.
  double another_ = 0;     // The chance that a birth adds a further copy.
  double prior_odds_ = 0;  // About those of any edge, tempered.
  double odds_ = 0;
  bool required_ = false;
  std::optional<double> share_;
};

}  // namespace netrecon::detail
