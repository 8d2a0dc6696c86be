#pragma once

#include <cmath>
#include <netrecon/models/law.hpp>
#include <span>
#include <string>
#include <vector>

namespace netrecon::detail {

/// The range of a log standard deviation, on a scale where the node's own is 0. The lower end
/// bounds the likelihood of a node that others predict perfectly.
inline constexpr Range log_deviation_range{-9, 9};

inline std::vector<double> reciprocals(std::span<const double> values) {
  std::vector<double> result;
  for (const double value : values) result.push_back(1 / value);
  return result;
}

/// y is normal with standard deviation theta. Its mean is -theta^2 field if W is a precision
/// matrix, and otherwise the field itself. The parameter is log theta.
struct NormalLaw : LawDefaults {
  static constexpr Scaling scaling = Scaling::standardised;
  static constexpr int padding = 0;
  static constexpr bool even_curvature = true;

  struct Prepared {
    double log_deviation;
    double precision;
    double gain;  ///< The mean is gain * field.
  };

  bool precision_matrix = true;

  static std::string takes() { return "finite numbers"; }
  static bool accepts(double /*x*/) { return true; }

  void describe(ModelInfo& info, std::span<const double> spread) const {
    const std::vector<double> units(spread.begin(), spread.end());
    info.parameters = {{"theta", log_deviation_range, true, units}};
    info.source_unit = reciprocals(spread);
    info.target_unit = precision_matrix ? info.source_unit : units;
  }

  [[nodiscard]] Prepared prepare(const Theta& theta) const {
    const double variance = std::exp(2 * theta[0]);
    return {theta[0], 1 / variance, precision_matrix ? -variance : 1};
  }

  template <class V>
  NETRECON_INLINE V evaluate(const Prepared& node, Terms<NormalLaw, V>& terms) const {
    const V mean = node.gain * terms.field[0];
    const V error = terms.value - mean;
    const V score = node.precision * error;
    const V drift = (precision_matrix ? 2.0 : 0.0) * mean;  // Of the mean, in log theta.
    terms.gradient[0] = node.gain * score;
    terms.curvature[0] = node.gain * node.gain * node.precision;
    terms.theta_gradient[0] = (score * (error + drift)) - 1.0;
    terms.theta_curvature[0] = (2.0 * score * (error + drift)) + (node.precision * drift * drift);
    return (-0.5 * score * error) - (node.log_deviation + (0.5 * log_two_pi));
  }

  static double draw(const Prepared& node, std::span<const double> fields, double /*previous*/,
                     Rng& rng) {
    return (node.gain * fields[0]) + (rng.normal() / std::sqrt(node.precision));
  }

  static double start(Rng& /*rng*/) { return 0; }
};

}  // namespace netrecon::detail
