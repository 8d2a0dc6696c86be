#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <limits>
#include <netrecon/search/candidates.hpp>
#include <numeric>
#include <set>
#include <stdexcept>
#include <thread>
#include <vector>

BOOST_AUTO_TEST_SUITE(candidate_search)

using namespace netrecon;
using namespace netrecon::detail;

namespace {

enum class Rows : std::uint8_t {
  normal,
  spins,
  spins_and_zeros,
  saturated,
  outliers,
  common_factor,
  duplicates,
  uneven_scales,
  communities
};

/// A residual and an input. `shared` is the same for all nodes of one community.
std::pair<double, double> draw_values(Rows kind, Node node, double shared, Rng& rng) {
  const double x = rng.normal();
  const double spin = x + (0.3 * shared) > 0 ? 1 : -1;
  switch (kind) {
    case Rows::spins:
      return {spin - std::tanh(0.5 * rng.normal()), spin};
    case Rows::spins_and_zeros:
      return {spin - std::tanh(0.5 * rng.normal()), rng.chance(0.2) ? 0 : spin};
    case Rows::saturated:
      return {rng.chance(0.01) ? 2 * spin : 1e-3 * rng.normal(), spin};
    case Rows::outliers:
      return {rng.chance(0.003) ? 20 * spin : rng.normal(), rng.chance(0.003) ? 50 : x};
    case Rows::common_factor:
      return {shared + (0.1 * x), shared + (0.1 * x)};
    case Rows::duplicates:
      return {shared, shared > 0 ? 0.3 : -0.3};
    case Rows::uneven_scales:
      return {x * std::pow(10.0, (node % 17) - 8.0), rng.normal() * std::pow(10.0, node % 5)};
    case Rows::communities:
      return {shared + x, shared + x};
    default:
      return {rng.normal(), x};
  }
}

/// Random rows, a network of random edges, and a plain reference in doubles.
struct Problem {
  Problem(Rows kind, Node nodes, std::size_t width, bool directed)
      : rows(nodes, width), network(nodes, directed) {
    Rng rng(nodes, width);
    for (Node node = 0; node < nodes; ++node) {
      Rng community(1, kind == Rows::communities ? node % (nodes / 30) : 0);
      auto& residual = residuals.emplace_back();
      auto& input = inputs.emplace_back();
      auto& scale = scales.emplace_back();
      for (std::size_t k = 0; k < width; ++k) {
        const auto [r, x] = draw_values(kind, node, community.normal(), rng);
        residual.push_back(static_cast<float>(r));
        input.push_back(static_cast<float>(x));
        scale.curvature += r * r;
        scale.input_power += x * x / static_cast<double>(width);
      }
      rows.set(node, residual, input, scale);
      if (node % 2 == 1) network.set(network.pair(node, rng.below(nodes)), {1, 1});
    }
  }

  static bool allowed(Pair pair) { return (pair.source + (2 * pair.target)) % 7 != 3; }

  [[nodiscard]] bool admits(Pair pair) const {
    return pair.source != pair.target && pair == network.pair(pair.source, pair.target) &&
           network[pair].multiplicity == 0 && allowed(pair);
  }

  [[nodiscard]] double score(Pair pair) const {
    Slope slope;
    for (int end = 0; end < (network.directed() ? 1 : 2); ++end) {
      slope += {std::inner_product(inputs[pair.source].begin(), inputs[pair.source].end(),
                                   residuals[pair.target].begin(), 0.0),
                scales[pair.target].curvature * scales[pair.source].input_power};
      std::swap(pair.source, pair.target);
    }
    return slope.curvature > 0 ? slope.gradient * slope.gradient / (2 * slope.curvature) : 0;
  }

  /// Scores every pair, with no screen.
  [[nodiscard]] std::vector<Candidate> ranking() const {
    std::vector<Candidate> all;
    for (Node source = 0; source < network.nodes(); ++source) {
      for (Node target = 0; target < network.nodes(); ++target) {
        const Pair pair{source, target};
        if (admits(pair)) all.push_back({pair, rows.score(pair, network.directed())});
      }
    }
    std::sort(all.begin(), all.end(), [](auto a, auto b) {
      return std::pair(b.score, a.pair) < std::pair(a.score, b.pair);
    });
    return all;
  }

  [[nodiscard]] std::vector<Candidate> find(std::size_t count, SearchMethod method,
                                            std::size_t threads = 1) const {
    Rng rng(5);
    Workers workers(threads);
    return find_candidates(rows, network, count, allowed, method, rng, workers);
  }

  void check_exact(std::initializer_list<std::size_t> counts) const {
    const auto all = ranking();
    for (const std::size_t count : counts) {
      auto expected = all;
      expected.resize(std::min(count, all.size()));
      BOOST_TEST((find(count, SearchMethod::exact) == expected), "the best " << count << " differ");
    }
  }

