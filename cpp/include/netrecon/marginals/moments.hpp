#pragma once

#include <cmath>

namespace netrecon::detail {

/// The mean and the summed squared deviations of values whose number the owner keeps. The updates
/// (Welford; Chan, Golub and LeVeque) subtract no large sums, so a small spread keeps its digits.
struct Moments {
  double mean = 0;
  double squares = 0;

  /// Joins the moments of `added` further values to those of the `held` ones.
  void merge(double held, const Moments& other, double added) {
    if (added == 0) return;
    const double share = added / (held + added);
    const double gap = other.mean - mean;
    mean += gap * share;
    squares += other.squares + (gap * held * share * gap);
  }

  [[nodiscard]] double deviation(double count) const { return std::sqrt(squares / count); }
};

}  // namespace netrecon::detail
