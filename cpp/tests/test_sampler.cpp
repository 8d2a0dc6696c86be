#include <boost/test/unit_test.hpp>
#include <netrecon/netrecon.hpp>
#include <stdexcept>
#include "small_problem.hpp"

BOOST_AUTO_TEST_SUITE(sampler)

using namespace netrecon;
using namespace netrecon::testing;

AnyModel random_model(Rng& rng, bool time_series) {
  const Node nodes = 2 + rng.below(14U);
  const std::size_t samples = 3 + rng.below(60U);
  const bool spins = rng.chance(0.6);
  Observations data = related_values(nodes, samples, spins, rng.chance(0.5));
  if (rng.chance(0.3)) data.values[1] = data.values[samples + 2] = std::nan("");
  if (time_series) return spins ? AnyModel(KineticIsing(data)) : AnyModel(Var(data));
  return spins ? AnyModel(Ising(data)) : AnyModel(Gaussian(data));
}

StateOptions random_options(Rng& rng, bool time_series) {
  StateOptions options;
  options.directed = time_series && rng.chance(0.5);
  options.self_loops = time_series && rng.chance(0.5);
  options.nested = rng.chance(0.7);
  options.category_prior = rng.chance(0.5) ? CategoryPrior::extremes : CategoryPrior::independent;
  if (rng.chance(0.5)) options.xdelta = options.tdelta = 0.1;
  if (rng.chance(0.5)) options.min_weight = 0;
  if (rng.chance(0.3)) options.x_range = {-0.4, 0.9};
  if (rng.chance(0.3)) options.required = {{0, 1}};
  if (rng.chance(0.3)) options.likelihood_weight = 2;
  if (rng.chance(0.5)) options.prior = Prior::smooth;
  if (rng.chance(0.5)) options.degree_limit = 1;
  if (options.prior == Prior::smooth && rng.chance(0.2)) options.blocks = Blocks::pooled;
  if (rng.chance(0.2)) options.blocks = Blocks::given;
  options.max_m = rng.chance(0.5) ? 3 : 1000;
  return options;
}

BOOST_AUTO_TEST_CASE(any_sequence_of_moves_keeps_the_caches_and_sums_to_the_entropy) {
  PerMove<std::uint64_t> accepted;
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    Rng rng(seed);
    const bool time_series = rng.chance(0.5);
    AnyModel model = random_model(rng, time_series);
    Sampler chain(std::move(model), random_options(rng, time_series), {seed});
    double entropy = chain.entropy();
    for (int step = 0; step < 60; ++step) {
      SweepOptions sweep;
      sweep.beta = std::array{0.3, 1.0, 1.0, 4.0, detail::infinity}[rng.below(5U)];
      sweep.bli = rng.chance(0.2);
      sweep.pairs.d = 1 + rng.below(3);
      const bool whole = rng.chance(0.1);
      if (!whole) sweep.rates.values[rng.below(move_names.size())] = 2;
      entropy += (whole ? chain.mcmc_sweep(sweep) : chain.partial_sweep(sweep)).delta;
      BOOST_TEST_REQUIRE(detail::nearly_equal(entropy, chain.entropy(), 1e-8));
      chain.verify();
    }
    for (std::size_t kind = 0; kind < move_names.size(); ++kind) {
      accepted.values[kind] += chain.move_stats().values[kind].accepted;
    }
  }
  for (std::size_t kind = 0; kind < move_names.size(); ++kind) {
    const auto move = static_cast<Move>(kind);
    BOOST_TEST((accepted.values[kind] > 0) == (move != Move::glide), move_names[kind]);
  }
}

BOOST_AUTO_TEST_CASE(the_greedy_search_only_descends_and_leaves_the_empty_network) {
  Sampler<AnyModel> chain(Ising(related_values(12, 300, true)));
  for (int step = 0; step < 5; ++step) {
    const double before = chain.entropy();
    chain.mcmc_sweep({.beta = detail::infinity});
    BOOST_TEST(chain.entropy() <= before + 1e-9);
  }
  BOOST_TEST(chain.network().edges() >= 11);
}

