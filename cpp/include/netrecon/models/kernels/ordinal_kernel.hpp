#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/models/kernels/power_series.hpp>
#include <netrecon/models/kernels/rank_kernel.hpp>
#include <span>
#include <utility>

namespace netrecon::detail {

/// A PowerSeries whose logits are the parameters, on u = exp(field). `rough` is the PowerSeries's.
class OrdinalKernel final : public RankKernel {
 public:
  explicit OrdinalKernel(std::size_t levels)
      : RankKernel(0, levels, 1, static_cast<double>(levels - 1) / 2) {}

  [[nodiscard]] bool holds(const Samples& samples, const NodeCache& cache) const override {
    const auto [low, high] = std::ranges::minmax(logits(cache));
    return high - low <= PowerSeries::widest_logits &&
           static_cast<double>(ranks() - 1) * largest_field(samples, cache) <=
               PowerSeries::strongest_field;
  }

  [[nodiscard]] std::size_t cache_bytes(const Samples& samples) const override {
    return samples.stride() * (sizeof(double) + (PowerSeries::rough_rows * sizeof(float)));
  }

  double evaluate_row(const Samples& samples, Node node, const NodeCache* before,
                      std::span<const Input> added, NodeCache& cache) const override {
    const std::size_t stride = samples.stride();
    const double* u = begin(samples, node, before, added, 0, cache);
    cache.rough.resize(PowerSeries::rough_rows * stride);
    double* exact = cache.exact.data();
    // The last factor is applied on the way into the PowerSeries, if its table is short.
    for (; added.size() > (ranks() <= 8 ? 1 : 0); added = added.subspan(1)) {
      multiply(samples, added.front(), std::exchange(u, exact), exact);
    }
    const Input last = added.empty() ? Input{node, 0} : added.front();
    std::array<double, 8> eight{};  // A copy that the stores cannot alias.
    std::copy_n(factors(samples, last).begin(), eight.size(), eight.begin());
    const auto* row = samples.inputs<std::int8_t>(last.source);
    const auto read = [=, changes = !added.empty()]<class V>(std::size_t at, V& low, V& high)
                          NETRECON_INLINE {
                            low = high = 1.0;
                            if (changes) look_up_in_eight(eight.data(), row + at, low, high);
                            low *= load<V>(u + at);
                            high *= load<V>(u + at + V::size);
                            store(exact + at, low);
                            store(exact + at + V::size, high);
                          };
    return exact[stride + linear] + PowerSeries(logits(cache))
                                        .climb_from(samples, read,
                                                    samples.values<std::int8_t>(node),
                                                    exact + stride + counts, cache.rough.data());
  }

  [[nodiscard]] Slope slope(const Samples& samples, Node /*node*/, const NodeCache& cache,
                            std::span<const Input> direction) const override {
    const float* rough = cache.rough.data();
    return project_inputs<std::int8_t>(samples, rough, rough + samples.stride(), direction,
                                       static_cast<double>(ranks() - 1) / 2);
  }

  [[nodiscard]] Slope theta_slope(const Samples& samples, Node /*node*/, const NodeCache& cache,
                                  std::size_t level) const override {
    const double* u = cache.exact.data();
    return PowerSeries(logits(cache))
        .slope(samples, u, u + samples.stride() + counts, level, level + 1);
  }

  [[nodiscard]] Slope effect_slope(const Samples& samples, Node /*node*/, const NodeCache& cache,
                                   const Effect& effect) const override {
    return project_effect(samples, cache.rough.data(), &cache.rough[samples.stride()], effect);
  }

  [[nodiscard]] double residuals(const Samples& samples, Node /*node*/, const NodeCache& cache,
                                 std::span<float> row) const override {
    return copy_residuals(samples, cache, row);
  }

 private:
  [[nodiscard]] std::span<const double> logits(const NodeCache& cache) const {
    return {cache.theta.data(), ranks()};
  }

  /// What an input multiplies u by, for each of its levels. There are at least eight.
  [[nodiscard]] PowerSeries::Numbers factors(const Samples& samples, Input input) const {
    PowerSeries::Numbers result{std::exp(-input.weight * centre(samples, input.source))};
    const double ratio = std::exp(input.weight);
    while (result.size() < ranks()) result.push_back(result.back() * ratio);
    result.resize(std::max<std::size_t>(ranks(), 8));
    return result;
  }

  void multiply(const Samples& samples, Input input, const double* from, double* to) const {
    const PowerSeries::Numbers all = factors(samples, input);
    dispatch([from, to, short_table = ranks() <= 8, stride = samples.stride(), table = all.data(),
              row = samples.inputs<std::int8_t>(input.source)](auto width) NETRECON_INLINE {
      using V = VecOf<double, decltype(width)>;
      std::array<double, 8> eight{};  // A copy that the stores cannot alias.
      std::copy_n(table, eight.size(), eight.begin());
      for (std::size_t at = 0; at < stride; at += 2 * V::size) {
        V low;
        V high;
        if (short_table) {
          look_up_in_eight(eight.data(), row + at, low, high);
        } else {
          low = look_up<V>(table, row + at);
          high = look_up<V>(table, row + at + V::size);
        }
        store(to + at, load<V>(from + at) * low);
        store(to + at + V::size, load<V>(from + at + V::size) * high);
      }
    });
  }
};

}  // namespace netrecon::detail
