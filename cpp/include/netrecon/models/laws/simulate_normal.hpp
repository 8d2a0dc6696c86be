#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/models/normal_law.hpp>
#include <netrecon/models/simulate.hpp>
#include <numeric>
#include <span>
#include <stdexcept>
#include <vector>

// Samples of a multivariate normal, from its sparse precision matrix. Each node's inputs are its
// row off the diagonal, and the diagonal is exp(-2 theta).
namespace netrecon::detail {

inline void require_definite(bool definite) {
  require(definite,
          "the precision matrix is not positive definite: make its diagonal larger (theta smaller) "
          "or the weights weaker");
}

/// Exact and independent samples: x solves L^T x = z + v, where W = L L^T, z is white noise, and
/// L v is the covariates' pull on each node.
inline Observations sample_by_cholesky(const PlannedNodes& planned, const Simulation& plan,
                                       Rng& rng) {
  const auto nodes = planned.nodes();
  const std::size_t size = nodes.size();
  std::vector<std::vector<double>> lower(size);
  for (std::size_t i = 0; i < size; ++i) {
    auto& row = lower[i];
    row.resize(i + 1);
    row[i] = std::exp(-2 * nodes[i].theta[0]);
    for (const auto& [source, weight] : nodes[i].inputs) {
      if (source < i) row[source] += weight;
    }
    for (std::size_t j = 0; j <= i; ++j) {
      const double rest = row[j] - std::inner_product(row.data(), &row[j], lower[j].data(), 0.0);
      if (j == i) require_definite(rest > 1e-14 * row[i]);
      row[j] = j == i ? std::sqrt(rest) : rest / lower[j][j];
    }
  }
  Observations result = planned_table(plan);
  std::vector<double> x(size);
  for (std::size_t sample = 0; sample < plan.samples; ++sample) {
    if (plan.poll && sample % 64 == 0) plan.poll();
    std::ranges::fill(x, 0.0);
    for (Node i = 0; !plan.covariates.empty() && i < size; ++i) {
      planned.add_effects(i, sample, {&x[i], 1});
      x[i] = -std::inner_product(x.data(), &x[i], lower[i].data(), x[i]) / lower[i][i];
    }
    for (double& value : x) value += rng.normal();
    for (std::size_t i = size; i-- > 0;) {
      const double value = result.values[(i * plan.samples) + sample] = x[i] / lower[i][i];
      for (std::size_t j = 0; j < i; ++j) x[j] -= lower[i][j] * value;
    }
  }
  return result;
}

/// The Gibbs sweeps that shrink the slowest mode thirty times. Without its noise a sweep is a
/// Gauss-Seidel step, which lowers x^T W x, and converges just when W is positive definite.
inline std::size_t sweeps_to_forget(std::span<const NodeCache> nodes, const Simulation& plan,
                                    Rng& rng) {
  constexpr std::size_t most = 100000;
  std::vector<double> x;
  for (const NodeCache& node : nodes) x.push_back(rng.normal() * std::exp(node.theta[0]));
  const auto field = [&](std::size_t node) {
    double total = 0;
    for (const auto& [source, weight] : nodes[node].inputs) total += weight * x[source];
    return total;
  };
  // By the time the energy has fallen this far, only the slowest modes are left.
  const double enough = 1e-24;
  double last = infinity;
  for (std::size_t sweep = 0; sweep < most; ++sweep) {
    if (plan.poll) plan.poll();
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = -std::exp(2 * nodes[i].theta[0]) * field(i);
    double energy = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      energy += x[i] * ((x[i] * std::exp(-2 * nodes[i].theta[0])) + field(i));
    }
    require_definite(energy >= 0);
    if (energy < enough)
      return static_cast<std::size_t>(7 / std::log(last / (energy + 1e-300))) + 1;
    last = energy;
  }
  throw std::invalid_argument("the precision matrix is too nearly singular to sample from");
}

inline Observations simulate_normal(Simulation plan, Rng& rng) {
  constexpr Node largest_dense = 512;
  const NormalLaw law(false, Coupling::precision);
  const PlannedNodes planned(law, plan);
  if (plan.nodes <= largest_dense && plan.held.empty())
    return sample_by_cholesky(planned, plan, rng);
  plan.sweeps = std::max(plan.sweeps, sweeps_to_forget(planned.nodes(), plan, rng));
  return simulate(law, plan, rng);
}

}  // namespace netrecon::detail
