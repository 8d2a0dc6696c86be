#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <memory>
#include <netrecon/models/likelihood.hpp>
#include <netrecon/models/terms.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The Model of one layer of a TermList, with the other layers held. A cache's `parts` are the
/// node's caches in the terms.
///
/// Unlike those of other models, copies share their missing cells, along with all else.
class Layer {
 public:
  Layer(std::shared_ptr<TermList> terms, std::size_t layer)
      : terms_(std::move(terms)),
        layer_(layer),
        first_(terms_->first_source[layer]),
        info_(terms_->describe(layer)) {}

  [[nodiscard]] const ModelInfo& info() const { return info_; }

  void build(Node node, NodeCache& cache) const {
    cache.parts.resize(terms().size());
    cache.log_likelihood = 0;
    const std::vector<Node> sources = sources_in_any_layer(node, cache.inputs);
    for (std::size_t t = 0; const Term& term : terms()) {
      NodeCache& part = cache.parts[t++];
      const auto theta = parameters(term, node, cache);
      part.theta.assign(theta.begin(), theta.end());
      part.inputs.clear();
      for (const Node source : sources) {
        const double sum = weight(term, {source, node}, weight_from(source - first_, cache.inputs));
        if (sum != 0) part.inputs.push_back({source, sum});
      }
      term.model.build(node, part);
      cache.log_likelihood += part.log_likelihood;
    }
  }

  void update(Node node, const NodeCache& before, std::span<const InputChange> changes,
              NodeCache& after) const {
    after.parts.resize(terms().size());
    after.log_likelihood = 0;
    boost::container::small_vector<InputChange, 8> own;
    for (std::size_t t = 0; const Term& term : terms()) {
      const NodeCache& was = before.parts[t];
      NodeCache& part = after.parts[t++];
      const auto theta = parameters(term, node, after);
      own.clear();
      for (const InputChange& change : changes) {
        const Node source = first_ + change.source;
        const double from = weight_from(source, was.inputs);
        const double to = weight(term, {source, node}, change.to);
        if (from != to) own.push_back({source, from, to});
      }
      if (own.empty() && std::ranges::equal(theta, was.theta)) {
        part = was;
      } else {
        part.theta.assign(theta.begin(), theta.end());
        apply_changes(was.inputs, {own.data(), own.size()}, part.inputs);
        term.model.update(node, was, {own.data(), own.size()}, part);
      }
      after.log_likelihood += part.log_likelihood;
    }
  }

  [[nodiscard]] Slope slope(Node node, const NodeCache& cache,
                            std::span<const Input> direction) const {
    Slope sum;
    boost::container::small_vector<Input, 8> own;
    for (std::size_t t = 0; const Term& term : terms()) {
      own.clear();
      for (const auto& [source, rate] : direction) {
        const Pair pair{first_ + source, node};
        own.push_back({pair.source, scaled(term, pair, term.loadings[layer_] * rate)});
      }
      sum += term.model.slope(node, cache.parts[t++], {own.data(), own.size()});
    }
    return sum;
  }

  [[nodiscard]] Slope theta_slope(Node node, const NodeCache& cache, std::size_t parameter) const {
    std::size_t t = terms().size() - 1;
    while (terms()[t].first_parameter > parameter) --t;
    const Term& term = terms()[t];
    return term.model.theta_slope(node, cache.parts[t], parameter - term.first_parameter);
  }

  /// The terms' rows lie end to end.
  [[nodiscard]] SearchScales search_rows(Node node, const NodeCache& cache,
                                         std::span<float> residual, std::span<float> input) const {
    std::ranges::fill(residual, 0.0F);
    std::ranges::fill(input, 0.0F);
    SearchScales sum;
    std::size_t at = 0;
    for (std::size_t t = 0; const Term& term : terms()) {
      std::vector<float> own_residual(term.model.info().search_width);
      std::vector<float> own_input(own_residual.size());
      const NodeCache& part = cache.parts[t++];
      SearchScales own = term.model.search_rows(node, part, own_residual, own_input);
      if (first_ > 0) {
        NodeCache earlier;
        earlier.theta = part.theta;
        term.model.build(first_ + node, earlier);
        std::vector<float> unused(own_input.size());
        own.input_power =
            term.model.search_rows(first_ + node, earlier, unused, own_input).input_power;
      }
      const double into = term.loadings[layer_] * term.target_factor[node];
      const double from = term.source_factor[first_ + node];
      for (std::size_t k = 0; k < term.row_length(); ++k, ++at) {
        residual[at] = static_cast<float>(into * own_residual[k]);
        input[at] = static_cast<float>(from * own_input[k]);
      }
      sum.curvature += term.share * into * into * own.curvature;
      sum.input_power += from * from * own.input_power;
    }
    return sum;
  }

