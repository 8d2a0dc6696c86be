#include <boost/test/unit_test.hpp>
#include <cmath>
#include <netrecon/priors/block_model.hpp>
#include <numbers>
#include <stdexcept>
#include <string>
#include <vector>
#include "block_cases.hpp"
#include "block_reference.hpp"

BOOST_AUTO_TEST_SUITE(block_model)

using namespace netrecon;
using namespace netrecon::detail;
using namespace netrecon::testing;

/// Szekeres' form, with Li2 by Simpson's rule and the root by iteration.
double plain_szekeres(double m, double n) {
  const double u = n / std::sqrt(m);
  double v = u;
  for (int round = 0; round < 60; ++round) {
    const int steps = 4000;
    const double step = std::min(v, 40.0) / steps;
    double sum = 1;
    for (int index = 1; index <= steps; ++index) {
      const int weight = index == steps ? 1 : 2 + (2 * (index % 2));
      sum += weight * index * step / std::expm1(index * step);
    }
    v = u * std::sqrt(sum * step / 3);
  }
  return (std::sqrt(m) * ((2 * v / u) - (u * std::log(1 - std::exp(-v))))) +
         std::log(v / (std::pow(2, 1.5) * std::numbers::pi * u * m)) -
         (std::log(1 - ((1 + (u * u / 2)) * std::exp(-v))) / 2);
}

BOOST_AUTO_TEST_CASE(log_q_matches_the_recursion) {
  for (int m = 0; m <= 60; ++m) {
    for (int n = 1; n <= 70; ++n) {
      BOOST_REQUIRE_SMALL(log_partitions(m, n) - std::log(plain_partitions(m, n)), 1e-12);
    }
  }
  BOOST_CHECK_SMALL(log_partitions(100, 100) - std::log(190569292.0), 1e-12);
  for (const int n : {2, 6, 7, 20, 60}) {
    BOOST_CHECK_SMALL(log_partitions(2048, n) - std::log(plain_partitions(2048, n)), 1e-11);
    BOOST_CHECK_SMALL(log_partitions(2049, n) - std::log(plain_partitions(2049, n)), 0.05);
  }
}

BOOST_AUTO_TEST_CASE(log_q_past_the_table) {
  for (const Count n : {100, 500, 2048, 5000}) {
    const double step = log_partitions(2048, n) - log_partitions(2047, n);
    BOOST_CHECK_SMALL(log_partitions(2049, n) - log_partitions(2048, n) - step, 0.04);
  }
  for (const Count m : {2049, 50000, 100000000}) {
    for (const Count n : {100, 333, 2000, 40000}) {
      const double plain =
          plain_szekeres(static_cast<double>(m), static_cast<double>(std::min(n, m)));
      BOOST_CHECK(nearly_equal(log_partitions(m, n), plain));
    }
  }
  BOOST_CHECK_SMALL(log_partitions(10000, 9) - plain_log_binomial(9999, 8) + std::lgamma(10), 1e-9);
}

BOOST_AUTO_TEST_CASE(entropy_matches_graph_tool) {
  for (const BlockCase& known : block_cases()) {
    Network network(known.nodes, known.directed);
    for (std::size_t at = 0; at < known.ends.size(); at += 2) {
      add_multi_edge(network, known.ends[at], known.ends[at + 1]);
    }
    for (const bool nested : {false, true}) {
      const BlockModel model(network, nested, nested ? known.levels : Hierarchy{known.levels[0]});
      const double expected = nested ? known.nested : known.flat;
      BOOST_CHECK_SMALL(model.entropy() - expected, 2e-9);
      BOOST_CHECK_SMALL(plain_block_entropy(network, nested, model.hierarchy()) - expected, 2e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(edge_delta_matches_recomputation) {
  Rng rng(1);
  for (int trial = 0; trial < 48; ++trial) {
    const bool directed = trial % 2 == 1;
    const bool nested = trial % 4 >= 2;
    // The dense networks have groups on both sides of the end of the table of log q.
    const bool dense = trial >= 40;
    const Node nodes = dense ? 40 : 1 + rng.below(12U);
    Network network = planted_multigraph(nodes, dense ? 4096 : trial, directed, 1, 1, rng);
    const Node groups = dense ? (directed ? 2 : 4) : 1 + rng.below(nodes);
    BlockModel model(network, nested, random_hierarchy(nodes, groups, nested, rng));
    for (int step = 0; step < 200; ++step) {
      const Node source = rng.below(nodes);
      const Pair pair = network.pair(source, rng.below(nodes));
      const auto from = network[pair].multiplicity;
      const auto to = rng.below(step % 4 == 0 ? 7U : 2U);
      const double expected = model.entropy() + model.edge_delta(pair, from, to);
      model.change_edge(pair, from, to);
      network.set(pair, {to > 0 ? 1 : 0, to});
      BOOST_REQUIRE_SMALL(model.entropy() - expected, 1e-9);
    }
    model.verify(network);
    BOOST_CHECK_EQUAL(model.entropy(), BlockModel(network, nested, model.hierarchy()).entropy());
    if (dense) continue;
    BOOST_CHECK_SMALL(model.entropy() - plain_block_entropy(network, nested, model.hierarchy()),
                      1e-9);
  }
}

BOOST_AUTO_TEST_CASE(verify_notices_a_missed_edge) {
  Network network(3, false);
  const BlockModel model(network, true);
  add_multi_edge(network, 0, 1);
  BOOST_CHECK_THROW(model.verify(network), std::logic_error);
}

BOOST_AUTO_TEST_CASE(levels_become_canonical) {
  const Network network(4, false);
  const auto read = [&](bool nested, const Hierarchy& levels) {
    return BlockModel(network, nested, levels).hierarchy();
  };
  BOOST_CHECK((read(true, {}) == Hierarchy{{0, 0, 0, 0}}));
  BOOST_CHECK((read(true, {{4000000000, 7, 7, 0}}) == Hierarchy{{0, 1, 1, 2}, {0, 0, 0}}));
  BOOST_CHECK((read(true, {{3, 0, 3, 1}, {2, 0, 9, 2}, {1, 5, 1}, {0, 0}, {0}, {0}}) ==
               Hierarchy{{0, 1, 0, 2}, {0, 0, 1}, {0, 0}}));
  BOOST_CHECK((read(false, {{1, 0, 1, 1}, {0, 0}}) == Hierarchy{{0, 1, 0, 0}}));
}

BOOST_AUTO_TEST_CASE(bad_levels_are_rejected) {
  const auto rejects = [](bool nested, const Hierarchy& levels, const std::string& cause) {
    BOOST_CHECK_EXCEPTION(BlockModel(Network(4, false), nested, levels), std::invalid_argument,
                          [&](const auto& error) {
                            return std::string(error.what()).find(cause) != std::string::npos;
                          });
  };
  rejects(true, {{0, 0, 0}}, "has 3 labels, but there are 4 nodes");
  rejects(true, {{0, 1, 2, 2}, {0, 0}}, "uses group 2");
  rejects(true, {{0, 0, 1, 1}, {0, 1}, {0, 1}}, "allow at most 3");
  rejects(false, {{0, 0, 1, 1}, {0, 1}}, "flat");
}

BOOST_AUTO_TEST_SUITE_END()
