#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <netrecon/graph/pair_proposal.hpp>
#include <netrecon/moves/chain.hpp>
#include <netrecon/moves/entry_line.hpp>
#include <netrecon/moves/value_proposal.hpp>

namespace netrecon::detail {

/// The outcome of an entry move, before it is carried out.
struct EntryDecision {
  Pair pair;
  Entry from;
  Entry to;  ///< Equal to `from` if nothing changes.
  double delta = 0;
  double odds = 0;  ///< About the conditional odds that the pair has an edge, times the bias.
  double bias = 1;
};

/// The move of one entry: the birth of an edge, its death, or a new weight for it. Deciding reads
/// the state and changes nothing.
template <Model M>
class EntryMove {
 public:
  EntryMove(const Chain<M>& chain, EntryLine<M>& line, PairProposal::Choice choice)
      : chain_(chain),
        state_(chain.state),
        grid_(state_.weights.grid()),
        line_(line),
        pair_(choice.pair),
        now_(state_.network[pair_]),
        bias_(state_.rules.demands(pair_) ? infinity : choice.bias),
        removal_(state_.structure_delta(pair_, now_.multiplicity, 0)),
        insertion_(state_.structure_delta(pair_, now_.multiplicity, 1) - removal_) {}

  EntryDecision decide(Rng& rng) {
    line_.aim(pair_, grid_.value(now_.weight));
    return chain_.with_profile(
        line_, grid_.value(now_.weight), grid_, rng, [&](const auto& profile, const auto& reverse) {
          return chain_.rule.greedy() ? descend(profile, rng) : sample(profile, reverse, rng);
        });
  }

 private:
  /// The prior's view of the pair when it is empty. The multiplicity is about Poisson with mean
  /// `rate`; a birth draws it from a geometric distribution that is near that, given at least 1.
  struct Vacancy {
    double another;  ///< The probability of each further multi-edge.
    double odds;     ///< Of any edge, with the bias of the pair's choice.

    [[nodiscard]] double probability(std::uint32_t multiplicity) const {
      return (1 - another) * (multiplicity == 1 ? 1.0 : std::pow(another, multiplicity - 1));
    }
  };

  [[nodiscard]] Vacancy vacancy() const {
    const double rate = std::exp(std::clamp(-chain_.sharpness() * insertion_, -200.0, 200.0));
    const double another = state_.max_multiplicity > 1 ? std::min(rate / (2 + rate), 0.8) : 0.0;
    return {another, bias_ * rate / (1 - another)};
  }

  template <class Profile>
  [[nodiscard]] double odds(const Vacancy& prior, const Profile& profile,
                            const ValueProposal<Profile>& values) const {
    const double log_evidence =
        std::clamp(values.log_scale() - profile.log_height(0), -200.0, 200.0);
    return prior.odds * std::clamp(values.mass(), 1e-100, 1e100) * std::exp(log_evidence);
  }

  // Flipping as often as the odds allow mixes faster than a Gibbs draw does. The floors cover the
  // profile's errors.
  static double birth_chance(double odds) { return std::clamp(odds, 0.002, 0.95); }
  [[nodiscard]] double death_chance(double odds) const {
    return bias_ == infinity ? 0.0 : std::clamp(1 / odds, 0.01, 0.95);
  }

  template <class Profile, class Reverse>
  EntryDecision sample(const Profile& profile, const Reverse& reverse, Rng& rng) {
    const Vacancy prior = vacancy();
    const Others others(state_.weights, State<M>::weight_of(now_));
    const ValueProposal values(others, profile, chain_.sharpness());
    const EntryDecision stay{pair_, now_, now_, 0, odds(prior, profile, values), bias_};

    const bool present = now_.weight != 0;
    const bool flip = rng.chance(present ? death_chance(stay.odds) : birth_chance(stay.odds));
    if (!present && !flip) return stay;
    Entry to;
    if (!present || !flip) {
      const auto value = values.draw(rng);
      if (!value || *value == now_.weight) return stay;
      to = {*value, std::max(now_.multiplicity, 1U)};
      while (!present && rng.chance(prior.another)) ++to.multiplicity;
      if (to.multiplicity > state_.max_multiplicity) return stay;
    }

    const double delta = delta_to(to);
    const auto& profile_after = reverse(grid_.value(to.weight));
    const ValueProposal values_after(others, profile_after, chain_.sharpness());
    const double odds_after = odds(prior, profile_after, values_after);
    // The probability of one direction, with the bias charged to the state that has the edge.
    const auto log_step = [&](Entry from, Entry next, double at, const auto& proposal) {
      if (next.weight == 0) return std::log(bias_ * death_chance(at));
      const double chance = from.weight == 0
                                ? birth_chance(at) * prior.probability(next.multiplicity)
                                : 1 - death_chance(at);
      return std::log(chance) + proposal.log_probability(next.weight);
    };
    const double log_ratio =
        log_step(to, now_, odds_after, values_after) - log_step(now_, to, stay.odds, values);
    if (!chain_.rule.accept(delta, log_ratio, rng)) return stay;
    return {pair_, now_, to, delta, stay.odds, bias_};
  }

  template <class Profile>
  EntryDecision descend(const Profile& profile, Rng& rng) {
    const EntryDecision stay{pair_, now_, now_};
    const auto own = State<M>::weight_of(now_);
    const auto [value, cost] = best_value(state_.weights, own, profile);
    const double with_edge = cost + (own ? 0.0 : insertion_);
    const double without = state_.weights.delta(own, {}) + removal_ - profile.log_height(0);
    // A birth is tried a little beyond the prediction, since a parabola underrates strong edges.
    const bool keep = bias_ == infinity || with_edge < without + (own ? 0.0 : 0.5);
    const Entry to = keep ? Entry{value, std::max(now_.multiplicity, 1U)} : Entry{};
    if (to == now_) return stay;
    const double delta = delta_to(to);
    return chain_.rule.accept(delta, 0, rng) ? EntryDecision{pair_, now_, to, delta} : stay;
  }

  double delta_to(Entry to) {
    double structure = 0;
    if (to.multiplicity == 0) {
      structure = removal_;
    } else if (now_.multiplicity == 0) {
      structure =
          to.multiplicity == 1 ? insertion_ : state_.structure_delta(pair_, 0, to.multiplicity);
    }
    return structure + state_.weights.delta(State<M>::weight_of(now_), State<M>::weight_of(to)) +
           chain_.cost(line_.attempt(grid_.value(to.weight)));
  }

  const Chain<M>& chain_;
  const State<M>& state_;
  const Grid& grid_;
  EntryLine<M>& line_;
  Pair pair_;
  Entry now_;
  double bias_;
  double removal_;    // The structure's cost of going to multiplicity 0.
  double insertion_;  // Its cost of going from 0 to 1.
};

}  // namespace netrecon::detail
