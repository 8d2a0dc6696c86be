#include <boost/test/unit_test.hpp>
#include "model_subject.hpp"

// Slopes and search rows, against finite differences.
BOOST_AUTO_TEST_SUITE(model_slopes)

using namespace netrecon;
using namespace netrecon::testing;

BOOST_AUTO_TEST_CASE(slopes_match_finite_differences) {
  for_each_subject({30, 45}, [](Subject& s) { check_slopes(s, s.built(0.4)); });
}

BOOST_AUTO_TEST_CASE(spin_slopes_hold_on_long_rows_and_in_strong_fields) {
  for (const ModelCase& about : model_cases()) {
    if (!about.name.starts_with("ising") && !about.name.starts_with("blume")) continue;
    for_each_isa([&] {
      Subject s(about, {2100});
      const NodeCache weak = s.built(0.4);
      check_slopes(s, weak);
      // The two strong weights cancel in half of the samples, which keeps some curvature.
      for (const double w : {35.0, 80.0, 100.0})
        check_slopes(s, s.changed(weak, {{0, w}, {1, w}}, weak.theta));
    });
  }
}

BOOST_AUTO_TEST_CASE(level_slopes_hold_in_strong_fields) {
  for (const ModelCase& about : model_cases()) {
    if (about.formula != formula::ordinal && about.formula != formula::mixed) continue;
    Subject s(about, {300});
    NodeCache cache = s.built(0.4);
    cache.inputs = {{0, 70}, {1, 70}};
    s.model.build(s.node, cache);
    BOOST_TEST_CONTEXT(about.name) { check_slopes(s, cache); }
  }
}

BOOST_AUTO_TEST_CASE(potts_curvatures_are_exact_on_the_fast_kernel) {
  for (ModelCase about : model_cases()) {
    if (about.formula != formula::potts || about.covariates > 0) continue;
    about.exact_curvature = true;
    Subject s(about, {75});
    check_slopes(s, s.built(0.4));
  }
}

BOOST_AUTO_TEST_CASE(search_rows_multiply_to_the_gradient) {
  for_each_subject({30, 45}, [](Subject& s) { check_search_rows(s, s.built(0.2)); });
}

BOOST_AUTO_TEST_SUITE_END()
