#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <netrecon/moves/proposals/category_proposal.hpp>
#include <netrecon/moves/proposals/smooth_proposal.hpp>
#include <utility>

namespace netrecon::detail {

/// The prior's view of an empty pair. Its multiplicity is about Poisson; a birth draws it from a
/// geometric distribution that is near that, given at least 1.
struct Vacancy {
  double bias;     ///< Of the pair's choice. Infinite if the edge may not be removed.
  double another;  ///< The probability of each further multi-edge.
  double odds;     ///< Of any edge, times the bias.

  /// `cost` is the structure's tempered cost of a first edge.
  static Vacancy at(double cost, double bias, bool multigraph) {
    const double rate = std::exp(std::clamp(-cost, -200.0, 200.0));
    const double another = multigraph ? std::min(rate / (2 + rate), 0.8) : 0.0;
    return {bias, another, bias * rate / (1 - another)};
  }

  [[nodiscard]] double probability(std::uint32_t multiplicity) const {
    return (1 - another) * (multiplicity == 1 ? 1.0 : std::pow(another, multiplicity - 1));
  }
};

/// Proposes what a pair holds next: the birth of an edge, its death, or a new weight for it.
template <class Rest, class Profile>
class EntryProposal {
 public:
  EntryProposal(const Vacancy& prior, const Rest& rest, const Profile& profile, double beta)
      : prior_(prior),
        values_(rest.proposal(profile, beta)),
        odds_(prior.odds * std::clamp(values_.mass(), 1e-100, 1e100) *
              std::exp(std::clamp(values_.log_scale() - profile.log_height(0), -200.0, 200.0))) {}

  /// About the conditional odds that the pair has an edge, times the bias.
  [[nodiscard]] double odds() const { return odds_; }

  /// `now` again if it proposes no change.
  Entry draw(Entry now, Rng& rng) const {
    const bool present = now.weight != 0;
    const bool flip = rng.chance(present ? death_chance() : birth_chance());
    if (flip == present) return {};
    const auto value = values_.draw(rng);
    if (!value) return now;
    Entry to{*value, std::max(now.multiplicity, 1U)};
    while (!present && rng.chance(prior_.another)) ++to.multiplicity;
    return to;
  }

  /// Of a change, with the bias charged to the state that has the edge.
  [[nodiscard]] double log_probability(Entry from, Entry to) const {
    if (to.weight == 0) return std::log(prior_.bias * death_chance());
    const double chance = from.weight == 0 ? birth_chance() * prior_.probability(to.multiplicity)
                                           : (1 - death_chance());
    return std::log(chance) + values_.log_probability(to.weight);
  }

 private:
  // Flipping as often as the odds allow mixes faster than a Gibbs draw does. The floors cover the
  // profile's errors.
  [[nodiscard]] double birth_chance() const { return std::clamp(odds_, 0.002, 0.95); }
  [[nodiscard]] double death_chance() const {
    return prior_.bias == infinity ? 0.0 : std::clamp(1 / odds_, 0.01, 0.95);
  }
  Vacancy prior_;
  decltype(std::declval<Rest>().proposal(std::declval<Profile>(), 1.0)) values_;
  double odds_;
};

}  // namespace netrecon::detail
