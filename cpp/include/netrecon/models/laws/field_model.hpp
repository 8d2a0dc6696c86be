#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <netrecon/models/kernels/repeat_kernel.hpp>
#include <netrecon/models/laws/predict.hpp>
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

/// The ImputingModel of a law. A cache is filled by the law's fast kernel where that holds, and by
/// the law's own elsewhere. Copies share the data, unless it has gaps to write to.
///
/// Where a node was set from outside, its factors are worked out again on a copy of those samples,
/// in the cache's only part, and taken off. So no kernel knows of interventions.
class FieldModel {
 public:
  FieldModel(std::shared_ptr<const Law> law, const Table& table)
      : data_(std::make_shared<LawData>(std::move(law), table)),
        info_(data_->describe(table)),
        fast_(data_->law().fast_kernel(samples(), info_)) {
    if (fast_ && !samples().parts().empty()) fast_ = std::make_shared<RepeatKernel>(fast_);
    info_.cache_bytes = (fast_ ? *fast_ : data_->law()).cache_bytes(samples());
    if (data_->law().centring == Centring::always) describe_shifts();
    measure_constants();
  }

  FieldModel(const FieldModel& other)
      : data_(other.info_.missing == 0 ? other.data_ : other.data_->clone()),
        info_(other.info_),
        fast_(other.fast_),
        constants_(other.constants_),
        set_samples_(other.set_samples_),
        centred_(other.centred_) {}
  FieldModel(FieldModel&&) noexcept = default;
  FieldModel& operator=(const FieldModel& other) {
    if (this != &other) *this = FieldModel(other);
    return *this;
  }
  FieldModel& operator=(FieldModel&&) noexcept = default;
  ~FieldModel() = default;

  [[nodiscard]] const ModelInfo& info() const { return info_; }

  void centre_inputs() {
    if (law().centring != Centring::on_request || centred_) return;
    data_ = data_->clone();
    data_->centre();
    describe_shifts();
    measure_constants();
    centred_ = true;
  }

  void build(Node node, NodeCache& cache) const {
    choose_kernel(cache);
    cache.sums[peak_weight] = strength(cache);
    evaluate(node, nullptr, cache.inputs, cache);
  }

  void update(Node node, const NodeCache& before, std::span<const InputChange> changes,
              NodeCache& after) const {
    choose_kernel(after);
    if (after.sums[is_fast] != before.sums[is_fast] ||
        !keeps_precision(before, changes, after, 1000)) {
      return build(node, after);
    }
    boost::container::small_vector<Input, 16> added;
    for (const auto& [source, from, to] : changes) added.push_back({source, to - from});
    evaluate(node, &before, {added.data(), added.size()}, after);
  }

  [[nodiscard]] Slope slope(Node node, const NodeCache& cache,
                            std::span<const Input> direction) const {
    if (data_->degenerate(node)) return usable({});
    return net_slope(node, cache,
                     [&](const Kernel& kernel, const Samples& rows, const NodeCache& at) {
                       return kernel.slope(rows, node, at, direction);
                     });
  }

  [[nodiscard]] Slope theta_slope(Node node, const NodeCache& cache, std::size_t parameter) const {
    if (data_->degenerate(node)) return usable({});
    const std::size_t own = own_parameters(samples(), cache);
    return net_slope(
        node, cache, [&](const Kernel& kernel, const Samples& rows, const NodeCache& at) {
          return parameter < own
                     ? kernel.theta_slope(rows, node, at, parameter)
                     : kernel.effect_slope(rows, node, at, rows.effects()[parameter - own]);
        });
  }

