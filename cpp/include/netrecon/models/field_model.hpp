#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/models/field_kernels.hpp>
#include <netrecon/models/predict.hpp>
#include <netrecon/models/simulate.hpp>
#include <netrecon/models/units.hpp>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

inline double total_weight(std::span<const Input> inputs) {
  double total = 0;
  for (const Input& input : inputs) total += std::abs(input.weight);
  return total;
}

/// The ImputingModel of a law. Its caches hold the fields, and the law's derivatives at them.
template <class Law>
class FieldModel {
 public:
  FieldModel(Law law, const Table& table) : data_(std::move(law), table) {
    std::vector<double> spread;
    for (const NodeScale& scale : data_.scales()) spread.push_back(scale.spread);
    info_ = describe(data_.law(), table.nodes(), spread);
    info_.samples = data_.samples().factors();
    info_.search_width = field_cells();
    info_.cache_bytes = field_cells() * (sizeof(double) + (rough_rows * sizeof(float)));
    info_.missing = data_.imputed().size();
    measure_base();
  }

  [[nodiscard]] const ModelInfo& info() const { return info_; }

  void build(Node node, NodeCache& cache) const {
    Addends<Value> addends;
    for (const auto& [source, weight] : cache.inputs) addends.push_back({row(source), weight});
    cache.sums[peak_weight] = total_weight(cache.inputs);
    evaluate(node, nullptr, addends, cache);
  }

  void update(Node node, const NodeCache& before, std::span<const InputChange> changes,
              NodeCache& after) const {
    if (!keeps_precision(before, changes, after, 1000)) return build(node, after);
    Addends<Value> addends;
    for (const auto& [source, from, to] : changes) addends.push_back({row(source), to - from});
    evaluate(node, before.exact.data(), addends, after);
  }

  [[nodiscard]] Slope slope(Node /*node*/, const NodeCache& cache,
                            std::span<const Input> direction) const {
    Slope slope = dispatch([&](auto width) NETRECON_INLINE {
      return project_fields(width, data_, cache.rough.data(), direction);
    });
    if (Law::even_curvature) slope.curvature *= cache.sums[even_curvature];
    return usable(slope);
  }

  [[nodiscard]] Slope theta_slope(Node /*node*/, const NodeCache& cache,
                                  std::size_t parameter) const {
    const std::size_t at = field_cells() + (2 * parameter);
    return usable({cache.exact[at], cache.exact[at + 1]});
  }

  /// A constant node has no input power.
  SearchScales search_rows(Node node, const NodeCache& cache, std::span<float> residual,
                           std::span<float> input) const {
    const std::size_t cells = field_cells();
    const auto factors = static_cast<double>(info_.samples);
    std::copy_n(cache.rough.begin(), cells, residual.begin());
    double curvature = cache.sums[even_curvature];
    if (!Law::even_curvature) {
      const auto rows = std::span(cache.rough).subspan(cells);
      curvature =
          std::reduce(rows.begin(), rows.end(), 0.0) / static_cast<double>(fields()) / factors;
    }
    return {usable({0, curvature}).curvature, input_row(node, input)};
  }

  void prefetch(Node node, const NodeCache& cache) const {
    prefetch_row(cache.rough.data(), cache.rough.size());
    prefetch_row(row(node), info_.samples);
  }

  void impute(std::span<const NodeCache> caches, double power, Rng& rng) {
    if (info_.missing == 0) return;
    Imputer<Law>(data_, caches).sweep(power, rng);
    measure_base();
  }

  /// On the model's scale, by sample and then by node.
  [[nodiscard]] std::vector<double> imputed() const { return data_.imputed(); }

  void set_imputed(std::span<const double> values) {
    require(values.size() == info_.missing, "there are ", values.size(), " imputed values for ",
            info_.missing, " missing cells");
    for (const double value : values) {
      require(std::isfinite(value) && data_.law().accepts(value), "an imputed value is ", value,
              ", but the model takes ", data_.law().takes());
    }
    for (std::size_t index = 0; index < values.size(); ++index) data_.set_gap(index, values[index]);
    if (!values.empty()) measure_base();
  }

