#include <boost/test/unit_test.hpp>
#include <netrecon/moves/proposals/grid_proposal.hpp>
#include <netrecon/netrecon.hpp>
#include "small_problem.hpp"

// A move, a prior on values and a prior on the graph, added from outside the library.
namespace outside {

using namespace netrecon;
using namespace netrecon::detail;

struct OwnIsing : Ising {
  using Ising::Ising;
};

/// A prior on values: each weight costs its size.
struct LaplaceWeights {
  Grid steps;

  [[nodiscard]] const Grid& grid() const { return steps; }
  [[nodiscard]] double cost(Value value) const { return std::abs(steps.value(value.value_or(0))); }
  [[nodiscard]] double delta(Value from, Value to) const { return cost(to) - cost(from); }
  [[nodiscard]] double entropy(std::span<const Tick> values) const {
    double sum = 0;
    for (const Tick value : values) sum += cost(value);
    return sum;
  }
  static double log_measure() { return 0; }
  static void move(Value /*from*/, Value /*to*/) {}
  static void clear() {}
  static bool holds(Tick /*value*/) { return true; }
  static void verify(const LaplaceWeights& /*plain*/) {}
};

/// Its proposals follow the likelihood alone.
template <class Profile>
struct Proposal {
  Profile profile;
  const Grid* grid;

  std::optional<Tick> draw(Rng& rng) const { return GridProposal(profile, *grid).draw(rng); }
  [[nodiscard]] double log_probability(Tick value) const {
    return GridProposal(profile, *grid).log_probability(value);
  }
  static double mass() { return 1; }
  static double log_scale() { return 0; }
};
struct Others {
  const Grid* grid;

  template <class Profile>
  [[nodiscard]] Proposal<Profile> proposal(const Profile& profile, double /*beta*/) const {
    return {profile, grid};
  }
};
Others others(const LaplaceWeights& prior, Value /*own*/) { return {&prior.steps}; }
std::pair<Tick, double> best_value(const LaplaceWeights& prior, Value own, const auto& profile) {
  const Tick value = prior.steps.nearest(profile.centre());
  return {value, prior.delta(own, value) - profile.log_height(prior.steps.value(value))};
}

struct LaplacePriors : ValuePriors<LaplaceWeights, SmoothParameter> {
  LaplacePriors(const Grid& grid, std::span<const Grid> own, const StateOptions& /*options*/)
      : ValuePriors{{grid}, {own.begin(), own.end()}} {}
};

/// A prior on the graph: each two edges at a node cost 1/2.
struct FewPaths {
  FewPaths(const Network& /*network*/, const StateOptions& /*options*/) {}

  static double entropy(const Network& network) {
    double sum = 0;
    for (Node node = 0; node < network.nodes(); ++node) {
      const auto degree = static_cast<double>(network.inputs(node).size());
      sum += degree * (degree - 1) / 4;
    }
    return sum;
  }
  static double odds(const Network& network, Pair pair, Count copies) {
    const std::size_t ends =
        network.inputs(pair.source).size() + network.inputs(pair.target).size();
    return std::exp((copies > 0 ? 1 : 0) - (static_cast<double>(ends) / 2));
  }
  static double delta(const Network& network, Pair pair, Count from, Count to) {
    return (int{from > 0} - int{to > 0}) * std::log(odds(network, pair, from));
  }
};

/// A move: the first pair's weight changes its sign.
struct SignMove {
  static constexpr std::string_view name = "sign";

  template <Model M>
  static MoveStats round(Sweep<M>& sweep) {
    State<M>& state = sweep.chain.state;
    const Entry now = state.network[{0, 1}];
    if (now.weight == 0) return MoveStats::rejected();
    EntryLine<M> line(state.likelihood, false);
    line.aim({0, 1}, state.weight_grid.value(now.weight));
    const double delta = sweep.chain.cost(line.attempt(state.weight_grid.value(-now.weight)));
    if (!sweep.chain.rule.accept(delta, 0, sweep.chain.rng)) return MoveStats::rejected();
    line.commit(state.likelihood);
    state.network.set({0, 1}, {-now.weight, now.multiplicity});
    return MoveStats::moved(delta);
  }
  template <Model M>
  static void adapt(Sweep<M>& sweep) {
    sweep.tuning.learned["retunings"] += 1;
  }
};

template <Model M>
void list_moves(LaplacePriors& /*priors*/, MoveSet<M>& moves) {
  moves.add(EntryMoves<M>{}, 1);
  moves.add(RewireMove{"replace"}, 1);
  moves.add(SignMove{}, 0.5);
}

}  // namespace outside

