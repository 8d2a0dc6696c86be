#pragma once

#include <cstddef>
#include <netrecon/moves/move.hpp>
#include <netrecon/moves/proposals/category_proposal.hpp>
#include <netrecon/moves/proposals/smooth_proposal.hpp>
#include <variant>

namespace netrecon::detail {

/// The likelihood as a function of one parameter of one node.
template <Model M>
struct ThetaLine {
  const Likelihood<M>& likelihood;
  Node node;
  std::size_t parameter;
  NodeCache& trial;

  Slope slope() { return likelihood.model().theta_slope(node, likelihood[node], parameter); }
  double attempt(double value) { return likelihood.attempt_theta(node, parameter, value, trial); }
  Slope slope_after() { return likelihood.model().theta_slope(node, trial, parameter); }
};

/// Moves one parameter of one node.
template <Model M, ValuePrior Parameter>
MoveStats theta_move(const Chain<M>& chain, Parameter& prior, Node node, std::size_t parameter,
                     NodeCache& trial) {
  State<M>& state = chain.state;
  const Grid& grid = prior.grid();
  Tick& value = state.theta[(node * state.parameters()) + parameter];
  ThetaLine<M> line{state.likelihood, node, parameter, trial};

  const auto step = [&](const auto& profile, const auto& reverse) {
    const auto rest = others(prior, value);
    const auto forward = rest.proposal(profile, chain.sharpness());
    const auto to =
        chain.rule.greedy() ? best_value(prior, value, profile).first : forward.draw(chain.rng);
    if (!to || *to == value) return MoveStats::rejected();

    const double delta = chain.cost(line.attempt(grid.value(*to))) + prior.delta(value, to);
    const auto& profile_after = reverse(grid.value(*to));
    const auto backward = rest.proposal(profile_after, chain.sharpness());
    const double log_ratio = backward.log_probability(value) - forward.log_probability(*to);
    if (!chain.rule.accept(delta, log_ratio, chain.rng)) return MoveStats::rejected();

    state.likelihood.commit(node, trial);
    prior.move(value, to);
    value = *to;
    return MoveStats::moved(delta);
  };
  return chain.with_profile(line, grid.value(value), grid, chain.rng, step);
}

/// One move of each parameter of each node.
struct ThetaMove {
  static constexpr std::string_view name = "theta";

  template <Model M>
  static MoveStats round(Sweep<M>& sweep) {
    const Chain<M>& chain = sweep.chain;
    MoveStats stats;
    NodeCache trial;
    const auto each = [&](auto& priors) {
      for (std::size_t parameter = 0; parameter < priors.theta.size(); ++parameter) {
        for (Node node = 0; node < chain.state.nodes(); ++node) {
          if (node % 64 == 0) chain.workers.poll();
          if (!chain.state.moves_theta((node * priors.theta.size()) + parameter)) continue;
          stats += theta_move(chain, priors.theta[parameter], node, parameter, trial);
        }
      }
    };
    std::visit(each, chain.state.priors);
    return stats;
  }
};

}  // namespace netrecon::detail
