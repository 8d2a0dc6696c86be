#pragma once

#include <algorithm>
#include <netrecon/graph/pair_proposal.hpp>
#include <netrecon/moves/chain.hpp>
#include <netrecon/moves/edges/entry_line.hpp>
#include <netrecon/moves/edges/entry_proposal.hpp>

namespace netrecon::detail {

/// A chosen pair, and what the structure's prior says of it.
struct EntrySite {
  Pair pair;
  Entry now;
  double bias = 1;       ///< Of the pair's choice. Infinite if the edge may not be removed.
  double removal = 0;    ///< The cost of going to multiplicity 0.
  double insertion = 0;  ///< The cost of going from 0 to 1.

  template <Model M>
  static EntrySite in(const State<M>& state, PairProposal::Choice choice) {
    const Pair pair = choice.pair;
    const Entry now = state.network[pair];
    const double removal = state.structure_delta(pair, now.multiplicity, 0);
    return {pair, now, state.rules.demands(pair) ? infinity : choice.bias, removal,
            state.structure_delta(pair, now.multiplicity, 1) - removal};
  }
};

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
/// the state and changes nothing. Under the smooth prior the scan samples, so this only descends.
template <Model M, ValuePrior Weights>
class EntryMove {
 public:
  EntryMove(const Chain<M>& chain, const Weights& weights, EntryLine<M>& line,
            const EntrySite& site)
      : chain_(chain), weights_(weights), grid_(weights.grid()), line_(line), site_(site) {
    line_.aim(site.pair, grid_.value(site.now.weight));
  }

  EntryDecision decide(Rng& rng) {
    const auto step = [&](const auto& profile, [[maybe_unused]] const auto& reverse) {
      if constexpr (samples) {
        if (!chain_.rule.greedy()) return sample(profile, reverse, rng);
      }
      return descend(profile, rng);
    };
    return chain_.with_profile(line_, grid_.value(site_.now.weight), grid_, rng, step);
  }

  /// Fills the line with what decide() will probably ask of it. Of the state, this reads only the
  /// caches of the pair's ends, so the weights and the site may be guesses.
  void speculate(Rng& rng) {
    const Laplace profile(grid_.value(site_.now.weight), line_.slope(), chain_.power());
    const bool greedy = chain_.rule.greedy();
    Entry to = greedy ? best(profile) : site_.now;
    if constexpr (samples) {
      const auto rest = others(weights_, own());
      if (!greedy) to = EntryProposal(vacancy(), rest, profile, chain_.sharpness()).draw(to, rng);
    }
    if (to == site_.now) return;
    line_.attempt(grid_.value(to.weight));
    if (!greedy) line_.slope_after();
  }

 private:
  static constexpr bool samples = requires(const Weights weights) { others(weights, Value()); };

  [[nodiscard]] Value own() const { return weight_of(site_.now); }
  [[nodiscard]] Vacancy vacancy() const {
    return Vacancy::at(chain_.sharpness() * site_.insertion, site_.bias,
                       chain_.state.max_multiplicity > 1);
  }

  template <class Profile, class Reverse>
  EntryDecision sample(const Profile& profile, const Reverse& reverse, Rng& rng) {
    const Entry now = site_.now;
    const Vacancy prior = vacancy();
    const auto rest = others(weights_, own());
    const EntryProposal forward(prior, rest, profile, chain_.sharpness());
    const EntryDecision stay{site_.pair, now, now, 0, forward.odds(), site_.bias};
    const Entry to = forward.draw(now, rng);
    if (to == now || to.multiplicity > chain_.state.max_multiplicity) return stay;

    const double delta = delta_to(to);
    const auto& profile_after = reverse(grid_.value(to.weight));
    const EntryProposal backward(prior, rest, profile_after, chain_.sharpness());
    const int births = int{to.weight != 0} - int{now.weight != 0};
    const double log_ratio = backward.log_probability(to, now) - forward.log_probability(now, to) +
                             (births * weights_.log_measure());
    if (!chain_.rule.accept(delta, log_ratio, rng)) return stay;
    return {site_.pair, now, to, delta, stay.odds, site_.bias};
  }

  template <class Profile>
  [[nodiscard]] Entry best(const Profile& profile) const {
    const auto [value, cost] = best_value(weights_, own(), profile);
    const double with_edge = cost + (own() ? 0.0 : site_.insertion);
    const double without = weights_.delta(own(), {}) + site_.removal - profile.log_height(0);
    // A birth is tried a little beyond the prediction, since a parabola underrates strong edges.
    const bool keep = site_.bias == infinity || with_edge < without + (own() ? 0.0 : 0.5);
    return keep ? Entry{value, std::max(site_.now.multiplicity, 1U)} : Entry{};
  }

  template <class Profile>
  EntryDecision descend(const Profile& profile, Rng& rng) {
    const EntryDecision stay{site_.pair, site_.now, site_.now};
    const Entry to = best(profile);
    if (to == site_.now) return stay;
    const double delta = delta_to(to);
    return chain_.rule.accept(delta, 0, rng) ? EntryDecision{site_.pair, site_.now, to, delta}
                                             : stay;
  }

  double delta_to(Entry to) {
    double structure = 0;
    if (to.multiplicity == 0) {
      structure = site_.removal;
    } else if (site_.now.multiplicity == 0) {
      structure = to.multiplicity == 1
                      ? site_.insertion
                      : chain_.state.structure_delta(site_.pair, 0, to.multiplicity);
    }
    return structure + weights_.delta(own(), weight_of(to)) +
           chain_.cost(line_.attempt(grid_.value(to.weight)));
  }

  const Chain<M>& chain_;
  const Weights& weights_;
  const Grid& grid_;
  EntryLine<M>& line_;
  EntrySite site_;
};

}  // namespace netrecon::detail
