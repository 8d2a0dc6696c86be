#include <boost/test/unit_test.hpp>
#include "move_checks.hpp"

// Each move against exact enumeration. Each test also shows that it notices a broken Hastings term.
BOOST_AUTO_TEST_SUITE(moves)

using namespace netrecon;
using namespace netrecon::testing;

constexpr std::array both_priors{CategoryPrior::extremes, CategoryPrior::independent};

StateOptions with_prior(CategoryPrior prior) {
  StateOptions options = coarse_options();
  options.category_prior = prior;
  return options;
}

/// Only theta is free, on five values.
StateOptions theta_options(CategoryPrior prior) {
  StateOptions options = with_prior(prior);
  options.isolated = {0, 1, 2};
  options.theta_range = {{-0.5, 0.5}};
  options.tdelta = 0.25;
  return options;
}

/// A ring of four edges that stay, on seven weights, with a gap about zero.
StateOptions ring_options(CategoryPrior prior) {
  StateOptions options = with_prior(prior);
  options.required = {{0, 1}, {1, 2}, {2, 3}, {0, 3}};
  options.forbidden = {{0, 2}, {1, 3}};
  options.xdelta = 0.2;
  options.x_range = {-0.8, 1};
  options.min_weight = 0.4;
  return options;
}

/// Two weights, which keeps the networks of four nodes few.
StateOptions two_weights() {
  StateOptions options = coarse_options();
  options.x_range = {-0.5, 0.5};
  return options;
}

