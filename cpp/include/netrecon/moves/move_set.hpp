#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/moves/categories/category_merge_split.hpp>
#include <netrecon/moves/categories/category_stretch.hpp>
#include <netrecon/moves/categories/category_value.hpp>
#include <netrecon/moves/edges/entry_sweep.hpp>
#include <netrecon/moves/edges/multiplicity.hpp>
#include <netrecon/moves/edges/reverse.hpp>
#include <netrecon/moves/edges/rewire.hpp>
#include <netrecon/moves/groups/block_sweep.hpp>
#include <netrecon/moves/groups/evenness_walk.hpp>
#include <netrecon/moves/nodes/theta.hpp>
#include <netrecon/moves/rates.hpp>
#include <netrecon/moves/scan/scan.hpp>
#include <netrecon/moves/smooth/bump.hpp>
#include <netrecon/moves/smooth/rescale.hpp>
#include <netrecon/moves/smooth/slide.hpp>
#include <netrecon/moves/sweep_options.hpp>
#include <netrecon/moves/tuning.hpp>
#include <optional>
#include <vector>

namespace netrecon::detail {

/// Whose turn it is, and what each kind of move has done so far.
struct Rota {
  PerMove<MoveStats> stats{};
  PerMove<double> due{};  ///< The part of a round that a kind is owed, from -1/2 to 1/2.

  /// Rounds are evenly spaced, since random gaps would double a rare move's autocorrelation time.
  int rounds(Move move, double rate) {
    const double count = std::floor(due[move] + rate + 0.5);
    due[move] += rate - count;
    return static_cast<int>(count);
  }
};

/// Every kind of move behind one call, with the scratch space that they share.
template <Model M>
class MoveSet {
 public:
  /// With `learn`, the moves of edges report what they find to the tuning.
  MoveSet(const Chain<M>& chain, Tuning& tuning, const SweepOptions& options, bool learn = false)
      : chain_(chain),
        state_(chain.state),
        tuning_(tuning),
        pairs_(options.pairs),
        learn_(learn),
        entries_(chain),
        scan_(chain, tuning, options.rates[Move::theta] != 0.0),
        batch_(state_.likelihood, state_.network.directed(), chain.workers) {}

  /// One round.
  MoveStats run(Move move) {
    chain_.workers.poll();
    switch (move) {
      case Move::edge:
        if (state_.smooth() && !chain_.rule.greedy()) return scan_.pass(learn_);
        return entries_.run(pair_proposal(), state_.nodes(), learn_ ? &tuning_.typical : nullptr);
      case Move::multiplicity:
        if (state_.held().odds) return {};
        return multiplicity_sweep(chain_, state_.nodes());
      case Move::replace:
      case Move::swap:
        return Rewire<M>(chain_, batch_, tuning_.typical, pairs_)
            .run(state_.nodes(), move == Move::swap);
      case Move::xvals:
      case Move::xstretch:
      case Move::edge_multiflip:
        return state_.smooth() ? move_bump(move) : move_categories(move, std::nullopt);
      case Move::theta:
        return theta_sweep(chain_);
      case Move::tvals:
      case Move::tstretch:
      case Move::theta_multiflip: {
        MoveStats stats;
        for (std::size_t kind = 0; kind < state_.parameters(); ++kind)
          stats += move_categories(move, kind);
        return stats;
      }
      case Move::sbm:
        if (!state_.samples_groups()) return {};
        return block_node_sweep(state_.blocks, state_.network, chain_.rule, chain_.rng,
                                chain_.workers);
      case Move::sbm_multiflip:
        if (!state_.samples_groups()) return {};
        return block_merge_split_sweep(state_.blocks, state_.network, chain_.rule, chain_.rng,
                                       chain_.workers);
      case Move::missing:
        return impute();
      case Move::glide:
        return {};
      case Move::slide:
        if (!state_.smooth() || chain_.rule.greedy()) return {};
        return Slide<M>(chain_, *state_.smooth()).run();
      case Move::reverse:
        return reverse_sweep(chain_);
      case Move::evenness:
        if (state_.held().odds) return {};
        return evenness_walk(state_.blocks, chain_.rule, chain_.rng);
    }
    return {};
  }

  /// Sweeps, each with `rates` rounds of each kind of move on average.
  MoveStats sweep(const PerMove<double>& rates, std::uint64_t sweeps, Rota& rota) {
    MoveStats total;
    for (std::uint64_t done = 0; done < sweeps; ++done) {
      chain_.workers.poll();
      for (std::size_t kind = 0; kind < move_names.size(); ++kind) {
        const auto move = static_cast<Move>(kind);
        for (int left = rota.rounds(move, rates[move]); left > 0; --left) {
          const MoveStats stats = run(move);
          rota.stats[move] += stats;
          total += stats;
        }
      }
    }
    return total;
  }

  /// One entry move at each pair of the typical set, in order.
  MoveStats visit_typical_set() {
    std::vector<Pair> list;
    for (const auto& member : tuning_.typical.members()) list.push_back(member.pair);
    return entries_.run(pair_proposal(), list);
  }

 private:
  [[nodiscard]] PairProposal pair_proposal() const {
    return {tuning_.typical, pairs_, state_.rules.self_loops()};
  }

  /// The greedy search leaves the bump alone: at its best, it would draw all weights to one value.
  MoveStats move_bump(Move move) {
    if (chain_.rule.greedy() || move == Move::edge_multiflip || state_.held().bump) return {};
    SmoothWeights& prior = state_.smooth()->weights;
    if (move == Move::xstretch) return rescale_move(chain_, prior, batch_, tuning_.alike);
    return bump_walk(prior, state_.weights(), chain_.rule, chain_.rng);
  }

  MoveStats move_categories(Move move, std::optional<std::size_t> parameter) {
    if (!state_.categories()) return {};
    ValuedItems<M> items(state_, *state_.categories(), batch_, parameter);
    if (items.grid().fixed()) return {};
    if (move == Move::xvals || move == Move::tvals) return category_value_sweep(chain_, items);

    const std::size_t index = parameter ? *parameter + 1 : 0;
    if (move == Move::xstretch || move == Move::tstretch) {
      return CategoryStretch<M>(chain_, items, tuning_.deviations[index]).run();
    }
    MoveStats stats;
    CategoryGroups<M> groups(chain_, items, tuning_.deviations[index]);
    for (Count attempt = 0; attempt <= tuning_.kinds[index] / 2; ++attempt) {
      chain_.workers.poll();
      stats += merge_split(groups, chain_.rule, chain_.rng);
    }
    return stats;
  }

  /// The greedy search leaves the gaps alone: their likeliest values would overstate every edge.
  MoveStats impute() {
    if constexpr (ImputingModel<M>) {
      const std::size_t cells = state_.info().missing;
      if (cells == 0 || chain_.rule.greedy()) return {};
      const double before = state_.likelihood.total();
      detail::impute(state_.likelihood.model(), state_.likelihood.caches(), chain_.power(),
                     chain_.rng, true);
      state_.rebuild_likelihood(chain_.workers);
      return {chain_.cost(state_.likelihood.total() - before), cells, cells};
    }
    return {};
  }

  const Chain<M>& chain_;
  State<M>& state_;
  Tuning& tuning_;
  PairOptions pairs_;
  bool learn_;
  EntrySweep<M> entries_;
  Scan<M> scan_;
  Batch<M> batch_;
};

}  // namespace netrecon::detail
