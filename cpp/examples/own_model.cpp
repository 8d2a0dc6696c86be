// A model of your own, from one function: linear dynamics with heavy-tailed (Cauchy) noise.
#include <cmath>
#include <iostream>
#include <netrecon/models/custom_model.hpp>
#include <netrecon/netrecon.hpp>
#include <numbers>

int main() {
  using namespace netrecon;
  using std::numbers::pi;

  // The next value is centred on the field, with the width exp(theta).
  const auto log_p = [](double y, const Given& given) {
    const double z = (y - given.fields[0]) / std::exp(given.theta[0]);
    return -std::log(pi * (1 + (z * z))) - given.theta[0];
  };
  // Only simulation and missing values need a way to draw.
  const CustomOptions options{.draw = [](const Given& given, Rng& rng) {
    return given.fields[0] + (std::exp(given.theta[0]) * std::tan(pi * (rng.uniform() - 0.5)));
  }};

  Simulation ring{.nodes = 8, .samples = 200, .directed = true};
  for (Node node = 0; node < ring.nodes; ++node) {
    ring.edges.push_back({node, (node + 1) % ring.nodes, 0.5});
  }
  Rng rng(1);
  const Observations data = CustomModel::simulate(ring, rng, log_p, options);

  StateOptions directed;
  directed.directed = true;
  Sampler sampler(CustomModel(data, log_p, options), directed);
  SweepOptions sweeps;
  sweeps.niter = 20;
  sampler.mcmc_sweep(sweeps);

  Node found = 0;
  for (const Edge& edge : sampler.draw().edges) {
    std::cout << edge.source << " -> " << edge.target << ": " << edge.weight << '\n';
    if (edge.target == (edge.source + 1) % ring.nodes) ++found;
  }
  std::cout << found << " of the ring's " << ring.nodes << " edges found\n";
  return found == ring.nodes ? 0 : 1;
}
