#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <netrecon/models/layer.hpp>
#include <netrecon/models/series/series_start.hpp>
#include <netrecon/sampler.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

struct LayerOptions {
  /// The layers of a part take its first one's likelihood weight, and only that has a theta_range.
  StateOptions state;
  /// Unless 0, the prior favours few edges, and gives about these odds that there is none at all.
  double empty_odds = 0;
  Node lag = 0;          ///< From 0; see TermList.
  std::size_t part = 0;  ///< The likelihood of a Series that it belongs to.
  /// With `empty_odds`, a factor on every pair's odds. It offsets the mean of any `prior_odds`.
  double edge_odds = 1;
};

/// A group of samples that is a Series, with a loading for each layer.
struct SeriesTerm {
  Series series;
  std::vector<double> loadings;
};

/// One Markov chain over a list of layers. Each has a Sampler, and so its own prior, floor and
/// proposals, and they take turns. A *part* is a run of layers with the terms that they share. The
/// terms' caches pass from one of its layers to the next; between calls the first has them.
///
/// A part of one layer that one term sees whole has that term's model itself in its Sampler.
class LayeredSampler {
 public:
  using Single = Sampler<AnyModel>;

  /// Only one network can have a `start`. Otherwise a layer's first fit depends on the layers
  /// before it, so it cannot be made later; only a chain that is to be restored as `prepared` does
  /// without.
  LayeredSampler(std::vector<Term> terms, const std::vector<LayerOptions>& layers,
                 RunOptions run = {}, const Start& start = {}, const Poll& poll = {},
                 bool prepared = false) {
    require(layers.size() == 1 || (!start.x && start.theta.empty()),
            "only one network can be given a start");
    add_part(std::move(terms), layers, run, start, poll, prepared);
    reseed(run.seed);
  }

  /// The layers come in the order of their parts. Between their turns, the series draw their own.
  LayeredSampler(const std::vector<SeriesTerm>& groups, std::span<const LayerOptions> layers,
                 RunOptions run = {}, const Poll& poll = {}, bool prepared = false) {
    require(!groups.empty(), "a chain needs a term");
    for (const auto& [series, loadings] : groups) {
      require(loadings.size() == layers.size() && series.parts() == groups[0].series.parts(),
              "the series do not fit the layers");
      series_.push_back(series);
    }
    for (std::size_t part = 0; part < series_[0].parts(); ++part) {
      std::size_t count = 0;
      while (size() + count < layers.size() && layers[size() + count].part == part) ++count;
      std::vector<Term> terms;
      for (const auto& [series, loadings] : groups) {
        const auto own = std::span(loadings).subspan(size(), count);
        terms.push_back({series.model(part), {own.begin(), own.end()}});
      }
      add_part(std::move(terms), layers.subspan(size(), count), run, {}, poll, prepared);
    }
    require(size() == layers.size(), "the series do not fit the layers");
    reseed(run.seed);
  }

  LayeredSampler(const LayeredSampler& other)
      : parts_(other.parts_), layers_(other.layers_), series_(other.series_) {
    for (auto& [first, end, terms] : parts_) {
      if (!terms) continue;
      terms = std::make_shared<TermList>(*terms);
      for (std::size_t k = first; k < end; ++k)
        state(k).likelihood.model() = Layer(terms, k - first);
    }
  }
  LayeredSampler(LayeredSampler&&) noexcept = default;
  LayeredSampler& operator=(const LayeredSampler&) = delete;
  LayeredSampler& operator=(LayeredSampler&&) noexcept = default;
  ~LayeredSampler() = default;

  /// Whoever changes a layer or a series through these must then call refresh().
  [[nodiscard]] std::span<Single> layers() { return layers_; }
  [[nodiscard]] std::span<Series> series() { return series_; }

  /// Calls `work(sampler, k)` for each layer in order, while that has the caches.
  template <class Work>
  void each_layer(const Work& work) {
    for (const Part& part : parts_) {
      work(layers_[part.first], part.first);
      for (std::size_t k = part.first + 1; k < part.end; ++k) {
        hand_over(part, part.first, k);
        try {
          work(layers_[k], k);
        } catch (...) {
          hand_over(part, k, part.first);
          throw;
        }
        hand_over(part, k, part.first);
      }
    }
  }

  /// A Sampler's mcmc_sweep, or its partial_sweep. Several layers take turns of about one pass
  /// each, and `options.niter` counts the first one's sweeps.
  MoveStats sweep(SweepOptions options, bool partial = false, const Poll& poll = {}) {
    const auto run = [&](Single& own) {
      return partial ? own.partial_sweep(options, poll) : own.mcmc_sweep(options, poll);
    };
    if (size() == 1 && series_.empty()) return run(layers_[0]);
    require(!Metropolis{options.beta}.greedy(), "several layers have no joint greedy search");
    const auto pass = static_cast<std::uint64_t>(std::ceil(sweeps_per_pass()));
    MoveStats stats;
    for (std::uint64_t left = options.niter; left > 0;) {
      const std::uint64_t turn = left < 2 * pass ? left : pass;
      left -= turn;
      for (std::uint64_t passes = step_series(); passes > 0; --passes) {
        couple();
        each_layer([&](Single& own, std::size_t k) {
          options.niter = matching(k, turn) * (is_between(k) ? between_passes : 1);
          stats += run(own);
        });
        for (std::size_t t = 0; t < series_.size(); ++t) {
          if (series_[t].has_free()) series_[t].draw_free(fit(parts_[0], t), rng());
        }
      }
    }
    if (!series_.empty() && series_[0].can_couple()) refresh();
    return stats;
  }