  std::vector<std::vector<float>> residuals;
  std::vector<std::vector<float>> inputs;
  std::vector<SearchScales> scales;
  SearchRows rows;
  Network network;
};

template <class Body>
void on_each_isa(const Body& body) {
  for (const Isa isa : {Isa::baseline, Isa::avx2, Isa::avx512}) {
    if (isa > best_isa()) break;
    use_isa(isa);
    BOOST_TEST_CONTEXT("instruction set " << static_cast<int>(isa)) { body(); }
  }
}

template <class Products>
void check_bounds(Rows kind, std::size_t width) {
  const Problem problem(kind, 64, width, false);
  const std::function<bool(Pair)> allowed = Problem::allowed;
  const SearchQuery query{problem.rows, problem.network, 1, allowed};
  std::vector<Node> members(64);
  std::iota(members.begin(), members.end(), 0);
  Workers workers;
  std::vector<Contender> contenders;
  Screen<Products>(query, members, workers).scan({0, 0, 64}, 0, contenders);
  BOOST_TEST(contenders.size() == 64 * 63 / 2);
  int outside = 0;
  double spread = 0;  // In units of the standard error of a gradient.
  for (const auto& [pair, low, high] : contenders) {
    outside += static_cast<int>(query.score(pair) < low || query.score(pair) > high);
    spread += std::sqrt(2 * high) - std::sqrt(2 * low);
  }
  BOOST_TEST(outside == 0);
  BOOST_TEST(spread / static_cast<double>(contenders.size()) < 1.5);
}

double recall(const std::vector<Candidate>& found, const std::vector<Candidate>& best) {
  std::vector<Candidate> both;
  std::set_intersection(found.begin(), found.end(), best.begin(), best.end(),
                        std::back_inserter(both), ranks_before);
  return static_cast<double>(both.size()) / static_cast<double>(best.size());
}

}  // namespace

BOOST_AUTO_TEST_CASE(scores_follow_the_formula) {
  on_each_isa([] {
    for (const bool directed : {false, true}) {
      for (const std::size_t width : {1, 31, 33, 500}) {
        const Problem problem(Rows::normal, 12, width, directed);
        for (const auto& [pair, score] : problem.ranking()) {
          BOOST_TEST(nearly_equal(score, problem.score(pair), 1e-5));
        }
      }
    }
  });
}

