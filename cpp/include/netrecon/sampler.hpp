#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <netrecon/adaptation/entry_warm_up.hpp>
#include <netrecon/adaptation/pooling.hpp>
#include <netrecon/adaptation/scan_warm_up.hpp>
#include <netrecon/moves/move_set.hpp>
#include <netrecon/search/greedy.hpp>
#include <netrecon/search/scatter.hpp>
#include <netrecon/start.hpp>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

namespace netrecon {

/// How a chain is run. None of this changes its target, and `threads` changes no result.
struct RunOptions {
  std::uint64_t seed = 0;
  std::size_t threads = 1;
  /// The warm-up's sweeps, each followed by a candidate search (the paper's tau). By default there
  /// are a few searches, spread over as many sweeps as the network's density calls for.
  std::optional<std::uint64_t> search_sweeps{};
  SearchMethod search = SearchMethod::automatic;
};

/// Called often during a long call, on the caller's thread. It may throw to interrupt, which leaves
/// the sampler in a valid state.
using Poll = std::function<void()>;

/// The result of the greedy search.
struct MapEstimate {
  Draw draw;
  double entropy = 0;
};

namespace detail {

/// A chain's own history: all that it has besides its state.
struct Progress {
  Tuning tuning;
  Rng rng;
  bool fitted = false;    ///< The search from the free fit has been made, or is not wanted.
  bool given = false;     ///< The user gave the starting network.
  bool prepared = false;  ///< The first warm-up is over.
  std::optional<MapEstimate> map{};
  MoveLog log{};
};

struct SamplerAccess;

}  // namespace detail

/// One Markov chain over networks.
template <Model M>
class Sampler {
 public:
  /// This makes a short fit, if the options leave the floor or anything else to it.
  explicit Sampler(M model, StateOptions options = {}, RunOptions run = {}, const Start& start = {},
                   const Poll& poll = {})
      : options_(checked(std::move(options), model.info())),
        run_(run),
        state_(std::move(model), options_),
        progress_{{state_.nodes(), options_.directed},
                  Rng(run.seed),
                  start.x.has_value(),
                  start.x.has_value()} {
    set_threads(run.threads);
    detail::Workers workers(run_.threads, poll);
    // Only under the categories does a given network set the floor.
    const bool floor_at_start = progress_.given && options_.shares_values();
    if (!floor_at_start) settle_options(workers);
    state_.assign(detail::configure(start, state_), workers);
    if (floor_at_start) settle_options(workers);
    if (progress_.given) fit_.reset();
    detail::add_present_pairs(state_, progress_.tuning.typical);
    progress_.tuning.measure(state_);
    if (progress_.given) progress_.map = {draw(), entropy()};
  }

  /// Sweeps of all the moves. The first call at a finite beta calls prepare().
  MoveStats mcmc_sweep(const SweepOptions& options = {}, const Poll& poll = {}) {
    options.check();
    Call call(*this, options, poll);
    if (call.chain.rule.greedy()) return descend(call);
    const double gain = options.niter > 0 ? prepare(call, false) : 0.0;
    MoveStats stats = sweep(call, false);
    stats.delta += gain;
    return stats;
  }

  /// Sweeps of only the moves that have a rate in `options`. Prepares nothing, and never searches.
  MoveStats partial_sweep(const SweepOptions& options, const Poll& poll = {}) {
    options.check();
    Call call(*this, options, poll);
    return sweep(call, true);
  }

  /// Once only: the MAP search, unless the network was given, then a warm-up that tunes the
  /// proposals. With `dispersed`, half of the edges are dropped in between, and categories start at
  /// a random size, so that chains which later agree have shown something.
  void prepare(bool dispersed = false, const Poll& poll = {}) {
    const SweepOptions options;
    Call call(*this, options, poll);
    prepare(call, dispersed);
  }

  /// Further warm-up: sweeps, after which the proposals are tuned again. Keep no earlier draw.
  void adapt(std::uint64_t sweeps, const Poll& poll = {}) {
    const SweepOptions options;
    Call call(*this, options, poll);
    warm_up(call, [&](auto&& own) { own.adapt(sweeps); });
  }

  /// The empty pairs where an edge would help most, `per_node` N of them, best first.
  [[nodiscard]] std::vector<Pair> candidates(double per_node, const Poll& poll = {}) const {
    detail::require(per_node >= 0 && std::isfinite(per_node), "k must be finite and not negative");
    detail::Workers workers(run_.threads, poll);
    Rng rng = progress_.rng;
    return detail::best_pairs(state_.likelihood, state_.network, state_.rules,
                              {run_.search, per_node}, rng, workers);
  }