  /// A constant node has no input power.
  [[nodiscard]] SearchScales search_rows(Node node, const NodeCache& cache,
                                         std::span<float> residual, std::span<float> input) const {
    std::fill(residual.begin(), residual.end(), 0.0F);
    const auto row = residual.first(info_.search_width);
    const double curvature =
        data_->degenerate(node) ? 0 : kernel(cache).residuals(samples(), node, cache, row);
    for (const std::size_t factor : data_->set_factors(node)) {
      for (std::size_t f = 0; f < law().fields; ++f) row[(f * samples().stride()) + factor] = 0;
    }
    for (std::size_t f = 0; centred_ && f < law().fields; ++f) {
      subtract_mean(row.subspan(f * samples().stride(), info_.samples));
    }
    return {usable({0, curvature}).curvature, input_row(node, input)};
  }

  void prefetch(Node node, const NodeCache& cache) const {
    kernel(cache).prefetch(samples(), node, cache);
  }

  void inherit(Node /*node*/, NodeCache& before, NodeCache& after) const {
    if (fast_ && before.sums[is_fast] != 0 && after.sums[is_fast] != 0)
      fast_->inherit(samples(), before, after);
  }

  void impute(std::span<const NodeCache> caches, double power, Rng& rng, bool gibbs = false) {
    if (info_.missing == 0) return;
    Imputer(*data_, caches, gibbs).sweep(power, rng);
    measure_constants();
  }

  /// On the model's scale, by sample and then by node.
  [[nodiscard]] std::vector<double> imputed() const {
    std::vector<double> values;
    for (const Gap& gap : data_->gaps()) values.push_back(gap.value);
    return values;
  }

  void set_imputed(std::span<const double> values) {
    require(values.size() == info_.missing, "there are ", values.size(), " imputed values for ",
            info_.missing, " missing cells");
    for (const double value : values) {
      require(std::isfinite(value) && law().accepts(value), "an imputed value is ", value,
              ", but the model takes ", law().takes);
    }
    for (std::size_t index = 0; index < values.size(); ++index)
      data_->set_gap(index, values[index]);
    if (!values.empty()) measure_constants();
  }

  /// The log-probability of each value of other data, under a network and parameters in the data's
  /// units, at [node * factors + factor]. The first sample of a time series has no factor, and a
  /// missing value has NaN. Centres, scales and levels are those of this model's own data.
  [[nodiscard]] std::vector<double> log_probabilities(const Table& table,
                                                      std::span<const Edge> edges,
                                                      std::span<const double> theta, bool directed,
                                                      Rng& rng) const {
    return predict(data_->held_out(table), scaled_nodes(info_, edges, theta, directed), rng);
  }

 protected:
  // Places in NodeCache::sums. The others are the kernel's.
  static constexpr std::size_t peak_weight = 0;
  static constexpr std::size_t is_fast = 1;

  [[nodiscard]] const Law& law() const { return data_->law(); }
  [[nodiscard]] const Samples& samples() const { return data_->samples(); }
  [[nodiscard]] bool is_constant(Node node) const { return data_->degenerate(node); }
  void set_cache_bytes(std::size_t bytes) { info_.cache_bytes = bytes; }

  /// The total size of a node's weights, and of its covariates' coefficients.
  [[nodiscard]] double strength(const NodeCache& cache) const {
    return total_weight(cache.inputs) + largest_effect(samples(), cache);
  }

  /// Whether updating is both cheaper than building and as good. A sum that has shrunk to a small
  /// part of what it was keeps the rounding errors of its past, so the largest total weight since
  /// the last build may be at most `ratio` times the present one.
  bool keeps_precision(const NodeCache& before, std::span<const InputChange> changes,
                       NodeCache& after, double ratio) const {
    const double total = strength(after);
    after.sums[peak_weight] = std::max(before.sums[peak_weight], total);
    return changes.size() <= after.inputs.size() && after.sums[peak_weight] <= ratio * (total + 1);
  }

  /// Finite, with a positive curvature, whatever the floats ran into.
  static Slope usable(const Slope& slope) {
    constexpr double least = 1e-9;
    if (!std::isfinite(slope.gradient + slope.curvature)) return {0, 1};
    return {slope.gradient, std::max(slope.curvature, least)};
  }

 private:
  void choose_kernel(NodeCache& cache) const {
    cache.sums[is_fast] = fast_ && fast_->holds(samples(), cache) ? 1 : 0;
  }

