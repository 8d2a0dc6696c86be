#pragma once

#include <algorithm>
#include <cstdint>
#include <netrecon/moves/move_set.hpp>
#include <netrecon/search/greedy.hpp>
#include <netrecon/search/scatter.hpp>
#include <utility>

namespace netrecon::detail {

/// The way from a starting network to equilibrium under the categories, on which the proposals are
/// tuned.
template <Model M>
class CategoryWarmUp {
 public:
  CategoryWarmUp(const Chain<M>& chain, Tuning& tuning, const SweepOptions& options,
                 SearchMethod method, Rota& rota)
      : chain_(chain),
        state_(chain.state),
        tuning_(tuning),
        options_(options),
        search_{method, options.k},
        rota_(rota) {}

  /// The paper's warm-up: each sweep is followed by a search, and all typical pairs weigh the same.
  void search_each_sweep(std::uint64_t sweeps) {
    for (std::uint64_t done = 0; done < sweeps; ++done) {
      MoveSet<M>(chain_, tuning_, options_).sweep(rates(), 1, rota_);
      extend_typical_set(chain_, tuning_.typical, search_);
    }
  }

  /// From a network that the user gave.
  void from_given() {
    extend_typical_set(chain_, tuning_.typical, search_);
    window(passes(3), rates(), true);
    window(passes(6), rates(), true);
    window(passes(10), rates(), false);
  }

  /// From the MAP estimate, which had `edges` edges before it was thinned.
  ///
  /// That has few, strong edges, where the posterior may have many weak ones. A chain finds those
  /// very slowly by itself, since the prior favours new weights like those that it has.
  /// So the chain is first tried with its edges cut down to `weak`. If the network does not
  /// grow much, the weak edges would only linger, and the chain goes back.
  void from_map(Count edges, double weak) {
    const Configuration strong = state_.configuration();
    state_.assign(weakened(strong, state_.weight_grid, weak), chain_.workers);
    if (!grows_from(edges)) {
      state_.assign(strong, chain_.workers);
      tuning_.measure(state_);
    }
    window(passes(6), rates(), true);
    window(passes(10), rates(), false);
  }

  /// Sweeps, after which the proposals are tuned again.
  void adapt(std::uint64_t sweeps) {
    // An exact search costs less than 3 + N / 500 sweeps; it should take a small share of the time.
    const std::uint64_t searches = sweeps / (30 + (state_.nodes() / 100));
    const std::uint64_t parts = std::clamp<std::uint64_t>(searches, 1, 3);
    for (std::uint64_t part = 0; part < parts; ++part) {
      window((sweeps + part) / parts, rates(), searches > 0);
    }
  }

 private:
  static constexpr int most_rounds = 12;
  static constexpr double dense = 1.4;  ///< In multiples of the MAP estimate's edges.

  [[nodiscard]] PerMove<double> rates() const { return move_rates(tuning_, state_, options_); }

  [[nodiscard]] std::uint64_t passes(double count) const {
    return static_cast<std::uint64_t>(count * tuning_.sweeps_per_pass(state_));
  }

  /// Lets the network grow while the prior on its weights is held. Says whether it became dense.
  bool grows_from(Count edges) {
    const auto times = [&](Count before) {
      return static_cast<double>(state_.network.edges()) / static_cast<double>(before + 1);
    };
    Count last = edges;
    Count before_last = 0;  // One round's growth is too noisy to stop on.
    for (int round = 0; round < most_rounds; ++round) {
      PerMove<double> held = rates();
      held[Move::xvals] = held[Move::xstretch] = held[Move::edge_multiflip] = 0;
      window(passes(3 * (round + 1)), held, true);
      if (times(edges) < 1.05 || times(before_last) < 1.03) break;
      before_last = std::exchange(last, state_.network.edges());
    }
    if (times(edges) < dense) return false;
    window(passes(6), rates(), true);
    return times(edges) >= dense;
  }

  void window(std::uint64_t sweeps, const PerMove<double>& rates, bool search) {
    MoveSet<M> moves(chain_, tuning_, options_, true);
    moves.sweep(rates, sweeps - (sweeps / 2), rota_);
    if (search) extend_typical_set(chain_, tuning_.typical, search_);
    moves.sweep(rates, sweeps / 2, rota_);
    add_present_pairs(state_, tuning_.typical);
    tuning_.typical.reweigh(0.6F);
    tuning_.measure(state_);
  }

  const Chain<M>& chain_;
  State<M>& state_;
  Tuning& tuning_;
  const SweepOptions& options_;
  SearchSettings search_;
  Rota& rota_;
};

}  // namespace netrecon::detail
