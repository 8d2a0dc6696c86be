#include <boost/test/unit_test.hpp>
#include <cmath>
#include <map>
#include "model_cases.hpp"
#include "stationary.hpp"

BOOST_AUTO_TEST_SUITE(model_gaps)

using namespace netrecon;
using namespace netrecon::testing;

/// Two nodes that act on each other, and on themselves in a time series, with some cells missing.
struct Gapped {
  const ModelCase& about;
  Rng rng{3};
  Observations data;
  std::vector<std::size_t> cells;  // In the order of imputed(): by sample, then by node.
  AnyModel model;
  std::vector<NodeCache> nodes;

  Gapped(const ModelCase& of, std::vector<std::size_t> missing,
         const std::vector<double>& values = {})
      : about(of),
        data(case_data(of, 2, {3, 3}, rng)),
        cells(std::move(missing)),
        model(of.make(data)) {
    if (!values.empty()) data.values = values;
    for (const std::size_t cell : cells) data.values[cell] = NAN;
    model = of.make(data);
    for (const Node node : {0U, 1U}) {
      const auto sources =
          model.info().time_series ? std::vector<Node>{0, 1} : std::vector{1 - node};
      nodes.push_back(random_node(model.info(), sources, 0.8, rng));
    }
  }

  /// By the formula, with these values (in the data's units) in the gaps.
  [[nodiscard]] double likelihood(const std::vector<double>& values, Node node) const {
    Observations filled = data;
    for (std::size_t k = 0; k < cells.size(); ++k) filled.values[cells[k]] = values[k];
    return static_cast<double>(
        plain_likelihood(about, model.info(), filled, data, node, nodes[node]));
  }

  [[nodiscard]] double likelihood(const std::vector<double>& values) const {
    return likelihood(values, 0) + likelihood(values, 1);
  }

  /// Where 0 and 1 on the model's scale lie in the data's units, for node 0.
  [[nodiscard]] std::pair<double, double> origin_and_unit() const {
    const Moments moments(data, 0);
    if (about.formula == formula::mixed) return {moments.mean, moments.spread};
    const bool centred = about.formula == formula::precision || about.formula == formula::linear;
    return {centred ? moments.mean : 0, 1 / unit_at(model.info().source_unit, 0)};
  }
};

const ModelCase& named(const std::string& name) {
  static const auto cases = model_cases();
  return *std::find_if(cases.begin(), cases.end(), [&](const auto& c) { return c.name == name; });
}

/// Every way to fill the gaps with `states` that the model takes, weighted by the likelihood.
Exact<std::vector<double>> enumerate_fills(const Gapped& g, const std::vector<double>& states,
                                           double power) {
  Exact<std::vector<double>> exact;
  const auto count = static_cast<std::size_t>(std::pow(states.size(), g.cells.size()));
  for (std::size_t code = 0; code < count; ++code) {
    std::vector<double> values;
    Observations filled = g.data;
    for (std::size_t rest = code; values.size() < g.cells.size(); rest /= states.size()) {
      filled.values[g.cells[values.size()]] = states[rest % states.size()];
      values.push_back(states[rest % states.size()]);
    }
    try {
      g.about.make(filled);
    } catch (const std::invalid_argument&) {
      continue;
    }
    exact.add(values, -power * g.likelihood(values));
  }
  return exact;
}

BOOST_AUTO_TEST_CASE(the_gaps_of_a_discrete_series_follow_the_likelihood) {
  struct Discrete {
    std::string name;
    std::vector<double> states;
    std::vector<double> values{};
  };
  for (const auto& [name, states, values] :
       std::vector<Discrete>{{"kinetic_ising", {-1, 1}},
                             {"kinetic_ising with zeros", {-1, 0, 1}},
                             {"kinetic_blume_capel, centred, with covariates", {-1, 0, 1}},
                             {"kinetic_potts", {0, 1, 2}},
                             {"kinetic_potts, centred", {0, 1, 2}},
                             {"own model", {-1, 0, 1}},
                             {"sis", {0, 1}},
                             {"si", {0, 1}, {0, 0, 1, 0, 1, 1, 0, 0, 0, 0, 0, 1}},
                             {"sir", {0, 1, 2}, {0, 1, 2, 0, 1, 2, 0, 0, 1, 0, 0, 1}}}) {
    for (const double power : {1.0, 0.5}) {
      // Both nodes in mid-series, then the end of one series and the start of the next.
      Gapped g(named(name), {1, 7, 8, 9}, values);
      const double z = worst_z(enumerate_fills(g, states, power), 32000, [&] {
        g.model.impute(g.nodes, power, g.rng);
        return g.model.imputed();
      });
      BOOST_TEST(z < z_limit, name << " at power " << power << ": z = " << z);
    }
  }
}

