#pragma once

#include <array>
#include <concepts>
#include <netrecon/moves/accept.hpp>
#include <netrecon/moves/restricted_gibbs.hpp>
#include <netrecon/support/random.hpp>

namespace netrecon::detail {

/// Some items as one group or as two. A label is whatever else a group needs: a parent in the
/// hierarchy, or a category's value.
template <class Label>
struct Division {
  bool split = false;
  Sides sides;                    ///< All 0 unless split.
  std::array<Label, 2> labels{};  ///< By side.
};

/// What merge_split() needs from a set of groups. `from` is the division in the chain's state.
///
/// - `select(from, rng)`: choose one group, or two if `from.split`, and fill in their items' sides
///   and their labels. False gives up the attempt.
/// - `log_select(division)`: the log-probability that select() chooses these groups (two in either
///   order), in the state in which the items are divided so.
/// - `halves()`: the selected items as Halves. Called at most once an attempt, and only if needed.
/// - `propose_labels(from, to, rng)`: fill `to.labels`, given `to.sides`. False gives up.
/// - `log_labels(from, to)`: the log-probability of that, for any two divisions of the items.
///   Neither of these two may depend on the launch, or on which half is called side 0.
/// - `delta(from, to)`: the exact change in S; +infinity if `to` is forbidden, or is no change.
/// - `commit(from, to)`: make the change that delta() has just costed.
template <class G>
concept Divisible =
    requires(G groups, Division<typename G::Label> from, Division<typename G::Label> to, Rng& rng) {
      { groups.select(from, rng) } -> std::same_as<bool>;
      { groups.log_select(from) } -> std::same_as<double>;
      groups.halves();
      { groups.propose_labels(from, to, rng) } -> std::same_as<bool>;
      { groups.log_labels(from, to) } -> std::same_as<double>;
      { groups.delta(from, to) } -> std::same_as<double>;
      groups.commit(from, to);
    };

/// One attempt to split a group, to merge two, or to merge two and split them again. The three are
/// equally likely, so the choice cancels from the Hastings ratio.
template <Divisible G>
MoveStats merge_split(G& groups, const Metropolis& metropolis, Rng& rng, int launch_sweeps = 3) {
  Division<typename G::Label> from;
  Division<typename G::Label> to;
  const int kind = rng.below(3);
  from.split = kind != 0;
  to.split = kind != 1;
  if (!groups.select(from, rng) || from.sides.size() < 2) return MoveStats::rejected();

  const auto launch = [&] {
    return RestrictedGibbs(groups.halves(), metropolis.beta, rng, launch_sweeps);
  };
  double log_ratio = 0;
  if (to.split) {
    auto gibbs = launch();
    log_ratio -= gibbs.draw(to.sides, rng);
    if (from.split && !metropolis.greedy()) log_ratio += gibbs.log_probability(from.sides);
  } else {
    to.sides.resize(from.sides.size());
  }
  if (!groups.propose_labels(from, to, rng)) return MoveStats::rejected();
  const double delta = groups.delta(from, to);
  if (!(delta < infinity)) return MoveStats::rejected();

  Rng verdict(rng());
  if (!metropolis.greedy()) {
    log_ratio += groups.log_select(to) + groups.log_labels(to, from);
    log_ratio -= groups.log_select(from) + groups.log_labels(from, to);
    if (!to.split) {
      // Most merges fail even if the reverse split is certain, and then need no launch.
      Rng same_verdict = verdict;
      if (!metropolis.accept(delta, log_ratio, same_verdict)) return MoveStats::rejected();
      log_ratio += launch().log_probability(from.sides);
    }
  }
  if (!metropolis.accept(delta, log_ratio, verdict)) return MoveStats::rejected();
  groups.commit(from, to);
  return MoveStats::moved(delta);
}

}  // namespace netrecon::detail
