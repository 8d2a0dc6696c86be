#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <netrecon/adaptation/warm_up.hpp>
#include <netrecon/moves/smooth/smooth_moves.hpp>
#include <netrecon/search/best_pairs.hpp>
#include <netrecon/search/idle_groups.hpp>
#include <vector>

namespace netrecon::detail {

/// The way to equilibrium under the smooth prior, on which the scan learns its rates.
template <Model M>
class ScanWarmUp {
 public:
  ScanWarmUp(const WarmUp<M>& with, SmoothPriors& priors)
      : with_(with), state_(with.state), tuning_(with.tuning), priors_(priors) {}

  void require_tuning() {
    if (tuning_.plan.surveys() == 0) plan();
  }

  /// The groups are fitted anew once the weak edges are there.
  void start(const Beginning& /*beginning*/) {
    if (!state_.held().slab) priors_.weights.set_slab(low_slab());
    plan();
    sweep(3, Pace::held);
    review(short_memory);
    sweep(5, Pace::held);
    search(short_memory);
    refit_slab();
    sweep(5, Pace::hurried);
    // After that a split seldom pays. So chains come nearer to each other from too many groups than
    // from too few, and start from those that twice as many edges would show. A large network that
    // has shown no groups is not searched again.
    if (tuning_.grouped || state_.nodes() <= 1000) find_groups(with_copies(2));
    review(short_memory);
    sweep(8, Pace::hurried);
    search(0.5F);
    refit_slab();
    drop_idle_groups();
  }

  void search_each_sweep(std::uint64_t sweeps) {
    plan();
    for (std::uint64_t done = 0; done < sweeps; ++done) {
      sweep(1, Pace::plain);
      search(1);
    }
  }

  /// The last part settles under the new rates. A retuning favours the edges that are there, which
  /// then go sooner than their like come.
  void adapt(std::uint64_t sweeps) {
    drop_idle_groups();
    const std::uint64_t parts = std::clamp<std::uint64_t>(sweeps / 8, 2, 4);
    // A search costs less than 3 + N / 300 sweeps; it should take a small share of the time.
    std::uint64_t searches = sweeps / (8 + (state_.nodes() / 150));
    if (state_.held().odds) {  // They favour other pairs than this chain's own groups did.
      search(short_memory);
      searches = 0;
    }
    for (std::uint64_t part = 0; part + 1 < parts; ++part) {
      sweep((sweeps + part) / parts, Pace::hurried);
      if (part + 1 + searches >= parts) {
        search(long_memory);
      } else {
        review(long_memory);
      }
    }
    const std::vector<Edge> before = some_edges();
    sweep((sweeps + parts - 1) / parts, Pace::plain);
    if (sweeps >= 16) set_carry(before);
  }

  /// Leaves the present groups for a new fit. Edges settle on the groups that they find, so to fit
  /// `afresh` they first forget those, in sweeps without any. Such a fit tends to have too many
  /// groups, and the other kind too few. Neither keeps the posterior.
  void regroup(bool afresh) {
    if (!state_.samples_groups()) return;
    if (!afresh) return find_groups(state_.network);
    state_.network = with_copies(1);
    state_.blocks = state_.blocks.regrouped(state_.network, {});
    sweep(2, Pace::ungrouped);
    find_groups(with_copies(2));
  }

 private:
  // The share of what has been seen that the next rates still rest on. Early states are untypical.
  static constexpr float short_memory = 0.3F;
  static constexpr float long_memory = 0.8F;
  static constexpr Count many_edges = 1000;

  /// Gives the scan rates for the present state, from the typical set. It changes nothing else.
  void plan() {
    std::vector<Pair> known;
    for (const auto& member : tuning_.typical.members()) known.push_back(member.pair);
    survey(std::move(known), 1);
  }