  /// Each layer is tuned while the others stand still, and then they settle together.
  void adapt(std::uint64_t sweeps, const Poll& poll = {}) {
    const std::uint64_t together = size() > 1 || !series_.empty() ? sweeps / 4 : 0;
    each_layer(
        [&](Single& own, std::size_t k) { own.adapt(matching(k, sweeps - together), poll); });
    if (together > 0) sweep({.niter = together}, false, poll);
  }

  /// One for each layer. The first of a part has its node parameters, as terms x nodes x
  /// parameters, with zeros for any that only another term has.
  [[nodiscard]] std::vector<Draw> draws() const {
    std::vector<Draw> all;
    all.reserve(size());
    for (const Single& own : layers_) all.push_back(own.draw());
    double log_likelihood = 0;
    for (const Part& part : parts_) {
      log_likelihood += all[part.first].log_likelihood;
      set_parameters(part, all[part.first]);
    }
    for (Draw& draw : all) draw.log_likelihood = log_likelihood;
    return all;
  }

  /// What the chain has of each part of one series, on that series' scale.
  [[nodiscard]] std::vector<PartFit> fits(std::size_t term) const {
    std::vector<PartFit> all;
    all.reserve(parts_.size());
    for (const Part& part : parts_) all.push_back(fit(part, term));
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
    for (const Part& part : parts_) set_parameters(part, all[part.first].draw);
    return all;
  }