BOOST_AUTO_TEST_CASE(the_free_fit_shrinks_weights_by_xl1_and_theta_by_tl1) {
  Rng rng(1);
  const Simulation plan{.nodes = 2, .samples = 2000, .edges = {{0, 1, 0.5}}, .theta = {0.5, 0.5}};
  Sampler<AnyModel> chain(KineticIsing(KineticIsing::simulate(plan, rng)));
  detail::Workers workers;
  const auto fit = [&](const StateOptions& options) {
    const auto& state = detail::SamplerAccess::state(chain);
    return detail::FreeFitter(state, options, SearchMethod::exact, workers).run();
  };
  const detail::FreeFit without_edges = fit({.xl1 = 1e6});
  BOOST_TEST(without_edges.edges.empty());
  BOOST_TEST(without_edges.theta[0][0].value > 0.4);
  const detail::FreeFit without_theta = fit({.tl1 = 1e6});
  BOOST_TEST(without_theta.edges.size() == 1U);
  BOOST_TEST(without_theta.theta[0][0].value == 0);
}

BOOST_AUTO_TEST_CASE(rounds_are_evenly_spaced_at_their_rate) {
  std::array<double, 2> due{};
  std::vector<int> rare;
  std::vector<int> often;
  for (int sweep = 0; sweep < 8; ++sweep) {
    rare.push_back(detail::rounds_due(due[0], 0.25));
    often.push_back(detail::rounds_due(due[1], 1.5));
    BOOST_TEST(detail::rounds_due(due[0], 0) == 0);
  }
  BOOST_TEST(rare == (std::vector{0, 1, 0, 0, 0, 1, 0, 0}));
  BOOST_TEST(often == (std::vector{2, 1, 2, 1, 2, 1, 2, 1}));
}

BOOST_AUTO_TEST_CASE(pair_options_that_equal_the_defaults_are_taken_as_given) {
  Sampler<AnyModel> usual(Ising(related_values(12, 200, true)), {.prior = Prior::smooth});
  usual.mcmc_sweep();
  Sampler<AnyModel> doubled = usual;
  SweepOptions sweep{.niter = 20};
  sweep.rates[Move::replace] = 1;
  const MoveStats expected = usual.partial_sweep(sweep);
  // The rates are relative, so these make the very same choices.
  const auto [candidates, uniform, edge, nearby, distance] = sweep.pairs;
  sweep.pairs = {2 * candidates, 2 * uniform, 2 * edge, 2 * nearby, distance};
  BOOST_TEST(expected.accepted > 0U);
  BOOST_TEST(doubled.partial_sweep(sweep).delta == expected.delta);
}

BOOST_AUTO_TEST_CASE(an_interrupt_anywhere_leaves_a_valid_state) {
  const AnyModel model = Ising(related_values(10, 100, true));
  const std::array fresh{Sampler(model), Sampler(model, {.prior = Prior::smooth})};
  for (int polls = 0; polls < 700; polls += 7) {
    Sampler chain = fresh[polls % 2];
    const auto poll = [left = polls]() mutable {
      if (left-- == 0) throw std::runtime_error("interrupted");
    };
    BOOST_CHECK_THROW(chain.mcmc_sweep({.niter = 1000}, poll), std::runtime_error);
    chain.verify();
    chain.mcmc_sweep();
    chain.verify();
  }
}

BOOST_AUTO_TEST_CASE(verify_notices_a_stale_cache) {
  Sampler<AnyModel> chain(Ising(related_values(6, 200, true)));
  chain.mcmc_sweep();
  auto& state = detail::SamplerAccess::state(chain);
  state.theta[0] += 1000000;
  BOOST_CHECK_THROW(chain.verify(), std::logic_error);
}

BOOST_AUTO_TEST_CASE(impossible_options_are_refused) {
  const AnyModel model = Ising(related_values(4, 20, true));
  const auto refused = [&](const StateOptions& options, const Start& start = {}) {
    BOOST_CHECK_THROW(Sampler(model, options, {}, start), std::invalid_argument);
  };
  refused({.directed = true});
  refused({.x_range = {0, 0}});
  refused({.x_range = {-0.1, 0.1}, .min_weight = 0.2});
  refused({.xdelta = 0});
  refused({.blocks = Blocks::pooled});
  refused({.blocks = Blocks::given, .groups = {0, 1}});
  refused({.forbidden = {{0, 1}}, .required = {{1, 0}}});
  refused({.forbidden = {{0, 4}}});
  refused({}, {.x = {{{0, 0, 0.5}}}});
  refused({}, {.x = {{{0, 1, 0.5}, {1, 0, 0.5}}}});
  refused({}, {.theta = {0.0}});
}

BOOST_AUTO_TEST_CASE(pair_keys_hold_the_largest_nodes) {
  const Pair pair{4000000000U, 4100000000U};
  BOOST_TEST((Pair::from_key(pair.key()) == pair));
}

BOOST_AUTO_TEST_SUITE_END()