  /// The log-probability of each value of other data, under a network and parameters in the data's
  /// units, at [node * factors + factor]. The first sample of a time series has no factor, and a
  /// missing value has NaN. Centres, scales and levels are those of this model's own data.
  [[nodiscard]] std::vector<double> log_probabilities(const Table& table,
                                                      std::span<const Edge> edges,
                                                      std::span<const double> theta, bool directed,
                                                      Rng& rng) const {
    require(table.nodes() == info_.nodes, "the data has ", table.nodes(),
            " nodes, but the model has ", info_.nodes);
    return predict(LawData<Law>(data_.law(), table, data_.scales()),
                   scaled_nodes(info_, edges, theta, directed), rng);
  }

 protected:
  using Value = typename Law::Value;

  /// Places in NodeCache::sums. The other two are free for a derived model.
  static constexpr std::size_t peak_weight = 0;
  static constexpr std::size_t even_curvature = 1;

  [[nodiscard]] const LawData<Law>& data() const { return data_; }
  [[nodiscard]] const Value* row(Node source) const { return data_.samples().inputs(source); }
  void set_cache_bytes(std::size_t bytes) { info_.cache_bytes = bytes; }

  /// Whether updating is both cheaper than building and as good. A sum that has shrunk to a small
  /// part of what it was keeps the rounding errors of its past, so the largest total weight since
  /// the last build may be at most `ratio` times the present one.
  static bool keeps_precision(const NodeCache& before, std::span<const InputChange> changes,
                              NodeCache& after, double ratio) {
    const double total = total_weight(after.inputs);
    after.sums[peak_weight] = std::max(before.sums[peak_weight], total);
    return changes.size() <= after.inputs.size() && after.sums[peak_weight] <= ratio * (total + 1);
  }

  /// Finite, with a positive curvature, whatever the floats ran into.
  static Slope usable(const Slope& slope) {
    constexpr double least = 1e-9;
    if (!std::isfinite(slope.gradient + slope.curvature)) return {0, 1};
    return {slope.gradient, std::max(slope.curvature, least)};
  }

  /// Fills a node's search row of inputs, and returns its sum of squares.
  [[nodiscard]] double input_row(Node node, std::span<float> input) const {
    std::fill(input.begin(), input.end(), 0.0F);
    if (data_.scales()[node].constant()) return 0;
    double power = 0;
    for (std::size_t f = 0; f < fields(); ++f) {
      for (std::size_t factor = 0; factor < info_.samples; ++factor) {
        const double x = data_.law().input(data_.previous(node, factor), f);
        input[(f * data_.samples().stride()) + factor] = static_cast<float>(x);
        power += x * x;
      }
    }
    return power;
  }

 private:
  static constexpr std::size_t rough_rows = Law::even_curvature ? 1 : 2;

  [[nodiscard]] std::size_t fields() const { return data_.law().fields(); }
  [[nodiscard]] std::size_t field_cells() const { return fields() * data_.samples().stride(); }

  void evaluate(Node node, const double* before, const Addends<Value>& addends,
                NodeCache& cache) const {
    cache.exact.resize(field_cells() + (2 * cache.theta.size()));
    cache.rough.resize(field_cells() * rough_rows);
    if (data_.degenerate(node)) {
      std::fill(cache.exact.begin(), cache.exact.end(), 0.0);
      std::fill(cache.rough.begin(), cache.rough.end(), 0.0F);
      cache.log_likelihood = cache.sums[even_curvature] = 0;
      return;
    }
    const double total = dispatch([&](auto width) NETRECON_INLINE {
      return evaluate_fields(width, data_, node, before, {addends.data(), addends.size()}, cache,
                             cache.sums[even_curvature]);
    });
    cache.log_likelihood = std::isnan(total) ? -infinity : total + base_[node];
  }

  void measure_base() {
    base_.assign(info_.nodes, 0);
    for (Node node = 0; node < info_.nodes; ++node) {
      for (std::size_t factor = 0; factor < info_.samples; ++factor) {
        base_[node] +=
            data_.law().base_measure(data_.value(node, factor), data_.previous(node, factor));
      }
    }
  }

  LawData<Law> data_;
  ModelInfo info_;
  std::vector<double> base_;  // Each node's sum of the law's base measure.
};

}  // namespace netrecon::detail
