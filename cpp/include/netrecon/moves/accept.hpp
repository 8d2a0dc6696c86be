#pragma once

#include <cmath>
#include <cstdint>
#include <netrecon/support/random.hpp>
#include <netrecon/support/special.hpp>

namespace netrecon {

/// What some moves did.
struct MoveStats {
  double delta = 0;  ///< The change in the description length.
  std::uint64_t attempts = 0;
  std::uint64_t accepted = 0;  ///< Attempts that changed the state.

  MoveStats& operator+=(const MoveStats& other) {
    delta += other.delta;
    attempts += other.attempts;
    accepted += other.accepted;
    return *this;
  }

  /// One attempt that changed nothing.
  static MoveStats rejected() { return {0, 1, 0}; }
  /// One attempt that changed the description length by `delta`.
  static MoveStats moved(double delta) { return {delta, 1, 1}; }
};

namespace detail {

/// The accept step of every move, for the target exp(-beta S).
struct Metropolis {
  double beta = 1;
  /// The exactness tests clear this, to show that they notice a wrong proposal ratio.
  bool hastings = true;

  [[nodiscard]] bool greedy() const { return beta == infinity; }

  /// `log_ratio` is log q(reverse) - log q(forward). The greedy search takes only real descents.
  /// A delta that is NaN or +infinity is rejected.
  bool accept(double delta, double log_ratio, Rng& rng) const {
    if (greedy()) return delta < -1e-8;
    if (!(delta < infinity)) return false;
    const double log_odds = (hastings ? log_ratio : 0.0) - (beta * delta);
    return log_odds >= 0 || rng.uniform() < std::exp(log_odds);
  }
};

}  // namespace detail
}  // namespace netrecon
