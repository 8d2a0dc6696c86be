#pragma once

#include <algorithm>
#include <cstddef>
#include <netrecon/moves/chain.hpp>
#include <netrecon/moves/edges/multiplicity.hpp>
#include <netrecon/moves/groups/block_sweep.hpp>
#include <netrecon/moves/groups/concentration_walk.hpp>
#include <netrecon/moves/smooth/slab_walk.hpp>
#include <netrecon/start.hpp>
#include <utility>

namespace netrecon::detail {

/// Makes whole states of draws, one after another. A draw has only weights and node parameters. The
/// rest is carried over from the state before, and then sampled given those, under a fixed seed.
template <Model M>
class Revisit {
 public:
  /// `options` leave nothing to a first fit. The groups start from `levels`. Each draw gets
  /// `passes` over the data's gaps, and the first twice as many.
  Revisit(M model, const StateOptions& options, Hierarchy levels, Workers& workers,
          std::size_t passes = 1)
      : state_(std::move(model), options),
        levels_(std::move(levels)),
        workers_(workers),
        passes_(passes) {}

  [[nodiscard]] const State<M>& state() const { return state_; }

  /// Takes the draw, and fills the data's gaps to suit it.
  void go_to(const Start& draw) {
    workers_.poll();
    Configuration to = configure(draw, state_);
    for (std::size_t slot = 0; slot < to.theta.size(); ++slot) {
      // The way through the data's units may take a value at its bound just past it.
      const Grid& grid = state_.theta_grids[slot % state_.parameters()];
      to.theta[slot] = std::clamp(to.theta[slot], grid.span().low, grid.span().high);
    }
    for (std::size_t edge = 0; edge < to.pairs.size(); ++edge) {
      to.entries[edge].multiplicity = std::max(state_.network[to.pairs[edge]].multiplicity, 1U);
    }
    to.levels = visits_ == 0 ? levels_ : state_.blocks.hierarchy();
    if (visits_ > 0 && state_.smooth()) to.slab = state_.smooth()->weights.slab();
    state_.assign(to, workers_);
    ++visits_;
    impute();
  }

  /// Samples what only the priors depend on: multiplicities, groups, concentration and the slab.
  void settle_priors() {
    const Chain<M> chain{state_, {}, rng_, workers_};
    const std::vector<Tick> weights = state_.weights();
    for (int round = 0; round < 2 * effort(); ++round) {
      multiplicity_sweep(chain, 3 * (weights.size() + state_.nodes()));
      if (round % 2 == 0 && state_.samples_groups()) {
        block_merge_split_sweep(state_.blocks, state_.network, chain.rule, rng_, workers_);
      }
      if (state_.samples_groups())
        block_node_sweep(state_.blocks, state_.network, chain.rule, rng_, workers_);
      if (!state_.held().odds) concentration_walk(state_.blocks, chain.rule, rng_);
      if (state_.smooth() && !state_.held().slab)
        slab_walk(state_.smooth()->weights, weights, chain.rule, rng_);
    }
  }

 private:
  /// The first state has further to go.
  [[nodiscard]] int effort() const { return visits_ == 1 ? 10 : 1; }

  void impute() {
    if constexpr (ImputingModel<M>) {
      if (state_.info().missing == 0) return;
      for (std::size_t pass = 0; pass < (visits_ == 1 ? 2 : 1) * passes_; ++pass) {
        workers_.poll();
        state_.likelihood.model().impute(state_.likelihood.caches(), state_.likelihood_weight,
                                         rng_);
      }
      state_.rebuild_likelihood(workers_);
    }
  }

  State<M> state_;
  Hierarchy levels_;
  Workers& workers_;
  std::size_t passes_;
  Rng rng_{0};
  std::size_t visits_ = 0;
};

}  // namespace netrecon::detail
