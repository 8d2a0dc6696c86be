#include <boost/test/unit_test.hpp>
#include <cmath>
#include <netrecon/evidence/bayes_factors.hpp>
#include <vector>
#include "each_isa.hpp"
#include "model_cases.hpp"

// The parts of a Bayes factor, against plain sums.
BOOST_AUTO_TEST_SUITE(edge_ratio)

using namespace netrecon;
using namespace netrecon::testing;

using AnyState = detail::State<AnyModel>;

/// The logarithms of the weights' total prior, and of their mean likelihood ratio, tick by tick.
std::pair<double, double> plain_sums(const AnyState& state, Pair pair) {
  const detail::Grid& grid = state.weight_grid;
  const auto now = state.network[pair];
  const detail::Value own = detail::weight_of(now);
  detail::EntryLine<AnyModel> line(state.likelihood, state.network.directed());
  line.aim(pair, grid.value(now.weight));
  const double empty = own ? line.attempt(0) : 0;
  double prior = -detail::infinity;
  double joint = -detail::infinity;
  for (Tick tick = grid.span().low; tick <= grid.span().high; ++tick) {
    if (!grid.allows(tick)) continue;
    const double mass = std::visit(
        [&](const auto& priors) {
          const auto& weights = priors.weights;
          return weights.delta(own, {}) - weights.delta(own, tick) + weights.log_measure();
        },
        state.priors);
    prior = detail::log_add(prior, mass);
    const double gain = line.attempt(grid.value(tick)) - empty;
    joint = detail::log_add(joint, mass + (state.likelihood_weight * gain));
  }
  return {prior, joint - prior};
}

BOOST_AUTO_TEST_CASE(a_few_knots_give_the_sum_over_all_weights) {
  Rng rng(1);
  for (const ModelCase& model : plain_cases()) {
    for (const Prior prior : {Prior::smooth, Prior::categories}) {
      StateOptions options;
      options.prior = prior;
      options.xdelta = 0.004;
      options.x_range = {-1.5, 1.5};
      options.min_weight = prior == Prior::smooth ? 0.1 : 0;
      options.standard_error = 0.07;
      detail::Workers workers;
      detail::Revisit<AnyModel> revisit(model.make(case_data(model, 4, {40, 40}, rng)), options, {},
                                        workers);
      const AnyState& state = revisit.state();
      const auto edge = [&](Node source, Node target, double weight) {
        return Edge{source, target, weight * detail::weight_unit(state.info(), {source, target})};
      };
      revisit.go_to({std::vector{edge(0, 1, 0.2), edge(1, 2, 0.2), edge(2, 3, 0.6)}});
      const detail::WeightTables tables = std::visit(
          [&](const auto& priors) { return detail::WeightTables(priors.weights, state.weights()); },
          state.priors);
      for (const Pair pair : {Pair{0, 1}, Pair{2, 3}, Pair{0, 3}}) {
        const detail::WeightCells& cells = tables[state.network[pair].weight];
        const auto [log_total, log_ratio] = plain_sums(state, pair);
        detail::Correction none;
        const double ours = detail::EdgeRatio(state).log_ratio(pair, cells, none);
        BOOST_TEST_INFO_SCOPE(model.name << ", pair " << pair.source << " " << pair.target);
        BOOST_TEST(std::abs(cells.log_total - log_total) < 0.005);
        BOOST_TEST(std::abs(ours - log_ratio) < 0.04);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_parabola_is_summed_in_vectors_unless_it_is_too_steep) {
  const detail::Grid grid(0.001, {-2, 3}, false, 0.1);
  const detail::SmoothWeights prior(grid, 0.05);
  const detail::WeightCells cells(prior, {}, {});
  for_each_isa([&] {
    for (const Slope slope : {Slope{0, 400}, {60, 400}, {-90, 400}, {3, 4}, {-20, 900}}) {
      std::array<double, 2> mass{};
      double cubes = 0;
      for (Tick tick = grid.span().low; tick <= grid.span().high; ++tick) {
        if (!grid.allows(tick)) continue;
        const double x = grid.value(tick);
        const double term = std::exp((x * (slope.gradient - (0.5 * slope.curvature * x))) +
                                     prior.log_measure() - prior.delta({}, tick));
        mass[x > 0 ? 1 : 0] += term;
        if (x > 0) cubes += term * x * x * x;
      }
      const auto ours = detail::integrate_parabola(cells, slope).value();
      BOOST_TEST(std::abs(ours.log_value - std::log(mass[0] + mass[1])) < 0.02);
      BOOST_TEST(std::abs(ours.share[1] - (mass[1] / (mass[0] + mass[1]))) < 0.005);
      BOOST_TEST(std::abs(std::log(ours.cube[1] * mass[1] / cubes)) < 0.03);
    }
    BOOST_TEST(!detail::integrate_parabola(cells, {120, 400}));
    BOOST_TEST(!detail::integrate_parabola(cells, {0, 40'000}));
  });
}

BOOST_AUTO_TEST_CASE(draws_are_averaged_in_logarithms) {
  for (const double shift : {0.0, 2000.0, -2000.0}) {
    // Prior odds of 1 and 3, with ratios of 1 and 3, give the chances 1/2 and 9/10.
    detail::PairEvidence evidence;
    evidence.add(-shift, shift);
    evidence.add(std::log(3) - shift, std::log(3) + shift);
    BOOST_TEST(std::abs(evidence.log_factor() - shift - std::log(0.8 / 0.6)) < 1e-9);
    BOOST_TEST(std::abs(evidence.log_odds() - std::log(1.4 / 0.6)) < 1e-9);
    BOOST_TEST(std::abs(evidence.variance() - (2 * std::pow((5.0 / 8) - (5.0 / 6), 2))) < 1e-9);
  }
}

BOOST_AUTO_TEST_SUITE_END()
