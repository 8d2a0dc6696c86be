#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <netrecon/moves/move.hpp>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace netrecon::detail {

/// What each kind of move has done so far, and when it is next due.
struct MoveLog {
  PerMove<MoveStats> stats{};
  PerMove<double> due{};  ///< The part of a round that a kind is owed, from -1/2 to 1/2.
};

/// The rounds of a move in one sweep. They are evenly spaced, since random gaps would double a rare
/// move's autocorrelation time.
inline int rounds_due(double& due, double rate) {
  const double count = std::floor(due + rate + 0.5);
  due += rate - count;
  return static_cast<int>(count);
}

/// The moves that the state's priors bring. Those are added by `list_moves(priors, moves)`, which
/// each kind of prior defines beside its own moves.
template <Model M>
class MoveSet {
 public:
  explicit MoveSet(Sweep<M> sweep) : sweep_(std::move(sweep)) {
    std::visit([&](auto& priors) { list_moves(priors, *this); }, sweep_.chain.state.priors);
  }

  [[nodiscard]] const Sweep<M>& context() const { return sweep_; }

  /// `rate` is the mean number of rounds in a sweep, unless the options give another.
  template <MoveKind<M> Kind>
  void add(const Kind& move, double rate) {
    Listed& listed = moves_.emplace_back();
    listed.name = move.name;
    listed.rate = sweep_.options.rates.of(move.name).value_or(sweep_.partial ? 0 : rate);
    if constexpr (requires(Kind own) { own.adapt(sweep_); }) {
      listed.adapt = [own = move](Sweep<M>& sweep) mutable { own.adapt(sweep); };
    }
    listed.round = [own = move](Sweep<M>& sweep) mutable { return own.round(sweep); };
  }

  /// Leaves a kind of move out of the sweeps.
  void drop(Move move) {
    std::erase_if(moves_, [&](const Listed& each) { return each.name == name_of(move); });
  }

  /// One round, if there is such a move.
  MoveStats run(std::string_view name) {
    const auto found = std::ranges::find(moves_, name, &Listed::name);
    return found == moves_.end() ? MoveStats{} : run(*found);
  }

  MoveStats sweep(std::uint64_t sweeps, MoveLog& log) {
    for (Listed& move : moves_) {
      move.due = &log.due[move.name];
      move.stats = &log.stats[move.name];
    }
    MoveStats total;
    for (std::uint64_t done = 0; done < sweeps; ++done) {
      sweep_.chain.workers.poll();
      for (Listed& move : moves_) {
        for (int left = rounds_due(*move.due, move.rate); left > 0; --left) {
          const MoveStats stats = run(move);
          *move.stats += stats;
          total += stats;
        }
      }
    }
    return total;
  }

  /// Fits the tuning to the present state. Sets that are made after this have the new rates.
  void adapt() {
    sweep_.tuning.measure(sweep_.chain.state);
    for (Listed& move : moves_) {
      if (move.adapt) move.adapt(sweep_);
    }
  }

 private:
  struct Listed {
    std::string_view name;
    double rate = 0;
    std::function<MoveStats(Sweep<M>&)> round;
    std::function<void(Sweep<M>&)> adapt;
    double* due = nullptr;
    MoveStats* stats = nullptr;
  };

  MoveStats run(Listed& move) {
    sweep_.chain.workers.poll();
    return move.round(sweep_);
  }

  Sweep<M> sweep_;
  std::vector<Listed> moves_;
};

}  // namespace netrecon::detail
