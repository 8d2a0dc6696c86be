#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <netrecon/models/model.hpp>
#include <netrecon/models/observations.hpp>
#include <span>
#include <string>
#include <vector>

namespace netrecon::detail {

/// How each node's values are brought to a common scale.
enum class Scaling : std::uint8_t { none, by_mean, standardised };

/// What is known of a node from its observed values. On the model's scale x is (x - centre) /
/// spread.
struct NodeScale {
  double centre = 0;
  double spread = 1;
  double mean = 0;  ///< Of its inputs to others. In the data's units, as is the range.
  Range observed;

  [[nodiscard]] bool constant() const { return observed.low == observed.high; }
  [[nodiscard]] double encode(double x) const { return (x - centre) / spread; }
};

/// Works in units of the largest value, so that no square overflows or underflows.
inline NodeScale measure_scale(std::span<const double> values, Scaling scaling) {
  const auto [low, high] = std::minmax_element(values.begin(), values.end());
  NodeScale scale{0, 1, *low, {*low, *high}};
  if (scaling == Scaling::none) return scale;
  if (!scale.constant()) {
    const double unit = std::max(std::abs(*low), std::abs(*high));
    const auto count = static_cast<double>(values.size());
    double mean = 0;
    double squares = 0;
    for (const double x : values) mean += (x / unit) - (*low / unit);
    mean = (mean / count) + (*low / unit);
    for (const double x : values) squares += ((x / unit) - mean) * ((x / unit) - mean);
    scale.mean = mean * unit;
    scale.spread = std::sqrt(squares / count) * unit;
  }
  (scaling == Scaling::by_mean ? scale.spread : scale.centre) = scale.mean;
  return scale;
}

/// A weight is in units of two spreads, and must still be a double.
inline bool is_workable(double spread) { return spread > 1e-140 && spread < 1e140; }

inline void refuse_spread(const std::string& name, double spread) {
  require(false, name, " varies on a scale of ", spread,
          ": rescale it to between 1e-140 and 1e140");
}

inline std::vector<NodeScale> learn_covariate_scales(const Table& table) {
  std::vector<NodeScale> scales;
  for (const auto& [name, values, centre] : table.covariates()) {
    NodeScale& scale = scales.emplace_back(measure_scale(values, Scaling::standardised));
    scale.centre = centre.value_or(scale.mean);
    if (scale.constant()) scale.spread = std::abs(scale.mean - scale.centre);
    require(!scale.constant() || scale.spread > 0, "the covariate '", name,
            "' is the same in every sample");
    if (!is_workable(scale.spread)) refuse_spread("the covariate '" + name + "'", scale.spread);
  }
  return scales;
}

inline std::vector<double> spreads(std::span<const NodeScale> scales) {
  std::vector<double> result;
  for (const NodeScale& scale : scales) result.push_back(scale.spread);
  return result;
}

/// Gives all nodes the geometric mean of the spreads of those that vary.
inline void share_spread(std::span<NodeScale> scales) {
  double total = 0;
  double count = 0;
  for (const NodeScale& scale : scales) {
    if (scale.constant()) continue;
    total += std::log(scale.spread);
    ++count;
  }
  for (NodeScale& scale : scales) scale.spread = std::exp(total / std::max(count, 1.0));
}

inline std::vector<double> powers(std::span<const double> values, double exponent) {
  std::vector<double> result;
  for (const double value : values) result.push_back(std::pow(value, exponent));
  return result;
}

}  // namespace netrecon::detail
