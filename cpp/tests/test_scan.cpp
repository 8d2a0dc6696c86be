#include <boost/test/unit_test.hpp>
#include <netrecon/netrecon.hpp>
#include <vector>
#include "move_checks.hpp"

// The scan against exact enumeration. Its rates are uneven, and its inputs centred as users get
// them.
BOOST_AUTO_TEST_SUITE(scan)

using namespace netrecon;
using namespace netrecon::testing;

AnyModel centred(AnyModel model) {
  model.centre_inputs();
  return model;
}

/// Lopsided, so that centring changes the likelihood.
Observations lopsided_spins(Node nodes, std::size_t samples, bool zeros = false) {
  Observations data = related_values(nodes, samples, true, zeros);
  for (std::size_t cell = 0; cell < data.values.size(); cell += 3) data.values[cell] = 1;
  return data;
}

SmallProblem listing_two_pairs(AnyModel model, const StateOptions& options, double beta = 1) {
  SmallProblem problem(std::move(model), options, beta, false, held);
  problem.typical = {{0, 1}, {1, 2}};
  return problem;
}

BOOST_AUTO_TEST_CASE(births_deaths_and_weights_for_each_kind_of_model) {
  StateOptions options = smooth_options();
  options.xdelta = 0.25;
  options.min_weight = 0.5;
  options.x_range = {-1, 1.25};
  const Observations real = related_values(3, 8, false);
  for (const AnyModel& model :
       std::vector<AnyModel>{Ising(lopsided_spins(3, 12)), Ising(lopsided_spins(3, 12, true)),
                             KineticIsing(lopsided_spins(3, 12)), Gaussian(real),
                             Gaussian(real, {false}), Var(real)}) {
    SmallProblem problem = listing_two_pairs(centred(model), options);
    check(problem, Move::edge, {}, 16000);
  }
}

BOOST_AUTO_TEST_CASE(with_free_node_parameters) {
  StateOptions options = smooth_options();
  options.x_range = {-1, 1};
  options.theta_range = {{-1, 1}};
  SmallProblem problem = listing_two_pairs(centred(Ising(lopsided_spins(3, 12))), options);
  check(problem, Move::edge, {Move::theta}, 24000);
}

/// The grid is fine enough for a weight to move theta by several ticks.
BOOST_AUTO_TEST_CASE(precisions_follow_their_weights) {
  StateOptions options = smooth_options();
  options.xdelta = 0.75;
  options.x_range = {-1.5, 1.5};
  options.forbidden = {{0, 2}};
  options.tdelta = 0.125;
  options.theta_range = {{-0.875, 0.25}};
  const Observations real = related_values(3, 8, false);
  SmallProblem problem = listing_two_pairs(Gaussian(real), options, 0.8);
  check(problem, Move::edge, {Move::theta}, 30000);
  options.directed = options.self_loops = true;
  options.forbidden = {{0, 0}, {0, 2}, {1, 0}, {2, 0}, {2, 1}, {2, 2}, {1, 2}};
  SmallProblem in_time(KineticGaussian(real), options, 0.8, false, held);
  check(in_time, Move::edge, {Move::theta}, 30000);
}

/// No edge comes or goes here, so the only Hastings terms are those of the weights.
BOOST_AUTO_TEST_CASE(reflections_near_the_floor_and_far_from_it) {
  StateOptions options = path_options();
  options.xdelta = 0.04;
  for (const double least : {0.04, 0.4}) {
    for (const double carry : {0.1, 0.9}) {
      options.x_range = {least, 2};
      SmallProblem problem(centred(Ising(lopsided_spins(3, 60))), options, 1, false, held);
      problem.typical = {{0, 1}, {1, 2}};
      problem.carry = carry;
      check(problem, Move::edge, {}, 30000);
    }
  }
}

/// No weight changes here, so the only Hastings terms are the chances of births and deaths.
BOOST_AUTO_TEST_CASE(one_value_at_any_rates) {
  StateOptions options = smooth_options();
  options.xdelta = 1e-8;
  options.x_range = {0.5, 0.5};
  SmallProblem problem(ising(4), options, 1, false, held);
  check(problem, Move::edge, {}, 12000);
  problem.typical = {{0, 1}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {2, 3}};
  check(problem, Move::edge, {}, 24000);
}

BOOST_AUTO_TEST_CASE(tempered_and_by_bli) {
  StateOptions options = smooth_options();
  options.x_range = {-0.5, 1};
  SmallProblem problem = listing_two_pairs(ising(4), options, 0.7);
  check(problem, Move::edge);
  problem.bli = true;
  check(problem, Move::edge, {}, 6000);
}

BOOST_AUTO_TEST_CASE(directed_multi_edges_with_loops_and_known_pairs_past_the_limit_on_density) {
  StateOptions options = smooth_options();
  options.x_range = {-0.5, 0.5};
  options.directed = options.self_loops = true;
  options.forbidden = {{2, 2}, {1, 0}, {1, 1}, {2, 0}};
  options.required = {{0, 1}};
  options.max_m = 3;
  options.degree_limit = 1.3;
  SmallProblem problem =
      listing_two_pairs(centred(KineticIsing(lopsided_spins(3, 9))), options, 0.8);
  check(problem, Move::edge, {Move::multiplicity}, 24000);
  expect(true, problem, {0.8}, Move::multiplicity, {Move::edge}, 20000);
  expect(true, problem, {0.8}, Move::replace, {Move::edge, Move::multiplicity}, 10000, 3);
}