  [[nodiscard]] const Kernel& kernel(const NodeCache& cache) const {
    return cache.sums[is_fast] != 0 ? *fast_ : law();
  }

  /// Null for a node that was never set.
  [[nodiscard]] const Samples* set_samples(Node node) const {
    return set_samples_.empty() ? nullptr : set_samples_[node].get();
  }

  template <class SlopeOf>
  [[nodiscard]] Slope net_slope(Node node, const NodeCache& cache, const SlopeOf& slope_of) const {
    Slope slope = slope_of(kernel(cache), samples(), cache);
    if (const Samples* set = set_samples(node)) {
      const Slope part = slope_of(law(), *set, cache.parts[0]);
      slope += {-part.gradient, -part.curvature};
    }
    return usable(slope);
  }

  static void subtract_mean(std::span<float> row) {
    const double mean = std::reduce(row.begin(), row.end(), 0.0) / static_cast<double>(row.size());
    for (float& each : row) each -= static_cast<float>(mean);
  }

  /// Fills a node's search row of inputs, and returns their sum of squares about their centre. When
  /// inputs are centred on request, the residuals lose their mean instead. That gives the same
  /// products, and leaves spins as -1 and +1, which the fastest search needs.
  [[nodiscard]] double input_row(Node node, std::span<float> input) const {
    std::fill(input.begin(), input.end(), 0.0F);
    if (data_->scales()[node].constant()) return 0;
    std::vector<double> field(law().fields);
    double power = 0;
    for (std::size_t factor = 0; factor < info_.samples; ++factor) {
      law().add_input(samples().input(node, factor), 1, field);
      for (std::size_t f = 0; f < field.size(); ++f) {
        const double raw = std::exchange(field[f], 0);
        const double centred = raw - samples().centre(node, f);
        input[(f * samples().stride()) + factor] = static_cast<float>(centred_ ? raw : centred);
        power += centred * centred;
      }
    }
    return power;
  }

  void describe_shifts() {
    for (std::size_t k = 0; k + samples().effects().size() < info_.parameters.size(); ++k) {
      std::vector<double>& shift = info_.parameters[k].shift;
      shift.resize(info_.nodes);
      for (std::size_t f = 0; f < law().fields; ++f) {
        const double equivalent = law().field_equivalent(k, f);
        for (Node node = 0; node < info_.nodes; ++node) {
          shift[node] += equivalent * samples().centre(node, f);
        }
      }
    }
  }

  void evaluate(Node node, const NodeCache* before, std::span<const Input> added,
                NodeCache& cache) const {
    cache.log_likelihood = 0;
    if (data_->degenerate(node)) return;
    double total = kernel(cache).evaluate_row(samples(), node, before, added, cache);
    if (const Samples* set = set_samples(node)) {
      cache.parts.resize(1);
      NodeCache& part = cache.parts[0];
      part.inputs = cache.inputs;
      part.theta = cache.theta;
      total -= law().evaluate_row(*set, node, nullptr, part.inputs, part);
    }
    cache.log_likelihood = std::isnan(total) ? -infinity : total + constants_[node];
  }

  void measure_constants() {
    constants_.resize(info_.nodes);
    for (Node node = 0; node < info_.nodes; ++node) {
      constants_[node] = law().row_constant(samples(), node);
      if (data_->set_factors(node).empty()) continue;
      set_samples_.resize(info_.nodes);
      set_samples_[node] = std::make_shared<const Samples>(
          samples().subset(data_->set_factors(node), law().padding));
      constants_[node] -= law().row_constant(*set_samples_[node], node);
    }
  }

  std::shared_ptr<LawData> data_;
  ModelInfo info_;
  std::shared_ptr<const Kernel> fast_;
  std::vector<double> constants_;
  std::vector<std::shared_ptr<const Samples>> set_samples_;
  bool centred_ = false;  // On request.
};

}  // namespace netrecon::detail
