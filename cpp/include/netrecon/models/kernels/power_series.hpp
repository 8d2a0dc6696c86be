#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/models/kernels/project.hpp>
#include <span>
#include <type_traits>

namespace netrecon::detail {

/// Ordered levels c = 0, 1, ... with P(c) = a_c u^c / Z(u), over a row of u that is zero in its
/// padding. Z is a polynomial, so Horner's rule gives it with the mean and the variance of c.
/// Only Z itself needs doubles.
class PowerSeries {
 public:
  /// The most that the log of the highest power of u may be in size, and that two logits may
  /// differ by. Then the denominators of two samples multiply to a double.
  static constexpr double strongest_field = 300;
  static constexpr double widest_logits = 300;

  static constexpr std::size_t rough_rows = 2;

  using Numbers = boost::container::small_vector<double, 12>;

  /// a_c is proportional to exp(logits[c]).
  explicit PowerSeries(std::span<const double> logits)
      : logs_(logits.begin(), logits.end()),
        weights_(logs_),
        highest_(std::exp(70.0F / static_cast<float>(logits.size() - 1))) {
    const double top = *std::max_element(logits.begin(), logits.end());
    for (std::size_t c = 0; c < logs_.size(); ++c) {
      weights_[c] = std::exp(logs_[c] -= top);
      rough_weights_.push_back(static_cast<float>(std::max(weights_[c], 1e-37)));
    }
  }

  /// Returns sum_t log(a_y / Z), given the count of each level. Writes y - E[y] to `rough`, and
  /// after those the variances. `levels` may be `rough` itself, and is zero in its padding.
  /// `read(at, low, high)` gives two vectors of u, and is called once for each place, in order.
  template <class Level, class Read>
  double climb_from(const Samples& samples, const Read& read, const Level* levels,
                    const double* counts, float* rough) const {
    const std::size_t stride = samples.stride();
    double total = static_cast<double>(stride - samples.factors()) * logs_[0];
    for (std::size_t c = 0; c < logs_.size(); ++c) total += counts[c] * logs_[c];
    return total - with_degree([&](auto top) {
             return dispatch([=, this](auto width) NETRECON_INLINE {
               return this->climb_runs(width, top, stride, read, levels, rough);
             });
           });
  }

  template <class Level>
  double climb(const Samples& samples, const double* u, const Level* levels, const double* counts,
               float* rough) const {
    const auto read = [u]<class V>(std::size_t at, V& low, V& high) NETRECON_INLINE {
      low = load<V>(u + at);
      high = load<V>(u + at + V::size);
    };
    return climb_from(samples, read, levels, counts, rough);
  }

  /// The slope for adding to the logits of the levels from `first` to before `last`.
  [[nodiscard]] Slope slope(const Samples& samples, const double* u, const double* counts,
                            std::size_t first, std::size_t last) const {
    const std::size_t stride = samples.stride();
    Floats chosen(logs_.size());
    Slope total = {first == 0 ? static_cast<double>(stride - samples.factors()) : 0, 0};
    for (std::size_t c = first; c < last; ++c) {
      chosen[c] = rough_weights_[c];
      total.gradient += counts[c];
    }
    dispatch([=, &total, a = chosen.data(), all = rough_weights_.data(), top = logs_.size() - 1,
              highest = highest_](auto width) NETRECON_INLINE {
      using F = VecOf<float, decltype(width)>;
      for (std::size_t start = 0; start < stride; start += float_run) {
        F shares = 0.0F;
        F variances = 0.0F;
        for (std::size_t at = start; at < std::min(stride, start + float_run); at += block) {
          const Block<F> x = rough_block<F>(u + at, highest);
          const Block<F> some = horner<F>(x, a, top);
          const Block<F> whole = horner<F>(x, all, top);
          for_block<F>([&](std::size_t k) NETRECON_INLINE {
            const F share = some[k] / whole[k];
            shares += share;
            variances += share * (1.0F - share);
          });
        }
        total += {-sum(shares), sum(variances)};
      }
    });
    return total;
  }

 private:
  using Floats = boost::container::small_vector<float, 12>;

  template <class F>
  NETRECON_INLINE static Block<F> rough_block(const double* u, float highest) {
    using V = Vec<double, F::bytes>;
    Block<F> x;
    for_block<F>([&](std::size_t k) NETRECON_INLINE {
      x[k] = at_most(narrow(load<V>(u + (k * F::size)), load<V>(u + (k * F::size) + V::size)),
                     highest);
    });
    return x;
  }

  template <class V>
  NETRECON_INLINE static Block<V> horner(const Block<V>& x, const typename V::Lane* a,
                                         std::size_t top) {
    Block<V> value;
    for_block<V>([&](std::size_t k) NETRECON_INLINE { value[k] = (x[k] * a[top]) + a[top - 1]; });
    for (std::size_t c = top - 1; c-- > 0;) {
      for_block<V>([&](std::size_t k) NETRECON_INLINE { value[k] = (value[k] * x[k]) + a[c]; });
    }
    return value;
  }

  /// Calls `use(top)` with the highest level: as a constant for the commonest scales, of five to
  /// seven levels, so that their loops unroll.
  template <class Use>
  [[nodiscard]] double with_degree(const Use& use) const {
    const std::size_t top = logs_.size() - 1;
    if (top == 4) return use(std::integral_constant<std::size_t, 4>{});
    if (top == 5) return use(std::integral_constant<std::size_t, 5>{});
    if (top == 6) return use(std::integral_constant<std::size_t, 6>{});
    return use(top);
  }

  /// Returns sum_t log Z. A run of samples stays in the nearest cache. Its doubles come first, in a
  /// loop of their own, so that the floats need not wait for them.
  template <class W, class Top, class Read, class Level>
  NETRECON_INLINE double climb_runs(W /*width*/, Top top, std::size_t stride, Read read,
                                    const Level* levels, float* rough) const {
    using V = VecOf<double, W>;
    using F = VecOf<float, W>;
    constexpr std::size_t run = 512;
    const double* exact = weights_.data();
    const float* a = rough_weights_.data();
    const F highest = highest_;
    LogProduct<W::bytes> denominators;
    for (std::size_t start = 0; start < stride; start += run) {
      const std::size_t end = std::min(stride, start + run);
      for (std::size_t at = start; at < end; at += F::size) {
        V low;
        V high;
        read(at, low, high);
        store(rough + stride + at, narrow(low, high));
        V first = exact[top];
        V second = first;
        for (std::size_t c = top; c-- > 0;) {
          first = (first * low) + exact[c];
          second = (second * high) + exact[c];
        }
        denominators.multiply(first * second);
      }
      for (std::size_t at = start; at < end; at += F::size) {
        // Z, Z' and Z'' / 2, from the highest power down.
        const F x = at_most(load<F>(rough + stride + at), highest);
        F value = (x * a[top]) + a[top - 1];
        F first = a[top];
        F second = 0.0F;
        for (std::size_t c = top - 1; c-- > 0;) {
          second = (second * x) + first;
          first = (first * x) + value;
          value = (value * x) + a[c];
        }
        const F ratio = x / value;
        const F mean = first * ratio;
        const F pairs = (second * (x + x)) * ratio;  // E[c (c - 1)]
        store(rough + at, load<F>(levels + at) - mean);
        store(rough + stride + at, magnitude(pairs + (mean - (mean * mean))));
      }
    }
    return denominators.log();
  }

  Numbers logs_;
  Numbers weights_;
  Floats rough_weights_;
  float highest_;  // Of a u whose powers are floats. Past it the top level has all the weight.
};

}  // namespace netrecon::detail
