#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/moves/move.hpp>
#include <netrecon/moves/proposals/steps.hpp>
#include <vector>

namespace netrecon::detail {

/// Moves the slab and all the weights together. Where the slab is narrower than a weight's error,
/// each pins the other, and neither could move far alone.
///
/// The map is linear in u, the logarithm of a size's height above the floor. It either shifts every
/// u with the centre's, or stretches them about the centre's along with the spread. Each weight is
/// first jittered within its cell, which makes the map a smooth one. If the weights are `alike`,
/// most moves are stretches.
template <Model M>
MoveStats rescale_move(const Chain<M>& chain, SmoothWeights& prior, Batch<M>& batch, bool alike) {
  State<M>& state = chain.state;
  const Grid& grid = prior.grid();
  std::vector<typename Batch<M>::Item> items;
  std::vector<Tick> from;
  state.network.for_each_edge([&](Pair pair, Entry entry) {
    items.push_back({pair, grid.value(entry.weight)});
    from.push_back(entry.weight);
  });

  const double unit = 1 / std::sqrt(static_cast<double>(from.size()) + 2);
  const bool shifts = chain.rng.chance(alike ? 0.15 : 0.75);
  const double least = alike ? std::min(4 * unit, 0.5) : unit;
  const double step = shifts ? step_of_any_scale(0.2 * unit, 2 * unit, chain.rng)
                             : step_of_any_scale(least, std::min(20 * unit, 1.0), chain.rng);
  const double shift = shifts ? step : 0;
  const double stretch = shifts ? 1 : std::exp(step);
  const double height = prior.slab().centre - prior.floor();
  const Slab slab{prior.floor() + (height * std::exp(shift)), prior.slab().spread * stretch};
  if (!prior.allows(slab)) return MoveStats::rejected();

  double log_ratio = shift - std::log(slab.centre / prior.slab().centre);
  std::vector<Tick> to;
  for (const Tick weight : from) {
    const double size = grid.value(std::abs(weight)) + ((chain.rng.uniform() - 0.5) * grid.step());
    const double u = std::log((size - prior.floor()) / height);
    const double moved = (stretch * u) + shift;
    to.push_back((weight > 0 ? 1 : -1) * grid.round(prior.floor() + (height * std::exp(moved))));
    if (!grid.allows(to.back())) return MoveStats::rejected();
    log_ratio += moved - u + (step - shift);
  }

  SmoothWeights after = prior;
  after.set_slab(slab);
  batch.select(items);
  const double gain = batch.attempt_each([&](std::size_t at) { return grid.value(to[at]); });
  const double delta = chain.cost(gain) + after.entropy(to) - prior.entropy(from);
  if (!chain.rule.accept(delta, log_ratio, chain.rng)) return MoveStats::rejected();

  batch.commit();
  prior = after;
  for (std::size_t at = 0; at < items.size(); ++at) {
    state.network.set(items[at].pair, {to[at], state.network[items[at].pair].multiplicity});
  }
  return MoveStats::moved(delta);
}

struct RescaleMove {
  static constexpr std::string_view name = "xstretch";
  SmoothWeights& prior;

  template <Model M>
  MoveStats round(Sweep<M>& sweep) const {
    if (sweep.chain.rule.greedy() || sweep.chain.state.held().slab) return {};
    return rescale_move(sweep.chain, prior, sweep.batch(), sweep.tuning.learned_or("alike", 0) > 0);
  }

  /// A slab may be narrower than a weight's error. If it is so by its own spread, and not by lying
  /// at the floor, the weights are alike, and that spread mixes most slowly of all.
  template <Model M>
  void adapt(Sweep<M>& sweep) const {
    const bool narrow = prior.deviation() < sweep.tuning.deviations.front();
    sweep.tuning.learned["narrow"] = narrow ? 1 : 0;
    sweep.tuning.learned["alike"] = narrow && prior.slab().centre > 3.5 * prior.error() ? 1 : 0;
  }

  /// For each pass of the scan. The move reads every edge, so it pays only in those two cases.
  static double rate(const Tuning& tuning) {
    if (tuning.learned_or("alike", 0) > 0) return 1;
    return tuning.learned_or("narrow", 0) > 0 ? 0.5 : 0;
  }
};

}  // namespace netrecon::detail
