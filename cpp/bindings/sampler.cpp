#include <netrecon/evidence/pair_odds.hpp>
#include <netrecon/layered_sampler.hpp>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include "columns.hpp"
#include "guarded.hpp"
#include "module.hpp"
#include "option_dicts.hpp"
#include "snapshot.hpp"

namespace py = pybind11;

namespace netrecon::bindings {
namespace {

using Chain = detail::LayeredSampler;
using Single = Chain::Single;
using detail::SamplerAccess;

/// Each of `terms` is a model or a series, and its loadings. Each of `layers` is its options, and
/// the rest of a LayerOptions.
Guarded make(const py::list& terms, const py::list& layers, std::uint64_t seed, std::size_t threads,
             const py::object& x, const py::object& theta, const Stop* enough, bool prepared) {
  std::vector<detail::Term> factors;
  std::vector<detail::SeriesTerm> groups;
  for (const auto term : terms) {
    const auto [model, loadings] = term.cast<std::pair<py::object, std::vector<double>>>();
    if (py::isinstance<AnyModel>(model)) {
      factors.push_back({model.cast<const AnyModel&>(), loadings});
    } else {
      groups.push_back({model.cast<const detail::Series&>(), loadings});
    }
  }
  std::vector<detail::LayerOptions> options;
  RunOptions run;
  for (const auto layer : layers) {
    const auto [given, odds, lag, part] =
        layer.cast<std::tuple<py::dict, double, Node, std::size_t>>();
    if (options.empty()) run = run_options(given, seed, threads);
    options.push_back({state_options(given), odds, lag, part});
    read_option(given, "edge_odds", options.back().edge_odds);
  }
  Start start{{}, flat<double>(theta)};
  if (!x.is_none()) start.x = read_edges(x[py::int_(0)], x[py::int_(1)], x[py::int_(2)]);
  return released(nullptr, [&](const Poll& signals) {
    const Poll poll = [&] {  // The first fit ends early once `enough` is set.
      signals();
      if (enough != nullptr && enough->flag) throw detail::Enough();
    };
    if (!groups.empty()) return Guarded(Chain(groups, options, run, poll, prepared));
    return Guarded(Chain(std::move(factors), options, run, start, poll, prepared));
  });
}

/// A list of `read(layer)`.
template <class Read>
py::list by_layer(Guarded& self, const Read& read) {
  py::list values;
  for (const Single& layer : self.get().layers()) values.append(read(layer));
  return values;
}

/// The options that may have been left to the data.
py::dict settled_options(const Single& layer) {
  using namespace py::literals;
  const StateOptions& own = layer.options();
  py::dict tree("min_weight"_a = own.min_weight, "likelihood_weight"_a = own.likelihood_weight);
  if (own.prior == Prior::smooth) tree["standard_error"] = own.standard_error;
  return tree;
}

py::tuple sweep(Guarded& self, const py::dict& given, bool partial, const Stop* stop) {
  const SweepOptions options = sweep_options(given);
  const MoveStats stats = self.run(
      stop, [&](Chain& chain, const Poll& poll) { return chain.sweep(options, partial, poll); });
  return py::make_tuple(stats.delta, stats.attempts, stats.accepted);
}

void prepare(Guarded& self, bool dispersed, const Stop* stop) {
  self.run(stop, [&](Chain& chain, const Poll& poll) {
    chain.each_layer([&](Single& layer, std::size_t) { layer.prepare(dispersed, poll); });
  });
}

void restore_layers(Guarded& self, const py::list& trees) {
  const auto layers = self.get().layers();
  detail::require(trees.size() == layers.size(), "the chain has ", layers.size(), " layers");
  for (std::size_t k = 0; k < layers.size(); ++k) restore(layers[k], trees[k]);
  const auto series = self.get().series();
  for (std::size_t t = 0; t < series.size(); ++t) {
    series[t].set_state(flat<double>(trees[0]["series"][py::int_(t)]));
  }
  if (layers.size() > 1 || !series.empty()) self.get().refresh();
}

/// The first layer's has the states of any series.
py::list snapshots(Guarded& self) {
  py::list trees = by_layer(self, snapshot);
  py::list states;
  for (const detail::Series& series : self.get().series()) states.append(column(series.state()));
  if (!states.empty()) trees[0]["series"] = states;
  return trees;
}

/// For some pairs of each layer, given all the rest of the state: the log prior odds of an edge,
/// and its log likelihood ratio. Those of a pair that the options decide are NaN.
py::list conditional_odds(Guarded& self, const py::list& tables) {
  std::vector<std::vector<Pair>> pairs;
  for (const auto table : tables) pairs.push_back(read_pairs(table));
  std::vector<std::vector<double>> found(pairs.size());
  self.run(nullptr, [&](Chain& chain, const Poll& poll) {
    chain.couple();
    chain.each_layer([&](Single& layer, std::size_t k) {
      const auto& state = SamplerAccess::state(layer);
      const detail::WeightTables cells(state.smooth()->weights, state.weights());
      detail::EdgeRatio<AnyModel> ratio(state);
      for (const auto [source, target] : pairs.at(k)) {
        if (target == 0) poll();
        detail::require(source < state.nodes() && target < state.nodes(), "there is no such pair");
        const Pair pair = state.network.pair(source, target);
        const bool open = state.rules.allows(pair) && !state.rules.demands(pair);
        const detail::WeightCells& own = cells[state.network[pair].weight];
        detail::Correction none;
        found[k].push_back(open ? detail::structure_log_odds(state, pair) + own.log_total : NAN);
        found[k].push_back(open ? ratio.log_ratio(pair, own, none) : NAN);
      }
    });
    chain.refresh();
  });
  py::list result;
  for (const auto& own : found) result.append(column(own));
  return result;
}

/// The distinct values of the weights or of a node parameter, in order, and how many have each.
py::tuple categories(Guarded& self, std::optional<std::size_t> parameter) {
  const auto& state = SamplerAccess::state(self.first());
  const detail::Grid& grid = parameter ? state.theta_grids.at(*parameter) : state.weight_grid;
  std::vector<Tick> ticks = parameter ? state.values_of(*parameter) : state.weights();
  std::ranges::sort(ticks);
  std::vector<double> values;
  std::vector<Count> counts;
  for (std::size_t at = 0; at < ticks.size(); ++at) {
    if (at == 0 || ticks[at] != ticks[at - 1]) {
      values.push_back(grid.value(ticks[at]));
      counts.push_back(0);
    }
    ++counts.back();
  }
  return py::make_tuple(column(values), column(counts));
}

py::dict terms(Guarded& self) {
  return terms_tree(
      self.run(nullptr, [](Chain& chain, const Poll&) { return chain.entropy_terms(); }));
}

py::tuple candidates(Guarded& self, double per_node) {
  const auto pairs = self.run(nullptr, [&](Chain& chain, const Poll& poll) {
    return chain.layers()[0].candidates(per_node, poll);
  });
  return py::make_tuple(column(pairs, &Pair::source), column(pairs, &Pair::target));
}

py::tuple typical_pairs(Guarded& self) {
  const detail::Tuning& tuning = SamplerAccess::progress(self.first()).tuning;
  const auto ends = [](const auto members) {
    return py::make_tuple(column(members, [](const auto& member) { return member.pair.source; }),
                          column(members, [](const auto& member) { return member.pair.target; }));
  };
  return tuning.plan.surveys() > 0 ? ends(tuning.plan.members()) : ends(tuning.typical.members());
}

}  // namespace

void bind_draw(py::module_& module) {
  py::class_<Draw>(module, "Draw")
      .def(py::init([](const py::object& source, const py::object& target, const py::object& weight,
                       const py::object& theta, const py::object& groups, double log_likelihood) {
             return Draw{read_edges(source, target, weight), flat<double>(theta),
                         flat<std::uint32_t>(groups), log_likelihood};
           }),
           py::arg("source"), py::arg("target"), py::arg("weight"), py::arg("theta"),
           py::arg("groups"), py::arg("log_likelihood") = 0.0)
      .def_property_readonly("source",
                             [](const Draw& draw) { return column(draw.edges, &Edge::source); })
      .def_property_readonly("target",
                             [](const Draw& draw) { return column(draw.edges, &Edge::target); })
      .def_property_readonly("weight",
                             [](const Draw& draw) { return column(draw.edges, &Edge::weight); })
      .def_property_readonly("theta", [](const Draw& draw) { return column(draw.theta); })
      .def_property_readonly("groups", [](const Draw& draw) { return column(draw.groups); })
      .def_readonly("log_likelihood", &Draw::log_likelihood);
}

void bind_sampler(py::module_& module) {
  py::register_exception<Stopped>(module, "Stopped");
  py::class_<Stop>(module, "Stop")
      .def(py::init<>())
      .def("set", [](Stop& stop) { stop.flag = true; })
      .def("is_set", [](const Stop& stop) { return stop.flag.load(); });

  module.def("pool", &pooled_tree);
  py::class_<Guarded>(module, "Sampler")
      .def(py::init(&make))
      .def("copy", [](Guarded& self) { return Guarded(self.get()); })
      .def("reseed", [](Guarded& self, std::uint64_t seed) { self.get().reseed(seed); })
      .def("set_threads",
           [](Guarded& self, std::size_t threads) {
             for (Single& layer : self.get().layers()) layer.set_threads(threads);
           })
      .def("sweep", &sweep)
      .def("prepare", &prepare)
      .def("end_start",
           [](Guarded& self) {
             for (Single& layer : self.get().layers()) SamplerAccess::end_start(layer);
           })
      .def("adapt",
           [](Guarded& self, std::uint64_t sweeps, const Stop* stop) {
             self.run(stop, [&](Chain& chain, const Poll& poll) { chain.adapt(sweeps, poll); });
           })
      .def("regroup",
           [](Guarded& self, const std::vector<bool>& marked, bool afresh, const Stop* stop) {
             self.run(stop, [&](Chain& chain, const Poll& poll) {
               chain.each_layer([&](Single& layer, std::size_t k) {
                 if (marked.at(k)) SamplerAccess::regroup(layer, afresh, poll);
               });
             });
           })
      .def("refresh",
           [](Guarded& self) {
             self.run(nullptr, [](Chain& chain, const Poll&) { chain.refresh(); });
           })
      .def("hold",
           [](Guarded& self, const py::list& parts) {
             self.get().each_layer([&](Single& layer, std::size_t k) {
               SamplerAccess::hold(layer, read_held(parts[k]));
             });
           })
      .def("verify",
           [](Guarded& self) {
             self.get().each_layer([](const Single& layer, std::size_t) { layer.verify(); });
           })
      .def("entropy_terms", &terms)
      .def("sweeps_per_pass", [](Guarded& self) { return self.get().sweeps_per_pass(); })
      // These have an item for each layer.
      .def("draws",
           [](Guarded& self) {
             return self.run(nullptr, [](Chain& chain, const Poll&) { return chain.draws(); });
           })
      .def("maps",
           [](Guarded& self) {
             py::list maps;
             for (const MapEstimate& map : self.get().maps()) {
               maps.append(py::make_tuple(map.draw, map.entropy));
             }
             return maps;
           })
      .def("settled", [](Guarded& self) { return by_layer(self, settled_options); })
      .def("prior_draws", [](Guarded& self) { return by_layer(self, prior_tree); })
      .def("snapshot", &snapshots)
      .def("conditional_odds", &conditional_odds)
      .def("own_weights",
           [](Guarded& self, std::size_t part) {
             detail::require(!self.get().series().empty() && part < 2, "there is no such part");
             return column(self.get().series()[0].own_weights(self.get().fits(0), part));
           })
      .def("restore", &restore_layers)
      // These are of the first layer.
      .def("candidates", &candidates)
      .def("typical_pairs", &typical_pairs)
      .def("categories", &categories)
      .def("hierarchy",
           [](Guarded& self) {
             py::list levels;
             for (const auto& level : self.first().hierarchy()) levels.append(column(level));
             return levels;
           })
      .def("move_stats", [](Guarded& self) { return stats_tree(self.first().move_stats()); })
      .def("sweep_size", [](Guarded& self) { return SamplerAccess::sweep_size(self.first()); });
}

}  // namespace netrecon::bindings
