#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <netrecon/moves/move_set.hpp>
#include <netrecon/search/best_pairs.hpp>
#include <netrecon/search/idle_groups.hpp>
#include <vector>

namespace netrecon::detail {

/// The way to equilibrium under the smooth prior, on which the scan learns its rates.
template <Model M>
class ScanWarmUp {
 public:
  ScanWarmUp(const Chain<M>& chain, Tuning& tuning, const SweepOptions& options,
             SearchMethod method, Rota& rota)
      : chain_(chain),
        state_(chain.state),
        tuning_(tuning),
        options_(options),
        method_(method),
        rota_(rota) {}

  /// Gives the scan rates for the present state, from the typical set. It changes nothing else.
  void plan() {
    std::vector<Pair> known;
    for (const auto& member : tuning_.typical.members()) known.push_back(member.pair);
    survey(std::move(known), 1);
  }

  /// From a network that is far from typical. With `regroup`, the groups are fitted anew once the
  /// weak edges are there.
  void start(bool regroup) {
    // A search finds strong edges only, and a slab that fits those keeps the weak ones out. So the
    // first sweeps hold it just above what the data can detect.
    if (!state_.held().bump && regroup) {
      SmoothWeights& prior = state_.smooth()->weights;
      prior.set_bump({1.3 * std::max(prior.floor(), 2 * prior.error()), 0.3});
    }
    plan();
    sweep(3, Pace::held);
    review(short_memory);
    sweep(5, Pace::held);
    search(short_memory);
    sweep(5, Pace::hurried);
    if (regroup && state_.samples_groups()) find_groups();
    review(short_memory);
    sweep(8, Pace::hurried);
    search(0.5F);
    if (regroup) drop_idle_groups();
  }

  /// The paper's warm-up: each sweep is followed by a search.
  void search_each_sweep(std::uint64_t sweeps) {
    plan();
    for (std::uint64_t done = 0; done < sweeps; ++done) {
      sweep(1, Pace::plain);
      search(1);
    }
  }

  /// Sweeps, after which the rates are tuned again.
  void adapt(std::uint64_t sweeps) {
    drop_idle_groups();
    // A search costs less than 3 + N / 300 sweeps; it should take a small share of the time.
    const std::uint64_t parts = std::clamp<std::uint64_t>(sweeps / 8, 1, 4);
    const std::uint64_t searches = sweeps / (8 + (state_.nodes() / 150));
    const std::vector<Edge> before = some_edges();
    for (std::uint64_t part = 0; part < parts; ++part) {
      sweep((sweeps + part) / parts, part + 1 < parts ? Pace::hurried : Pace::plain);
      if (part + searches >= parts) {
        search(long_memory);
      } else {
        review(long_memory);
      }
    }
    if (sweeps >= 16) set_carry(before);
  }

 private:
  // The share of what has been seen that the next rates still rest on. Early states are untypical.
  static constexpr float short_memory = 0.3F;
  static constexpr float long_memory = 0.8F;
  static constexpr Count many_edges = 1000;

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

  /// Reflections pay where weights roam much further than each could with the others held. For a
  /// ratio R of the two deviations, the carry is the share of the variance that the others explain,
  /// 1 - 1 / R^2. The weights that roam furthest mix most slowly, so R is from fourth powers.
  void set_carry(std::span<const Edge> before) {
    double sum = 3;
    double count = 1;
    for (const auto& [source, target, weight] : before) {
      const double now = state_.weight_grid.value(state_.network[{source, target}].weight);
      if (now * weight <= 0) continue;
      const double curvature =
          chain_.power() * entry_slope(state_, state_.likelihood, {source, target}).curvature;
      sum += std::pow(0.5 * curvature * (now - weight) * (now - weight), 2);
      ++count;
    }
    const double ratio = std::pow(sum / (3 * count), 0.25);
    tuning_.carry = std::clamp(1 - (1 / (ratio * ratio)), 0.1, 0.95);
  }

  /// What warm-up does with the bump.
  enum class Pace : std::uint8_t { held, hurried, plain };

