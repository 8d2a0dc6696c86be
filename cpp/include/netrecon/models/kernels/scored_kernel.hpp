#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/models/kernels/power_series.hpp>
#include <numeric>
#include <span>

namespace netrecon::detail {

/// Ordered levels c = 0, 1, ... that are kept as their scores, (c - centre) / spread, with inputs
/// that are real numbers. P(c) is proportional to exp(theta_1 + ... + theta_c + c field / spread).
///
/// `exact` has the fields, the u of a PowerSeries, and the count of each level. `rough` is the
/// PowerSeries's.
class ScoredKernel final : public Kernel {
 public:
  ScoredKernel(std::size_t levels, double centre, double spread)
      : levels_(levels), centre_(centre), spread_(spread) {}

  [[nodiscard]] double score(std::size_t level) const {
    return (static_cast<double>(level) - centre_) / spread_;
  }
  [[nodiscard]] std::size_t level(double score) const {
    const double near = (score * spread_) + centre_ + 0.5;
    return static_cast<std::size_t>(std::clamp(near, 0.0, static_cast<double>(levels_ - 1)));
  }

  /// The log-probability of each level, up to a constant.
  [[nodiscard]] PowerSeries::Numbers logits(const double* theta, double field = 0) const {
    PowerSeries::Numbers result{0.0};
    for (std::size_t c = 1; c < levels_; ++c)
      result.push_back(result.back() + theta[c] + (field / spread_));
    return result;
  }

  [[nodiscard]] PowerSeries::Numbers log_probabilities(const double* theta, double field) const {
    PowerSeries::Numbers result = logits(theta, field);
    const double total = std::accumulate(result.begin(), result.end(), -infinity, log_add);
    for (double& each : result) each -= total;
    return result;
  }

  [[nodiscard]] std::size_t cache_bytes(const Samples& samples) const override {
    return samples.stride() * ((2 * sizeof(double)) + (PowerSeries::rough_rows * sizeof(float)));
  }

  double evaluate_row(const Samples& samples, Node node, const NodeCache* before,
                      std::span<const Input> added, NodeCache& cache) const override {
    const std::size_t stride = samples.stride();
    cache.exact.resize((2 * stride) + levels_);
    cache.rough.resize(PowerSeries::rough_rows * stride);
    double* u = &cache.exact[stride];
    double* counts = u + stride;
    if (before == nullptr) {
      std::fill_n(counts, levels_, 0.0);
      for (std::size_t at = 0; at < samples.factors(); ++at)
        ++counts[level(samples.value(node, at))];
    } else {
      std::copy_n(&before->exact[2 * stride], levels_, counts);
    }
    update_fields(samples, before, added, cache);
    const auto [linear, peak] = dispatch([&](auto width) NETRECON_INLINE {
      return pass<VecOf<double, decltype(width)>>(samples, node, cache);
    });
    std::fill(u + samples.factors(), u + stride, 0.0);
    std::fill(cache.rough.data() + samples.factors(), &cache.rough[stride], 0.0F);

    const PowerSeries::Numbers own = logits(cache.theta.data());
    const auto [low, high] = std::ranges::minmax(own);
    const bool fits = peak * static_cast<double>(levels_ - 1) <= PowerSeries::strongest_field &&
                      high - low <= PowerSeries::widest_logits;
    cache.sums[as_series] = fits ? 1 : 0;
    if (!fits) return evaluate_plainly(samples, node, cache);
    return linear + PowerSeries({own.data(), levels_})
                        .climb(samples, u, cache.rough.data(), counts, cache.rough.data());
  }

  [[nodiscard]] Slope slope(const Samples& samples, Node /*node*/, const NodeCache& cache,
                            std::span<const Input> direction) const override {
    const float* rough = cache.rough.data();
    return at_rate(project_inputs<double>(samples, rough, rough + samples.stride(), direction),
                   1 / spread_);
  }

