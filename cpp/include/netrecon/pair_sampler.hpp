#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <netrecon/models/layer.hpp>
#include <netrecon/sampler.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// One Markov chain over the two layers of TwoGroups. Each layer has a Sampler, and so its own
/// prior, floor and proposals, and they take turns. The groups' caches pass from one to the other;
/// between calls the shared layer has them.
class PairSampler {
 public:
  using Single = Sampler<AnyModel>;
  using Options = std::array<StateOptions, 2>;

  /// `options` are those of the two layers. The differences take the shared layer's likelihood
  /// weight, and have no theta_range. A layer's first fit depends on the other layer, so it cannot
  /// be made later; only a chain that is to be restored as `prepared` does without.
  PairSampler(AnyModel first, AnyModel second, Options options, RunOptions run = {},
              const Poll& poll = {}, bool prepared = false) {
    require(options[shared].prior == Prior::smooth && options[differences].prior == Prior::smooth,
            "a comparison needs the smooth prior");
    if (options[shared].theta_range.empty()) {
      first.centre_inputs();
      second.centre_inputs();
    }
    groups_ = std::make_shared<TwoGroups>(std::move(first), std::move(second));
    layers_.reserve(2);
    for (const std::size_t which : {shared, differences}) {
      layers_.emplace_back(Layer(groups_, which), options[which], run, Start{}, poll);
      if (!prepared) {
        Workers workers(run.threads);
        const FreeFit& fit = SamplerAccess::fit(layers_[which], workers);
        state(which).assign(as_state(fit, state(which)), workers);
      }
      publish(which);
      options[differences].likelihood_weight = layers_[shared].options().likelihood_weight;
      options[differences].theta_range.clear();
    }
    state(differences).edge_count.favour_few();
    reseed(run.seed);
    hand_over(differences, shared);
  }

  PairSampler(const PairSampler& other)
      : groups_(std::make_shared<TwoGroups>(*other.groups_)), layers_(other.layers_) {
    for (const std::size_t which : {shared, differences}) {
      state(which).likelihood.model() = Layer(groups_, which);
    }
  }
  PairSampler(PairSampler&&) noexcept = default;
  PairSampler& operator=(const PairSampler&) = delete;
  PairSampler& operator=(PairSampler&&) noexcept = default;
  ~PairSampler() = default;

  /// Turns of about one pass each. `options.niter` counts the shared layer's sweeps.
  MoveStats mcmc_sweep(const SweepOptions& options = {}, const Poll& poll = {}) {
    return alternate(options,
                     [&](Single& own, const auto& turn) { return own.mcmc_sweep(turn, poll); });
  }
  MoveStats partial_sweep(const SweepOptions& options, const Poll& poll = {}) {
    return alternate(options,
                     [&](Single& own, const auto& turn) { return own.partial_sweep(turn, poll); });
  }

  void prepare(bool dispersed = false, const Poll& poll = {}) {
    layers_[shared].prepare(dispersed, poll);
    with_differences([&](Single& own) { own.prepare(dispersed, poll); });
  }

  /// Each layer is tuned while the other stands still, and then they settle together.
  void adapt(std::uint64_t sweeps, const Poll& poll = {}) {
    const std::uint64_t together = sweeps / 4;
    layers_[shared].adapt(sweeps - together, poll);
    with_differences([&](Single& own) { own.adapt(matching(sweeps - together), poll); });
    mcmc_sweep({.niter = together}, poll);
  }

  /// A network of 2 N nodes, with the shared layer among the first N and the differences among the
  /// rest. The first N have the first group's parameters and the rest the second's, with zeros for
  /// any that only the other group has. Both halves have the shared layer's groups of nodes.
  [[nodiscard]] Draw draw() const {
    Draw both = layers_[shared].draw();
    append(both, layers_[differences].draw());
    both.theta.clear();
    const bool contrasts = layers_[shared].options().theta_range.empty();
    const auto info = [&](std::size_t g) -> auto& { return groups_->members[g].model.info(); };
    const std::size_t most = std::max(info(0).parameters.size(), info(1).parameters.size());
    for (std::size_t g = 0; g < 2; ++g) {
      for (Node node = 0; node < info(g).nodes; ++node) {
        append_theta(info(g), node, state(shared).likelihood[node].parts[g], contrasts, both.theta);
        both.theta.resize(both.theta.size() + most - info(g).parameters.size());
      }
    }
    return both;
  }

