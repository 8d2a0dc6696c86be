#pragma once

#include <concepts>
#include <netrecon/graph/network.hpp>

namespace netrecon::detail {

/// A factor of the prior on which pairs have an edge. The prior is the product of those that
/// State::sum_graph_priors() lists.
///
/// - `entropy(network)`: the factor's part of S.
/// - `delta(network, pair, from, to)`: the change in that if the pair's multiplicity went from its
///   present value `from` to `to`.
/// - `odds(network, pair, copies)`: the factor for one edge at the pair over that for none, where
///   the pair now has `copies`. This is what delta() implies, without a logarithm.
template <class P>
concept GraphPrior = requires(const P prior, const Network& network, Pair pair, Count copies) {
  { prior.entropy(network) } -> std::same_as<double>;
  { prior.delta(network, pair, copies, copies) } -> std::same_as<double>;
  { prior.odds(network, pair, copies) } -> std::same_as<double>;
};

}  // namespace netrecon::detail
