#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <netrecon/moves/chain.hpp>
#include <netrecon/moves/proposals/weight_proposal.hpp>

namespace netrecon::detail {

/// Moves the source of a directed edge to one of that source's neighbours, with a new weight. An
/// effect may come straight from a node or through a path, and a strong one cannot die before its
/// rival is born. Both weights are proposed from the state that has neither.
template <Model M>
class Reroute {
 public:
  Reroute(const Chain<M>& chain, SmoothWeights& prior)
      : chain_(chain), state_(chain.state), prior_(prior) {}

  /// As many attempts at each node as it has inputs.
  MoveStats run() {
    MoveStats stats;
    for (Node target = 0; target < state_.nodes(); ++target) {
      chain_.workers.poll();
      const std::size_t inputs = state_.network.inputs(target).size();
      for (std::size_t done = 0; done < inputs; ++done) {
        stats += attempt({state_.network.inputs(target)[chain_.rng.below(inputs)].node, target});
      }
    }
    return stats;
  }

 private:
  [[nodiscard]] std::size_t degree(Node node) const {
    return state_.network.inputs(node).size() + state_.network.outputs(node).size();
  }

  MoveStats attempt(Pair old) {
    const Network& network = state_.network;
    const auto inputs = network.inputs(old.source);
    const std::size_t pick = chain_.rng.below(degree(old.source));
    const Node source =
        (pick < inputs.size() ? inputs[pick] : network.outputs(old.source)[pick - inputs.size()])
            .node;
    const Node target = old.target;
    const Pair fresh{source, target};
    if (network[fresh].weight != 0 || !state_.rules.allows(fresh) || state_.rules.demands(old)) {
      return MoveStats::rejected();
    }
    const Entry from = network[old];
    const Grid& grid = prior_.grid();
    std::array changes{InputChange{old.source, grid.value(from.weight), 0}, InputChange{source}};
    state_.likelihood.attempt(target, std::span(changes).first(1), trial_);
    const auto proposal = [&](Node of) {
      const Laplace profile(0, state_.likelihood.slope(target, trial_, of), chain_.power());
      return WeightProposal(prior_, from.weight, profile, chain_.sharpness());
    };
    const WeightProposal forward = proposal(source);
    const auto weight = forward.draw(chain_.rng);
    if (!weight) return MoveStats::rejected();
    const double log_ratio =
        proposal(old.source).probability(from.weight).log() - forward.probability(*weight).log() +
        std::log(static_cast<double>(degree(old.source)) / static_cast<double>(degree(source) + 1));

    changes[1].to = grid.value(*weight);
    std::ranges::sort(changes, {}, &InputChange::source);
    double delta = chain_.cost(state_.likelihood.attempt(target, changes, trial_)) +
                   prior_.delta(from.weight, weight) +
                   state_.structure_delta(old, from.multiplicity, 0);
    state_.set_entry(old, from, {});
    delta += state_.structure_delta(fresh, 0, from.multiplicity);
    if (!chain_.rule.accept(delta, log_ratio, chain_.rng)) {
      state_.set_entry(old, {}, from);
      return MoveStats::rejected();
    }
    state_.set_entry(fresh, {}, {*weight, from.multiplicity});
    prior_.move(from.weight, weight);
    state_.likelihood.commit(target, trial_);
    return MoveStats::moved(delta);
  }

  const Chain<M>& chain_;
  State<M>& state_;
  SmoothWeights& prior_;
  NodeCache trial_;
};

}  // namespace netrecon::detail