/// Two draws of four nodes: two groups with an edge in each, and one group with a path.
std::vector<detail::Configuration> two_draws() {
  return {{{{0, 1}, {2, 3}},
           {{1, 3}, {1, 2}},
           {},
           {{0, 0, 1, 1}},
           {},
           held[0].slab,
           held[0].concentration},
          {{{0, 1}, {1, 2}},
           {{1, 1}, {1, 1}},
           {},
           {{0, 0, 0, 0}},
           {},
           detail::Slab{1, 0.5},
           held[0].concentration}};
}

BOOST_AUTO_TEST_CASE(under_pooled_and_under_given_groups) {
  StateOptions options = smooth_options();
  options.x_range = {-0.5, 0.5};
  options.held = detail::pool(two_draws(), false, true, true, true);
  SmallProblem pooled = listing_two_pairs(ising(4), options);
  check(pooled, Move::edge, {Move::sbm, Move::xvals, Move::evenness, Move::multiplicity}, 20000);
  expect(true, pooled, {1}, Move::replace, {Move::edge}, 20000, 3);
  options.held = {};
  options.blocks = Blocks::given;
  options.groups = {0, 0, 1, 1};
  SmallProblem given = listing_two_pairs(ising(4), options);
  check(given, Move::edge, {Move::sbm, Move::sbm_multiflip}, 20000);
}

BOOST_AUTO_TEST_CASE(pooling_favours_pairs_in_a_group_and_leaves_out_their_own_edges) {
  auto draws = two_draws();
  const detail::Held both = detail::pool(draws, false, true, true, true);
  BOOST_CHECK_CLOSE(both.slab.value_or(detail::Slab{}).centre, std::sqrt(0.7), 1e-9);
  BOOST_TEST(both.odds->partition(0) == draws[0].levels[0]);
  BOOST_TEST(both.odds->partition(1) == draws[1].levels[0]);

  // Two cliques of ten, less the pair (0, 1).
  detail::Configuration cliques{
      {}, {}, {}, {std::vector<std::uint32_t>(20)}, {}, held[0].slab, held[0].concentration};
  for (Node target = 2; target < 20; ++target) {
    cliques.levels[0][target] = target / 10;
    for (Node source = target / 10 * 10; source < target; ++source)
      cliques.pairs.push_back({source, target});
  }
  cliques.entries.assign(cliques.pairs.size(), {1, 1});
  const detail::Held held_parts = detail::pool({&cliques, 1}, false, true, true, false);
  const detail::PooledOdds& odds = *held_parts.odds;
  BOOST_TEST(!held_parts.slab);
  BOOST_TEST(odds.factor({0, 1}) > 2);
  BOOST_TEST(odds.factor({0, 10}) < 0.05);
  BOOST_TEST(odds.factor({0, 2}) < odds.factor({0, 1}));
}

BOOST_AUTO_TEST_CASE(each_graph_prior_gives_the_odds_that_its_entropy_implies) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Rng rng(seed);
    const Node nodes = 3 + rng.below(6U);
    Network network(nodes, rng.chance(0.5));
    const auto any_pair = [&] {
      const Node source = rng.below(nodes);
      return network.pair(source, rng.below(nodes));
    };
    for (int edge = 0; edge < 12; ++edge) network.set(any_pair(), {1, 1 + rng.below(3U)});
    detail::Hierarchy levels{std::vector<std::uint32_t>(nodes), {0, 0, 1}};
    for (auto& group : levels[0]) group = rng.below(3U);
    const auto blocks = [&] {
      return detail::BlockModel(network, true, levels, detail::Concentration{0.7});
    };
    detail::EdgeCountPrior count(10, 8);
    if (seed % 2 == 0) count.favour_few();

    const Pair pair = any_pair();
    const Count copies = network[pair].multiplicity;
    const std::array odds{blocks().odds(network, pair, copies), count.odds(network, pair, copies)};
    network.set(pair, {});
    const std::array without{blocks().entropy(network), count.entropy(network)};
    network.set(pair, {1, 1});
    BOOST_CHECK_SMALL(std::log(odds[0]) - (without[0] - blocks().entropy(network)), 1e-9);
    BOOST_CHECK_SMALL(std::log(odds[1]) - (without[1] - count.entropy(network)), 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(a_pass_visits_each_pair_at_its_rate) {
  const AnyModel model = ising(12, 200);
  StateOptions options = smooth_options();
  options.x_range = {30, 30};  // No edge is ever born.
  SmallState state(model, options);
  detail::Workers workers;
  state.assign(detail::configure({}, state), workers);
  detail::Tuning tuning(12, false);
  const std::vector<std::uint32_t> rates{1U << 16U, 1U << 14U};
  tuning.plan = detail::ScanPlan(12, {{{0, 1}}, {{3, 7}}}, rates, 0.125, 1);
  Rng rng(1);
  const detail::Chain<AnyModel> chain{state, {}, rng, workers};
  constexpr int passes = 4000;
  double visits = 0;
  for (int pass = 0; pass < passes; ++pass) {
    visits += static_cast<double>(
        detail::Scan(chain, tuning, *state.smooth(), true).pass(false).attempts);
  }
  BOOST_TEST(state.network.edges() == 0);
  const double variance = (0.25 * 0.75) + (64 * 0.125 * 0.875);
  BOOST_CHECK_SMALL((visits / passes) - (1 + 0.25 + (64 * 0.125)),
                    4.5 * std::sqrt(variance / passes));
}

BOOST_AUTO_TEST_SUITE_END()