/// The z score of a gap in node 0 against its density, by quadrature in ten cells of `range`, which
/// is on the model's scale. For counts the range's whole numbers are summed.
double gap_z(Gapped& g, Range range, bool counts, const std::function<double(double)>& log_density,
             const std::function<double()>& step) {
  const auto [origin, unit] = g.origin_and_unit();
  const double width = range.high - range.low;
  const int points = counts ? static_cast<int>(width) : 2000;
  const auto cell = [&](double x) {
    return static_cast<int>(std::floor(std::min(points, 50) * (x - range.low) / width));
  };
  Exact<int> exact;
  for (int k = 0; k < points; ++k) {
    const double x = range.low + (counts ? k : width * (k + 0.5) / points);
    exact.add(cell(x), std::min(-log_density(origin + (unit * x)), 600.0));
  }
  return worst_z(exact, 32000, [&] { return cell(step()); });
}

BOOST_AUTO_TEST_CASE(the_gaps_of_other_series_follow_the_likelihood) {
  for (const auto& [name, range] :
       std::map<std::string, Range>{{"kinetic_continuous_ising", {-1, 1}},
                                    {"directed var", {-8, 8}},
                                    {"kinetic_gaussian", {-8, 8}},
                                    {"lotka_volterra", {0, 10}},
                                    {"poisson", {0, 32}},
                                    {"negative_binomial", {0, 50}}}) {
    for (const double power : {1.0, 2.0}) {
      // Small counts, so that the range holds all of the mass.
      const bool counts = name == "poisson" || name == "negative_binomial";
      const std::vector<double> few{1, 0, 2, 0, 1, 3, 0, 1, 1, 2, 0, 1};
      Gapped g(named(name), {1}, counts ? few : std::vector<double>{});
      const auto density = [&](double x) { return power * g.likelihood({x}); };
      for (const bool gibbs : {false, true}) {
        const double z = gap_z(g, range, counts, density, [&] {
          g.model.impute(g.nodes, power, g.rng, gibbs);
          return g.model.imputed()[0];
        });
        BOOST_TEST(z < z_limit, name << " at power " << power << ": z = " << z);
      }
    }
  }
}

/// Both nodes are missing at once, so each draw must see the other's new value.
BOOST_AUTO_TEST_CASE(gibbs_steps_fill_a_whole_row_of_a_normal_series) {
  Gapped g(named("directed var"), {1, 7});
  const Moments other(g.data, 1);
  const auto density = [&](double x) {
    double sum = -detail::infinity;
    for (int point = -24; point <= 24; ++point) {
      const auto y = static_cast<double>(other.mean + (other.spread * point / 4));
      sum = detail::log_add(sum, g.likelihood({x, y}));
    }
    return sum;
  };
  const double z = gap_z(g, {-8, 8}, false, density, [&] {
    g.model.impute(g.nodes, 1, g.rng, true);
    return g.model.imputed()[0];
  });
  BOOST_TEST(z < z_limit);
}

BOOST_AUTO_TEST_CASE(a_wrong_hastings_term_is_noticed) {
  Gapped g(named("directed var"), {1});
  detail::LawData data(std::make_shared<detail::NormalLaw>(true, detail::Coupling::regression),
                       g.data);
  const double z = gap_z(
      g, {-8, 8}, false, [&](double x) { return g.likelihood({x}); },
      [&] {
        detail::Imputer(data, g.nodes).sweep(1, g.rng, false);
        return data.gaps()[0].value;
      });
  BOOST_TEST(z > z_limit);
}

