#pragma once

#include <netrecon/models/normal_model.hpp>

namespace netrecon {

/// Gaussian Glauber dynamics: x_i(t + 1) is normal, with mean -theta_i^2 sum_j W_ji x_j(t) and
/// standard deviation theta_i. Each node is centred and scaled inside.
class KineticGaussian : public detail::NormalModel {
 public:
  explicit KineticGaussian(const detail::Table& data)
      : NormalModel(data, true, detail::Coupling::precision) {}

  static Observations simulate(const Simulation& plan, Rng& rng) {
    return detail::simulate(detail::NormalLaw(true, detail::Coupling::precision), plan, rng);
  }
};

}  // namespace netrecon