  [[nodiscard]] Slope theta_slope(const Samples& samples, Node node, const NodeCache& cache,
                                  std::size_t threshold) const override {
    if (cache.sums[as_series] != 0) {
      const PowerSeries::Numbers own = logits(cache.theta.data());
      const double* u = &cache.exact[samples.stride()];
      return PowerSeries({own.data(), levels_})
          .slope(samples, u, u + samples.stride(), threshold, levels_);
    }
    Slope total;
    for (std::size_t at = 0; at < samples.factors(); ++at) {
      const PowerSeries::Numbers logs = log_probabilities(cache.theta.data(), cache.exact[at]);
      double above = 0;
      for (std::size_t c = threshold; c < levels_; ++c) above += std::exp(logs[c]);
      total += {(level(samples.value(node, at)) >= threshold ? 1 : 0) - above, above * (1 - above)};
    }
    return total;
  }

  [[nodiscard]] Slope effect_slope(const Samples& samples, Node /*node*/, const NodeCache& cache,
                                   const Effect& effect) const override {
    const float* rough = cache.rough.data();
    return at_rate(project_effect(samples, rough, rough + samples.stride(), effect), 1 / spread_);
  }

  [[nodiscard]] double residuals(const Samples& samples, Node /*node*/, const NodeCache& cache,
                                 std::span<float> row) const override {
    const double curvature = copy_residuals(samples, cache, row);
    for (float& each : row) each *= static_cast<float>(1 / spread_);
    return curvature / (spread_ * spread_);
  }

 private:
  static constexpr std::size_t as_series = 2;  // A place in NodeCache::sums.

  struct Totals {
    double linear;  ///< sum_t c_t log u_t.
    double peak;    ///< The largest size of log u.
  };

  /// Writes u, and the levels to `rough`.
  template <class V>
  NETRECON_INLINE Totals pass(const Samples& samples, Node node, NodeCache& cache) const {
    const std::size_t stride = samples.stride();
    const auto* scores = samples.values<double>(node);
    double* exact = cache.exact.data();
    float* rough = cache.rough.data();
    const V centre = centre_;
    const V spread = spread_;
    const V gain = 1 / spread_;
    V linear = 0.0;
    V peak = 0.0;
    for (std::size_t at = 0; at < stride; at += V::size) {
      const V log_u = load<V>(exact + at) * gain;
      const V level = (load<V>(scores + at) * spread) + centre;
      store(exact + stride + at, log_u);
      store(rough + at, level);
      linear += level * log_u;
      peak = at_least(peak, magnitude(log_u));
    }
    for (double* u = exact + stride; u != exact + (2 * stride); u += block) {
      store_block(u, exponential(load_block<V>(u)).value);
    }
    Totals totals{sum(linear), 0};
    for (std::size_t lane = 0; lane < V::size; ++lane)
      totals.peak = std::max(totals.peak, double{peak.lanes[lane]});
    return totals;
  }

  /// For fields too strong for a PowerSeries.
  double evaluate_plainly(const Samples& samples, Node node, NodeCache& cache) const {
    std::ranges::fill(cache.rough, 0.0F);
    double total = 0;
    for (std::size_t at = 0; at < samples.factors(); ++at) {
      const PowerSeries::Numbers logs = log_probabilities(cache.theta.data(), cache.exact[at]);
      const std::size_t seen = level(samples.value(node, at));
      double miss = 0;
      double square = 0;
      for (std::size_t c = 0; c < levels_; ++c) {
        const double gap = static_cast<double>(seen) - static_cast<double>(c);
        miss += std::exp(logs[c]) * gap;
        square += std::exp(logs[c]) * gap * gap;
      }
      total += logs[seen];
      cache.rough[at] = static_cast<float>(miss);
      cache.rough[samples.stride() + at] = static_cast<float>(std::abs(square - (miss * miss)));
    }
    return total;
  }

  std::size_t levels_;
  double centre_;
  double spread_;
};

}  // namespace netrecon::detail
