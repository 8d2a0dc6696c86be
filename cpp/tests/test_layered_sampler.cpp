#include <array>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <limits>
#include <memory>
#include <netrecon/layered_sampler.hpp>
#include <numeric>
#include <span>
#include <vector>
#include "small_problem.hpp"

// Chains of several layers, against an enumeration that sums the layers by itself.
BOOST_AUTO_TEST_SUITE(layered_sampler)

using namespace netrecon;
using namespace netrecon::testing;
using detail::LayeredSampler;
using detail::LayerOptions;
using detail::Term;

constexpr std::array<Pair, 3> triangle{{{0, 1}, {0, 2}, {1, 2}}};
constexpr double weight = 0.55;
constexpr double step = 0.5;

using Ticks = std::array<Tick, 3>;

/// In each layer a weight is at most `reach` steps in size, and in each term theta is 0 or 1 step.
std::vector<LayerOptions> layer_options(std::size_t layers, Tick reach) {
  StateOptions options = coarse_options();
  options.prior = Prior::smooth;
  options.standard_error = 0.35;
  options.likelihood_weight = weight;
  options.x_range = {-step * static_cast<double>(reach), step * static_cast<double>(reach)};
  options.theta_range.assign(layers, {0, step});  // There are as many terms.
  std::vector<LayerOptions> all(layers, {options, 1});
  all[0].empty_odds = 0;
  return all;
}

/// The second group is larger, and its last node has changed sides.
std::array<Observations, 2> unlike_groups(bool spins) {
  std::array groups{related_values(3, 7, spins), related_values(3, 13, spins)};
  for (double& value : std::span(groups[1].values).last(13)) value *= spins ? -1 : -1.6;
  return groups;
}

/// A shared network and the differences. `share` is the first group's.
std::vector<Term> two_groups(const AnyModel& first, const AnyModel& second, double share) {
  return {{first, {1, share - 1}}, {second, {1, share}}};
}

/// Each layer's three weights and whether it is empty, and then each term's first theta.
class Enumeration {
 public:
  /// The chain only lends the priors on weights and groups.
  Enumeration(std::vector<Term> terms, const std::vector<LayerOptions>& layers, Tick reach,
              LayeredSampler& chain)
      : terms_(std::move(terms)), exact_((4 * layers.size()) + terms_.size()) {
    const Tick side = (2 * reach) + 1;
    for (Tick code = 0; code < side * side * side; ++code) {
      networks_.push_back(
          {(code % side) - reach, (code / side % side) - reach, (code / side / side) - reach});
    }
    for (std::size_t k = 0; k < layers.size(); ++k) {
      auto state = detail::SamplerAccess::state(chain.layers()[k]);
      costs_.emplace_back();
      for (const Ticks& ticks : networks_) {
        costs_[k].push_back(cost(state, ticks, layers[k].empty_odds > 0));
      }
    }
    std::vector<Ticks> chosen;
    extend(chosen, 0);
  }

  [[nodiscard]] double worst_z(const std::vector<Visits<Tick>>& visits) const {
    double worst = 0;
    for (std::size_t k = 0; k < exact_.size(); ++k)
      worst = std::max(worst, visits[k].worst_z(exact_[k]));
    return worst;
  }

 private:
  void extend(std::vector<Ticks>& chosen, double prior) {
    if (chosen.size() == costs_.size()) return add(chosen, prior);
    for (std::size_t code = 0; code < networks_.size(); ++code) {
      const double own = costs_[chosen.size()][code];
      chosen.push_back(networks_[code]);
      extend(chosen, prior + own);
      chosen.pop_back();
    }
  }

  /// Of a layer under its prior. The law of the number of edges is written out here.
  static double cost(SmallState& state, const Ticks& ticks, bool few) {
    detail::Configuration to = state.configuration();
    to.pairs.clear();
    to.entries.clear();
    for (std::size_t k = 0; k < 3; ++k) {
      if (ticks[k] == 0) continue;
      to.pairs.push_back(triangle[k]);
      to.entries.push_back({ticks[k], 1});
    }
    detail::Workers workers;
    state.assign(to, workers);
    const auto edges = static_cast<double>(to.pairs.size());
    const double law = few ? std::log((edges + 1) * (edges + 2)) : edges * std::log(4.0 / 3);
    const EntropyTerms terms = state.terms();
    return terms.weights + terms.sbm + law - (edges * state.smooth()->weights.log_measure());
  }

