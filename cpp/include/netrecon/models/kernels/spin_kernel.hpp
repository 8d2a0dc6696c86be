#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/models/kernels/rank_kernel.hpp>
#include <span>

namespace netrecon::detail {

/// No field may be stronger than this: then the denominators of two samples multiply to a double.
inline constexpr double strongest_spin_field = 170;

/// Spins, whose field h includes theta.
///
///   Values -1 and +1:     u = exp(2 h), and their odds are 1 : u.
///   Values -1, 0 and +1:  u = exp(h), and their odds are 1 : b u : u^2.
///
/// b is the exponential of a second parameter, or 1 if there is none. `rough` has the residuals
/// y - E[y] and then, with zeros, the variances. Without, a residual r has variance |r| (2 - |r|).
template <bool HasZeros>
class SpinKernel final : public RankKernel {
 public:
  SpinKernel() : RankKernel(-1, 3, step, 0) {}

  [[nodiscard]] bool holds(const Samples& samples, const NodeCache& cache) const override {
    return std::abs(cache.theta[0]) + largest_field(samples, cache) <= strongest_spin_field &&
           std::abs(log_zero_odds(samples, cache)) <= 20;
  }

  [[nodiscard]] std::size_t cache_bytes(const Samples& samples) const override {
    return samples.stride() * (sizeof(double) + (rough_rows * sizeof(float)));
  }

  double evaluate_row(const Samples& samples, Node node, const NodeCache* before,
                      std::span<const Input> added, NodeCache& cache) const override {
    const std::size_t stride = samples.stride();
    const double constant = theta_change(before, cache, 0);
    const double* u = begin(samples, node, before, added, constant, cache, 5, true);
    cache.rough.resize(rough_rows * stride);
    double* exact = cache.exact.data();
    for (; added.size() > 1; added = added.subspan(1), u = exact) {
      dispatch([=, by = factor(samples, added.front(), 0)](auto width) NETRECON_INLINE {
        using V = VecOf<double, decltype(width)>;
        for (std::size_t at = 0; at < stride; at += V::size) {
          store(exact + at, load<V>(u + at) * by.template at<V>(at));
        }
      });
    }
    const Input input = added.empty() ? Input{node, 0} : added.front();
    const Factor last = factor(samples, input, constant);
    const double log_odds = log_zero_odds(samples, cache);
    const Totals totals =
        dispatch([=, odds = log_odds == 0 ? 1 : std::exp(log_odds), rough = cache.rough.data(),
                  values = samples.values<std::int8_t>(node)](auto width) NETRECON_INLINE {
          return pass(width, stride, values, u, last, odds, exact, rough);
        });
    double* sums = exact + stride;
    sums[linear] += input.weight * totals.with_ranks;
    sums[last_source] = input.source;
    sums[last_gradient] = totals.along.gradient;
    sums[last_curvature] = totals.along.curvature;
    cache.sums[gradient] = totals.field.gradient;
    cache.sums[curvature] = totals.field.curvature;
    sums[zero_gradient] = sums[counts + 1] - totals.zeros;
    sums[zero_curvature] = totals.zeros_variance;
    return sums[linear] + (sums[counts + 1] * log_odds) - totals.log_denominator;
  }

  [[nodiscard]] Slope slope(const Samples& samples, Node /*node*/, const NodeCache& cache,
                            std::span<const Input> direction) const override {
    const float* rough = cache.rough.data();
    const double* sums = &cache.exact[samples.stride()];
    if (direction.size() == 1 && sums[last_source] == direction.front().source) {
      return at_rate({sums[last_gradient], sums[last_curvature]}, direction.front().weight);
    }
    if constexpr (HasZeros) {
      return project_inputs<std::int8_t>(samples, rough, rough + samples.stride(), direction);
    } else {
      if (direction.size() == 1 && samples.centre(direction.front().source) == 0) {
        const auto* spins = samples.inputs<std::int8_t>(direction.front().source);
        return at_rate({correlate(samples.stride(), rough, spins), cache.sums[curvature]},
                       direction.front().weight);
      }
      return dispatch([&](auto width) NETRECON_INLINE {
        using F = VecOf<float, decltype(width)>;
        return project_along<F, std::int8_t>(samples, rough, Variance<F>{rough}, direction);
      });
    }
  }