BOOST_AUTO_TEST_CASE(the_exact_search_finds_the_best_pairs_of_every_kind_of_row) {
  for (int kind = 0; kind <= static_cast<int>(Rows::communities); ++kind) {
    for (const bool directed : {false, true}) {
      BOOST_TEST_CONTEXT("rows " << kind << ", directed " << directed) {
        const Problem problem(static_cast<Rows>(kind), directed ? 130 : 270, 500, directed);
        problem.check_exact({1, 800});
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_exact_search_takes_every_shape_on_every_instruction_set) {
  on_each_isa([] {
    for (const auto& [nodes, width] : std::vector<std::pair<Node, std::size_t>>{
             {2, 1}, {3, 2}, {9, 4200}, {33, 1}, {65, 513}, {260, 7}}) {
      for (const Rows kind : {Rows::spins, Rows::spins_and_zeros, Rows::common_factor}) {
        BOOST_TEST_CONTEXT(nodes << " nodes of width " << width) {
          const Problem problem(kind, nodes, width, nodes % 2 == 1);
          problem.check_exact({0, 1, 3 * std::size_t{nodes}, ~std::size_t{0}});
        }
      }
    }
  });
}

BOOST_AUTO_TEST_CASE(the_screens_bound_every_score_and_tightly) {
  on_each_isa([] {
    for (const std::size_t width : {500, 4200}) {
      check_bounds<SignProducts>(Rows::spins, width);
      check_bounds<ByteProducts>(Rows::common_factor, width);
    }
  });
  check_bounds<SignProducts>(Rows::saturated, 500);
  for (const Rows kind : {Rows::normal, Rows::spins_and_zeros, Rows::saturated, Rows::outliers}) {
    check_bounds<ByteProducts>(kind, 500);
  }
}

BOOST_AUTO_TEST_CASE(broken_rows_score_zero_and_spoil_nothing_else) {
  constexpr float nan = std::numeric_limits<float>::quiet_NaN();
  constexpr float inf = std::numeric_limits<float>::infinity();
  for (const bool directed : {false, true}) {
    Problem problem(Rows::normal, 100, 40, directed);
    const auto clean = problem.ranking();
    Node broken = 0;
    for (const float value : {nan, inf, -inf, 3e38F, 1e-42F, 0.0F}) {
      const std::vector<float> row(40, value);
      problem.rows.set(broken++, row, row, {value, value});
    }
    for (const double scale : {0.0, -1.0, double{nan}}) {
      problem.rows.set(broken++, problem.residuals[0], problem.inputs[0], {scale, scale});
    }
    auto expected = clean;
    std::erase_if(expected,
                  [&](auto c) { return std::min(c.pair.source, c.pair.target) < broken; });
    const auto all = problem.find(clean.size(), SearchMethod::exact);
    BOOST_TEST_REQUIRE(all.size() == clean.size());
    BOOST_TEST(std::equal(expected.begin(), expected.end(), all.begin()));
    BOOST_TEST(all[expected.size()].score == 0);
    problem.check_exact({300});
  }
}

BOOST_AUTO_TEST_CASE(nn_descent_finds_most_of_the_best_pairs_in_communities) {
  for (const bool directed : {false, true}) {
    const Problem problem(Rows::communities, 1500, 64, directed);
    const auto found = problem.find(4500, SearchMethod::nn_descent);
    BOOST_TEST(found.size() == 4500);
    BOOST_TEST(recall(found, problem.find(4500, SearchMethod::exact)) > 0.9);
    BOOST_TEST(std::is_sorted(found.begin(), found.end(), ranks_before));
    BOOST_TEST((std::adjacent_find(found.begin(), found.end()) == found.end()));
    BOOST_TEST(std::all_of(found.begin(), found.end(), [&](const Candidate& candidate) {
      return problem.admits(candidate.pair) &&
             nearly_equal(candidate.score, problem.score(candidate.pair), 1e-4);
    }));
  }
}

BOOST_AUTO_TEST_CASE(nn_descent_recurses_into_hubs) {
  // The best pairs are all those of 100 nodes: far more, for each, than its list of partners holds.
  Problem problem(Rows::normal, 2000, 32, false);
  for (Node node = 0; node < 2000; node += 20) {
    problem.rows.set(node, problem.inputs[node], problem.inputs[node], {1e-6, 1e-6});
  }
  const auto best = problem.find(3000, SearchMethod::exact);
  BOOST_TEST(recall(problem.find(3000, SearchMethod::nn_descent), best) > 0.99);
}

BOOST_AUTO_TEST_CASE(nn_descent_starts_from_second_neighbours) {
  // Twins share a neighbour, and nothing else leads from one to the other.
  Problem problem(Rows::normal, 1500, 128, false);
  for (Node node = 0; node < 1500; node += 3) {
    for (const Node twin : {node, node + 2}) {
      problem.rows.set(twin, problem.inputs[node], problem.inputs[node], problem.scales[twin]);
      problem.network.set(problem.network.pair(twin, node + 1), {1, 1});
    }
  }
  const auto best = problem.find(400, SearchMethod::exact);
  BOOST_TEST(recall(problem.find(400, SearchMethod::nn_descent), best) > 0.99);
}

BOOST_AUTO_TEST_CASE(nn_descent_takes_small_and_degenerate_problems) {
  for (const Node nodes : {2, 3, 40}) {
    const Problem problem(Rows::spins, nodes, 1, nodes == 3);
    BOOST_TEST((problem.find(~std::size_t{0}, SearchMethod::nn_descent) == problem.ranking()));
  }
  const Problem ties(Rows::duplicates, 300, 8, false);
  BOOST_TEST(ties.find(100, SearchMethod::nn_descent).size() == 100);
  Rng rng;
  Workers workers;
  const auto nothing = [](Pair) { return false; };
  BOOST_TEST(
      find_candidates(ties.rows, ties.network, 100, nothing, SearchMethod::nn_descent, rng, workers)
          .empty());
}

BOOST_AUTO_TEST_CASE(threads_change_nothing) {
  const Problem problem(Rows::spins, 700, 64, false);
  for (const auto method : {SearchMethod::exact, SearchMethod::nn_descent}) {
    BOOST_TEST((problem.find(1000, method, 3) == problem.find(1000, method)));
  }
}

BOOST_AUTO_TEST_CASE(the_exact_search_draws_nothing_and_asks_about_few_pairs) {
  const Problem problem(Rows::spins, 1000, 64, false);
  Rng rng(3);
  Workers workers(2);
  int asked = 0;
  const auto allowed = [&, owner = std::this_thread::get_id()](Pair) {
    ensure(std::this_thread::get_id() == owner, "asked from another thread");
    return ++asked > 0;
  };
  find_candidates(problem.rows, problem.network, 1000, allowed, SearchMethod::automatic, rng,
                  workers);
  BOOST_TEST((rng.words() == Rng(3).words()));
  BOOST_TEST(asked < 25'000);  // Of half a million.
}

BOOST_AUTO_TEST_CASE(a_poll_interrupts_either_search) {
  const Problem problem(Rows::normal, 700, 16, false);
  for (const auto method : {SearchMethod::exact, SearchMethod::nn_descent}) {
    Rng rng;
    Workers workers(2, [polls = 0]() mutable {
      if (++polls == 5) throw std::runtime_error("interrupted");
    });
    BOOST_CHECK_THROW(
        find_candidates(problem.rows, problem.network, 700, Problem::allowed, method, rng, workers),
        std::runtime_error);
  }
}

BOOST_AUTO_TEST_SUITE_END()
