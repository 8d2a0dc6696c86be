#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numbers>

namespace netrecon::detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double log_two_pi = 1.8378770664093454836;
inline constexpr std::int64_t tabulated_factorials = 4096;

/// log n! less its leading terms (n + 1/2) log n - n + log(2 pi) / 2, for n past the table.
inline double stirling_remainder(double n) { return (1.0 / 12 - (1.0 / (360 * n * n))) / n; }

/// log n!. Unlike std::lgamma it writes no global sign, so threads may call it.
inline double log_factorial(std::int64_t n) {
  static const auto table = [] {
    std::array<double, tabulated_factorials> values{};
    long double sum = 0;
    for (std::size_t k = 1; k < values.size(); ++k) {
      sum += std::log(static_cast<long double>(k));
      values[k] = static_cast<double>(sum);
    }
    return values;
  }();
  if (n < tabulated_factorials) return table[static_cast<std::size_t>(n)];
  const auto x = static_cast<double>(n);
  return ((x + 0.5) * std::log(x)) - x + (0.5 * log_two_pi) + stirling_remainder(x);
}

/// log of n (n - 1) ... (n - k + 1), without the cancellation of two huge log-factorials.
inline double log_falling(std::int64_t n, std::int64_t k) {
  if (k == 0) return 0;
  if (n - k < tabulated_factorials) return log_factorial(n) - log_factorial(n - k);
  const auto top = static_cast<double>(n);
  const auto bottom = static_cast<double>(n - k);
  const auto count = static_cast<double>(k);
  return (count * (std::log(top) - 1)) + ((bottom + 0.5) * std::log1p(count / bottom)) +
         stirling_remainder(top) - stirling_remainder(bottom);
}

/// log C(n, k), for 0 <= k <= n.
inline double log_binomial(std::int64_t n, std::int64_t k) {
  k = std::min(k, n - k);
  return log_falling(n, k) - log_factorial(k);
}

/// log(1 + e^x).
inline double softplus(double x) { return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x))); }

/// log(e^a + e^b).
inline double log_add(double a, double b) {
  const double top = std::max(a, b);
  return top == -infinity ? top : top + std::log1p(std::exp(-std::abs(a - b)));
}

}  // namespace netrecon::detail