  /// A search finds strong edges only, and a slab that fits those keeps the weak ones out. So the
  /// first sweeps hold it just above what the data can detect. But it reaches up to the weights
  /// that were found. Were those all in its tail, it would fill with false edges to go with them.
  [[nodiscard]] Slab low_slab() const {
    const SmoothWeights& prior = priors_.weights;
    const double centre = 1.3 * std::max(prior.floor(), 2 * prior.error());
    std::vector<double> sizes{0};
    for (const Edge& edge : some_edges()) sizes.push_back(std::abs(edge.weight));
    const auto quartile = sizes.begin() + ((std::ssize(sizes) + 2) / 4);
    std::ranges::nth_element(sizes, quartile);
    return {centre, std::max(0.3, (*quartile - (1.5 * centre)) / centre)};
  }

  /// A walk leaves the weights that are in the tail there. This takes a slab that is fitted to all
  /// of them, if that is more probable.
  void refit_slab() {
    if (state_.held().slab) return;
    const std::vector<Tick> weights = state_.weights();
    SmoothWeights fitted = priors_.weights;
    fitted.set_slab(fitted.slab_for(weights));
    if (fitted.entropy(weights) < priors_.weights.entropy(weights)) priors_.weights = fitted;
  }

  /// Up to about 2,000, with their weights on the model's scale.
  [[nodiscard]] std::vector<Edge> some_edges() const {
    std::vector<Edge> edges;
    const Count step = 1 + (state_.network.edges() / 2000);
    Count seen = 0;
    state_.network.for_each_edge([&](Pair pair, Entry entry) {
      if (seen++ % step == 0)
        edges.push_back({pair.source, pair.target, state_.weight_grid.value(entry.weight)});
    });
    return edges;
  }

  /// Reflections pay where weights roam further than each could with the others held. If the others
  /// explain even a third of a weight's variance, the best carry is high. Where they explain none,
  /// it would only slow the changes of a weight's distance from its mean. The weights that roam
  /// furthest mix most slowly, so the variance is from fourth powers. Those are capped,
  /// or a few jumps between the slab's two parts would decide it.
  void set_carry(std::span<const Edge> before) {
    const SmoothWeights& prior = priors_.weights;
    double sum = 3;
    double count = 1;
    for (const auto& [source, target, weight] : before) {
      const Tick tick = state_.network[{source, target}].weight;
      const double now = prior.grid().value(tick);
      // The floor would cut the weight's range.
      if (now * weight <= 0 || std::abs(now + weight) < 2 * (prior.floor() + prior.error()))
        continue;
      const double curvature =
          (with_.chain.power() *
           entry_slope(state_, state_.likelihood, {source, target}).curvature) +
          (prior.normal_share(tick) / std::pow(prior.deviation(), 2));
      sum += std::pow(std::min(0.5 * curvature * (now - weight) * (now - weight), 12.0), 2);
      ++count;
    }
    const double explained = 1 - std::sqrt(3 * count / sum);
    tuning_.learned["carry"] = std::clamp(0.4 + (1.5 * explained), 0.3, 0.85);
  }

  /// What warm-up does with the slab. Without groups it is held too.
  enum class Pace : std::uint8_t { ungrouped, held, hurried, plain };

  void sweep(std::uint64_t sweeps, Pace pace) {
    MoveSet<M> moves = with_.moves();
    if (pace <= Pace::held) {
      for (const Move move : {Move::xvals, Move::xstretch}) moves.drop(move);
    }
    if (pace == Pace::ungrouped) {
      for (const Move move : {Move::sbm, Move::sbm_multiflip, Move::evenness}) moves.drop(move);
    }
    for (std::uint64_t done = 0; done < sweeps; ++done) {
      const Slab before = priors_.weights.slab();
      moves.sweep(1, with_.log);
      if (pace == Pace::hurried && state_.network.edges() >= many_edges) push_on(before);
    }
  }