BOOST_AUTO_TEST_CASE(a_first_value_stays_in_the_observed_range) {
  Gapped g(named("directed var"), {0}, {0, 2, 4, 3, 1, 5, 1, 4, 2, 2, 0, 3});
  const Range observed{-std::numbers::sqrt2, std::numbers::sqrt2};
  const double z = gap_z(
      g, observed, false, [&](double x) { return g.likelihood({x}); },
      [&] {
        g.model.impute(g.nodes, 1, g.rng);
        return g.model.imputed()[0];
      });
  BOOST_TEST(z < z_limit);
}

BOOST_AUTO_TEST_CASE(a_pseudo_likelihood_draws_from_the_untempered_conditional) {
  for (const auto& [name, range] : std::map<std::string, Range>{{"ising with zeros", {-1, 2}},
                                                                {"blume_capel, centred", {-1, 2}},
                                                                {"mixed, real", {-8, 8}},
                                                                {"potts", {0, 3}},
                                                                {"ordinal", {0, 4}},
                                                                {"continuous_ising", {-1, 1}},
                                                                {"gaussian", {-8, 8}}}) {
    Gapped g(named(name), {1});
    const bool whole = name != "gaussian" && name != "mixed, real" && name != "continuous_ising";
    const double z = gap_z(
        g, range, whole, [&](double x) { return g.likelihood({x}, 0); },
        [&] {
          g.model.impute(g.nodes, 0.5, g.rng);
          return g.model.imputed()[0];
        });
    BOOST_TEST(z < z_limit, name << ": z = " << z);
  }
}

BOOST_AUTO_TEST_CASE(a_mixed_gap_takes_one_of_its_own_levels) {
  Gapped g(named("mixed, ordinal, centred, with covariates"), {1});
  const std::pair scale = g.origin_and_unit();
  Exact<int> exact;
  for (const int level : {0, 1, 2, 3}) exact.add(1000000 * level, -g.likelihood({1.0 * level}, 0));
  const double z = worst_z(exact, 32000, [&] {
    g.model.impute(g.nodes, 0.5, g.rng);
    return static_cast<int>(
        std::lround(1e6 * (scale.first + (scale.second * g.model.imputed()[0]))));
  });
  BOOST_TEST(z < z_limit);
}

BOOST_AUTO_TEST_CASE(the_kernels_see_imputed_values_and_copies_do_not) {
  for (const ModelCase& about : model_cases()) {
    Gapped g(about, {1});
    const AnyModel copy = g.model;
    const auto before = copy.imputed();
    for (int pass = 0; pass < 50 && g.model.imputed() == before; ++pass)
      g.model.impute(g.nodes, 1, g.rng);
    BOOST_TEST(copy.imputed() == before);

    AnyModel restored = copy;
    restored.set_imputed(g.model.imputed());
    const auto [origin, unit] = g.origin_and_unit();
    for (const AnyModel* model : {&g.model, &restored}) {
      model->build(0, g.nodes[0]);
      const double expected =
          g.likelihood({origin + (unit * g.model.imputed()[0])}, 0) +
          (static_cast<double>(model->info().samples) *
           std::log(static_cast<double>(density_unit(about, model->info(), g.data, 0))));
      BOOST_TEST(detail::nearly_equal(g.nodes[0].log_likelihood, expected), about.name);
    }
    BOOST_CHECK_THROW(restored.set_imputed(std::array{1.0, 1.0}), std::invalid_argument);
    BOOST_CHECK_THROW(restored.set_imputed(std::array{double{NAN}}), std::invalid_argument);
  }
}

BOOST_AUTO_TEST_CASE(a_held_out_gap_does_not_leak_the_value_it_predicts) {
  // With node 1 missing, node 0 is a coin toss, however strong their tie.
  constexpr std::size_t samples = 400;
  Observations other{2, samples, std::vector<double>(2 * samples, 1)};
  std::fill_n(&other.values[samples], samples, NAN);
  const AnyModel model = named("ising").make({2, 2, {1, -1, 1, -1}});
  Rng rng(1);
  const auto terms = model.log_probabilities(other, std::array{Edge{0, 1, 0.6}}, {}, false, rng);
  const double mean = std::accumulate(terms.data(), &terms[samples], 0.0) / samples;
  BOOST_TEST(std::abs(mean - std::log(0.5)) < 0.06);  // Plain averaging gives 0.25 more.
  BOOST_TEST(std::isnan(terms.back()));
}

BOOST_AUTO_TEST_SUITE_END()