  void sweep(std::uint64_t sweeps, Pace pace) {
    PerMove<double> rates = move_rates(tuning_, state_, options_);
    if (pace == Pace::held) rates[Move::xvals] = rates[Move::xstretch] = 0;
    MoveSet<M> moves(chain_, tuning_, options_, true);
    SmoothWeights& prior = state_.smooth()->weights;
    for (std::uint64_t done = 0; done < sweeps; ++done) {
      const Bump before = prior.bump();
      moves.sweep(rates, 1, rota_);
      if (pace == Pace::hurried && state_.network.edges() >= many_edges) push_on(prior, before);
    }
  }

  /// Many weights pin the bump, which then creeps to its place over hundreds of passes. So warm-up
  /// adds most of the bump's last step to each new one. That does not keep the posterior.
  void push_on(SmoothWeights& prior, Bump before) {
    constexpr double momentum = 0.85;
    const auto pushed = [&](double now, double earlier, double least, double& step) {
      const double to =
          std::max(now * std::exp(momentum * std::clamp(step, -0.1, 0.1)), std::min(now, least));
      step = std::log(to / earlier);
      return to;
    };
    const Bump now = prior.bump();
    prior.set_bump(
        {pushed(now.centre, before.centre, 1.02 * prior.floor(), steps_[0]),
         pushed(now.spread, before.spread, 1.02 * SmoothWeights::least_spread, steps_[1])});
  }

  /// Whether looking at all the pairs costs no more than about so many passes.
  [[nodiscard]] bool looks_at_all(double passes) const {
    constexpr double looks_in_a_pass = 10;  // For each edge and node.
    const double pairs = state_.pair_count() * (state_.network.directed() ? 2 : 1);
    return method_ == SearchMethod::automatic && pairs <= passes * looks_in_a_pass * size();
  }
  [[nodiscard]] double size() const {
    return static_cast<double>(state_.network.edges()) + state_.nodes();
  }

  /// Looks for likely pairs that the plan lacks, and retunes it. A search pays for rows of samples,
  /// so with a Gram matrix it is quicker to look at every pair.
  void search(float memory) {
    if (looks_at_all(with_gram(state_.likelihood.model()) != nullptr ? 40 : 4))
      return survey(nullptr, memory);
    const SearchSettings settings{method_, options_.k.value_or(4 * size() / state_.nodes())};
    survey(best_pairs(state_.likelihood, state_.network, state_.rules, settings, chain_.rng,
                      chain_.workers),
           memory);
  }

  /// Looks at the listed pairs and the `found` ones, or at all if they are few, and retunes.
  void survey(std::vector<Pair> found, float memory) {
    std::ranges::sort(found, {}, [](Pair pair) { return Pair{pair.target, pair.source}; });
    survey(looks_at_all(4) ? nullptr : &found, memory);
  }
  void survey(const std::vector<Pair>* found, float memory) {
    if (tuning_.plan.surveys() == 0) tuning_.plan.retune(state_.network, 1);
    Scan<M>(chain_, tuning_, false).survey(found);
    tuning_.plan.retune(state_.network, memory);
    tuning_.factors.clear();
    tuning_.measure(state_);
  }
  void review(float memory) { survey(std::vector<Pair>(), memory); }

  /// Weak edges settle on the groups that they find, after which a split seldom pays. So chains
  /// come nearer to each other from too many groups than from too few, and start from those that
  /// twice as many edges would show. A large network that has shown no groups is not searched
  /// again.
  void find_groups() {
    if (!tuning_.grouped && state_.nodes() > 1000) return;
    Network doubled = state_.network;
    state_.network.for_each_edge(
        [&](Pair pair, Entry entry) { doubled.set(pair, {entry.weight, 2}); });
    BlockModel model = state_.blocks.regrouped(doubled, {});
    fit_blocks(model, doubled, chain_.rng, chain_.workers);
    state_.blocks = state_.blocks.regrouped(state_.network, model.hierarchy());
  }

  /// Those groups can be mere noise, which sweeps would take very long to melt.
  void drop_idle_groups() {
    if (state_.samples_groups() && tuning_.grouped &&
        groups_are_idle(state_.blocks, state_.network, chain_.workers)) {
      state_.blocks = state_.blocks.regrouped(state_.network, {});
    }
  }

  const Chain<M>& chain_;
  State<M>& state_;
  Tuning& tuning_;
  const SweepOptions& options_;
  SearchMethod method_;
  Rota& rota_;
  std::array<double, 2> steps_{};  // The bump's last, in the logarithms of its centre and spread.
};

}  // namespace netrecon::detail