  [[nodiscard]] double entropy() const { return state_.entropy(); }
  [[nodiscard]] EntropyTerms entropy_terms() const { return state_.terms(); }
  [[nodiscard]] Draw draw() const {
    Draw result = state_.draw();
    if (state_.held().odds) result.groups = hierarchy().front();
    return result;
  }
  /// The weights in it are in steps of `xdelta`, on the model's scale.
  [[nodiscard]] const Network& network() const { return state_.network; }
  /// The groups of each level of the block model, from the bottom. Where they are pooled, this is
  /// one of the partitions that were, and each sweep picks another.
  [[nodiscard]] std::vector<std::vector<std::uint32_t>> hierarchy() const {
    const auto& odds = state_.held().odds;
    if (!odds) return state_.blocks.hierarchy();
    return detail::canonical({odds->partition(progress_.rng.words()[0] >> 32U)}, state_.nodes());
  }
  /// The greedy search's result, or the given network.
  [[nodiscard]] const std::optional<MapEstimate>& map() const { return progress_.map; }
  /// The attempts of each kind of move so far, apart from those of the greedy search.
  [[nodiscard]] const PerMove<MoveStats>& move_stats() const { return progress_.log.stats; }
  /// With all that was left to the data filled in.
  [[nodiscard]] const StateOptions& options() const { return options_; }
  /// The sweeps in which each uncertain pair is proposed about once: a fair gap between draws.
  [[nodiscard]] double sweeps_per_pass() const { return progress_.tuning.sweeps_per_pass(state_); }

  /// Makes a copy into another chain.
  void reseed(std::uint64_t seed) { progress_.rng = Rng(seed); }
  /// A coupled model serves only one.
  void set_threads(std::size_t threads) { run_.threads = state_.info().coupled ? 1 : threads; }

  /// Checks every cache against a computation from nothing, and throws std::logic_error if one is
  /// wrong.
  void verify() const { state_.verify(); }

 private:
  friend struct detail::SamplerAccess;

  /// The floor, in standard errors of a typical entry.
  static constexpr double floor_factor = 2;

  /// What lives for one call.
  struct Call {
    const SweepOptions& options;
    detail::Workers workers;
    detail::Chain<M> chain;

    Call(Sampler& sampler, const SweepOptions& sweep, const Poll& poll)
        : options(sweep),
          workers(sampler.run_.threads, poll),
          chain{sampler.state_,
                {sweep.beta},
                sampler.progress_.rng,
                workers,
                sweep.bli.value_or(!sampler.state_.info().smooth)} {}
  };

  static StateOptions checked(StateOptions options, const ModelInfo& info) {
    options.check(info);
    return options;
  }

  const detail::FreeFit& free_fit(detail::Workers& workers) {
    if (!fit_) {
      fit_ = std::make_shared<const detail::FreeFit>(
          detail::FreeFitter<M>(state_, options_, run_.search, workers).run());
    }
    return *fit_;
  }

  /// Fills in the options that were left to the data.
  void settle_options(detail::Workers& workers) {
    const double weight = fitted_weight(workers);
    if (!options_.shares_values() && !options_.standard_error) {
      const detail::FreeFit& fit = free_fit(workers);
      const double ratio = weight > 0 ? fit.likelihood_weight / weight : detail::infinity;
      options_.standard_error = std::clamp(fit.entry_deviation * std::sqrt(ratio), 1e-12, 1.0);
    }
    if (!options_.min_weight) options_.min_weight = automatic_floor(workers);
    options_.likelihood_weight = weight;
    state_.adopt(options_);
  }

  /// An edge's scores at its two ends have a correlation of about 1 - R^2, where R^2 is the share
  /// of a node's variance that its neighbours explain. This weight makes their variance match their
  /// curvature.
  double fitted_weight(detail::Workers& workers) {
    if (options_.likelihood_weight || options_.shares_values() ||
        !state_.info().pseudo_likelihood) {
      return state_.likelihood_weight;
    }
    return std::min(0.58, 1 / (2 - free_fit(workers).explained));
  }

  double automatic_floor(detail::Workers& workers) {
    const detail::Grid& grid = state_.weight_grid;
    double most = std::min(1.0, grid.value(std::max(-grid.span().low, grid.span().high)) / 2);
    if (!options_.shares_values())
      return std::min(floor_factor * options_.standard_error.value_or(0), most);
    if (!progress_.given) return std::min(floor_factor * free_fit(workers).entry_deviation, most);
    for (const Tick weight : state_.weights()) most = std::min(most, grid.value(std::abs(weight)));
    return std::min(
        floor_factor * detail::entry_deviation(state_, state_.likelihood, state_.likelihood_weight),
        most);
  }

  MoveStats sweep(Call& call, bool partial) {
    const detail::Sweep<M> context{call.chain, progress_.tuning, call.options, partial};
    if (context.uses(Move::edge) && !call.chain.rule.greedy()) {
      warm_up(call, [](auto&& own) { own.require_tuning(); });
    }
    return detail::MoveSet<M>(context).sweep(call.options.niter, progress_.log);
  }

  /// Calls `use` with the warm-up of the state's prior.
  void warm_up(Call& call, const auto& use) {
    const detail::WarmUp<M> with{call.chain, progress_.tuning, call.options, run_.search,
                                 progress_.log};
    std::visit([&](auto& priors) { use(warm_up_for(priors, with)); }, state_.priors);
  }