template <>
struct netrecon::detail::PriorList<outside::OwnIsing> {
  using Values = std::variant<CategoryPriors, SmoothPriors, outside::LaplacePriors>;
  using Graph = std::tuple<GivenOdds, outside::FewPaths>;
};

BOOST_AUTO_TEST_SUITE(extensions)

using namespace netrecon;
using namespace netrecon::testing;
using OwnSampler = Sampler<outside::OwnIsing>;

constexpr auto laplace = static_cast<Prior>(2);  // NOLINT: its place in the list above.

StateOptions own_options(Prior prior) {
  StateOptions options = coarse_options();
  options.prior = prior;
  options.standard_error = 0.35;
  options.likelihood_weight = 0.5;
  options.blocks = Blocks::given;
  return options;
}

BOOST_AUTO_TEST_CASE(a_chain_samples_the_posterior_of_priors_from_outside) {
  const outside::OwnIsing model(related_values(3, 8, true));
  const auto key = [](const Network& network) {
    return network[{0, 1}].weight + (5 * network.edges());
  };
  Exact<Tick> exact;
  for (int code = 0; code < 125; ++code) {
    std::vector<Edge> edges{{0, 1, (code % 5) - 2.0}, {0, 2, (code / 5 % 5) - 2.0}, {1, 2, -2.0}};
    edges[2].weight += std::floor(code / 25.0);
    std::erase_if(edges, [](const Edge& edge) { return edge.weight == 0; });
    double sizes = 0;
    for (Edge& edge : edges) sizes += std::abs(edge.weight /= 2);
    // The library's own chain gives the rest of S.
    const Sampler<AnyModel> plain(model, own_options(Prior::smooth), {}, {edges});
    const double paths = std::array{0.0, 0.0, 1.0, 3.0}[edges.size()];
    exact.add(key(plain.network()),
              plain.entropy() - plain.entropy_terms().weights + sizes + (paths / 2));
  }
  OwnSampler chain(model, own_options(laplace));
  double entropy = chain.entropy();
  const double z = worst_z(exact, 30000, [&] {
    entropy += chain.mcmc_sweep().delta;
    return key(chain.network());
  });
  BOOST_TEST(z < z_limit);
  BOOST_CHECK_SMALL(entropy - chain.entropy(), 1e-6);
  chain.verify();
  BOOST_TEST(chain.move_stats().of("sign").accepted > 100U);
  BOOST_TEST(detail::SamplerAccess::progress(chain).tuning.learned_or("retunings", 0) > 0);

  SweepOptions only{.niter = 7};
  only.rates["sign"] = 1;
  BOOST_TEST(chain.partial_sweep(only).attempts == 7U);
}

BOOST_AUTO_TEST_CASE(the_library_s_own_moves_honour_a_prior_on_the_graph_from_outside) {
  for (const Prior prior : {Prior::categories, Prior::smooth}) {
    OwnSampler chain(outside::OwnIsing(related_values(6, 20, true)), own_options(prior));
    const double before = chain.entropy();
    const double change = chain.mcmc_sweep({.niter = 200}).delta;
    BOOST_CHECK_SMALL(before + change - chain.entropy(), 1e-7);
  }
}

BOOST_AUTO_TEST_CASE(a_prior_that_is_not_listed_is_refused) {
  BOOST_CHECK_THROW(Sampler<AnyModel>(Ising(related_values(3, 8, true)), own_options(laplace)),
                    std::invalid_argument);
}

BOOST_AUTO_TEST_SUITE_END()