  /// For each value of the first node's theta, a group's likelihood summed over all else.
  static std::array<double, 2> evidence(AnyModel model, const std::vector<Edge>& edges) {
    std::array<double, 2> sums{};
    auto nodes = detail::scaled_nodes(model.info(), edges, {}, false);
    for (const double gap : {-1.0, 1.0}) {
      if (model.info().missing > 0) model.set_imputed({&gap, 1});
      std::array<std::array<double, 2>, 3> factors{};
      for (Node node = 0; node < 3; ++node) {
        for (std::size_t tick = 0; tick < 2; ++tick) {
          const double theta = nodes[node].theta[0] = step * static_cast<double>(tick);
          model.build(node, nodes[node]);
          factors[node][tick] =
              std::exp((weight * nodes[node].log_likelihood) - (theta * theta / 18));
        }
      }
      const double rest = (factors[1][0] + factors[1][1]) * (factors[2][0] + factors[2][1]);
      for (std::size_t tick = 0; tick < 2; ++tick) sums[tick] += factors[0][tick] * rest;
      if (model.info().missing == 0) break;
    }
    return sums;
  }

  /// In the data's units: each term's own, to the power of its share of the samples.
  [[nodiscard]] double unit(Pair pair) const {
    double logs = 0;
    double samples = 0;
    for (const Term& term : terms_) {
      const auto own = static_cast<double>(term.model.info().samples);
      logs += own * std::log(detail::weight_unit(term.model.info(), pair));
      samples += own;
    }
    return step * std::exp(logs / samples);
  }

  void add(const std::vector<Ticks>& layers, double energy) {
    std::vector<std::array<double, 2>> sums;
    for (const Term& term : terms_) {
      std::vector<Edge> edges;
      for (std::size_t e = 0; e < 3; ++e) {
        double ticks = 0;
        for (std::size_t k = 0; k < layers.size(); ++k) {
          ticks += term.loadings[k] * static_cast<double>(layers[k][e]);
        }
        edges.push_back({triangle[e].source, triangle[e].target, unit(triangle[e]) * ticks});
      }
      sums.push_back(evidence(term.model, edges));
      energy -= std::log(sums.back()[0] + sums.back()[1]);
    }
    auto next = exact_.begin();
    for (const Ticks& ticks : layers) {
      for (const Tick tick : ticks) (next++)->add(tick, energy);
      (next++)->add(ticks == Ticks{} ? 1 : 0, energy);
    }
    for (const auto& [low, high] : sums) {
      next->add(0, energy - std::log(low / (low + high)));
      (next++)->add(1, energy - std::log(high / (low + high)));
    }
  }

  std::vector<Term> terms_;
  std::vector<Ticks> networks_;
  std::vector<std::vector<double>> costs_;  // Of each network, in each layer.
  std::vector<Exact<Tick>> exact_;
};

/// The slabs, the concentration and the groups stay as they are.
std::vector<Visits<Tick>> visits_of(LayeredSampler& chain, std::size_t steps) {
  SweepOptions options;
  options.rates[Move::edge] = 2;
  options.rates[Move::theta] = options.rates[Move::missing] = 1;
  options.rates[Move::replace] = 0.25;
  const auto& first = detail::SamplerAccess::state(chain.layers()[0]);
  std::vector visits((4 * chain.layers().size()) + first.parameters(), Visits<Tick>(steps));
  for (int burn = 0; burn < 100; ++burn) chain.sweep(options, true);
  for (std::size_t done = 0; done < visits[0].steps(); ++done) {
    chain.sweep(options, true);
    auto next = visits.begin();
    for (const auto& layer : chain.layers()) {
      for (const Pair pair : triangle) (next++)->add(layer.network()[pair].weight);
      (next++)->add(layer.network().edges() == 0 ? 1 : 0);
    }
    for (std::size_t k = 0; k < first.parameters(); ++k) (next++)->add(first.theta[k]);
  }
  chain.each_layer([](const auto& layer, std::size_t) { layer.verify(); });
  return visits;
}

