#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <netrecon/models/kernels/gram.hpp>
#include <netrecon/models/laws/field_model.hpp>
#include <netrecon/models/normal_law.hpp>
#include <optional>
#include <span>
#include <vector>

namespace netrecon {

struct GaussianOptions {
  /// Whether to keep the N x N products of the nodes' rows, which make the cost of a move
  /// independent of the number of samples. By default, if they take at most 32 MB or four times the
  /// data. With missing values they are computed anew after each imputation, and so are kept only
  /// for up to 512 rows. With interventions they are never kept.
  std::optional<bool> gram{};
  /// Called often while the products are computed. It may throw, to interrupt.
  std::function<void()> poll{};
};

namespace detail {

/// The models whose law is normal. Given the Gram matrix, a node's row of fields h enters its
/// likelihood only through y . h and h . h, where y is its row of values.
class NormalModel : public FieldModel {
 public:
  // Places in NodeCache::sums, for theta^2 (zero for a constant node), y . h and h . h.
  static constexpr std::size_t variance = 1;
  static constexpr std::size_t cross = 2;
  static constexpr std::size_t field_square = 3;

  NormalModel(const Table& table, bool time_series, Coupling coupling,
              const DynamicsOptions& dynamics = {true}, const GaussianOptions& options = {})
      : FieldModel(std::make_shared<NormalLaw>(time_series, coupling, dynamics), table),
        regression_(coupling == Coupling::regression),
        first_value_(time_series ? table.nodes() + samples().effects().size() : 0) {
    const std::size_t rows = first_value_ + table.nodes();
    const std::size_t most =
        info().missing > 0 ? 512 : std::max<std::size_t>(2048, 4 * table.samples());
    if (!options.gram.value_or(rows <= most) || !table.interventions().empty()) return;
    multiply_rows(options.poll);
    set_cache_bytes(0);
  }

  void build(Node node, NodeCache& cache) const {
    if (!gram_) return FieldModel::build(node, cache);
    cache.sums[peak_weight] = strength(cache);
    cache.sums[variance] = is_constant(node) ? 0 : std::exp(2 * cache.theta[0]);
    cache.sums[cross] = with_field(value_row(node), cache);
    double squares = 0;
    for (const auto& [source, weight] : cache.inputs) squares += weight * with_field(source, cache);
    for (std::size_t k = 1; k < cache.theta.size(); ++k) {
      squares += cache.theta[k] * with_field(covariate_row(k), cache);
    }
    cache.sums[field_square] = squares;
    cache.log_likelihood = log_likelihood(node, cache.theta[0], cache.sums);
  }

  void update(Node node, const NodeCache& before, std::span<const InputChange> changes,
              NodeCache& after) const {
    if (!gram_) return FieldModel::update(node, before, changes, after);
    after.sums = before.sums;
    if (!keeps_precision(before, changes, after, 16) ||
        !std::equal(after.theta.begin() + 1, after.theta.end(), before.theta.begin() + 1)) {
      return build(node, after);
    }
    if (after.theta[0] != before.theta[0] && before.sums[variance] != 0) {
      after.sums[variance] = std::exp(2 * after.theta[0]);
    }
    for (const auto& [source, from, to] : changes) {
      // h'.h' - h.h = (h' - h) . (2 h + (h' - h))
      const double* products = (*gram_)[source];
      double both = 2 * with_field(source, before);
      for (const auto& other : changes) both += (other.to - other.from) * products[other.source];
      after.sums[field_square] += (to - from) * both;
      after.sums[cross] += (to - from) * products[value_row(node)];
    }
    after.log_likelihood = log_likelihood(node, after.theta[0], after.sums);
  }

  [[nodiscard]] Slope slope(Node node, const NodeCache& cache,
                            std::span<const Input> direction) const {
    if (!gram_) return FieldModel::slope(node, cache, direction);
    if (cache.sums[variance] == 0) return usable({});
    const auto [of_value, of_field] = factors(cache.sums[variance]);
    Slope slope;
    for (const auto& [source, rate] : direction) {
      const double with_value = (*gram_)[source][value_row(node)];
      slope += {rate * ((of_value * with_value) - (of_field * with_field(source, cache))),
                rate * of_field * product(source, direction)};
    }
    return usable(slope);
  }

  [[nodiscard]] Slope theta_slope(Node node, const NodeCache& cache, std::size_t parameter) const {
    if (!gram_) return FieldModel::theta_slope(node, cache, parameter);
    if (parameter > 0) return slope(node, cache, std::array{Input{covariate_row(parameter), 1}});
    if (cache.sums[variance] == 0) return usable({});
    const auto count = static_cast<double>(info().samples);
    if (regression_) {
      const double errors = squared_errors(node, cache.sums);
      return usable({errors - count, 2 * errors});
    }
    const double own = gram_->square(value_row(node)) / cache.sums[variance];
    const double field = cache.sums[field_square] * cache.sums[variance];
    return usable({own - field - count, 2 * (own + field)});
  }