  void prefetch(Node node, const NodeCache& cache) const {
    for (std::size_t t = 0; const Term& term : terms()) term.model.prefetch(node, cache.parts[t++]);
  }

  void inherit(Node node, NodeCache& before, NodeCache& after) const {
    for (std::size_t t = 0; t < terms().size(); ++t) {
      terms()[t].model.inherit(node, before.parts[t], after.parts[t]);
    }
  }

  void impute(std::span<const NodeCache> caches, double power, Rng& rng, bool gibbs = false) {
    std::vector<NodeCache> own(caches.size());
    for (std::size_t t = 0; t < terms().size() && info_.missing > 0; ++t) {
      for (std::size_t node = 0; node < own.size(); ++node) {
        own[node].inputs = caches[node].parts[t].inputs;
        own[node].theta = caches[node].parts[t].theta;
      }
      terms_->members[t].model.impute(own, power, rng, gibbs);
    }
  }

  [[nodiscard]] std::vector<double> imputed() const {
    std::vector<double> values;
    for (std::size_t t = 0; t < terms().size() && info_.missing > 0; ++t) {
      const std::vector<double> own = terms()[t].model.imputed();
      values.insert(values.end(), own.begin(), own.end());
    }
    return values;
  }

  void set_imputed(std::span<const double> values) {
    for (Term& term : terms_->members) {
      term.model.set_imputed(values.first(term.model.info().missing));
      values = values.subspan(term.model.info().missing);
    }
  }

 private:
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_->members; }

  static double weight_from(Node source, std::span<const Input> inputs) {
    const auto at = std::ranges::lower_bound(inputs, source, {}, &Input::source);
    return at != inputs.end() && at->source == source ? at->weight : 0.0;
  }

  static double scaled(const Term& term, Pair pair, double weight) {
    return weight * term.source_factor[pair.source] * term.target_factor[pair.target];
  }

  /// Of a term's pair, on its own scale, if its weight in this layer is `own`. Every layer sums in
  /// the same order, so all agree on the result to the last bit.
  [[nodiscard]] double weight(const Term& term, Pair pair, double own) const {
    double sum = 0;
    for (std::size_t layer = 0; layer < term.loadings.size(); ++layer) {
      const Node source = pair.source - terms_->first_source[layer];
      if (source >= terms_->nodes) continue;  // It is of another lag.
      const std::vector<Input>& held = terms_->inputs[layer][pair.target];
      sum += term.loadings[layer] * (layer == layer_ ? own : weight_from(source, held));
    }
    return scaled(term, pair, sum);
  }

  [[nodiscard]] std::span<const double> parameters(const Term& term, Node node,
                                                   const NodeCache& cache) const {
    const Theta& all = layer_ == 0 ? cache.theta : terms_->theta[node];
    return {all.data() + term.first_parameter, term.model.info().parameters.size()};
  }

  /// In order. `own` are the node's inputs in this layer.
  [[nodiscard]] std::vector<Node> sources_in_any_layer(Node node,
                                                       const std::vector<Input>& own) const {
    std::vector<Node> sources;
    for (std::size_t layer = 0; layer < terms_->inputs.size(); ++layer) {
      for (const Input& input : layer == layer_ ? own : terms_->inputs[layer][node]) {
        sources.push_back(terms_->first_source[layer] + input.source);
      }
    }
    std::sort(sources.begin(), sources.end());
    sources.erase(std::unique(sources.begin(), sources.end()), sources.end());
    return sources;
  }

  std::shared_ptr<TermList> terms_;
  std::size_t layer_;
  Node first_;  // The terms' node that is this layer's source 0.
  ModelInfo info_;
};

}  // namespace netrecon::detail
