#pragma once

#include <netrecon/moves/edges/entry.hpp>
#include <utility>

namespace netrecon::detail {

/// Works out an entry move's likelihoods ahead of it, while another thread changes the priors. It
/// guesses the proposal from its own copy of them; a wrong guess only wastes time.
template <Model M, ValuePrior Weights>
class EntrySpeculation {
 public:
  EntrySpeculation(const Chain<M>& chain, Weights weights)
      : chain_(chain),
        weights_(std::move(weights)),
        blocks_(chain.state.blocks),
        crowding_(chain.state.edge_count.delta(chain.state.network, {}, 0, 1)) {}

  /// `rng` is the move's own stream. Nothing may change the caches of the pair's ends meanwhile.
  void run(PairProposal::Choice choice, EntryLine<M>& line, Rng rng) const {
    const auto [pair, bias] = choice;
    const State<M>& state = chain_.state;
    if (!state.rules.allows(pair)) return;
    const Tick weight = weights_.grid().round(state.likelihood.weight(pair));
    if (weight != 0 && !weights_.holds(weight)) return;
    const double insertion = blocks_.edge_delta(pair, 0, 1) + crowding_;
    const EntrySite site = weight == 0 ? EntrySite{pair, {}, bias, 0, insertion}
                                       : EntrySite{pair, {weight, 1}, bias, -insertion, insertion};
    EntryMove(chain_, weights_, line, site).speculate(rng);
  }

 private:
  const Chain<M>& chain_;
  Weights weights_;
  BlockModel blocks_;
  double crowding_;  // What the prior on their number adds to an edge's cost.
};

}  // namespace netrecon::detail
