#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <netrecon/evidence/weight_cells.hpp>
#include <netrecon/models/model.hpp>
#include <netrecon/support/simd.hpp>
#include <netrecon/support/simd_math.hpp>
#include <optional>

namespace netrecon::detail {

/// The exponential of a parabola through zero, averaged over the prior on a weight. This is all
/// that most pairs need, since their likelihood is at its top near zero.
struct ParabolaIntegral {
  double log_value = 0;
  std::array<double, 2> share{};  ///< Of the negative and of the positive weights.
  std::array<double, 2> cube{};   ///< The mean cube of the weight on each side.
};

/// None if the cells are too coarse for a parabola so steep.
inline std::optional<ParabolaIntegral> integrate_parabola(const WeightCells& cells, Slope slope) {
  constexpr double most_errors = 5;  // From zero to the top.
  constexpr double negligible = 1e-3;
  const double gradient = slope.gradient;
  const double curvature = slope.curvature;
  const double top = 0.5 * gradient * gradient / curvature;
  const double steepest = std::abs(gradient) + (curvature * cells.floor) + std::sqrt(curvature);
  if (!(2 * top < most_errors * most_errors && steepest * cells.width_at_floor < 1)) return {};

  std::array<double, 2> mass{};
  ParabolaIntegral result;
  dispatch([&]<class W>(W) NETRECON_INLINE {
    using V = VecOf<double, W>;
    for (std::size_t side = 0; side < 2; ++side) {
      const WeightColumns& columns = cells.columns[side];
      V total = 0.0;
      V cubes = 0.0;
      for (std::size_t first = 0; first < columns.centre.size(); first += V::size) {
        const V x = load<V>(&columns.centre[first]);
        const V height = exponential(x * (gradient - (0.5 * curvature * x))).value;
        const V term = height * load<V>(&columns.mass[first]);
        total += term;
        cubes += term * x * x * x;
        // Past the top, the cells that are left have at most this height and a mass of 1.
        const double last = x.lanes[V::size - 1];
        if (last * (gradient - (curvature * last)) < 0 &&
            height.lanes[V::size - 1] < negligible * sum(total)) {
          break;
        }
      }
      mass[side] = sum(total);
      result.cube[side] = mass[side] > 0 ? sum(cubes) / mass[side] : 0;
    }
  });
  const double total = mass[0] + mass[1];
  if (!(total > 1e-200)) return {};
  result.log_value = std::log(total);
  result.share = {mass[0] / total, mass[1] / total};
  return result;
}

}  // namespace netrecon::detail