BOOST_AUTO_TEST_CASE(entries_for_each_model_and_prior) {
  for (const Node nodes : {3U, 4U}) {
    const Observations spins = related_values(nodes, 12, true);
    const Observations zeros = related_values(nodes, 12, true, true);
    const std::vector<AnyModel> models{Ising(spins), Ising(zeros), KineticIsing(spins),
                                       KineticIsing(zeros),
                                       Gaussian(related_values(nodes, 8, false))};
    for (const CategoryPrior prior : both_priors) {
      StateOptions options = with_prior(prior);
      if (nodes == 4) options.x_range = {-0.5, 1};
      for (std::size_t model = 0; model < models.size(); ++model) {
        BOOST_TEST_INFO_SCOPE(nodes << " nodes, model " << model);
        SmallProblem problem(models[model], options);
        check(problem, Move::edge, {}, 8000);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(entries_by_each_route) {
  SmallProblem problem(ising(4), two_weights(), 0.7);
  problem.typical = {{0, 1}, {0, 2}, {1, 3}};
  problem.pairs = {1, 0, 0, 0};
  check(problem, Move::edge, {Move::edge});
  problem.pairs = {0, 1, 0, 0};
  check(problem, Move::edge);
  problem.pairs = {0, 1, 3, 0};
  check(problem, Move::edge);
  SmallProblem hot(ising(4), two_weights(), 0.2);
  for (const int distance : {1, 2, 3}) {
    BOOST_TEST_INFO_SCOPE("d = " << distance);
    hot.pairs = {0, 0, 0, 1, distance};
    check(hot, Move::edge, {Move::edge}, 12000, 6);
  }
}

BOOST_AUTO_TEST_CASE(directed_entries_with_loops_and_known_pairs) {
  StateOptions options = two_weights();
  options.directed = options.self_loops = true;
  options.forbidden = {{2, 2}, {1, 0}};
  options.required = {{0, 1}};
  SmallProblem problem(kinetic(3), options, 0.6);
  problem.pairs = {0, 1, 1, 2};
  check(problem, Move::edge);
}

BOOST_AUTO_TEST_CASE(entries_where_categories_share_bins) {
  for (const CategoryPrior prior : both_priors) {
    StateOptions options = with_prior(prior);
    options.xdelta = 0.01;
    options.x_range = {0.31, 0.39};
    options.xl1 = 3;
    SmallProblem problem(ising(3, 40), options, 0.6);
    check(problem, Move::edge);
  }
}

BOOST_AUTO_TEST_CASE(values_by_bli) {
  SmallProblem weights(ising(4), ring_options(CategoryPrior::extremes), 1.3);
  weights.bli = true;
  check(weights, Move::edge, {}, 6000);
  check(weights, Move::xvals, {Move::edge}, 6000);
  SmallProblem births(ising(3), coarse_options());
  births.bli = true;
  check(births, Move::edge, {}, 6000);
  SmallProblem theta(ising(4), theta_options(CategoryPrior::independent));
  theta.bli = true;
  check(theta, Move::theta, {}, 6000);
}

BOOST_AUTO_TEST_CASE(multiplicities) {
  StateOptions options = two_weights();
  options.max_m = 3;
  options.self_loops = true;
  options.forbidden = {{1, 1}, {2, 2}};
  SmallProblem problem(kinetic(3), options, 0.8);
  check(problem, Move::edge);
  // This proposal is symmetric, so it has no Hastings term to break; a wrong beta stands in.
  expect(true, problem, {0.8}, Move::multiplicity, {Move::edge}, 30000);
  expect(false, problem, {1.6}, Move::multiplicity, {Move::edge}, 10000);
}

BOOST_AUTO_TEST_CASE(replacements_and_swaps) {
  StateOptions simple = coarse_options();
  simple.x_range = {0.5, 0.5};
  StateOptions directed = simple;
  directed.directed = true;
  StateOptions multigraph = simple;
  multigraph.max_m = 2;
  // The typical and the uniform routes of a replacement are symmetric.
  for (const StateOptions& options : {two_weights(), multigraph, directed}) {
    SmallProblem problem(kinetic(4), options, 0.4);
    problem.typical = {{0, 1}, {0, 2}, {1, 3}, {2, 3}};
    problem.pairs = {1, 1, 0, 2, 3};
    for (const Move move : {Move::replace, Move::swap}) {
      expect(true, problem, {0.4}, move, {Move::edge}, 10000, 3);
    }
  }
  // The other terms are ratios of degrees, which show on five nodes.
  SmallProblem problem(kinetic(5), simple, 0.2);
  problem.pairs = {0, 0, 0, 1, 2};
  check(problem, Move::replace, {Move::edge}, 12000, 8);
  problem.pairs = {0, 1, 0, 0};
  check(problem, Move::swap, {Move::edge}, 30000, 8);
}

BOOST_AUTO_TEST_CASE(whole_weight_categories) {
  for (const CategoryPrior prior : both_priors) {
    SmallProblem problem(ising(4, 6), ring_options(prior), 0.6);
    check(problem, Move::xvals, {Move::edge}, 15000, 2);
    check(problem, Move::edge_multiflip, {}, 10000);
  }
}

BOOST_AUTO_TEST_CASE(stretch_on_a_coarse_grid) {
  for (const CategoryPrior prior : both_priors) {
    StateOptions options = with_prior(prior);
    options.required = {{0, 1}, {1, 2}, {0, 2}};
    options.xdelta = 0.15;
    options.x_range = {-0.9, 1.2};
    SmallProblem problem(ising(3, 5), options, 0.5);
    check(problem, Move::xstretch, {Move::edge}, 8000, 25);
  }
}

BOOST_AUTO_TEST_CASE(node_parameters) {
  for (const CategoryPrior prior : both_priors) {
    StateOptions options = theta_options(prior);
    SmallProblem gaussian(Gaussian(related_values(4, 5, false)), options, 1.2);
    check(gaussian, Move::theta);
    SmallProblem problem(ising(4), options, 0.6);
    check(problem, Move::theta);
    check(problem, Move::tvals, {Move::theta});
    check(problem, Move::theta_multiflip, {}, 10000);
    options.isolated = {0, 1};
    options.tdelta = 0.15;
    options.theta_range = {{-0.9, 0.9}};
    SmallProblem wide(ising(3, 5), options, 0.5);
    check(wide, Move::tstretch, {Move::theta}, 8000, 25);
  }
}

BOOST_AUTO_TEST_CASE(networks_and_hierarchies_together) {
  StateOptions options = coarse_options();
  options.x_range = {0.5, 0.5};
  options.max_m = 2;
  for (const bool nested : {false, true}) {
    options.nested = nested;
    SmallProblem problem(ising(3), options, 0.7, true);
    check(problem, Move::edge, {Move::sbm});
    check(problem, Move::sbm, {Move::edge});
    check(problem, Move::sbm_multiflip, {Move::edge, Move::sbm}, 10000);
  }
}

/// The default grid is too fine to enumerate. Two weights that keep their order have a smooth
/// density, which the midpoint rule integrates.
BOOST_AUTO_TEST_CASE(stretch_on_the_default_grid) {
  StateOptions options = with_prior(CategoryPrior::independent);
  options.xdelta = 1e-8;
  options.x_range = {-1, 1};
  options.required = {{0, 1}, {1, 2}};
  options.forbidden = {{0, 2}};
  SmallState state(ising(3, 6), options);
  detail::Workers workers;
  const auto place = [&](Tick first, Tick second) {
    state.assign({options.required, {{first, 1}, {second, 1}}, {0, 0, 0}, {}, {}}, workers);
  };
  constexpr Tick one = 100000000;
  const auto cell = [&] {
    const auto quarter = [&](Pair pair) { return (state.network[pair].weight + one) / (one / 2); };
    return (5 * quarter({0, 1})) + quarter({1, 2});
  };
  Exact<Tick> exact;
  for (Tick first = -one + (one / 80); first < one; first += one / 40) {
    for (Tick second = -one + (one / 80); second <= first; second += one / 40) {
      place(first + 1, second);
      exact.add(cell(), state.entropy() + (first == second ? std::numbers::ln2 : 0));
    }
  }
  for (const bool hastings : {true, false}) {
    Rng rng(7);
    place(one / 2, -one / 2);
    detail::Tuning tuning(3, false);
    tuning.measure(state);
    const detail::Chain<AnyModel> chain{state, {1, hastings}, rng, workers};
    const SweepOptions usual;
    SmallMoves moves({chain, tuning, usual});
    const double z = worst_z(exact, 150000, [&] {
      moves.run("xstretch");
      return cell();
    });
    BOOST_TEST((z < z_limit) == hastings, "z = " << z);
  }
}

BOOST_AUTO_TEST_SUITE_END()
