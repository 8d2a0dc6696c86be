#pragma once

#include <netrecon/models/normal_model.hpp>

namespace netrecon {

/// Linear Gaussian dynamics, VAR(1): x_i(t + 1) is normal, with mean sum_j W_ji x_j(t) and standard
/// deviation theta_i. A node's own persistence is a self-loop. Each node is centred inside.
class Var : public detail::NormalModel {
 public:
  explicit Var(const detail::Table& data, const DynamicsOptions& options = {})
      : NormalModel(data, true, detail::Coupling::regression, options) {}

  static Observations simulate(const Simulation& plan, Rng& rng) {
    return detail::simulate(detail::NormalLaw(true, detail::Coupling::regression), plan, rng);
  }
};

}  // namespace netrecon