  [[nodiscard]] EntropyTerms entropy_terms() const {
    EntropyTerms sum;
    for (const Part& part : parts_) {
      for (std::size_t k = part.first; k < part.end; ++k) {
        const EntropyTerms own = layers_[k].entropy_terms();
        if (k == part.first) sum.likelihood += own.likelihood;
        sum.theta += own.theta;
        sum.weights += own.weights;
        sum.sbm += own.sbm;
        sum.edge_count += own.edge_count;
      }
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

  /// Builds the terms' caches from nothing, with the series as they are now.
  void refresh() {
    for (Series& series : series_) series.uncouple();
    for (std::size_t index = 0; index < parts_.size(); ++index) rebuild(index);
  }

  /// Until the next refresh(), the lags' likelihood is that of Series::couple().
  void couple() {
    if (series_.empty() || !series_[0].can_couple()) return;
    for (std::size_t t = 0; t < series_.size(); ++t) series_[t].couple(fits(t), rng());
    rebuild(Series::lagged);
  }

 private:
  /// The network of the means has few samples and strong ties, so it mixes most slowly.
  static constexpr std::uint64_t between_passes = 4;

  struct Part {
    std::size_t first;
    std::size_t end;
    std::shared_ptr<TermList> terms{};  ///< None for one network.
  };

  [[nodiscard]] std::size_t size() const { return layers_.size(); }
  [[nodiscard]] State<AnyModel>& state(std::size_t k) { return SamplerAccess::state(layers_[k]); }
  [[nodiscard]] bool is_between(std::size_t k) const {
    return parts_.size() > Series::between && k >= parts_[Series::between].first;
  }
  [[nodiscard]] Rng& rng() { return SamplerAccess::progress(layers_[0]).rng; }

  void add_part(std::vector<Term> terms, std::span<const LayerOptions> layers,
                const RunOptions& run, const Start& start, const Poll& poll, bool prepared) {
    require(!terms.empty() && !layers.empty(), "a chain needs a term and a layer");
    for (const Term& term : terms) {
      require(term.loadings.size() == layers.size(), "a term needs a loading for each layer");
    }
    Part& part = parts_.emplace_back(Part{size(), size() + layers.size()});
    if (terms.size() == 1 && terms[0].loadings == std::vector{1.0}) {
      layers_.emplace_back(std::move(terms[0].model), layers[0].state, run, start, poll);
      if (!series_.empty() && !prepared) take_first_fit(part.first, run);
    } else {
      if (layers[0].state.theta_range.empty()) {
        for (Term& term : terms) term.model.centre_inputs();
      }
      std::vector<Node> lags;
      for (const LayerOptions& layer : layers) lags.push_back(layer.lag);
      part.terms = std::make_shared<TermList>(std::move(terms), lags);
      for (const LayerOptions& layer : layers) add_layer(part, layer.state, run, poll, prepared);
    }
    for (std::size_t k = part.first; k < part.end; ++k) {
      const LayerOptions& own = layers[k - part.first];
      if (own.empty_odds > 0) state(k).edge_count.favour_few(own.empty_odds, own.edge_odds);
      if (k > part.first) hand_over(part, k, part.first);
    }
  }

  void add_layer(const Part& part, StateOptions options, const RunOptions& run, const Poll& poll,
                 bool prepared) {
    require(options.prior == Prior::smooth, "layers need the smooth prior");
    const std::size_t k = size();
    if (k > part.first) {
      options.likelihood_weight = layers_[part.first].options().likelihood_weight;
      options.theta_range.clear();
    }
    layers_.emplace_back(Layer(part.terms, k - part.first), std::move(options), run, Start{}, poll);
    if (!prepared) take_first_fit(k, run);
    publish(part, k);
  }

  void take_first_fit(std::size_t k, const RunOptions& run) {
    Workers workers(run.threads);
    state(k).assign(as_state(SamplerAccess::fit(layers_[k], workers), state(k)), workers);
  }

  void rebuild(std::size_t index) {
    const Part& part = parts_[index];
    for (std::size_t t = 0; t < series_.size(); ++t) {
      (part.terms ? part.terms->members[t].model : state(part.first).likelihood.model()) =
          series_[t].model(index);
    }
    for (std::size_t k = part.first + 1; k < part.end; ++k) hand_over(part, k, part.first);
    Workers workers;
    state(part.first).rebuild_likelihood(workers);
  }

  /// Lets the other layers see this one as it is now.
  void publish(const Part& part, std::size_t k) {
    for (Node node = 0; node < state(k).nodes(); ++node) {
      const NodeCache& cache = state(k).likelihood[node];
      part.terms->inputs[k - part.first][node] = cache.inputs;
      if (k == part.first) part.terms->theta[node] = cache.theta;
    }
  }

  void hand_over(const Part& part, std::size_t from, std::size_t to) {
    publish(part, from);
    state(to).likelihood.take_parts(state(from).likelihood);
  }

  /// A layer's sweeps that go with so many of the first one's: as many, up to two of its passes
  /// for one of the chain's.
  [[nodiscard]] std::uint64_t matching(std::size_t k, std::uint64_t sweeps) const {
    if (k == 0) return sweeps;
    const double ratio = std::min(2 * layers_[k].sweeps_per_pass() / sweeps_per_pass(), 1.0);
    return static_cast<std::uint64_t>(std::ceil(ratio * static_cast<double>(sweeps)));
  }

  /// Lets the series draw their own, and returns the passes that are worth making before the next
  /// time. Series whose products hardly depend on that are seldom asked.
  std::uint64_t step_series() {
    constexpr double pass_cost = 10'000;  // Nanoseconds for each node and layer.
    if (series_.empty()) return 1;
    const bool unsteady = std::ranges::any_of(series_, &Series::is_unsteady);
    if (!unsteady && !rng().chance(0.125)) return 1;
    for (std::size_t t = 0; t < series_.size(); ++t) series_[t].step(fits(t), rng());
    refresh();
    const double passes = series_[0].step_cost() / (pass_cost * static_cast<double>(size()));
    return unsteady ? static_cast<std::uint64_t>(std::clamp(passes, 2.0, 6.0)) : 1;
  }

  [[nodiscard]] PartFit fit(const Part& part, std::size_t term) const {
    const auto& likelihood = SamplerAccess::state(layers_[part.first]).likelihood;
    const Node nodes = likelihood.info().nodes;
    const Node sources = part.terms ? part.terms->members[term].model.info().nodes : nodes;
    PartFit result{Matrix(sources, nodes), {}};
    for (Node node = 0; node < nodes; ++node) {
      const NodeCache& cache = part.terms ? likelihood[node].parts[term] : likelihood[node];
      for (const auto& [source, weight] : cache.inputs) result.weights[source][node] = weight;
      result.noise.push_back(std::exp(cache.theta[0]));
    }
    return result;
  }

  /// The free coefficients of a series follow each node's own parameters.
  void set_parameters(const Part& part, Draw& draw) const {
    if (part.terms) draw.theta = term_parameters(part);
    if (part.first > 0 || series_.empty()) return;
    const std::vector<double> own = std::exchange(draw.theta, {});
    for (auto next = own.begin(); const Series& series : series_) {
      for (std::size_t node = 0; node < series.nodes(); ++node) {
        draw.theta.push_back(*next++);
        series.append_free(node, draw.theta);
      }
    }
  }

  [[nodiscard]] std::vector<double> term_parameters(const Part& part) const {
    const auto& first = SamplerAccess::state(layers_[part.first]);
    const bool contrasts = layers_[part.first].options().theta_range.empty();
    std::size_t most = 0;
    for (const Term& term : part.terms->members) {
      most = std::max(most, term.model.info().parameters.size());
    }
    std::vector<double> theta;
    for (std::size_t t = 0; t < part.terms->members.size(); ++t) {
      const ModelInfo& info = part.terms->members[t].model.info();
      for (Node node = 0; node < first.nodes(); ++node) {
        append_theta(info, node, first.likelihood[node].parts[t], contrasts, theta);
        theta.resize(theta.size() + most - info.parameters.size());
      }
    }
    return theta;
  }

  std::vector<Part> parts_;
  std::vector<Single> layers_;
  std::vector<Series> series_;  // One for each term, or none.
};

}  // namespace netrecon::detail
