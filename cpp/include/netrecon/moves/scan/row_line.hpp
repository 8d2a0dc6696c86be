#pragma once

#include <cstddef>
#include <netrecon/moves/edges/entry_line.hpp>
#include <netrecon/state.hpp>
#include <span>

namespace netrecon::detail {

/// The line along one pair's weight, as the scan uses it, for any model.
template <Model M>
class RowLine : public EntryLine<M> {
 public:
  explicit RowLine(State<M>& state)
      : EntryLine<M>(state.likelihood, state.network.directed()), state_(state) {}

  /// A target's turn visits its pairs from `sources`, in order.
  void begin_turn(Node target, std::span<const Node> sources) {
    target_ = target;
    sources_ = sources;
  }
  void prefetch(Node source) const { state_.likelihood.prefetch_rows(source); }
  /// At the turn's pair number `visit`.
  void aim(std::size_t visit, double weight) {
    EntryLine<M>::aim({sources_[visit], target_}, weight);
  }
  static double theta_cost() { return 0; }
  void commit() { EntryLine<M>::commit(state_.likelihood); }

 private:
  State<M>& state_;
  Node target_ = 0;
  std::span<const Node> sources_;
};

}  // namespace netrecon::detail
