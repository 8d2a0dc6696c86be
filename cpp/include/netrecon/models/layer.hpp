#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <memory>
#include <netrecon/models/likelihood.hpp>
#include <netrecon/models/two_groups.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The Model of one layer of TwoGroups, with the other held. A cache's `parts` are the node's
/// caches in the two groups. The shared layer has the node parameters, the first group's and then
/// the second's, and the missing cells; the layer of differences has neither.
///
/// Unlike those of other models, copies share their missing cells, along with all else.
class Layer {
 public:
  Layer(std::shared_ptr<TwoGroups> groups, std::size_t layer)
      : groups_(std::move(groups)), layer_(layer), info_(groups_->describe(layer)) {}

  [[nodiscard]] const ModelInfo& info() const { return info_; }

  void build(Node node, NodeCache& cache) const {
    cache.parts.resize(2);
    cache.log_likelihood = 0;
    for (std::size_t g = 0; g < 2; ++g) {
      NodeCache& part = cache.parts[g];
      const auto theta = parameters(g, node, cache);
      part.theta.assign(theta.begin(), theta.end());
      combine(g, node, cache.inputs, part.inputs);
      model(g).build(node, part);
      cache.log_likelihood += part.log_likelihood;
    }
  }

  void update(Node node, const NodeCache& before, std::span<const InputChange> changes,
              NodeCache& after) const {
    after.parts.resize(2);
    after.log_likelihood = 0;
    boost::container::small_vector<InputChange, 8> own;
    for (std::size_t g = 0; g < 2; ++g) {
      const NodeCache& was = before.parts[g];
      NodeCache& part = after.parts[g];
      const auto theta = parameters(g, node, after);
      if (changes.empty() && std::ranges::equal(theta, was.theta)) {
        part = was;
      } else {
        part.theta.assign(theta.begin(), theta.end());
        own.clear();
        for (const InputChange& change : changes) {
          const double held = weight_from(change.source, groups_->inputs[1 - layer_][node]);
          own.push_back({change.source, weight_from(change.source, was.inputs),
                         weight(g, {change.source, node}, change.to, held)});
        }
        apply_changes(was.inputs, {own.data(), own.size()}, part.inputs);
        model(g).update(node, was, {own.data(), own.size()}, part);
      }
      after.log_likelihood += part.log_likelihood;
    }
  }

  [[nodiscard]] Slope slope(Node node, const NodeCache& cache,
                            std::span<const Input> direction) const {
    Slope sum;
    boost::container::small_vector<Input, 8> own;
    for (std::size_t g = 0; g < 2; ++g) {
      own.clear();
      for (const auto& [source, rate] : direction) {
        own.push_back({source, weight(g, {source, node}, rate, 0)});
      }
      sum += model(g).slope(node, cache.parts[g], {own.data(), own.size()});
    }
    return sum;
  }

  [[nodiscard]] Slope theta_slope(Node node, const NodeCache& cache, std::size_t parameter) const {
    const std::size_t first = model(0).info().parameters.size();
    return parameter < first ? model(0).theta_slope(node, cache.parts[0], parameter)
                             : model(1).theta_slope(node, cache.parts[1], parameter - first);
  }

  /// The groups' rows lie end to end.
  [[nodiscard]] SearchScales search_rows(Node node, const NodeCache& cache,
                                         std::span<float> residual, std::span<float> input) const {
    std::ranges::fill(residual, 0.0F);
    std::ranges::fill(input, 0.0F);
    SearchScales sum;
    std::size_t at = 0;
    for (std::size_t g = 0; g < 2; ++g) {
      const TwoGroups::Group& group = groups_->members[g];
      std::vector<float> own_residual(group.model.info().search_width);
      std::vector<float> own_input(own_residual.size());
      const SearchScales own =
          group.model.search_rows(node, cache.parts[g], own_residual, own_input);
      const double into = group.loading[layer_] * group.target_factor[node];
      const double from = group.source_factor[node];
      for (std::size_t k = 0; k < group.row_length(); ++k, ++at) {
        residual[at] = static_cast<float>(into * own_residual[k]);
        input[at] = static_cast<float>(from * own_input[k]);
      }
      sum.curvature += group.share * into * into * own.curvature;
      sum.input_power += from * from * own.input_power;
    }
    return sum;
  }

  void prefetch(Node node, const NodeCache& cache) const {
    for (std::size_t g = 0; g < 2; ++g) model(g).prefetch(node, cache.parts[g]);
  }

  void inherit(Node node, NodeCache& before, NodeCache& after) const {
    for (std::size_t g = 0; g < 2; ++g) model(g).inherit(node, before.parts[g], after.parts[g]);
  }

  void impute(std::span<const NodeCache> caches, double power, Rng& rng, bool gibbs = false) {
    std::vector<NodeCache> own(caches.size());
    for (std::size_t g = 0; g < 2 && info_.missing > 0; ++g) {
      for (std::size_t node = 0; node < own.size(); ++node) {
        own[node].inputs = caches[node].parts[g].inputs;
        own[node].theta = caches[node].parts[g].theta;
      }
      groups_->members[g].model.impute(own, power, rng, gibbs);
    }
  }

  [[nodiscard]] std::vector<double> imputed() const {
    if (info_.missing == 0) return {};
    std::vector<double> values = model(0).imputed();
    const std::vector<double> second = model(1).imputed();
    values.insert(values.end(), second.begin(), second.end());
    return values;
  }

  void set_imputed(std::span<const double> values) {
    const std::size_t first = model(0).info().missing;
    groups_->members[0].model.set_imputed(values.first(first));
    groups_->members[1].model.set_imputed(values.subspan(first));
  }

 private:
  [[nodiscard]] const AnyModel& model(std::size_t g) const { return groups_->members[g].model; }

  static double weight_from(Node source, std::span<const Input> inputs) {
    const auto at = std::ranges::lower_bound(inputs, source, {}, &Input::source);
    return at != inputs.end() && at->source == source ? at->weight : 0.0;
  }

  /// In group `g`, on its own scale, from the pair's weights in this layer and in the other.
  [[nodiscard]] double weight(std::size_t g, Pair pair, double own, double held) const {
    const TwoGroups::Group& group = groups_->members[g];
    return ((group.loading[layer_] * own) + (group.loading[1 - layer_] * held)) *
           group.source_factor[pair.source] * group.target_factor[pair.target];
  }

  [[nodiscard]] std::span<const double> parameters(std::size_t g, Node node,
                                                   const NodeCache& cache) const {
    const Theta& both = layer_ == TwoGroups::shared ? cache.theta : groups_->theta[node];
    const std::span all(both.data(), both.size());
    const std::size_t first = model(0).info().parameters.size();
    return g == 0 ? all.first(first) : all.subspan(first);
  }

  /// Merges a node's inputs in this layer with those in the other.
  void combine(std::size_t g, Node node, std::span<const Input> own,
               std::vector<Input>& out) const {
    out.clear();
    const auto add = [&](Node source, double in_own, double in_held) {
      const double sum = weight(g, {source, node}, in_own, in_held);
      if (sum != 0) out.push_back({source, sum});
    };
    auto next = own.begin();
    for (const auto& [source, held] : groups_->inputs[1 - layer_][node]) {
      for (; next != own.end() && next->source < source; ++next) add(next->source, next->weight, 0);
      add(source, next != own.end() && next->source == source ? (next++)->weight : 0.0, held);
    }
    for (; next != own.end(); ++next) add(next->source, next->weight, 0);
  }

  std::shared_ptr<TwoGroups> groups_;
  std::size_t layer_;
  ModelInfo info_;
};

}  // namespace netrecon::detail
