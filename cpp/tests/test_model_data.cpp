#include <boost/test/unit_test.hpp>
#include "model_subject.hpp"

// What a model makes of its data: centres, units and refusals.
BOOST_AUTO_TEST_SUITE(model_data)

using namespace netrecon;
using namespace netrecon::testing;

BOOST_AUTO_TEST_CASE(centring_changes_one_copy_once) {
  for (const ModelCase& about : plain_cases()) {
    Subject s(about, {40});
    const NodeCache before = s.built(0.4);
    AnyModel centred = s.model;
    centred.centre_inputs();
    const auto shift = centred.info().parameters[0].shift;
    centred.centre_inputs();
    BOOST_TEST(centred.info().parameters[0].shift == shift);

    NodeCache same = before;
    s.model.build(s.node, same);
    BOOST_TEST(same.log_likelihood == before.log_likelihood);
    for (std::size_t k = 0; k < same.theta.size(); ++k) {
      same.theta[k] += detail::theta_shift(centred.info().parameters[k], same.inputs) -
                       detail::theta_shift(s.model.info().parameters[k], same.inputs);
    }
    centred.build(s.node, same);
    check_close(same.log_likelihood, before.log_likelihood, 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(centres_are_the_means_of_the_observed_inputs) {
  const auto shift = [](AnyModel model, std::size_t parameter) {
    BOOST_TEST(model.info().parameters[parameter].shift.empty());
    model.centre_inputs();
    return model.info().parameters[parameter].shift;
  };
  const Observations spins{2, 5, {1, 1, 1, NAN, -1, -1, NAN, -1, -1, -1}};
  BOOST_TEST(shift(maker<Ising>()(spins), 0) == (std::vector{0.5, -1.0}));
  BOOST_TEST(shift(maker<KineticBlumeCapel>()(spins), 0) == (std::vector{1.0, -1.0}));
  BOOST_TEST(shift(maker<BlumeCapel>()(spins), 1) == (std::vector{0.0, 0.0}));
  BOOST_TEST(shift(maker<ContinuousIsing>()(spins), 0) == (std::vector{0.5, -1.0}));
  BOOST_TEST(shift(maker<Potts>()({2, 4, {0, 2, 2, 2, 0, 1, 1, 2}}), 2) ==
             (std::vector{0.75, 0.25}));
}

BOOST_AUTO_TEST_CASE(gaussian_units_copies_and_constants_do_no_harm) {
  for (const bool gram : {false, true}) {
    for (const double unit : {1e-130, 1e-8, 1.0, 1e8, 1e130}) {
      // Node 1 is a copy of node 0, and node 2 is constant.
      const Gaussian model(Observations{3, 3, {unit, 2 * unit, 6 * unit, 1, 2, 6, 0.1, 0.1, 0.1}},
                           {gram});
      for (const double log_theta : {0.0, -4.0, detail::log_deviation_range.low}) {
        NodeCache cache;
        cache.theta = {log_theta};
        cache.inputs = {{1, -std::exp(-2 * log_theta)}, {2, 5}};
        model.build(0, cache);
        const double perfect = -3 * (log_theta + (detail::log_two_pi / 2));
        check_close(cache.log_likelihood, perfect, 1e-8);
        BOOST_TEST(cache.log_likelihood <= perfect + 1e-12);
        cache.inputs.pop_back();
        model.build(2, cache);
        BOOST_TEST(cache.log_likelihood == 0);
        BOOST_TEST(model.theta_slope(2, cache, 0).gradient == 0);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(bad_data_is_refused_with_its_place) {
  const auto refuses = [](const std::function<AnyModel(const Observations&)>& make,
                          const Observations& data, const std::string& words) {
    BOOST_CHECK_EXCEPTION(make(data), std::invalid_argument, [&](const std::exception& error) {
      return std::string(error.what()).find(words) != std::string::npos;
    });
  };
  const auto ising = maker<Ising>();
  refuses(ising, {1, 2, {1, 1}}, "at least 2 nodes");
  refuses(ising, {2, 0, {}}, "no samples");
  refuses(ising, {2, 2, {1, 1, 1}}, "3 values for 2 nodes and 2 samples");
  refuses(ising, {2, 2, {1, 1, 1, 1}, {1}}, "add up to 1");
  refuses(ising, {2, 2, {1, 1, 1, 1}, {}, {"a"}}, "1 names");
  refuses(ising, {2, 2, {1, 1, 1, 2}, {}, {"a", "b"}}, "node 'b' has the value 2 in sample 1");
  refuses(ising, {2, 2, {1, 1, NAN, NAN}}, "node 1 has no observed values");
  refuses(maker<Ising>(IsingOptions{false}), {2, 2, {1, 0, 1, 1}}, "takes -1 and +1");
  refuses(maker<KineticIsing>(), {2, 2, {1, 1, 1, 1}, {1, 1}}, "2 samples in a row");
  refuses(maker<Var>(), {2, 2, {1, INFINITY, 1, 2}}, "node 0 has the value inf");
  refuses(maker<Var>(), {2, 2, {1e308, -1e308, 1, 2}}, "rescale");
  refuses(maker<ContinuousIsing>(), {2, 1, {0, 1.5}}, "from -1 to 1");
  refuses(maker<Si>(), {2, 3, {0, 0, 0, 1, NAN, 0}}, "node 1 goes from 1 to 0 in sample 2");
  refuses(maker<Sir>(), {2, 2, {0, 2, 0, 0}}, "node 0 goes from 0 to 2");
  refuses(maker<LotkaVolterra>(), {2, 2, {1, 0, 1, 1}}, "positive");
  refuses(maker<Poisson>(), {2, 2, {1, 0.5, 1, 1}}, "counts");
  refuses(maker<Potts>(), {2, 1, {0, 1e300}}, "from 0 to 127");
  refuses(maker<Ordinal>(LevelOptions{1}), {2, 1, {0, 0}}, "levels is 1");
  refuses(maker<BlumeCapel>(), {2, 1, {0, 2}}, "takes -1, 0 and +1");
  refuses(maker<NegativeBinomial>(), {2, 2, {1, -1, 1, 1}}, "counts");
  refuses(maker<Mixed>(MixedOptions{{0, 3}}), {2, 2, {0.5, 1, 0, 3}},
          "node 1 has the value 3 in sample 1");
  refuses(maker<Mixed>(MixedOptions{{0}}), {2, 2, {0.5, 1, 0, 1}}, "1 entries for 2 nodes");
  refuses(maker<Mixed>(MixedOptions{{0, 1}}), {2, 2, {0.5, 1, 0, 0}}, "levels is 1 for node 1");
  refuses(ising, {2, 2, {1, 1, 1, 1}, {}, {}, {{"age", {1}}}}, "'age' has 1 values for 2 samples");
  refuses(ising, {2, 2, {1, 1, 1, 1}, {}, {}, {{"age", {1, NAN}}}}, "'age' is missing in sample 1");
  refuses(ising, {2, 2, {1, 1, 1, 1}, {}, {}, {{"age", {3, 3}}}}, "'age' is the same in every");
  refuses(maker<CustomModel>(LogProbability([](double, const Given&) { return 0.0; })),
          {2, 2, {1, NAN, 1, 1}}, "states or a draw function");
}

BOOST_AUTO_TEST_SUITE_END()
