#pragma once

#include <netrecon/moves/edges/entry_line.hpp>
#include <netrecon/state.hpp>

namespace netrecon::detail {

/// The line along one pair's weight, as the scan uses it, for any model.
template <Model M>
class RowLine : public EntryLine<M> {
 public:
  explicit RowLine(State<M>& state)
      : EntryLine<M>(state.likelihood, state.network.directed()), state_(state) {}

  void prefetch(Pair pair) const { state_.likelihood.prefetch_rows(pair.source); }
  static double theta_cost() { return 0; }
  void commit() { EntryLine<M>::commit(state_.likelihood); }

 private:
  State<M>& state_;
};

}  // namespace netrecon::detail
