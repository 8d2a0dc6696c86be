#pragma once

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <netrecon/adaptation/warm_up.hpp>
#include <netrecon/search/greedy.hpp>
#include <netrecon/search/scatter.hpp>
#include <utility>

namespace netrecon::detail {

/// The way to equilibrium for a prior whose entry moves draw on the typical set, such as the
/// categories.
template <Model M>
class EntryWarmUp {
 public:
  explicit EntryWarmUp(const WarmUp<M>& with)
      : with_(with),
        state_(with.state),
        tuning_(with.tuning),
        search_{with.method, with.options.k} {}

  static void require_tuning() {}

  /// All typical pairs weigh the same.
  void search_each_sweep(std::uint64_t sweeps) {
    for (std::uint64_t done = 0; done < sweeps; ++done) {
      with_.moves(false).sweep(1, with_.log);
      extend_typical_set(with_.chain, tuning_.typical, search_);
    }
  }

  void start(const Beginning& from) {
    if (from.given) {
      extend_typical_set(with_.chain, tuning_.typical, search_);
      window(passes(3), true);
    } else {
      try_weak(from.edges,
               from.floor * (1.1 + (from.dispersed ? 0.3 * with_.chain.rng.uniform() : 0)));
    }
    window(passes(6), true);
    window(passes(10), false);
  }

  void adapt(std::uint64_t sweeps) {
    // An exact search costs less than 3 + N / 500 sweeps; it should take a small share of the time.
    const std::uint64_t searches = sweeps / (30 + (state_.nodes() / 100));
    const std::uint64_t parts = std::clamp<std::uint64_t>(searches, 1, 3);
    for (std::uint64_t part = 0; part < parts; ++part) {
      window((sweeps + part) / parts, searches > 0);
    }
  }

 private:
  static constexpr int most_rounds = 12;
  static constexpr double dense = 1.4;  ///< In multiples of the MAP estimate's edges.

  /// The MAP estimate has a few strong `edges`, where the posterior may have many weak ones. A
  /// chain finds those very slowly by itself, since the prior favours new weights like those that
  /// it has. So the chain is first tried with its edges cut down to `weak`. If the network does not
  /// grow much, the weak edges would only linger, and the chain goes back.
  void try_weak(Count edges, double weak) {
    const Configuration strong = state_.configuration();
    state_.assign(weakened(strong, state_.weight_grid, weak), with_.chain.workers);
    if (grows_from(edges)) return;
    state_.assign(strong, with_.chain.workers);
    with_.moves().adapt();
  }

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
      window(passes(3 * (round + 1)), true, {Move::xvals, Move::xstretch, Move::edge_multiflip});
      if (times(edges) < 1.05 || times(before_last) < 1.03) break;
      before_last = std::exchange(last, state_.network.edges());
    }
    if (times(edges) < dense) return false;
    window(passes(6), true);
    return times(edges) >= dense;
  }

  void window(std::uint64_t sweeps, bool search, std::initializer_list<Move> without = {}) {
    MoveSet<M> moves = with_.moves();
    for (const Move move : without) moves.drop(move);
    moves.sweep(sweeps - (sweeps / 2), with_.log);
    if (search) extend_typical_set(with_.chain, tuning_.typical, search_);
    moves.sweep(sweeps / 2, with_.log);
    add_present_pairs(state_, tuning_.typical);
    tuning_.typical.reweigh(0.6F);
    moves.adapt();
  }

  WarmUp<M> with_;
  State<M>& state_;
  Tuning& tuning_;
  SearchSettings search_;
};

/// A prior that needs another warm-up overloads this.
template <Model M>
EntryWarmUp<M> warm_up_for(auto& /*priors*/, const WarmUp<M>& with) {
  return EntryWarmUp<M>(with);
}

}  // namespace netrecon::detail