  /// Many weights pin the slab, which then creeps to its place over hundreds of passes. So warm-up
  /// adds most of the slab's last step to each new one that goes the same way, and otherwise half
  /// as much. That does not keep the posterior.
  void push_on(Slab before) {
    if (state_.held().slab) return;
    constexpr double momentum = 0.85;
    const auto pushed = [&](double now, double earlier, double least, double& step) {
      if (step * (now - earlier) < 0) step *= 0.5;
      const double to =
          std::max(now * std::exp(momentum * std::clamp(step, -0.1, 0.1)), std::min(now, least));
      step = std::log(to / earlier);
      return to;
    };
    SmoothWeights& prior = priors_.weights;
    const Slab now = prior.slab();
    prior.set_slab(
        {pushed(now.centre, before.centre, 1.02 * prior.floor(), steps_[0]),
         pushed(now.spread, before.spread, 1.02 * SmoothWeights::least_spread, steps_[1])});
  }

  /// Whether looking at all the pairs costs no more than about so many passes.
  [[nodiscard]] bool looks_at_all(double passes) const {
    constexpr double looks_in_a_pass = 10;  // For each edge and node.
    const double pairs = state_.pair_count() * (state_.network.directed() ? 2 : 1);
    return with_.method == SearchMethod::automatic && pairs <= passes * looks_in_a_pass * size();
  }
  [[nodiscard]] double size() const {
    return static_cast<double>(state_.network.edges()) + state_.nodes();
  }

  /// Looks for likely pairs that the plan lacks, and retunes it. A search pays for rows of samples,
  /// so with a Gram matrix it is quicker to look at every pair.
  void search(float memory) {
    if (looks_at_all(with_gram(state_.likelihood.model()) != nullptr ? 40 : 4))
      return survey(nullptr, memory);
    const SearchSettings settings{with_.method,
                                  with_.options.k.value_or(4 * size() / state_.nodes())};
    survey(best_pairs(state_.likelihood, state_.network, state_.rules, settings, with_.chain.rng,
                      with_.chain.workers),
           memory);
  }

  /// Looks at the listed pairs and the `found` ones, or at all if they are few, and retunes.
  void survey(std::vector<Pair> found, float memory) {
    std::ranges::sort(found, {}, [](Pair pair) { return Pair{pair.target, pair.source}; });
    survey(looks_at_all(4) ? nullptr : &found, memory);
  }
  void survey(const std::vector<Pair>* found, float memory) {
    if (tuning_.plan.surveys() == 0) tuning_.plan.retune(state_.network, 1);
    Scan<M>(with_.chain, tuning_, priors_, false).survey(found);
    tuning_.plan.retune(state_.network, memory);
    tuning_.factors.clear();
    with_.moves().adapt();
  }
  void review(float memory) { survey(std::vector<Pair>(), memory); }

  [[nodiscard]] Network with_copies(std::uint32_t copies) const {
    Network result = state_.network;
    state_.network.for_each_edge(
        [&](Pair pair, Entry entry) { result.set(pair, {entry.weight, copies}); });
    return result;
  }

  /// Takes the groups that fit `network`.
  void find_groups(const Network& network) {
    if (!state_.samples_groups()) return;
    BlockModel model = state_.blocks.regrouped(network, {});
    fit_blocks(model, network, with_.chain.rng, with_.chain.workers);
    state_.blocks = state_.blocks.regrouped(state_.network, model.hierarchy());
  }

  /// Those groups can be mere noise, which sweeps would take very long to melt.
  void drop_idle_groups() {
    if (state_.samples_groups() && tuning_.grouped &&
        groups_are_idle(state_.blocks, state_.network, with_.chain.workers)) {
      state_.blocks = state_.blocks.regrouped(state_.network, {});
    }
  }

  WarmUp<M> with_;
  State<M>& state_;
  Tuning& tuning_;
  SmoothPriors& priors_;
  std::array<double, 2> steps_{};  // The slab's last, in the logarithms of its centre and spread.
};

template <Model M>
ScanWarmUp<M> warm_up_for(SmoothPriors& priors, const WarmUp<M>& with) {
  return {with, priors};
}

}  // namespace netrecon::detail
