// The linear model against a plain formula, with one dense covariance matrix for each sample.

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <netrecon/models/likelihood.hpp>
#include <netrecon/models/linear.hpp>
#include <vector>

BOOST_AUTO_TEST_SUITE(linear)

using namespace netrecon;
using namespace netrecon::detail;

constexpr Node size = 5;

/// No target in 20 samples, which are compressed; then one target, two, and all but one.
Observations screen(Rng& rng) {
  Observations data{size, 32};
  for (std::size_t cell = 0; cell < size * data.samples; ++cell)
    data.values.push_back(rng.normal());
  data.covariates.push_back({"dose"});
  for (std::size_t k = 0; k < data.samples; ++k) data.covariates[0].values.push_back(rng.normal());
  for (Node k = 0; k < 11; ++k) data.interventions.push_back({k % size, 20 + k});
  for (Node k = 7; k < 11; ++k) data.interventions.push_back({(k + 2) % size, 20 + k});
  for (Node k = 1; k < size; ++k) data.interventions.push_back({k, 31});
  return data;
}

double standardised(const std::vector<double>& row, std::size_t first, std::size_t at) {
  return measure_scale(std::span(row).subspan(first, 32), Scaling::standardised)
      .encode(row[first + at]);
}

/// A node that was set gets a very wide noise and no inputs. Its own density is then taken off.
double plain(const Observations& data, std::span<const NodeCache> nodes) {
  constexpr double wide = 1e8;
  double total = 0;
  for (std::size_t sample = 0; sample < data.samples; ++sample) {
    PaddedMatrix paths(size, size);
    PaddedMatrix covariance(size, size);
    std::vector<double> own(size);
    std::vector<double> push(size);
    std::vector<double> error(size);
    for (Node j = 0; j < size; ++j) {
      const Theta& theta = nodes[j].theta;
      own[j] = std::exp(2 * theta[0]) / (1 + std::exp(theta[1]));
      covariance[j][j] = own[j] * std::exp(theta[1]);
      error[j] = standardised(data.values, j * data.samples, sample);
      paths[j][j] = 1;
      if (std::ranges::count(data.interventions, Intervention{j, sample}) > 0) {
        own[j] = wide;
        total += 0.5 * (std::log(wide) + log_two_pi);
        continue;
      }
      push[j] = theta[2] + (theta[3] * standardised(data.covariates[0].values, 0, sample));
      for (const auto& [source, weight] : nodes[j].inputs) paths[source][j] = -weight;
    }
    invert(paths, size);
    for (Node k = 0; k < size; ++k) {
      for (Node a = 0; a < size; ++a) {
        error[a] -= push[k] * paths[k][a];
        for (Node b = 0; b < size; ++b) covariance[a][b] += own[k] * paths[k][a] * paths[k][b];
      }
    }
    total -= 0.5 * (invert(covariance, size) + (size * log_two_pi));
    for (Node a = 0; a < size; ++a) {
      for (Node b = 0; b < size; ++b) total -= 0.5 * error[a] * covariance[a][b] * error[b];
    }
  }
  return total;
}

Likelihood<Linear> built(const Observations& data) {
  Likelihood<Linear> likelihood{Linear(data)};
  Workers workers;
  likelihood.build(workers, [](Node node, NodeCache& cache) {
    cache.inputs = {{(node + 1) % size, 0.6}};
    cache.theta = {-0.1 * node, node - 2.0, 0.1, -0.2};
  });
  return likelihood;
}

BOOST_AUTO_TEST_CASE(gains_and_slopes_are_those_of_the_plain_formula) {
  Rng rng(1);
  const Observations data = screen(rng);
  Likelihood<Linear> likelihood = built(data);
  NodeCache trial;
  NodeCache near;
  for (int step = 0; step < 400; ++step) {
    BOOST_TEST(std::abs(likelihood.total() - plain(data, likelihood.caches())) < 1e-3);
    const Node node = rng.below(size);
    const Node source = (node + 1 + rng.below(size - 1)) % size;
    const double from = likelihood.weight({source, node});
    const InputChange change{source, from, rng.chance(0.4) ? 0 : rng.uniform() - 0.5};
    if (step % 2 == 0) {
      likelihood.attempt(node, {&change, 1}, trial);
    } else {
      likelihood.attempt_theta(node, rng.below(4U), rng.normal() / 2, trial);
    }
    const double gradient = likelihood.slope(node, trial, source).gradient;
    const double of_intercept = likelihood.model().theta_slope(node, trial, 2).gradient;
    likelihood.commit(node, trial);

    constexpr double small = 1e-7;
    const double now = likelihood.weight({source, node});
    const InputChange nudge{source, now, now + small};
    BOOST_TEST(std::abs((likelihood.attempt(node, {&nudge, 1}, near) / small) - gradient) < 1e-2);
    const double shifted =
        likelihood.attempt_theta(node, 2, likelihood[node].theta[2] + small, near);
    BOOST_TEST(std::abs((shifted / small) - of_intercept) < 1e-2);
  }
}

BOOST_AUTO_TEST_CASE(a_gap_is_drawn_given_the_rest_of_its_sample) {
  Rng rng(2);
  Observations data = screen(rng);
  data.values[(2 * data.samples) + 20] = data.values[(3 * data.samples) + 20] = std::nan("");
  const Likelihood<Linear> likelihood = built(data);
  Linear model = likelihood.model();
  // The mean and the mean square of the first gap, by quadrature over both.
  std::array<double, 3> sums{};
  for (int a = -30; a <= 30; ++a) {
    for (int b = -30; b <= 30; ++b) {
      model.set_imputed(std::array{a / 5.0, b / 5.0});
      const double density = std::exp(model.couple(likelihood.caches()) - likelihood.total());
      for (int k = 0; k < 3; ++k) sums[k] += density * std::pow(a / 5.0, k);
    }
  }
  constexpr int draws = 8000;
  double mean = 0;
  double square = 0;
  for (int draw = 0; draw < draws; ++draw) {
    model.impute(likelihood.caches(), 1, rng);
    mean += model.imputed()[0] / draws;
    square += std::pow(model.imputed()[0], 2) / draws;
  }
  BOOST_TEST(std::abs(mean - (sums[1] / sums[0])) < 0.06);
  BOOST_TEST(std::abs((square * sums[0] / sums[2]) - 1) < 0.08);
}

BOOST_AUTO_TEST_CASE(a_reversal_keeps_the_likelihood_and_undoes_itself) {
  Rng rng(3);
  Observations data = screen(rng);
  data.interventions.clear();
  std::vector<NodeCache> nodes(size);
  for (NodeCache& node : nodes) node.theta = {rng.uniform(), rng.normal(), rng.normal(), 0.3};
  nodes[1].inputs = {{4, 0.5}};
  nodes[2].inputs = {{1, -0.8}, {4, 0.7}};
  nodes[3].inputs = {{2, 0.4}};
  const double before = plain(data, nodes);
  const double there = Linear::reverse({1, 2}, nodes[1], nodes[2]);
  BOOST_TEST(nodes[1].inputs.size() == 2U);
  BOOST_TEST(std::abs(plain(data, nodes) - before) < 1e-8);
  BOOST_TEST(std::abs(there + Linear::reverse({2, 1}, nodes[2], nodes[1])) < 1e-12);
  BOOST_TEST(std::abs(nodes[2].inputs[0].weight + 0.8) < 1e-12);
}

BOOST_AUTO_TEST_SUITE_END()