// Time series, since a pseudo-likelihood's gaps are drawn from no one joint distribution.
BOOST_AUTO_TEST_CASE(spins_with_a_gap_in_each_group) {
  auto groups = unlike_groups(true);
  groups[0].values[2] = groups[1].values[20] = std::numeric_limits<double>::quiet_NaN();
  const auto terms = two_groups(KineticIsing(groups[0]), KineticIsing(groups[1]), 1.0 / 3);
  auto layers = layer_options(2, 2);
  const LayeredSampler original(terms, layers);
  LayeredSampler chain = original;
  const auto visits = visits_of(chain, 16000);
  BOOST_TEST(Enumeration(terms, layers, 2, chain).worst_z(visits) < z_limit);
  layers[1].empty_odds = 0;
  BOOST_TEST(Enumeration(terms, layers, 2, chain).worst_z(visits) > z_limit);
}

BOOST_AUTO_TEST_CASE(real_values_on_two_scales) {
  const auto groups = unlike_groups(false);
  const auto terms = [&](double share) {
    return two_groups(Gaussian(groups[0]), Gaussian(groups[1]), share);
  };
  const auto layers = layer_options(2, 2);
  LayeredSampler chain(terms(0.35), layers);
  const auto visits = visits_of(chain, 16000);
  BOOST_TEST(Enumeration(terms(0.35), layers, 2, chain).worst_z(visits) < z_limit);
  BOOST_TEST(Enumeration(terms(0.65), layers, 2, chain).worst_z(visits) > z_limit);
}

BOOST_AUTO_TEST_CASE(three_layers_in_three_terms) {
  const auto groups = unlike_groups(false);
  Observations third = related_values(3, 10, false);
  for (double& value : std::span(third.values).first(10)) value *= -0.7;
  std::vector<Term> terms{{Gaussian(groups[0]), {1, -0.5, 0}},
                          {Gaussian(groups[1]), {1, 0.75, -0.4}},
                          {Gaussian(third), {0.5, 0, 1}}};
  const auto layers = layer_options(3, 1);
  const LayeredSampler original(terms, layers);
  LayeredSampler chain = original;
  const auto visits = visits_of(chain, 16000);
  BOOST_TEST(Enumeration(terms, layers, 1, chain).worst_z(visits) < z_limit);
  terms[1].loadings[2] = 0;
  BOOST_TEST(Enumeration(terms, layers, 1, chain).worst_z(visits) > z_limit);
}

BOOST_AUTO_TEST_CASE(one_layer_is_the_sampler_of_its_model) {
  const AnyModel model = Gaussian(related_values(5, 60, false));
  StateOptions options;
  options.prior = Prior::smooth;
  Sampler<AnyModel> plain(model, options, {.seed = 3});
  LayeredSampler chain({{model, {1}}}, {{options}}, {.seed = 3});
  plain.mcmc_sweep({.niter = 20});
  chain.sweep({.niter = 20});
  BOOST_TEST(chain.layers()[0].entropy() == plain.entropy());
  BOOST_TEST(chain.draws()[0].theta == plain.draw().theta);
  BOOST_TEST(detail::SamplerAccess::state(chain.layers()[0]).likelihood.model().held_with_gram());
}

BOOST_AUTO_TEST_CASE(search_rows_give_the_slopes_of_each_layer) {
  const auto data = unlike_groups(false);
  const auto terms = std::make_shared<detail::TermList>(
      two_groups(Gaussian(data[0]), Gaussian(data[1]), 0.35), std::vector<Node>{0, 0});
  for (const std::size_t which : {0, 1}) {
    const detail::Layer layer(terms, which);
    terms->inputs[1 - which][2] = {{1, 0.3}};
    NodeCache source{
        .theta = Theta(layer.info().parameters.size()), .inputs = {}, .exact = {}, .rough = {}};
    NodeCache target = source;
    layer.build(0, source);
    layer.build(2, target);
    std::vector<float> residual(layer.info().search_width);
    std::vector<float> input = residual;
    std::vector<float> unused = residual;
    BOOST_TEST(layer.search_rows(2, target, residual, unused).curvature > 0);
    BOOST_TEST(layer.search_rows(0, source, unused, input).input_power > 0);
    const double product = std::inner_product(input.begin(), input.end(), residual.begin(), 0.0);
    const Input direction{0, 1};
    BOOST_TEST(std::abs(product - layer.slope(2, target, {&direction, 1}).gradient) < 1e-4);
  }
}

BOOST_AUTO_TEST_SUITE_END()