  void regroup(Call& call, bool afresh) {
    warm_up(call, [&](auto&& own) {
      if constexpr (requires { own.regroup(afresh); }) own.regroup(afresh);
    });
  }

  MoveStats descend(Call& call) {
    detail::GreedySearch<M> search(call.chain, progress_.tuning, call.options, run_.search);
    // A restart changes everything, so it is not for a caller who holds some things fixed.
    const bool all_moves =
        std::ranges::none_of(call.options.rates.values, [](auto rate) { return rate == 0.0; });
    MoveStats stats;
    for (std::uint64_t done = 0; done < call.options.niter; ++done) {
      const bool stuck = done == 0 && (!progress_.fitted || state_.network.edges() == 0);
      stats += stuck && all_moves ? search.restart_from(free_fit(call.workers)) : search.iterate();
      progress_.fitted = progress_.fitted || all_moves;
    }
    note_map();
    return stats;
  }

  void note_map() {
    const double now = entropy();
    if (!progress_.map || now < progress_.map->entropy) progress_.map = {draw(), now};
  }

  /// Returns the change in S.
  double prepare(Call& call, bool dispersed) {
    if (progress_.prepared) return 0;
    const double before = entropy();
    if (!progress_.given) {
      detail::GreedySearch<M> search(call.chain, progress_.tuning, call.options, run_.search);
      if (!progress_.fitted) search.restart_from(free_fit(call.workers));
      progress_.fitted = true;
      note_map();
      // Even where the empty network is the best single state, the posterior may lie elsewhere,
      // and a chain finds its way to the empty network far more easily than away from it.
      if (state_.network.edges() == 0) {
        state_.assign(detail::as_state(free_fit(call.workers), state_), call.workers);
      }
    }
    progress_.tuning.measure(state_);
    progress_.prepared = true;  // A warm-up that is interrupted is not begun again.
    fit_.reset();
    const Count edges = state_.network.edges();
    if (dispersed) {
      state_.assign(detail::thinned(state_.configuration(), state_.rules, progress_.rng),
                    call.workers);
    }
    const double floor = std::max(options_.min_weight.value_or(0),
                                  floor_factor * progress_.tuning.deviations.front());
    warm_up(call, [&](auto&& own) {
      if (run_.search_sweeps) return own.search_each_sweep(*run_.search_sweeps);
      own.start({progress_.given, dispersed, edges, floor});
    });
    if (options_.blocks == Blocks::pooled) pool_own_groups(call);
    return entropy() - before;
  }

  /// A lone chain makes the restarts that a run's chains would make between them.
  void pool_own_groups(Call& call) {
    constexpr int restarts = 24;
    constexpr std::uint64_t settling = 16;
    std::vector<detail::Configuration> seen;
    warm_up(call, [](auto&& own) { own.adapt(2 * settling); });
    for (int done = 0; done < restarts; ++done) {
      regroup(call, done % 2 == 0);
      detail::MoveSet<M>({call.chain, progress_.tuning, call.options})
          .sweep(settling, progress_.log);
      seen.push_back(state_.configuration());
    }
    hold(detail::pool(seen, options_.directed, options_.nested, true, false), call.workers);
    warm_up(call, [](auto&& own) { own.adapt(settling); });
  }

  void hold(const detail::Held& parts, detail::Workers& workers) {
    state_.hold(parts, state_.configuration(), workers);
    progress_.tuning.factors.clear();
    progress_.tuning.measure(state_);
  }

  StateOptions options_;
  RunOptions run_;
  detail::State<M> state_;
  detail::Progress progress_;
  std::shared_ptr<const detail::FreeFit> fit_;  // Shared with copies, and dropped when done with.
};

namespace detail {

/// The inside of a sampler, for the bindings that save and restore it, and for tests.
struct SamplerAccess {
  template <class S>
  static auto& state(S& sampler) {
    return sampler.state_;
  }
  template <class S>
  static auto& progress(S& sampler) {
    return sampler.progress_;
  }
  /// The first fit, which is made now if the sampler does not hold it.
  template <class S>
  static const FreeFit& fit(S& sampler, Workers& workers) {
    return sampler.free_fit(workers);
  }
  /// About the pairs that a sweep visits, per node.
  template <class S>
  static double sweep_size(const S& sampler) {
    const Tuning& tuning = sampler.progress_.tuning;
    if (!sampler.state_.smooth()) return 1;
    return 1 + tuning.edges_per_node + (tuning.plan.listed_visits() / sampler.state_.nodes());
  }
  template <class S>
  static void hold(S& sampler, const Held& parts) {
    Workers workers;
    sampler.hold(parts, workers);
  }
  /// See ScanWarmUp::regroup().
  template <class S>
  static void regroup(S& sampler, bool afresh, const Poll& poll) {
    const SweepOptions options;
    typename S::Call call(sampler, options, poll);
    sampler.regroup(call, afresh);
  }
  /// After an interrupted start: the chain goes on from where that had come to.
  template <class S>
  static void end_start(S& sampler) {
    sampler.progress_.prepared = true;
    sampler.fit_.reset();
  }
};

}  // namespace detail
}  // namespace netrecon
