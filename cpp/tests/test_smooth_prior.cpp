#include <algorithm>
#include <array>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <netrecon/netrecon.hpp>
#include <set>
#include <vector>
#include "move_checks.hpp"

BOOST_AUTO_TEST_SUITE(smooth_prior)

using namespace netrecon;
using namespace netrecon::testing;

BOOST_AUTO_TEST_CASE(the_weights_prior_sums_to_one_on_any_grid) {
  for (const double floor : {0.0, 0.1, 0.4}) {
    for (const Range range : {Range{-3, 5}, Range{0, 1}, Range{-0.7, -0.5}}) {
      detail::SmoothWeights prior({0.001, range, false, floor}, 0.05);
      prior.set_slab({0.6, 0.2});
      prior.move({}, prior.grid().span().high);
      double sum = 0;
      for (Tick tick = prior.grid().span().low; tick <= prior.grid().span().high; ++tick) {
        if (prior.grid().allows(tick)) sum += std::exp(prior.log_measure() - prior.delta({}, tick));
      }
      BOOST_TEST(sum == 1, boost::test_tools::tolerance(1e-4));
    }
  }
}

BOOST_AUTO_TEST_CASE(log_rising_is_a_ratio_of_gamma_functions) {
  for (const double x : {0.01, 0.7, 5.0, 19.5, 300.0, 1e7}) {
    double sum = 0;
    for (Count count = 0; count < 200; sum += std::log(x + static_cast<double>(count++))) {
      BOOST_REQUIRE_SMALL(detail::log_rising(x, count) - sum, 1e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_start_changes_nothing_that_defines_the_posterior) {
  const AnyModel model = ising(6, 200);
  const Sampler plain(model, {.prior = Prior::smooth});
  const double floor = plain.options().min_weight.value_or(0);
  const Start start{.x = {{{0, 1, 1e-4}, {0, 2, -0.8 * floor}, {1, 2, 0.9}}}};
  const Sampler started(model, {.prior = Prior::smooth}, {}, start);
  BOOST_TEST((started.options().min_weight == plain.options().min_weight));
  BOOST_TEST((started.options().likelihood_weight == plain.options().likelihood_weight));
  const auto edges = started.draw().edges;
  BOOST_TEST_REQUIRE(edges.size() == 2U);
  BOOST_CHECK_SMALL(edges[0].weight + floor, 1e-7);
}

// Simulation-based calibration: a state is drawn from the prior, by its recipe and with none of the
// library's code, and data from that state. Its rank among a chain's draws is then uniform.

constexpr Node nodes = 4;
constexpr double error = 0.15;
constexpr double largest = 1.5;
constexpr int limit = 4;
constexpr std::size_t quantities = 7;
using Quantities = std::array<double, quantities>;

/// Centring would make the prior on theta depend on the data.
struct Uncentred : KineticIsing {
  using KineticIsing::KineticIsing;
  void centre_inputs() = delete;
};

template <class Draw>
double between(double low, double high, const Draw& draw) {
  for (;;) {
    if (const double value = draw(); low < value && value < high) return value;
  }
}

/// Places `count` items in `cells`, with every table of counts equally likely.
std::vector<int> compose(int count, std::size_t cells, Rng& rng) {
  std::vector<int> marks(count + cells - 1);
  std::fill_n(marks.begin(), cells - 1, 1);
  rng.shuffle(marks);
  std::vector<int> parts(1);
  for (const int mark : marks) mark == 1 ? parts.push_back(0) : void(++parts.back());
  return parts;
}

/// Partitions that differ only by their labels are one state, so B groups have a further 1 / B!.
std::vector<std::vector<Node>> draw_groups(Rng& rng) {
  std::size_t count = 0;
  while (count == 0 || !rng.chance(1 / std::tgamma(static_cast<double>(count + 1))))
    count = 1 + rng.below(nodes);
  std::vector<Node> order{0, 1, 2, 3};
  rng.shuffle(order);
  std::vector<std::vector<Node>> groups;
  auto next = order.begin();
  for (const int extra : compose(static_cast<int>(nodes - count), count, rng)) {
    groups.emplace_back(next, next + extra + 1);
    next += extra + 1;
  }
  return groups;
}

/// The pairs with an edge, under the block model without its limit on density.
std::set<Pair> draw_pairs(const std::vector<std::vector<Node>>& groups, double concentration,
                          Rng& rng) {
  int edges = 0;
  while (rng.chance(6.0 / 7)) ++edges;
  std::array<std::array<int, nodes>, 2> degrees{};
  const auto end_in = [&](const std::vector<Node>& group, std::array<int, nodes>& degree) {
    for (;;) {  // An urn, in which a node weighs its degree so far plus the concentration.
      const Node node = group[rng.below(group.size())];
      if (!rng.chance((degree[node] + concentration) / (edges + concentration))) continue;
      ++degree[node];
      return node;
    }
  };
  std::set<Pair> pairs;
  const auto counts = compose(edges, groups.size() * groups.size(), rng);
  for (std::size_t cell = 0; cell < counts.size(); ++cell) {
    for (int copy = 0; copy < counts[cell]; ++copy) {
      pairs.insert({end_in(groups[cell / groups.size()], degrees[0]),
                    end_in(groups[cell % groups.size()], degrees[1])});
    }
  }
  return pairs;
}

Simulation draw_from_prior(Quantities& truth, Rng& rng) {
  const double floor = 2 * error;
  const double centre =
      between(floor, 1e300, [&] { return 2 * floor * std::exp(1.5 * rng.normal()); });
  const double spread = between(0.05, 1e300, [&] { return 0.4 * std::exp(0.7 * rng.normal()); });
  const double deviation = std::hypot(spread * centre, 0.5 * std::max(0.0, (3.5 * error) - centre));

  double concentration = 0;
  std::vector<std::vector<Node>> groups;
  std::set<Pair> pairs;
  for (double keep = 0; !rng.chance(keep);) {
    concentration = between(0.01, 1e4, [&] { return 4 * std::exp(1.5 * rng.normal()); });
    groups = draw_groups(rng);
    pairs = draw_pairs(groups, concentration, rng);
    keep = 1;
    for (int count = limit + 1; count <= std::ssize(pairs); ++count) keep *= 1.0 * limit / count;
  }

  // Uniform sizes, kept in proportion to the normal part's density.
  const auto slab = [&] {
    const double peak = std::min(centre, largest);
    for (;;) {
      const double size = floor + ((largest - floor) * rng.uniform());
      const double fall = std::pow(size - centre, 2) - std::pow(peak - centre, 2);
      if (rng.chance(std::exp(-fall / (2 * deviation * deviation)))) return size;
    }
  };
  const auto tail = [&] { return floor * std::pow(rng.uniform(), -1 / 1.5); };
  const double positive = rng.uniform();
  Simulation plan{.nodes = nodes, .samples = 30, .directed = true};
  truth = {static_cast<double>(pairs.size()), 0, 0, centre, spread, concentration,
           static_cast<double>(groups.size())};
  for (const auto [source, target] : pairs) {
    const double size =
        rng.chance(std::min(0.1, spread * spread)) ? between(floor, largest, tail) : slab();
    plan.edges.push_back({source, target, rng.chance(positive) ? size : -size});
    truth[1] += plan.edges.back().weight;
  }
  for (Node node = 0; node < nodes; ++node) {
    plan.theta.push_back(between(-1, 1, [&] { return 3 * rng.normal(); }));
  }
  truth[2] = plan.theta[0];
  return plan;
}

/// The largest chi-square of the ranks, each of nine degrees of freedom.
double worst_chi_square(int problems, double likelihood_weight) {
  StateOptions options{.directed = true,
                       .self_loops = true,
                       .x_range = {-largest, largest},
                       .theta_range = {{-1, 1}},
                       .nested = false,
                       .likelihood_weight = likelihood_weight,
                       .prior = Prior::smooth,
                       .degree_limit = 2.0 * limit / nodes,
                       .standard_error = error};
  std::array<std::array<double, 10>, quantities> ranks{};
  for (int problem = 0; problem < problems; ++problem) {
    Rng rng(problem);
    Quantities truth{};
    const Simulation plan = draw_from_prior(truth, rng);
    Sampler chain(Uncentred(KineticIsing::simulate(plan, rng)), options, {rng()});
    const auto& state = detail::SamplerAccess::state(chain);
    std::array<std::array<int, 2>, quantities> below_and_equal{};
    for (int kept = -1; kept < 9; ++kept) {
      chain.mcmc_sweep({.niter = 80});
      if (kept < 0) continue;
      const Draw draw = chain.draw();
      const auto [centre, spread] = state.smooth()->weights.slab();
      Quantities seen{static_cast<double>(draw.edges.size()),
                      0,
                      draw.theta[0],
                      centre,
                      spread,
                      state.blocks.counts().concentration.value_or(detail::Concentration{}).value,
                      1.0 + *std::ranges::max_element(draw.groups)};
      for (const Edge& edge : draw.edges) seen[1] += edge.weight;
      for (std::size_t at = 0; at < quantities; ++at) {
        if (seen[at] <= truth[at]) ++below_and_equal[at][seen[at] == truth[at] ? 1 : 0];
      }
    }
    for (std::size_t at = 0; at < quantities; ++at) {
      ++ranks[at][below_and_equal[at][0] + rng.below(below_and_equal[at][1] + 1)];
    }
  }
  double worst = 0;
  for (const auto& counts : ranks) {
    double sum = 0;
    for (const double count : counts)
      sum += std::pow(count - (problems / 10.0), 2) / (problems / 10.0);
    BOOST_TEST_MESSAGE("chi-square " << sum);
    worst = std::max(worst, sum);
  }
  return worst;
}

BOOST_AUTO_TEST_CASE(ranks_of_states_from_the_prior_are_uniform) {
  constexpr double one_in_ten_thousand = 33.7;
  BOOST_TEST(worst_chi_square(sanitized ? 20 : 500, 1) < one_in_ten_thousand);
  if (!sanitized) BOOST_TEST(worst_chi_square(100, 3) > one_in_ten_thousand);
}

BOOST_AUTO_TEST_SUITE_END()