  [[nodiscard]] SearchScales search_rows(Node node, const NodeCache& cache,
                                         std::span<float> residual, std::span<float> input) const {
    if (!gram_) return FieldModel::search_rows(node, cache, residual, input);
    NodeCache with_rows = cache;
    FieldModel::build(node, with_rows);
    return FieldModel::search_rows(node, with_rows, residual, input);
  }

  void prefetch(Node node, const NodeCache& cache) const {
    if (!gram_) return FieldModel::prefetch(node, cache);
    prefetch_row(cache.inputs.data(), cache.inputs.size());
    __builtin_prefetch((*gram_)[node] + node);
  }

  void impute(std::span<const NodeCache> caches, double power, Rng& rng, bool gibbs = false) {
    FieldModel::impute(caches, power, rng, gibbs);
    if (gram_ && info().missing > 0) multiply_rows({});
  }
  void set_imputed(std::span<const double> values) {
    FieldModel::set_imputed(values);
    if (gram_ && info().missing > 0) multiply_rows({});
  }

  /// The rest is for a move that works from the Gram matrix itself. That is null if it is not kept.
  /// Its rows are the nodes' inputs, the covariates, and for a time series the nodes' values.
  [[nodiscard]] const Gram* gram() const { return gram_.get(); }
  [[nodiscard]] std::size_t value_row(Node node) const { return first_value_ + node; }
  [[nodiscard]] Node covariate_row(std::size_t parameter) const {
    return info().nodes + static_cast<Node>(parameter) - 1;
  }
  /// Whether a node's mean is its field, and not that times -theta^2.
  [[nodiscard]] bool is_regression() const { return regression_; }

  /// The log-likelihood is `of_value` y . h - `of_field` h . h / 2, plus terms without h.
  struct Factors {
    double of_value;
    double of_field;
  };
  [[nodiscard]] Factors factors(double theta_square) const {
    return regression_ ? Factors{1 / theta_square, 1 / theta_square} : Factors{-1, theta_square};
  }

  /// A row, dotted with a node's fields.
  [[nodiscard]] double with_field(std::size_t row, const NodeCache& cache) const {
    double total = product(row, cache.inputs);
    for (std::size_t k = 1; k < cache.theta.size(); ++k) {
      total += cache.theta[k] * (*gram_)[row][covariate_row(k)];
    }
    return total;
  }

  [[nodiscard]] double log_likelihood(Node node, double log_theta,
                                      const std::array<double, 4>& sums) const {
    if (sums[variance] == 0) return 0;
    return (-0.5 * squared_errors(node, sums)) -
           (static_cast<double>(info().samples) * (log_theta + (0.5 * log_two_pi)));
  }

 private:
  void multiply_rows(const std::function<void()>& poll) {
    std::vector<const double*> rows;
    rows.reserve(2 * std::size_t{info().nodes});
    const Samples& data = samples();
    for (Node node = 0; node < info().nodes; ++node) rows.push_back(data.inputs<double>(node));
    for (const Effect& each : data.effects()) rows.push_back(data.covariate(each).exact.data());
    for (Node node = 0; info().time_series && node < info().nodes; ++node) {
      rows.push_back(data.values<double>(node));
    }
    gram_ = std::make_shared<const Gram>(std::move(rows), data.stride(), poll);
  }

  /// A row, dotted with a weighted sum of rows.
  [[nodiscard]] double product(std::size_t row, std::span<const Input> inputs) const {
    const double* products = (*gram_)[row];
    const auto term = [&](std::size_t at) {
      return inputs[at].weight * products[inputs[at].source];
    };
    double even = 0;  // Two sums take turns, to hide the latency of an addition.
    double odd = inputs.size() % 2 == 1 ? term(inputs.size() - 1) : 0;
    for (std::size_t at = 1; at < inputs.size(); at += 2) {
      even += term(at - 1);
      odd += term(at);
    }
    return even + odd;
  }

  /// In units of the variance. Rounding can take those of a perfectly predicted node below zero.
  [[nodiscard]] double squared_errors(Node node, const std::array<double, 4>& sums) const {
    const auto [of_value, of_field] = factors(sums[variance]);
    const double own = gram_->square(value_row(node)) / sums[variance];
    return std::max(own - (2 * of_value * sums[cross]) + (of_field * sums[field_square]), 0.0);
  }

  bool regression_;
  std::size_t first_value_;
  std::shared_ptr<const Gram> gram_;
};

/// The model, if it works from a Gram matrix, and otherwise null. One that inherits from a normal
/// model and has a likelihood of its own does not.
template <class M>
const NormalModel* with_gram(const M& model) {
  if constexpr (requires { model.held_with_gram(); }) {
    return model.held_with_gram();
  } else if constexpr (requires {
                         requires std::same_as<decltype(&M::update),
                                               decltype(&NormalModel::update)>;
                       }) {
    return model.gram() != nullptr ? &model : nullptr;
  }
  return nullptr;
}

}  // namespace detail
}  // namespace netrecon
