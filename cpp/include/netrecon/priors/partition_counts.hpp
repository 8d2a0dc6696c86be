#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <netrecon/support/special.hpp>
#include <numbers>
#include <vector>

namespace netrecon::detail {

/// log q(m, n) is exact up to this m.
inline constexpr std::int64_t tabulated_partitions = 2048;

/// The exact log q(m, n) for 1 <= n <= m <= tabulated_partitions, filled one n at a time on demand.
class PartitionTable {
 public:
  double operator()(std::size_t m, std::size_t n) {
    if (n > filled_.load(std::memory_order_acquire)) fill(n);
    return columns_[n][m - n];
  }

 private:
  static constexpr std::size_t length = tabulated_partitions + 1;

  // q(m, n) = q(m, n - 1) + q(m - n, n), in place. The largest count is about 1e46.
  void fill(std::size_t last) {
    const std::scoped_lock lock(mutex_);
    for (std::size_t n = filled_ + 1; n <= last; ++n) {
      columns_[n].resize(length - n);
      for (std::size_t m = n; m < length; ++m) {
        counts_[m] += counts_[m - n];
        columns_[n][m - n] = std::log(counts_[m]);
      }
      filled_.store(n, std::memory_order_release);
    }
  }

  std::array<std::vector<double>, length> columns_;
  std::array<double, length> counts_{1};
  std::atomic<std::size_t> filled_{0};
  std::mutex mutex_;
};

/// Li2(1 - e^-v), the integral of t / (e^t - 1) from 0 to v.
inline double debye_integral(double v) {
  if (v < 0.25) {
    const double w = v * v;
    const double tail = (1.0 / 211680) - (w * ((1.0 / 10886400) - (w / 526901760)));
    return v * (1 - (v / 4) + (w * ((1.0 / 36) - (w * ((1.0 / 3600) - (w * tail))))));
  }
  const double decay = std::exp(-v);
  double sum = std::numbers::pi * std::numbers::pi / 6;
  double power = decay;
  for (int k = 1; k * v < 42; ++k) {
    sum -= power * (v + (1.0 / k)) / k;
    power *= decay;
  }
  return sum;
}

/// Szekeres' form, log q = sqrt(m) g(u) + h(u) - log m with u = n / sqrt(m). Its root is solved
/// once, on a grid in log u fine enough that cubic interpolation gives g and h to 1e-10.
class SzekeresTable {
 public:
  SzekeresTable() {
    double v = std::exp(2 * first);
    for (std::size_t index = 0; index < knots_.size(); ++index) {
      const double u = std::exp(first + (static_cast<double>(index) / density));
      // Newton's method on v^2 / Li2(1 - e^-v) = u^2, from the root at the knot before.
      for (int step = 0; step < 4; ++step) {
        const double ratio = v / debye_integral(v);
        v -= ((v * ratio) - (u * u)) / (ratio * (2 - (ratio * v / std::expm1(v))));
      }
      const double rest = -std::expm1(-v);
      knots_[index] = {(2 * v / u) - (u * std::log(rest)),
                       std::log(v / (2 * std::numbers::sqrt2 * std::numbers::pi * u)) -
                           (std::log(rest - (u * u / 2 * std::exp(-v))) / 2)};
    }
  }

  double operator()(double m, double n) const {
    const double root = std::sqrt(m);
    // Past the last knot e^-v is below rounding, and g and h are constant.
    const double place =
        std::clamp((std::log(n / root) - first) * density, 1.0, static_cast<double>(size - 3));
    const auto index = static_cast<std::size_t>(place);
    const double x = place - static_cast<double>(index);
    const auto at = [&](std::size_t knot) { return (root * knots_[knot].g) + knots_[knot].h; };
    const double outer = x * (x - 1) * (((x + 1) * at(index + 2)) - ((x - 2) * at(index - 1)));
    const double inner = (x + 1) * (x - 2) * (((x - 1) * at(index)) - (x * at(index + 1)));
    return (outer * (1.0 / 6)) + (inner / 2) - std::log(m);
  }

 private:
  struct Knot {
    double g = 0;
    double h = 0;
  };
  static constexpr double first = -7;  ///< u >= m^(-1/4), so this serves m up to 1e12.
  static constexpr double density = 256;
  static constexpr std::size_t size = 2816;

  std::array<Knot, size> knots_;
};

/// log q(m, n), where q counts the partitions of m into at most n parts. A pure function, which any
/// thread may call.
inline double log_partitions(std::int64_t m, std::int64_t n) {
  n = std::min(n, m);
  if (n <= 1) return 0;
  if (m <= tabulated_partitions) {
    static PartitionTable exact;
    return exact(static_cast<std::size_t>(m), static_cast<std::size_t>(n));
  }
  if (n < 32768 && n * n * n * n < m) return log_binomial(m - 1, n - 1) - log_factorial(n);
  static const SzekeresTable asymptotic;
  return asymptotic(static_cast<double>(m), static_cast<double>(n));
}

}  // namespace netrecon::detail
