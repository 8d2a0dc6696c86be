#include <boost/test/unit_test.hpp>
#include "model_subject.hpp"

// The fast paths: rare events, repeated samples and the Gram matrix.
BOOST_AUTO_TEST_SUITE(model_shortcuts)

using namespace netrecon;
using namespace netrecon::testing;

BOOST_AUTO_TEST_CASE(an_update_of_rare_events_leaves_the_row_alone_until_it_is_kept) {
  Rng rng(1);
  const auto is_lazy = [&](std::size_t samples, double share) {
    Observations data{40, samples};
    while (data.values.size() < 40 * samples) data.values.push_back(rng.chance(share) ? 1 : -1);
    const Ising model(data);
    NodeCache before;
    before.theta = {-1};
    model.build(0, before);
    NodeCache after = before;
    after.inputs = {{1, 0.1}};
    model.update(0, before, std::array{InputChange{1, 0, 0.1}}, after);
    const bool lazy = after.rough.empty();
    model.inherit(0, before, after);
    BOOST_TEST(!after.rough.empty());
    return lazy;
  };
  BOOST_TEST(is_lazy(4000, 0.05));
  BOOST_TEST(is_lazy(4000, 0.95));
  BOOST_TEST(!is_lazy(4000, 0.3));
  BOOST_TEST(!is_lazy(400, 0.05));
}

BOOST_AUTO_TEST_CASE(repeated_samples_are_worked_out_once) {
  constexpr std::size_t length = 11;
  for (const ModelCase& about : model_cases()) {
    const auto formulas = {formula::spins<1>, formula::spins<2>, formula::epidemic, formula::potts,
                           formula::ordinal};
    if (about.covariates > 0 || std::ranges::count(formulas, about.formula) == 0) continue;
    // One series 3 times, and another 1024 times.
    Subject few(about, {length, length});
    Subject s = few;
    s.data = {6, 1027 * length, {}, std::vector(1027, length)};
    for (std::size_t cell = 0; cell < 6 * s.data.samples; ++cell) {
      const std::size_t column = cell % s.data.samples;
      const std::size_t series = (2 * (cell / s.data.samples)) + (column < 3 * length ? 0 : 1);
      s.data.values.push_back(few.data.values[(series * length) + (column % length)]);
    }
    s.model = about.make(s.data);
    BOOST_TEST_CONTEXT(about.name) {
      BOOST_TEST(s.model.info().cache_bytes < s.data.samples);
      const NodeCache first = s.built(0.4);
      const NodeCache cache = s.changed(first, {{0, 0}, {3, 0.3}}, s.built(0.4).theta);
      check_close(cache.log_likelihood, s.plain(cache), 1e-11);
      const std::size_t last = cache.theta.size() - 1;
      check_slope(s.model.theta_slope(s.node, cache, last), about.exact_curvature,
                  [&](double step) {
                    NodeCache moved = cache;
                    moved.theta[last] += step;
                    return s.plain(moved);
                  });
      check_search_rows(s, cache);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_gram_matrix_holds_every_product) {
  for_each_isa([] {
    Rng rng(1);
    const Observations shape{101, 530, std::vector<double>(std::size_t{101} * 530)};
    detail::Samples samples(shape, false, false, 0);
    for (Node node = 0; node < shape.nodes; ++node) {
      for (std::size_t t = 0; t < shape.samples; ++t) samples.set_value(node, t, rng.below(9) - 4);
    }
    std::vector<const double*> rows;
    rows.reserve(shape.nodes);
    for (Node node = 0; node < shape.nodes; ++node) rows.push_back(samples.values<double>(node));
    const detail::Gram gram(rows, samples.stride(), {});
    int wrong = 0;
    for (Node i = 0; i < shape.nodes; ++i) {
      const auto* row = samples.values<double>(i);
      for (Node j = 0; j < shape.nodes; ++j) {
        wrong += gram[i][j] != std::inner_product(row, row + 530, samples.values<double>(j), 0.0);
      }
    }
    BOOST_TEST(wrong == 0);
  });
}

BOOST_AUTO_TEST_SUITE_END()