  [[nodiscard]] Slope theta_slope(const Samples& samples, Node /*node*/, const NodeCache& cache,
                                  std::size_t parameter) const override {
    if (parameter == 0) return {cache.sums[gradient], cache.sums[curvature]};
    const double* sums = &cache.exact[samples.stride()];
    return {sums[zero_gradient], sums[zero_curvature]};
  }

  [[nodiscard]] Slope effect_slope(const Samples& samples, Node /*node*/, const NodeCache& cache,
                                   const Effect& effect) const override {
    const float* rough = cache.rough.data();
    if constexpr (HasZeros) {
      return project_effect(samples, rough, rough + samples.stride(), effect);
    } else {
      return dispatch([&, z = samples.covariate(effect).rough.data()](auto width) NETRECON_INLINE {
        using F = VecOf<float, decltype(width)>;
        const auto along = [=](std::size_t at) NETRECON_INLINE { return load<F>(z + at); };
        return project<F>(samples.stride(), rough, along, Variance<F>{rough});
      });
    }
  }

  [[nodiscard]] double residuals(const Samples& samples, Node /*node*/, const NodeCache& cache,
                                 std::span<float> row) const override {
    std::copy_n(cache.rough.begin(), samples.stride(), row.begin());
    return cache.sums[curvature] / static_cast<double>(samples.factors());
  }

 private:
  static constexpr double step = HasZeros ? 1 : 2;
  static constexpr std::size_t rough_rows = HasZeros ? 2 : 1;
  // Places in NodeCache::sums, and in `exact` after u.
  static constexpr std::size_t gradient = 2;
  static constexpr std::size_t curvature = 3;
  static constexpr std::size_t zero_gradient = counts + 3;
  static constexpr std::size_t zero_curvature = counts + 4;
  // The slope along the input that changed last, which a move asks for next.
  static constexpr std::size_t last_source = counts + 5;
  static constexpr std::size_t last_gradient = counts + 6;
  static constexpr std::size_t last_curvature = counts + 7;

  /// What a change of one weight multiplies u by, for each value of its input.
  struct Factor {
    const std::int8_t* row;
    double down;
    double zero;
    double up;
    float centre;

    template <class V>
    [[nodiscard]] NETRECON_INLINE V at(std::size_t first) const {
      const auto spins = load<Vec<std::int64_t, V::bytes>>(row + first);
      const V signed_factor = if_negative(bits_as<double>(spins), down, up);
      return HasZeros ? if_negative(bits_as<double>(spins << 63), signed_factor, zero)
                      : signed_factor;
    }
  };

  template <class F>
  struct Variance {
    const float* residuals;

    NETRECON_INLINE F operator()(std::size_t at) const {
      const F size = magnitude(load<F>(residuals + at));
      return size * (2.0F - size);
    }
  };

  struct Totals {
    double log_denominator = 0;
    Slope field;
    Slope along;            ///< The factor's input.
    double with_ranks = 0;  ///< sum_t rank_t input_t, exactly.
    double zeros = 0;       ///< The expected number.
    double zeros_variance = 0;
  };

  static double log_zero_odds(const Samples& samples, const NodeCache& cache) {
    return HasZeros && own_parameters(samples, cache) == 2 ? cache.theta[1] : 0;
  }

  static Factor factor(const Samples& samples, Input change, double constant) {
    const double shift = constant - (change.weight * samples.centre(change.source));
    const double zero = shift == 0 ? 1 : std::exp(step * shift);
    const double up = change.weight == 0 ? 1 : std::exp(step * change.weight);
    return {samples.inputs<std::int8_t>(change.source), zero / up, zero, zero * up,
            static_cast<float>(samples.centre(change.source))};
  }

