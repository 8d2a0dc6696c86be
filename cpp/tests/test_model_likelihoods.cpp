#include <boost/test/unit_test.hpp>
#include "model_subject.hpp"

// Likelihoods, when built and when updated, against their formulas.
BOOST_AUTO_TEST_SUITE(model_likelihoods)

using namespace netrecon;
using namespace netrecon::testing;

static_assert(ImputingModel<Ising> && ImputingModel<Gaussian> && ImputingModel<Poisson> &&
              ImputingModel<CustomModel> && ImputingModel<AnyModel>);

BOOST_AUTO_TEST_CASE(likelihoods_match_their_formulas) {
  for (const std::vector<std::size_t>& series :
       {std::vector<std::size_t>{2}, {16}, {17}, {33, 1, 2, 41}, {2100}}) {
    for_each_subject(series, [&](Subject& s) {
      for (const double size : {1e-12, 0.4, 8.0, 55.0, 90.0, 1e4}) {
        if (size > s.about.strongest || (series[0] > 100 && size != 0.4)) continue;
        const NodeCache cache = s.built(size);
        check_close(cache.log_likelihood, s.plain(cache), 1e-11);
      }
    });
  }
}

BOOST_AUTO_TEST_CASE(many_inputs_are_added_at_once) {
  for_each_subject({37}, [](Subject& s) {
    NodeCache cache = random_node(s.model.info(), {0, 1, 3, 4, 5}, 0.4, s.rng);
    s.model.build(s.node, cache);
    check_close(cache.log_likelihood, s.plain(cache), 1e-11);
    cache = s.changed(cache, {{0, 0.1}, {1, 0.2}, {3, 0.3}, {4, 0.4}, {5, 0.5}}, s.built(1).theta);
    check_close(cache.log_likelihood, s.plain(cache), 1e-11);
  });
}

BOOST_AUTO_TEST_CASE(updates_leave_no_trace_of_their_history) {
  for_each_subject({20, 17}, [](Subject& s) {
    NodeCache cache = s.built(0.4);
    for (int step = 0; step < 150; ++step) {
      // Now and then a weight is huge, and then small again.
      const double size = std::array{0.5, 0.5, 0.5, 0.5, 50.0, 1e7}[s.rng.below(6)];
      const NodeCache fresh =
          random_node(s.model.info(), {0, 1, 5}, size > s.about.strongest * 1e3 ? 1 : size, s.rng);
      std::map<Node, double> to;
      for (const auto& [source, weight] : fresh.inputs) {
        if (s.rng.chance(0.6)) to[source] = s.rng.chance(0.3) ? 0 : weight;
      }
      s.replace(cache, s.changed(cache, to, s.rng.chance(0.3) ? fresh.theta : cache.theta));
      NodeCache rebuilt = cache;
      s.model.build(s.node, rebuilt);
      const double total = detail::total_weight(cache.inputs);
      check_close(cache.log_likelihood, rebuilt.log_likelihood, 1e-11 + (1e-14 * total));
      if (total > 10) continue;
      const std::array direction{Input{3, 1}};
      const Slope slope = s.model.slope(s.node, cache, direction);
      check_close(slope.gradient, s.model.slope(s.node, rebuilt, direction).gradient, 1e-5);
      check_close(slope.curvature, s.model.slope(s.node, rebuilt, direction).curvature, 1e-4);
    }
  });
}

BOOST_AUTO_TEST_CASE(small_steps_keep_likelihoods_and_slopes_exact) {
  for_each_subject({150}, [](Subject& s) {
    NodeCache cache = s.built(0.4);
    for (int step = 0; step < 12; ++step) {
      std::map<Node, double> to;
      for (const auto& [source, weight] : cache.inputs) {
        if (s.rng.chance(0.5)) to[source] = weight * (1 + (0.1 * s.rng.normal()));
      }
      if (step == 5) to[3] = 0.05;
      Theta theta = cache.theta;
      theta[s.rng.below(theta.size())] += 0.08 * s.rng.normal();
      if (step == 8) to[0] = 0;
      if (step % 4 == 3) {
        cache = s.changed(cache, to, theta);
      } else {
        s.replace(cache, s.changed(cache, to, theta));
      }
      NodeCache rebuilt = cache;
      s.model.build(s.node, rebuilt);
      check_close(cache.log_likelihood, rebuilt.log_likelihood, 1e-12);
      for (const Input& input : cache.inputs) {
        const Slope slope = s.model.slope(s.node, cache, std::array{input, Input{5, 1}});
        const Slope fresh = s.model.slope(s.node, rebuilt, std::array{input, Input{5, 1}});
        check_close(slope.gradient, fresh.gradient, 1e-4);
        check_close(slope.curvature, fresh.curvature, 1e-4);
      }
    }
  });
}

BOOST_AUTO_TEST_CASE(held_out_data_is_scored_in_its_own_units) {
  for (const ModelCase& about : model_cases()) {
    Subject s(about, {40});
    const ModelInfo& info = s.model.info();
    const Observations other = case_data(about, 6, {5, 7}, s.rng);
    NodeCache cache = random_node(info, {4}, 0.4, s.rng);
    std::vector<double> theta;
    for (Node node = 0; node < 6; ++node) {
      for (std::size_t k = 0; k < cache.theta.size(); ++k) {
        const ParameterInfo& kind = info.parameters[k];
        theta.push_back(detail::theta_to_data(
            kind, node, cache.theta[k] - detail::theta_shift(kind, cache.inputs)));
      }
    }
    const double unit = detail::weight_unit(info, {4, s.node});
    const std::array edges{Edge{s.node, 4, cache.inputs[0].weight * unit}};
    const auto terms = s.model.log_probabilities(other, edges, theta, false, s.rng);
    const auto row = std::span(terms).subspan(s.node * terms.size() / 6, terms.size() / 6);
    BOOST_TEST_CONTEXT(about.name) {
      check_close(std::accumulate(row.begin(), row.end(), 0.0),
                  plain_likelihood(about, info, other, s.data, s.node, cache), 1e-11);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
