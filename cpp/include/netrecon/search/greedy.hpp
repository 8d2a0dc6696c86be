#pragma once

#include <algorithm>
#include <cstddef>
#include <netrecon/moves/categories/category_moves.hpp>
#include <netrecon/moves/smooth/smooth_moves.hpp>
#include <netrecon/search/best_pairs.hpp>
#include <netrecon/search/quantise.hpp>
#include <vector>

namespace netrecon::detail {

/// Adds the network's edges to the typical set, and its self-loops if it may have them.
template <Model M>
void add_present_pairs(const State<M>& state, TypicalSet& typical) {
  std::vector<Pair> pairs;
  state.network.for_each_edge([&](Pair pair, Entry /*entry*/) { pairs.push_back(pair); });
  for (Node node = 0; state.rules.self_loops() && node < state.nodes(); ++node) {
    pairs.push_back({node, node});
  }
  typical.add(pairs);
}

/// Adds the best empty pairs to the typical set, and the present ones.
template <Model M>
void extend_typical_set(const Chain<M>& chain, TypicalSet& typical, SearchSettings settings) {
  const State<M>& state = chain.state;
  typical.add(
      best_pairs(state.likelihood, state.network, state.rules, settings, chain.rng, chain.workers));
  add_present_pairs(state, typical);
}

/// The search for the MAP estimate. Every pair that it looks at joins the typical set.
template <Model M>
class GreedySearch {
 public:
  /// A kind of move whose rate is zero in `options` is left out.
  GreedySearch(const Chain<M>& chain, Tuning& tuning, const SweepOptions& options,
               SearchMethod method)
      : chain_{chain.state, {infinity}, chain.rng, chain.workers, chain.bli},
        state_(chain.state),
        tuning_(tuning),
        options_(options),
        search_{method, options.k},
        moves_({chain_, tuning, options}) {}

  /// A candidate search, then a round of each kind of move.
  MoveStats iterate() {
    if (uses(Move::edge)) extend_typical_set(chain_, tuning_.typical, search_);
    MoveStats stats = pass();
    stats += regroup();
    return stats;
  }

  /// Descends until neither a pass nor a new search gains much.
  MoveStats converge() {
    MoveStats stats = settle();
    stats += regroup();
    // The free fit has searched already, and only categories round its weights.
    if (!state_.categories()) return stats += pass();
    for (int round = 0; round < 10; ++round) {
      extend_typical_set(chain_, tuning_.typical, search_);
      const MoveStats step = settle();
      stats += step;
      if (-step.delta < 5 * tolerance()) return round > 0 ? stats += regroup() : stats;
    }
    return stats += regroup();
  }

  /// Descends from the fit in place of the present state, and keeps the better of the two.
  MoveStats restart_from(const FreeFit& fit) {
    const Configuration before = state_.configuration();
    const double entropy = state_.entropy();
    Configuration start = as_state(fit, state_);
    if (!uses(Move::theta)) start.theta = before.theta;
    state_.assign(start, chain_.workers);
    tuning_.typical.add(fit.candidates);
    MoveStats stats = converge();
    if (!(state_.entropy() < entropy)) state_.assign(before, chain_.workers);
    stats.delta = state_.entropy() - entropy;
    return stats;
  }

 private:
  [[nodiscard]] bool uses(Move move) const { return options_.rates[move].value_or(1) > 0; }
  [[nodiscard]] double tolerance() const {
    return 0.01 * static_cast<double>(state_.nodes() + state_.network.edges());
  }

  /// One entry move at each pair of the typical set, in order.
  MoveStats visit_typical_set() {
    std::vector<Pair> list;
    for (const auto& member : tuning_.typical.members()) list.push_back(member.pair);
    return EntrySweep<M>(chain_).run({tuning_.typical, options_.pairs, state_.rules.self_loops()},
                                     list);
  }

  MoveStats pass() {
    tuning_.measure(state_);
    MoveStats stats = uses(Move::edge) ? visit_typical_set() : MoveStats{};
    for (const Move move :
         {Move::xvals, Move::edge_multiflip, Move::theta, Move::tvals, Move::theta_multiflip,
          Move::replace, Move::multiplicity, Move::evenness}) {
      if (uses(move)) stats += moves_.run(name_of(move));
    }
    return stats;
  }

  MoveStats settle() {
    MoveStats stats;
    for (int done = 0; done < (state_.categories() ? 30 : 4); ++done) {
      const MoveStats step = pass();
      stats += step;
      if (-step.delta < tolerance()) break;
    }
    return stats;
  }

  MoveStats regroup() {
    if (!uses(Move::sbm) || !state_.samples_groups()) return {};
    return fit_blocks(state_.blocks, state_.network, chain_.rng, chain_.workers);
  }

  Chain<M> chain_;
  State<M>& state_;
  Tuning& tuning_;
  const SweepOptions& options_;
  SearchSettings search_;
  MoveSet<M> moves_;
};

}  // namespace netrecon::detail
