#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <netrecon/models/layer.hpp>
#include <netrecon/sampler.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

struct LayerOptions {
  /// Every layer takes the first one's likelihood weight, and only the first has a theta_range.
  StateOptions state;
  bool may_be_empty = false;  ///< The prior gives about even odds that there is no edge at all.
};

/// One Markov chain over a list of layers. Each has a Sampler, and so its own prior, floor and
/// proposals, and they take turns. The terms' caches pass from one to the next; between calls the
/// first layer has them.
///
/// One network is one layer that one term sees whole. Its Sampler has that term's model itself.
class LayeredSampler {
 public:
  using Single = Sampler<AnyModel>;

  /// Only one network can have a `start`. Otherwise a layer's first fit depends on the layers
  /// before it, so it cannot be made later; only a chain that is to be restored as `prepared` does
  /// without.
  LayeredSampler(std::vector<Term> terms, std::vector<LayerOptions> layers, RunOptions run = {},
                 const Start& start = {}, const Poll& poll = {}, bool prepared = false) {
    require(!terms.empty() && !layers.empty(), "a chain needs a term and a layer");
    for (const Term& term : terms) {
      require(term.loadings.size() == layers.size(), "a term needs a loading for each layer");
    }
    if (terms.size() == 1 && terms[0].loadings == std::vector{1.0}) {
      layers_.emplace_back(std::move(terms[0].model), layers[0].state, run, start, poll);
    } else {
      require(!start.x && start.theta.empty(), "only one network can be given a start");
      if (layers[0].state.theta_range.empty()) {
        for (Term& term : terms) term.model.centre_inputs();
      }
      terms_ = std::make_shared<TermList>(std::move(terms));
      for (const LayerOptions& layer : layers) add_layer(layer.state, run, poll, prepared);
      reseed(run.seed);
    }
    for (std::size_t k = 0; k < size(); ++k) {
      if (layers[k].may_be_empty) state(k).edge_count.favour_few();
      if (k > 0) hand_over(k, 0);
    }
  }

  LayeredSampler(const LayeredSampler& other) : layers_(other.layers_) {
    if (!other.terms_) return;
    terms_ = std::make_shared<TermList>(*other.terms_);
    for (std::size_t k = 0; k < size(); ++k) state(k).likelihood.model() = Layer(terms_, k);
  }
  LayeredSampler(LayeredSampler&&) noexcept = default;
  LayeredSampler& operator=(const LayeredSampler&) = delete;
  LayeredSampler& operator=(LayeredSampler&&) noexcept = default;
  ~LayeredSampler() = default;

  /// Whoever changes a layer through this must then call refresh().
  [[nodiscard]] std::span<Single> layers() { return layers_; }

  /// Calls `work(sampler, k)` for each layer in order, while that has the caches.
  template <class Work>
  void each_layer(const Work& work) {
    work(layers_[0], std::size_t{0});
    for (std::size_t k = 1; k < size(); ++k) {
      hand_over(0, k);
      try {
        work(layers_[k], k);
      } catch (...) {
        hand_over(k, 0);
        throw;
      }
      hand_over(k, 0);
    }
  }

  /// A Sampler's mcmc_sweep, or its partial_sweep. Several layers take turns of about one pass
  /// each, and `options.niter` counts the first one's sweeps.
  MoveStats sweep(SweepOptions options, bool partial = false, const Poll& poll = {}) {
    const auto run = [&](Single& own) {
      return partial ? own.partial_sweep(options, poll) : own.mcmc_sweep(options, poll);
    };
    if (size() == 1) return run(layers_[0]);
    require(!Metropolis{options.beta}.greedy(), "several layers have no joint greedy search");
    const auto pass = static_cast<std::uint64_t>(std::ceil(sweeps_per_pass()));
    MoveStats stats;
    for (std::uint64_t left = options.niter; left > 0;) {
      const std::uint64_t turn = left < 2 * pass ? left : pass;
      left -= turn;
      each_layer([&](Single& own, std::size_t k) {
        options.niter = matching(k, turn);
        stats += run(own);
      });
    }
    return stats;
  }

  /// Each layer is tuned while the others stand still, and then they settle together.
  void adapt(std::uint64_t sweeps, const Poll& poll = {}) {
    const std::uint64_t together = size() > 1 ? sweeps / 4 : 0;
    each_layer(
        [&](Single& own, std::size_t k) { own.adapt(matching(k, sweeps - together), poll); });
    if (together > 0) sweep({.niter = together}, false, poll);
  }

