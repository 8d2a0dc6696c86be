#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <netrecon/models/kernels/vector_law.hpp>
#include <span>

namespace netrecon {

/// For the models whose weights carry a ratio of two nodes' units.
struct DynamicsOptions {
  /// Whether the network will be directed. If so, each node is scaled by itself, and its units do
  /// not matter. If not, all nodes share one scale, so that W is symmetric in the data's units too.
  bool directed = false;
};

namespace detail {

/// The range of a log standard deviation on the model's scale. The lower end bounds the likelihood
/// of a node that others predict perfectly.
inline constexpr Range log_deviation_range{-9, 9};

/// What a weight is, and so the mean of y: the field itself; -theta^2 field, for an entry of a
/// precision matrix; or theta^2 field, for minus that entry.
enum class Coupling : std::uint8_t { regression, precision, attraction };

/// y is normal with standard deviation theta. The parameter is log theta.
class NormalLaw final : public VectorLaw<NormalLaw, double> {
 public:
  static constexpr bool even_curvature = true;

  NormalLaw(bool is_time_series, Coupling coupling, const DynamicsOptions& options = {true})
      : VectorLaw(is_time_series), coupling_(coupling) {
    takes = "finite numbers";
    scaling = Scaling::standardised;
    shared_spread = !options.directed;
    padding = 0;
    covariate_sign = coupling == Coupling::precision ? -1 : 1;
  }

  [[nodiscard]] bool accepts(double /*x*/) const override { return true; }

  [[nodiscard]] std::array<double, 4> derive(const Theta& theta) const {
    const double variance = std::exp(2 * theta[0]);
    const bool scaled = coupling_ != Coupling::regression;
    return {theta[0] + (0.5 * log_two_pi), 1 / variance, scaled ? covariate_sign * variance : 1,
            scaled ? 2.0 : 0.0};
  }

  template <class V>
  NETRECON_INLINE V evaluate(const double* node, Terms<NormalLaw, V>& terms) const {
    const V mean = node[gain] * terms.field[0];
    const V error = terms.value - mean;
    const V score = node[precision] * error;
    const V drift = node[gain_power] * mean;  // Of the mean, in log theta.
    const V pull = score * (error + drift);
    terms.gradient[0] = node[gain] * score;
    terms.curvature[0] = node[gain] * node[gain] * node[precision];
    terms.theta_gradient[0] = pull - 1.0;
    terms.theta_curvature[0] = (2.0 * pull) + (node[precision] * drift * drift);
    return (-0.5 * score * error) - node[log_normaliser];
  }

  double draw(const Prepared& node, std::span<const double> field, double /*previous*/,
              Rng& rng) const override {
    return (node[gain] * field[0]) + (rng.normal() / std::sqrt(node[precision]));
  }

  [[nodiscard]] std::optional<Linear> linear(const Prepared& node) const override {
    return Linear{node[gain], node[precision]};
  }

 private:
  // The mean is gain * field, and the gain is a power of theta.
  enum Place : std::uint8_t { log_normaliser, precision, gain, gain_power };

  void describe(ModelInfo& info, std::span<const double> spread) const override {
    info.parameters = {{"theta", log_deviation_range, true, powers(spread, 1)}};
    info.source_unit = powers(spread, -1);
    info.target_unit = powers(spread, coupling_ == Coupling::regression ? 1 : -1);
  }

  Coupling coupling_;
};

}  // namespace detail
}  // namespace netrecon
