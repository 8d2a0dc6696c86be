#include <boost/test/unit_test.hpp>
#include <netrecon/netrecon.hpp>
#include <stdexcept>
#include <thread>
#include <vector>

BOOST_AUTO_TEST_SUITE(threads)

using namespace netrecon;

/// A ring with enough nodes and samples that every loop which can use threads does.
AnyModel ring_model() {
  Simulation plan{.nodes = 256, .samples = 2900};
  for (Node node = 0; node < plan.nodes; ++node)
    plan.edges.push_back({node, (node + 1) % plan.nodes, 0.2});
  Rng rng(1);
  return KineticIsing(KineticIsing::simulate(plan, rng));
}

std::vector<double> outcome(const AnyModel& model, Prior prior, std::size_t count) {
  Sampler chain(model, {.prior = prior}, {.seed = 5, .threads = count, .search_sweeps = 2});
  std::vector<double> numbers{chain.mcmc_sweep({.niter = 6}).delta};
  chain.adapt(6);
  SweepOptions stretch;
  stretch.rates[Move::xstretch] = 1;
  numbers.push_back(chain.partial_sweep(stretch).delta);
  chain.verify();
  const Draw draw = chain.draw();
  numbers.insert(numbers.end(), draw.theta.begin(), draw.theta.end());
  for (const auto [source, target, weight] : draw.edges) {
    numbers.insert(numbers.end(), {1.0 * source, 1.0 * target, weight});
  }
  return numbers;
}

BOOST_AUTO_TEST_CASE(no_result_depends_on_threads_within_a_chain_or_beside_it) {
  const AnyModel model = ring_model();
  for (const Prior prior : {Prior::categories, Prior::smooth}) {
    std::vector<double> alone;
    std::thread beside([&] { alone = outcome(model, prior, 1); });
    const auto shared = outcome(model, prior, 3);
    beside.join();
    BOOST_TEST(alone.size() > 256U * 3);
    BOOST_TEST(alone == shared);
  }
}

BOOST_AUTO_TEST_CASE(workers_visit_each_index_once_and_pass_on_errors) {
  detail::Workers workers(4);
  std::vector<int> visits(1000);
  for (int round = 0; round < 200; ++round) {
    workers.for_each(visits.size(), 7, [&](std::size_t index, std::size_t) { ++visits[index]; });
  }
  BOOST_TEST(visits == std::vector<int>(1000, 200));
  const auto fail = [](std::size_t index, std::size_t) {
    if (index == 900) throw std::runtime_error("failed");
  };
  BOOST_CHECK_THROW(workers.for_each(1000, 7, fail), std::runtime_error);
}

BOOST_AUTO_TEST_SUITE_END()
