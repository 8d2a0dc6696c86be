#pragma once

#include <concepts>
#include <cstdint>
#include <netrecon/priors/grid.hpp>
#include <optional>
#include <span>
#include <vector>

namespace netrecon {

/// The prior on the weights and the node parameters: the paper's, under which they share a few
/// exact values, or one under which each has its own.
enum class Prior : std::uint8_t { categories, smooth };

namespace detail {

/// An item's value, or none for an item that is not there.
using Value = std::optional<Tick>;

/// A prior on the values of like items: the edges' weights, or one parameter of every node.
///
/// - `grid()`: the values that an item may take.
/// - `entropy(values)`: the prior's part of S, given all the items' values.
/// - `delta(from, to)`: the change in that if one item changed, came or went.
/// - `log_measure()`: the chain gives a state the mass exp(-beta S + items * log_measure()). A
/// prior
///   with a density thus keeps the grid's step out of S.
/// - `move(from, to)`: makes that change, and `clear()` takes all the items away.
/// - `holds(value)`: false if no item can have this value now.
/// - `verify(plain)`: checks this against one that was filled from nothing.
///
/// The proposals of their values are in moves/proposals.
template <class P>
concept ValuePrior =
    std::copyable<P> && requires(P prior, const P view, Value value, std::span<const Tick> all) {
      { view.grid() } -> std::same_as<const Grid&>;
      { view.entropy(all) } -> std::same_as<double>;
      { view.delta(value, value) } -> std::same_as<double>;
      { view.log_measure() } -> std::same_as<double>;
      prior.move(value, value);
      prior.clear();
      { view.holds(Tick{}) } -> std::same_as<bool>;
      view.verify(view);
    };

/// All the priors on a state's values.
template <ValuePrior Weights, ValuePrior Parameter>
struct ValuePriors {
  Weights weights;
  std::vector<Parameter> theta;  ///< One for each kind of node parameter.
};

}  // namespace detail
}  // namespace netrecon
