#pragma once

#include <boost/test/unit_test.hpp>
#include "small_problem.hpp"

namespace netrecon::testing {

#ifdef __SANITIZE_ADDRESS__
inline constexpr bool sanitized = true;  // Five times slower, and there for the memory accesses.
#else
inline constexpr bool sanitized = false;
#endif

/// A short run can miss a rare state, or a small bias. A run that surprises is therefore made
/// again, eight times as long: a fluke goes away, and a real bias grows.
inline void expect(bool exact, SmallProblem& problem, detail::Metropolis rule, Kind move,
                   const std::vector<Move>& others, std::size_t steps, int rounds = 1) {
  if (sanitized && !exact) return;
  double z = problem.worst_z(sanitized ? steps / 4 : steps, rule, move, others, rounds);
  if ((z < z_limit) != exact) z = problem.worst_z(8 * steps, rule, move, others, rounds);
  BOOST_TEST((z < z_limit) == exact, move.name << (exact ? "" : ", broken") << ": z = " << z);
}

inline void check(SmallProblem& problem, Kind move, const std::vector<Move>& others = {},
                  std::size_t steps = 15000, int rounds = 1) {
  expect(true, problem, {problem.beta()}, move, others, steps, rounds);
  expect(false, problem, {problem.beta(), false}, move, others, steps / 2, rounds);
}

inline AnyModel ising(Node nodes, std::size_t samples = 12) {
  return Ising(related_values(nodes, samples, true));
}
inline AnyModel kinetic(Node nodes) { return KineticIsing(related_values(nodes, 9, true)); }

inline const std::vector<Shared> held{{detail::Slab{0.7, 0.3}, detail::Concentration{1.5}}};

inline StateOptions smooth_options() {
  StateOptions options = coarse_options();
  options.prior = Prior::smooth;
  options.standard_error = 0.35;
  options.likelihood_weight = 0.55;
  return options;
}

/// Two edges that stay, on a grid fine enough for the moves that jitter values.
inline StateOptions path_options() {
  StateOptions options = smooth_options();
  options.required = {{0, 1}, {1, 2}};
  options.forbidden = {{0, 2}};
  options.xdelta = 0.2;
  options.x_range = {0.2, 1.6};
  options.standard_error = 0.1;
  return options;
}

}  // namespace netrecon::testing
