#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <netrecon/marginals.hpp>
#include <netrecon/marginals/archive.hpp>
#include <netrecon/support/random.hpp>
#include <numeric>
#include <stdexcept>
#include <vector>

BOOST_AUTO_TEST_SUITE(marginals)

using netrecon::Draw;
using netrecon::Marginals;
using netrecon::Node;
using netrecon::Rng;
using netrecon::detail::MarginalsArchive;

constexpr Node size = 6;

/// Pairs differ in their probability, and in the sign and the scale of their weights.
Draw random_draw(Rng& rng, bool directed) {
  Draw draw;
  for (Node target = 0; target < size; ++target) {
    for (Node source = 0; source < (directed ? size : target + 1); ++source) {
      if (!rng.chance(source / (size - 1.0))) continue;
      const double scale = std::pow(-1e3, static_cast<int>(target) - 3);
      draw.edges.push_back({source, target, scale * (source + rng.normal())});
    }
    draw.theta.push_back(target + rng.normal());
    draw.groups.push_back(target / 3);
  }
  return draw;
}

Draw one_edge(double weight) { return {{{0, 1, weight}}, {}, {0, 0}, 0}; }

std::vector<double> sorted_weights(const std::vector<Draw>& draws, Node source, Node target) {
  std::vector<double> weights;
  for (const Draw& draw : draws) {
    weights.push_back(0);
    for (const auto& edge : draw.edges) {
      if (edge.source == source && edge.target == target) weights.back() = edge.weight;
    }
  }
  std::sort(weights.begin(), weights.end());
  return weights;
}

void check_pair(const netrecon::PairMarginal& pair, const std::vector<double>& weights) {
  const auto count = static_cast<double>(weights.size());
  const auto share = [&](auto test) {
    return static_cast<double>(std::count_if(weights.begin(), weights.end(), test)) / count;
  };
  const double mean = std::accumulate(weights.begin(), weights.end(), 0.0) / count;
  double squares = 0;
  for (const double weight : weights) squares += (weight - mean) * (weight - mean);
  const double deviation = std::sqrt(squares / count);
  BOOST_TEST(pair.probability() == share([](double weight) { return weight != 0; }));
  BOOST_TEST(std::abs(pair.mean() - mean) <= 1e-12 * deviation);
  BOOST_TEST(std::abs(pair.deviation() - deviation) <= 1e-12 * deviation);
  for (const auto& bin : pair.distribution()) {
    const bool absent = bin.lower == 0 && bin.upper == 0;
    const auto inside = [&](double w) {
      return absent == (w == 0) && bin.lower <= w && w <= bin.upper;
    };
    BOOST_TEST(bin.probability == share(inside));
  }
  BOOST_TEST(pair.quantile(0) == weights.front());
  BOOST_TEST(std::abs(pair.quantile(1) - weights.back()) <= 1e-12 * deviation);
  for (const double level : {0.05, 0.5, 0.95}) {
    const double value = pair.quantile(level);
    BOOST_TEST(share([&](double weight) { return weight < value; }) <= level + 0.01);
    BOOST_TEST(share([&](double weight) { return weight <= value; }) >= level - 0.01);
  }
}