  template <class W>
  NETRECON_INLINE static Totals pass(W /*width*/, std::size_t stride, const std::int8_t* values,
                                     const double* before, Factor factor, double odds,
                                     double* exact, float* rough) {
    using V = VecOf<double, W>;
    using F = VecOf<float, W>;
    LogProduct<W::bytes> denominators;
    Totals totals;
    for (std::size_t start = 0; start < stride; start += float_run) {
      F residuals = 0.0F;
      F variances = 0.0F;
      F gradients = 0.0F;
      F curvatures = 0.0F;
      F products = 0.0F;
      F zeros = 0.0F;
      F zeros_variance = 0.0F;
      // The doubles come first, in a loop of their own, so that the floats need not wait for them.
      const std::size_t end = std::min(stride, start + float_run);
      for (std::size_t at = start; at < end; at += F::size) {
        const V low = load<V>(before + at) * factor.template at<V>(at);
        const V high = load<V>(before + at + V::size) * factor.template at<V>(at + V::size);
        store(exact + at, low);
        store(exact + at + V::size, high);
        store(rough + at, narrow(low, high));
        denominators.multiply(HasZeros
                                  ? ((low * (low + odds)) + 1.0) * ((high * (high + odds)) + 1.0)
                                  : (low + 1.0) * (high + 1.0));
      }
      for (std::size_t at = start; at < end; at += F::size) {
        const F y = load<F>(values + at);
        const F u = at_most(load<F>(rough + at), 1e15F);
        F residual;
        F variance;
        if constexpr (HasZeros) {
          const F b = static_cast<float>(odds);
          const F down = 1.0F / ((u * (u + b)) + 1.0F);
          const F zero = (b * u) * down;
          const F up = (u * u) * down;
          const F spread = zero * (up + down);
          variance = spread + (4.0F * up * down);
          residual = (y + down) - up;
          store(rough + stride + at, variance);
          zeros += zero;
          zeros_variance += spread;
        } else {
          const F twice_down = 2.0F / (u + 1.0F);
          const F twice_up = u * twice_down;
          residual = if_negative(y, -twice_up, twice_down);
          variance = twice_down * twice_up;
        }
        store(rough + at, residual);
        residuals += residual;
        variances += variance;
        const F input = load<F>(factor.row + at);
        const F centred = input - factor.centre;
        products += (y + 1.0F) * input;
        gradients += residual * centred;
        curvatures += variance * (centred * centred);
      }
      totals.field += {sum(residuals), sum(variances)};
      totals.along += {sum(gradients), sum(curvatures)};
      totals.with_ranks += sum(products);
      if constexpr (HasZeros) {
        totals.zeros += sum(zeros);
        totals.zeros_variance += sum(zeros_variance);
      }
    }
    totals.log_denominator = denominators.log();
    return totals;
  }

  /// sum_t residual_t spin_t.
  static double correlate(std::size_t stride, const float* residuals, const std::int8_t* spins) {
    return dispatch([=](auto width) NETRECON_INLINE {
      using F = VecOf<float, decltype(width)>;
      double total = 0;
      for (std::size_t start = 0; start < stride; start += float_run) {
        const std::size_t last = std::min(stride, start + float_run);
        F sums[4] = {0.0F, 0.0F, 0.0F, 0.0F};
        const auto add = [&](std::size_t at, std::size_t turn) NETRECON_INLINE {
          sums[turn] += load<F>(residuals + at) * load<F>(spins + at);
        };
        std::size_t at = start;
        for (; at + (4 * F::size) <= last; at += 4 * F::size) {
          add(at, 0);
          add(at + F::size, 1);
          add(at + (2 * F::size), 2);
          add(at + (3 * F::size), 3);
        }
        for (; at < last; at += F::size) add(at, 0);
        total += sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
      }
      return total;
    });
  }
};

}  // namespace netrecon::detail