  /// The edges of each layer's greedy search, with the present node parameters.
  [[nodiscard]] std::optional<MapEstimate> map() const {
    std::optional<MapEstimate> both = layers_[shared].map();
    const auto& rest = layers_[differences].map();
    if (!both || !rest) return {};
    append(both->draw, rest->draw);
    both->draw.theta = draw().theta;
    return both;
  }

  [[nodiscard]] EntropyTerms entropy_terms() const {
    EntropyTerms sum = layers_[shared].entropy_terms();
    const EntropyTerms rest = layers_[differences].entropy_terms();
    sum.weights += rest.weights;
    sum.sbm += rest.sbm;
    sum.edge_count += rest.edge_count;
    return sum;
  }

  [[nodiscard]] double sweeps_per_pass() const {
    return std::max(layers_[shared].sweeps_per_pass(), layers_[differences].sweeps_per_pass());
  }

  void reseed(std::uint64_t seed) {
    layers_[shared].reseed(seed);
    layers_[differences].reseed(Rng(seed, 1)());
  }
  void set_threads(std::size_t threads) {
    for (Single& own : layers_) own.set_threads(threads);
  }

  void hold(std::size_t which, const Held& parts) {
    if (which == shared) return SamplerAccess::hold(layers_[shared], parts);
    with_differences([&](Single& own) { SamplerAccess::hold(own, parts); });
  }

  /// Whoever changes a layer must then call refresh().
  [[nodiscard]] Single& layer(std::size_t which) { return layers_[which]; }

  /// Builds the groups' caches from nothing.
  void refresh() {
    hand_over(differences, shared);
    Workers workers;
    state(shared).rebuild_likelihood(workers);
  }

  void verify() {
    layers_[shared].verify();
    with_differences([](Single& own) { own.verify(); });
  }

 private:
  static constexpr std::size_t shared = TwoGroups::shared;
  static constexpr std::size_t differences = TwoGroups::differences;

  [[nodiscard]] State<AnyModel>& state(std::size_t which) {
    return SamplerAccess::state(layers_[which]);
  }
  [[nodiscard]] const State<AnyModel>& state(std::size_t which) const {
    return SamplerAccess::state(layers_[which]);
  }

  /// Lets the other layer see this one as it is now.
  void publish(std::size_t which) {
    for (Node node = 0; node < state(which).nodes(); ++node) {
      const NodeCache& cache = state(which).likelihood[node];
      groups_->inputs[which][node] = cache.inputs;
      if (which == shared) groups_->theta[node] = cache.theta;
    }
  }

  void hand_over(std::size_t from, std::size_t to) {
    publish(from);
    state(to).likelihood.take_parts(state(from).likelihood);
  }

  template <class Work>
  void with_differences(const Work& work) {
    hand_over(shared, differences);
    try {
      work(layers_[differences]);
    } catch (...) {
      hand_over(differences, shared);
      throw;
    }
    hand_over(differences, shared);
  }

  /// The differences' sweeps that go with so many of the shared layer's: as many, up to two of
  /// their passes for one of its.
  [[nodiscard]] std::uint64_t matching(std::uint64_t sweeps) const {
    const double ratio = 2 * layers_[differences].sweeps_per_pass() / sweeps_per_pass();
    return static_cast<std::uint64_t>(
        std::ceil(std::min(ratio, 1.0) * static_cast<double>(sweeps)));
  }

  template <class Sweep>
  MoveStats alternate(SweepOptions options, const Sweep& sweep) {
    require(!Metropolis{options.beta}.greedy(), "a comparison has no greedy search of its own");
    const auto pass = static_cast<std::uint64_t>(std::ceil(sweeps_per_pass()));
    MoveStats stats;
    for (std::uint64_t left = options.niter; left > 0;) {
      options.niter = left < 2 * pass ? left : pass;
      left -= options.niter;
      stats += sweep(layers_[shared], options);
      options.niter = matching(options.niter);
      with_differences([&](Single& own) { stats += sweep(own, options); });
    }
    return stats;
  }

  void append(Draw& first, const Draw& second) const {
    const Node nodes = state(shared).nodes();
    for (const auto& [source, target, weight] : second.edges) {
      first.edges.push_back({source + nodes, target + nodes, weight});
    }
    first.groups.resize(2 * std::size_t{nodes});
    std::copy_n(first.groups.begin(), nodes, first.groups.begin() + nodes);
  }

  std::shared_ptr<TwoGroups> groups_;
  std::vector<Single> layers_;
};

}  // namespace netrecon::detail
