#pragma once

#include <netrecon/models/laws/simulate_normal.hpp>
#include <netrecon/models/normal_model.hpp>

namespace netrecon {

/// Independent samples of a multivariate normal with precision matrix W, by the pseudo-likelihood:
/// given the rest, x_i has mean -theta_i^2 sum_j W_ij x_j and standard deviation
/// theta_i = 1 / sqrt(W_ii). Each node is centred and scaled inside.
class Gaussian : public detail::NormalModel {
 public:
  explicit Gaussian(const detail::Table& table, const GaussianOptions& options = {})
      : NormalModel(table, false, detail::Coupling::precision, {true}, options) {}

  static Observations simulate(const Simulation& plan, Rng& rng) {
    return detail::simulate_normal(plan, rng);
  }
};

}  // namespace netrecon
