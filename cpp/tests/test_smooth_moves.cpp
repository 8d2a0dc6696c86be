#include <boost/test/unit_test.hpp>
#include <cmath>
#include <netrecon/models/linear.hpp>
#include <vector>
#include "move_checks.hpp"

// The smooth prior's moves other than the scan, against exact enumeration and quadrature.
BOOST_AUTO_TEST_SUITE(smooth_moves)

using namespace netrecon;
using namespace netrecon::testing;

/// The logarithms of the slab's centre and spread, in sixths, as far as their prior reaches.
std::vector<Shared> slabs(double floor) {
  std::vector<Shared> cells;
  for (int centre = 0; centre < 48; ++centre) {
    for (int spread = 0; spread < 30; ++spread) {
      const detail::Slab slab{floor * std::exp((centre + 0.5) / 6),
                              0.05 * std::exp((spread + 0.5) / 6)};
      cells.push_back({slab, detail::Concentration{}});
    }
  }
  return cells;
}

BOOST_AUTO_TEST_CASE(node_parameters) {
  StateOptions options = smooth_options();
  options.isolated = {0, 1};
  options.theta_range = {{-1.5, 1}};
  options.tdelta = 0.25;
  for (const AnyModel& model : {ising(3), AnyModel(Gaussian(related_values(3, 5, false)))}) {
    SmallProblem problem(model, options, 0.8, false, held);
    check(problem, Move::theta, {}, 8000);
  }
}

BOOST_AUTO_TEST_CASE(the_slab_alone_and_with_the_weights) {
  if (sanitized) return;  // The quadrature is slow, and other tests make these moves.
  SmallProblem problem(ising(3, 30), path_options(), 1, false, slabs(0.1));
  check(problem, Move::xvals, {Move::edge}, 20000);
  SmallProblem cold(ising(3, 30), path_options(), 1.5, false, slabs(0.1));
  check(cold, Move::xvals, {Move::edge}, 10000);
  for (const bool alike : {false, true}) {
    problem.alike = alike;
    check(problem, Move::xstretch, {Move::edge, Move::xvals}, 10000, 6);
  }
}

BOOST_AUTO_TEST_CASE(moves_under_a_coupled_model) {
  StateOptions options = smooth_options();
  options.directed = true;
  options.xdelta = options.tdelta = 0.35;
  options.x_range = {0.3, 1.5};
  options.theta_range = {{-1.1, 0.4}, {-2.1, -2.1}, {0, 0}};
  // Between two nodes an edge can only be reversed.
  SmallProblem two(Linear(related_values(2, 6, false)), options, 1, false, held);
  check(two, "reverse", {Move::edge, Move::theta}, 60000, 8);

  Observations data = related_values(3, 8, false);
  data.interventions = {{0, 0}, {1, 1}, {2, 1}};
  options.x_range = {-0.4, 0.8};
  options.theta_range[0] = {-0.35, -0.35};
  SmallProblem three(Linear(data), options, 1, false, held);
  check(three, Move::edge, {}, 8000);
  check(three, "reverse", {Move::edge}, 24000, 3);
  expect(true, three, {1}, Move::replace, {Move::edge}, 4000);

  // Under a high floor, a reversal also makes and ends the third node's edges.
  options.x_range = {0.6, 1.1};
  options.theta_range[0] = {-0.7, 0};
  options.standard_error = 0.1;
  SmallProblem floored(Linear(data), options, 0.5, false, held);
  check(floored, "reverse", {Move::edge, Move::theta}, 30000, 6);
}

BOOST_AUTO_TEST_CASE(given_odds_and_sources) {
  StateOptions options = smooth_options();
  options.directed = true;
  options.sources = {0, 1};
  options.prior_odds = {{{0, 2}, 6}, {{1, 2}, 0.2}};
  SmallProblem problem(kinetic(3), options, 1, false, held);
  expect(true, problem, {1}, Move::edge, {}, 8000);
  expect(true, problem, {1}, Move::replace, {Move::edge}, 8000, 3);
}

BOOST_AUTO_TEST_CASE(slides) {
  StateOptions options = path_options();
  options.x_range = {0.4, 2};
  options.standard_error = 0.05;
  options.theta_range = {{-1.5, 1.5}};
  options.tdelta = 0.75;
  const std::vector<Shared> low{{detail::Slab{0.31, 0.32}, detail::Concentration{1.5}}};
  for (const bool directed : {false, true}) {
    options.directed = directed;
    if (directed) options.forbidden = {{0, 2}, {1, 0}, {2, 0}, {2, 1}};
    SmallProblem problem(directed ? kinetic(3) : ising(3), options, 0.3, false, low);
    check(problem, Move::slide, {Move::edge, Move::theta}, 16000, 6);
  }
}

BOOST_AUTO_TEST_CASE(groups_and_concentration) {
  StateOptions options = smooth_options();
  options.x_range = {0.5, 0.5};
  options.max_m = 3;
  for (const bool directed : {false, true}) {
    options.directed = directed;
    options.max_m = directed ? 1 : 3;
    SmallProblem problem(kinetic(3), options, 0.7, true, held);
    check(problem, Move::edge, {Move::sbm});
    check(problem, Move::sbm, {Move::edge});
    check(problem, Move::sbm_multiflip, {Move::edge, Move::sbm}, 10000);
  }
  std::vector<Shared> cells;
  cells.reserve(55);
  for (int cell = 0; cell < 55; ++cell) {
    cells.push_back({held[0].slab, detail::Concentration{0.01 * std::exp((cell + 0.5) / 4)}});
  }
  SmallProblem problem(kinetic(3), options, 1, false, cells);
  // This proposal is symmetric, so it has no Hastings term to break; a wrong beta stands in.
  expect(true, problem, {1}, Move::evenness, {Move::edge}, 15000);
  expect(false, problem, {1.5}, Move::evenness, {Move::edge}, 8000);
}

BOOST_AUTO_TEST_SUITE_END()
