// Simulates spins on a ring, and reconstructs the ring.

#include <iostream>
#include <netrecon/netrecon.hpp>

int main() {
  using namespace netrecon;

  Simulation plan{.nodes = 12, .samples = 400};
  for (Node node = 0; node < plan.nodes; ++node) {
    plan.edges.push_back({node, (node + 1) % plan.nodes, 0.3});
  }
  Rng rng(1);
  const Observations data = KineticIsing::simulate(plan, rng);

  Sampler chain(KineticIsing(data), {}, {.seed = 2});
  Marginals marginals(data.nodes, false);
  for (int draw = 0; draw < 500; ++draw) {
    chain.mcmc_sweep({.niter = 10});
    marginals.add(chain.draw());
  }

  std::size_t found = 0;
  for (const PairMarginal& edge : marginals.pairs()) {
    if (edge.probability() < 0.5) continue;
    std::cout << edge.pair().source << " - " << edge.pair().target << ": probability "
              << edge.probability() << ", weight " << edge.mean() << '\n';
    ++found;
  }
  return found == plan.edges.size() ? 0 : 1;
}
