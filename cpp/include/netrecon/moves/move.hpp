#pragma once

#include <concepts>
#include <netrecon/moves/batch.hpp>
#include <netrecon/moves/chain.hpp>
#include <netrecon/moves/sweep_options.hpp>
#include <netrecon/moves/tuning.hpp>
#include <optional>
#include <string_view>

namespace netrecon::detail {

/// What the moves of one call share.
template <Model M>
struct Sweep {
  const Chain<M>& chain;
  Tuning& tuning;
  const SweepOptions& options;
  bool partial = false;  ///< A move that has no rate in the options is not made.
  bool learn = false;    ///< This is warm-up, so moves may tell the tuning what they find.
  std::optional<Batch<M>> scratch{};

  /// Whether the caller lets this kind of move be made.
  [[nodiscard]] bool uses(Move move) const {
    return options.rates[move].value_or(partial ? 0 : 1) > 0;
  }

  Batch<M>& batch() {
    State<M>& state = chain.state;
    if (!scratch) scratch.emplace(state.likelihood, state.network.directed(), chain.workers);
    return *scratch;
  }
};

/// A kind of move. Each prior lists those that serve it, with their rates: see MoveSet.
///
/// - `name`: under which its rate is given, and its attempts are counted and saved.
/// - `round(sweep)`: some attempts, which together keep the posterior. Each is decided by
///   `sweep.chain.rule`, and the change in S that they report is exact.
/// - `adapt(sweep)`, if it has one: called whenever warm-up retunes the proposals. What it puts in
///   `sweep.tuning.learned` is saved with the chain.
template <class T, class M>
concept MoveKind = std::copy_constructible<T> && requires(T move, Sweep<M>& sweep) {
  { move.name } -> std::convertible_to<std::string_view>;
  { move.round(sweep) } -> std::same_as<MoveStats>;
};

}  // namespace netrecon::detail
