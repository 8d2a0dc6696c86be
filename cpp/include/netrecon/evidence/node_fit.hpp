#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/evidence/revisit.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// The best log-likelihood of a node without inputs, by Newton steps on one parameter at a time.
/// `theta` is where they start, and then where they end.
template <Model M>
double fit_alone(const State<M>& state, Node node, Theta& theta, NodeCache& cache) {
  const M& model = state.likelihood.model();
  const auto build = [&] {
    model.build(node, cache);
    return cache.log_likelihood;
  };
  cache.theta = theta;
  double best = build();
  for (int pass = 0; pass < 200; ++pass) {
    const double before = best;
    for (std::size_t parameter = 0; parameter < theta.size(); ++parameter) {
      const Grid& grid = state.theta_grids[parameter];
      const double from = cache.theta[parameter];
      const auto [gradient, curvature] = model.theta_slope(node, cache, parameter);
      double step = std::clamp(from + std::clamp(gradient / curvature, -1.0, 1.0),
                               grid.value(grid.span().low), grid.value(grid.span().high)) -
                    from;
      if (!(step * gradient > 1e-3)) continue;
      for (int halvings = 0; halvings <= 12; ++halvings, step /= 2) {
        cache.theta[parameter] = halvings < 12 ? from + step : from;
        if (build() > best) break;
      }
      best = cache.log_likelihood;
    }
    if (!(best > before + 0.01)) break;
  }
  theta = cache.theta;
  return best;
}

/// Each node's log-likelihood in each draw, at [draw * nodes + node].
struct NodeFits {
  std::vector<double> with_inputs;
  std::vector<double> alone;  ///< With no inputs, and the parameters that are best for that.
};

template <Model M>
NodeFits fit_nodes(Revisit<M>& revisit, std::span<const Start> draws, Workers& workers) {
  const State<M>& state = revisit.state();
  NodeFits fits;
  std::vector<Theta> theta(state.nodes());
  std::vector<double> alone(state.nodes());
  std::vector<NodeCache> caches(workers.count());
  for (const Start& draw : draws) {
    revisit.go_to(draw);
    const bool first = fits.alone.empty();
    if (first || state.info().missing > 0) {
      workers.for_each_polled(alone.size(), 16, [&](std::size_t index, std::size_t worker) {
        const auto node = static_cast<Node>(index);
        if (first) theta[node] = state.likelihood[node].theta;
        alone[node] = fit_alone(state, node, theta[node], caches[worker]);
      });
    }
    fits.alone.insert(fits.alone.end(), alone.begin(), alone.end());
    for (const NodeCache& cache : state.likelihood.caches()) {
      fits.with_inputs.push_back(cache.log_likelihood);
    }
  }
  return fits;
}

}  // namespace netrecon::detail