BOOST_AUTO_TEST_CASE(merged_chains_match_the_plain_summaries_of_all_draws) {
  for (const bool directed : {false, true}) {
    Rng rng(1);
    std::vector<Draw> draws;
    std::vector<Marginals> chains(3, Marginals(size, directed));
    Marginals whole(size, directed);
    for (int i = 0; i < 2000; ++i) {
      draws.push_back(random_draw(rng, directed));
      chains[i < 3 ? 0 : 1 + (i % 2)].add(draws.back());
      whole.add(draws.back());
    }
    Marginals pooled(size, directed);
    for (const Marginals& chain : chains) pooled.merge(chain);
    pooled.merge(Marginals(size, directed));
    BOOST_TEST(pooled.draws() == 2000U);
    for (Node target = 0; target < size; ++target) {
      for (Node source = 0; source < size; ++source) {
        const bool flip = !directed && source > target;
        const auto weights = sorted_weights(draws, flip ? target : source, flip ? source : target);
        check_pair(pooled.at(source, target), weights);
        check_pair(whole.at(source, target), weights);
        BOOST_TEST(pooled.at(source, target).quantile(0.9) ==
                   whole.at(source, target).quantile(0.9));
      }
      double sum = 0;
      for (const Draw& draw : draws) sum += draw.theta[target];
      BOOST_TEST(std::abs(pooled.theta_mean()[target] - (sum / 2000)) < 1e-12);
      BOOST_TEST(std::abs(pooled.theta_deviation()[target] - 1) < 0.07);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_narrow_weight_keeps_its_spread_and_its_interval) {
  Marginals far(2, false);
  for (int i = 0; i < 1000; ++i) far.add(one_edge(1e9 + (i % 2 == 0 ? 0.5 : -0.5)));
  BOOST_TEST(std::abs(far.at(0, 1).deviation() - 0.5) < 1e-6);

  Rng rng(2);
  Marginals narrow(2, false);
  for (int i = 0; i < 20000; ++i) narrow.add(one_edge(-0.2 + (1e-4 * rng.normal())));
  narrow.add(one_edge(50));
  BOOST_TEST(std::abs(narrow.at(0, 1).quantile(0.975) - (-0.2 + 1.96e-4)) < 1e-5);
  BOOST_TEST(narrow.at(0, 1).distribution().size() <= 32U);
}

BOOST_AUTO_TEST_CASE(weights_of_every_size_fit_in_the_bins) {
  using Limits = std::numeric_limits<double>;
  Marginals all(2, false);
  for (int power = -1070; power < 1024; ++power) {
    all.add(one_edge(std::ldexp(power % 2 == 0 ? 1 : -1, power)));
  }
  all.add(one_edge(Limits::max()));
  const auto bins = all.at(0, 1).distribution();
  BOOST_TEST(bins.size() <= 32U);
  BOOST_TEST(bins.back().upper == Limits::max());
  for (std::size_t i = 1; i < bins.size(); ++i) BOOST_TEST(bins[i - 1].upper <= bins[i].lower);
}

BOOST_AUTO_TEST_CASE(groups_are_aligned_across_shuffled_draws_and_chains) {
  constexpr Node nodes = 40;
  Rng rng(3);
  Marginals pooled(nodes, false);
  std::uint32_t strayed = 0;
  for (int chain = 0; chain < 4; ++chain) {
    Marginals part(nodes, false);
    for (int i = 0; i < 100; ++i) {
      std::vector<std::uint32_t> labels{0, 1, 2, 3, 4};
      rng.shuffle(labels);
      Draw draw;
      for (Node node = 0; node < nodes; ++node) draw.groups.push_back(labels[node / 10]);
      if (i % 4 == 1) std::fill_n(draw.groups.begin() + 37, 3, labels[4]);
      if (rng.chance(0.3)) {
        draw.groups[0] = labels[1];
        ++strayed;
      }
      part.add(draw);
    }
    pooled.merge(part);
  }
  std::vector<std::vector<std::uint32_t>> counts(nodes, std::vector<std::uint32_t>(5));
  for (const auto [node, group, count] : pooled.memberships()) counts[node].at(group) = count;
  for (Node node = 1; node < 37; ++node) {
    BOOST_TEST(counts[node] == counts[(node / 10 * 10) + 1]);
    BOOST_TEST(*std::max_element(counts[node].begin(), counts[node].end()) == 400U);
  }
  const auto shared = [&](Node a, Node b) {
    return std::inner_product(counts[a].begin(), counts[a].end(), counts[b].begin(), 0U) / 400;
  };
  BOOST_TEST(shared(0, 11) == strayed);
  BOOST_TEST(shared(0, 1) == 400 - strayed);
  BOOST_TEST(shared(39, 31) == 300U);
  BOOST_TEST(shared(11, 21) == 0U);
}

BOOST_AUTO_TEST_CASE(bad_draws_are_refused_and_change_nothing) {
  Marginals all(2, false);
  BOOST_CHECK_THROW((void)all.at(0, 1), std::invalid_argument);
  all.add(one_edge(1));
  const std::vector<Draw> bad{
      one_edge(0),
      one_edge(std::nan("")),
      {{{1, 0, 1}}, {}, {0, 0}, 0},
      {{{0, 2, 1}}, {}, {0, 0}, 0},
      {{{0, 1, 1}, {0, 1, 1}}, {}, {0, 0}, 0},
      {{{0, 1, 1}, {0, 0, 1}}, {}, {0, 0}, 0},
      {{{0, 1, 2}}, {1, 1}, {0, 0}, 0},
      {{{0, 1, 2}}, {}, {0}, 0},
      {{{0, 1, 2}}, {}, {0, 2}, 0},
  };
  for (const Draw& draw : bad) BOOST_CHECK_THROW(all.add(draw), std::invalid_argument);
  BOOST_CHECK_THROW(all.merge(Marginals(2, true)), std::invalid_argument);
  BOOST_CHECK_THROW(all.merge(all), std::invalid_argument);
  BOOST_CHECK_THROW((void)all.at(0, 2), std::invalid_argument);
  BOOST_TEST(all.draws() == 1U);
  BOOST_TEST(all.at(1, 0).mean() == 1);
}

BOOST_AUTO_TEST_CASE(an_archive_continues_exactly_and_a_damaged_one_is_refused) {
  Rng rng(4);
  Marginals original(size, true);
  for (int i = 0; i < 50; ++i) original.add(random_draw(rng, true));
  const MarginalsArchive archive(original);
  Marginals restored = archive.restore();
  for (int i = 0; i < 50; ++i) {
    const Draw draw = random_draw(rng, true);
    original.add(draw);
    restored.add(draw);
  }
  const auto flattened = [](const Marginals& all) {
    std::vector<double> values;
    MarginalsArchive(all).visit([&](const char*, const auto& column) {
      values.insert(values.end(), column.begin(), column.end());
    });
    return values;
  };
  BOOST_TEST(flattened(original) == flattened(restored));

  using Damage = void (*)(MarginalsArchive&);
  for (const Damage damage : std::vector<Damage>{
           [](MarginalsArchive& a) { a.mean.pop_back(); },
           [](MarginalsArchive& a) { a.source[0] = size; },
           [](MarginalsArchive& a) { a.source[1] = a.source[0], a.target[1] = a.target[0]; },
           [](MarginalsArchive& a) { a.bins.back() += 1; },
           [](MarginalsArchive& a) { a.bin_count[0] = 51; },
           [](MarginalsArchive& a) { a.exponent[0] -= 100; },
           [](MarginalsArchive& a) { a.member_group[0] = size; },
           [](MarginalsArchive& a) { a.member_count[0] += 1; },
       }) {
    MarginalsArchive damaged = archive;
    damage(damaged);
    BOOST_CHECK_THROW((void)damaged.restore(), std::invalid_argument);
  }
}

BOOST_AUTO_TEST_SUITE_END()