  /// One for each layer. The first has the node parameters, as terms x nodes x parameters, with
  /// zeros for any that only another term has.
  [[nodiscard]] std::vector<Draw> draws() const {
    std::vector<Draw> all;
    all.reserve(size());
    for (const Single& own : layers_) {
      all.push_back(own.draw());
      all.back().log_likelihood = all.front().log_likelihood;
    }
    if (terms_) all[0].theta = term_parameters();
    return all;
  }

  /// The result of each layer's greedy search, or nothing until all have made theirs. Several
  /// terms have their present node parameters.
  [[nodiscard]] std::vector<MapEstimate> maps() const {
    std::vector<MapEstimate> all;
    for (const Single& own : layers_) {
      const auto& map = own.map();
      if (!map) return {};
      all.push_back(*map);
    }
    if (terms_) all[0].draw.theta = term_parameters();
    return all;
  }

  [[nodiscard]] EntropyTerms entropy_terms() const {
    EntropyTerms sum = layers_[0].entropy_terms();
    for (const Single& own : std::span(layers_).subspan(1)) {
      const EntropyTerms rest = own.entropy_terms();
      sum.weights += rest.weights;
      sum.sbm += rest.sbm;
      sum.edge_count += rest.edge_count;
    }
    return sum;
  }

  [[nodiscard]] double sweeps_per_pass() const {
    double most = 0;
    for (const Single& own : layers_) most = std::max(most, own.sweeps_per_pass());
    return most;
  }

  void reseed(std::uint64_t seed) {
    for (std::size_t k = 0; k < size(); ++k) layers_[k].reseed(k == 0 ? seed : Rng(seed, k)());
  }

  /// Builds the terms' caches from nothing.
  void refresh() {
    for (std::size_t k = 1; k < size(); ++k) hand_over(k, 0);
    Workers workers;
    state(0).rebuild_likelihood(workers);
  }

 private:
  [[nodiscard]] std::size_t size() const { return layers_.size(); }
  [[nodiscard]] State<AnyModel>& state(std::size_t k) { return SamplerAccess::state(layers_[k]); }

  void add_layer(StateOptions options, const RunOptions& run, const Poll& poll, bool prepared) {
    require(options.prior == Prior::smooth, "layers need the smooth prior");
    const std::size_t k = size();
    if (k > 0) {
      options.likelihood_weight = layers_[0].options().likelihood_weight;
      options.theta_range.clear();
    }
    layers_.emplace_back(Layer(terms_, k), std::move(options), run, Start{}, poll);
    if (!prepared) {
      Workers workers(run.threads);
      const FreeFit& fit = SamplerAccess::fit(layers_[k], workers);
      state(k).assign(as_state(fit, state(k)), workers);
    }
    publish(k);
  }

  /// Lets the other layers see this one as it is now.
  void publish(std::size_t k) {
    for (Node node = 0; node < state(k).nodes(); ++node) {
      const NodeCache& cache = state(k).likelihood[node];
      terms_->inputs[k][node] = cache.inputs;
      if (k == 0) terms_->theta[node] = cache.theta;
    }
  }

  void hand_over(std::size_t from, std::size_t to) {
    publish(from);
    state(to).likelihood.take_parts(state(from).likelihood);
  }

  /// A layer's sweeps that go with so many of the first one's: as many, up to two of its passes
  /// for one of the chain's.
  [[nodiscard]] std::uint64_t matching(std::size_t k, std::uint64_t sweeps) const {
    if (k == 0) return sweeps;
    const double ratio = std::min(2 * layers_[k].sweeps_per_pass() / sweeps_per_pass(), 1.0);
    return static_cast<std::uint64_t>(std::ceil(ratio * static_cast<double>(sweeps)));
  }

  [[nodiscard]] std::vector<double> term_parameters() const {
    const auto& first = SamplerAccess::state(layers_[0]);
    const bool contrasts = layers_[0].options().theta_range.empty();
    std::size_t most = 0;
    for (const Term& term : terms_->members) {
      most = std::max(most, term.model.info().parameters.size());
    }
    std::vector<double> theta;
    for (std::size_t t = 0; t < terms_->members.size(); ++t) {
      const ModelInfo& info = terms_->members[t].model.info();
      for (Node node = 0; node < info.nodes; ++node) {
        append_theta(info, node, first.likelihood[node].parts[t], contrasts, theta);
        theta.resize(theta.size() + most - info.parameters.size());
      }
    }
    return theta;
  }

  std::shared_ptr<TermList> terms_;  // None for one network.
  std::vector<Single> layers_;
};

}  // namespace netrecon::detail
