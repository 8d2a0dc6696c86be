#include <netrecon/models/any_model.hpp>
#include <netrecon/sampler.hpp>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include "columns.hpp"
#include "guarded.hpp"
#include "module.hpp"
#include "option_dicts.hpp"
#include "pair_sampler.hpp"
#include "snapshot.hpp"

namespace py = pybind11;

namespace netrecon::bindings {
namespace {

using Chain = Sampler<AnyModel>;
using Guarded = GuardedChain<Chain>;

Guarded make(const AnyModel& model, const py::dict& options, std::uint64_t seed,
             std::size_t threads, const py::object& x, const py::object& theta,
             const Stop* enough) {
  Start start{{}, flat<double>(theta)};
  if (!x.is_none()) start.x = read_edges(x[py::int_(0)], x[py::int_(1)], x[py::int_(2)]);
  const StateOptions state = state_options(options);
  const RunOptions run = run_options(options, seed, threads);
  return fitted(enough, [&](const Poll& poll) { return Chain(model, state, run, start, poll); });
}

py::tuple sweep(Guarded& self, const py::dict& options, bool partial, const Stop* stop) {
  const SweepOptions sweep = sweep_options(options);
  const MoveStats stats = self.run(stop, [&](Chain& chain, const Poll& poll) {
    return partial ? chain.partial_sweep(sweep, poll) : chain.mcmc_sweep(sweep, poll);
  });
  return py::make_tuple(stats.delta, stats.attempts, stats.accepted);
}

/// The distinct values of the weights or of a node parameter, in order, and how many have each.
py::tuple categories(Guarded& self, std::optional<std::size_t> parameter) {
  const auto& state = self.state();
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
  const auto pairs = self.run(
      nullptr, [&](Chain& chain, const Poll& poll) { return chain.candidates(per_node, poll); });
  return py::make_tuple(column(pairs, &Pair::source), column(pairs, &Pair::target));
}

py::tuple typical_pairs(Guarded& self) {
  const detail::Tuning& tuning = detail::SamplerAccess::progress(self.get()).tuning;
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
      .def(py::init(&make), py::arg("model"), py::arg("options"), py::arg("seed"),
           py::arg("threads"), py::arg("x"), py::arg("theta"), py::arg("enough") = nullptr)
      .def("copy", [](Guarded& self) { return Guarded(self.get()); })
      .def("reseed", [](Guarded& self, std::uint64_t seed) { self.get().reseed(seed); })
      .def("set_threads",
           [](Guarded& self, std::size_t threads) { self.get().set_threads(threads); })
      .def("sweep", &sweep)
      .def("prepare",
           [](Guarded& self, bool dispersed, const Stop* stop) {
             self.run(stop,
                      [&](Chain& chain, const Poll& poll) { chain.prepare(dispersed, poll); });
           })
      .def("end_start", [](Guarded& self) { detail::SamplerAccess::end_start(self.get()); })
      .def("adapt",
           [](Guarded& self, std::uint64_t sweeps, const Stop* stop) {
             self.run(stop, [&](Chain& chain, const Poll& poll) { chain.adapt(sweeps, poll); });
           })
      .def("refresh",
           [](Guarded& self) {
             self.run(nullptr, [](Chain& chain, const Poll&) {
               detail::Workers workers;
               detail::SamplerAccess::state(chain).rebuild_likelihood(workers);
             });
           })
      .def("prior_draws", [](Guarded& self) { return py::make_tuple(prior_tree(self.get())); })
      .def("hold", [](Guarded& self, const py::list& layers) {
        detail::SamplerAccess::hold(self.get(), read_held(layers[0]));
      })
      .def("candidates", &candidates)
      .def("typical_pairs", &typical_pairs)
      .def("entropy_terms", &terms)
      .def("categories", &categories)
      .def("draw",
           [](Guarded& self) {
             return self.run(nullptr, [](Chain& chain, const Poll&) { return chain.draw(); });
           })
      .def("map",
           [](Guarded& self) -> py::object {
             const auto& map = self.get().map();
             return map ? py::object(py::make_tuple(map->draw, map->entropy)) : py::none();
           })
      .def("hierarchy",
           [](Guarded& self) {
             py::list levels;
             for (const auto& level : self.get().hierarchy()) levels.append(column(level));
             return levels;
           })

      .def("move_stats", [](Guarded& self) { return stats_tree(self.get().move_stats()); })
      .def("min_weight", [](Guarded& self) { return self.get().options().min_weight; })
      .def("likelihood_weight",
           [](Guarded& self) { return self.get().options().likelihood_weight; })
      .def("standard_error", [](Guarded& self) { return self.get().options().standard_error; })
      .def("sweeps_per_pass", [](Guarded& self) { return self.get().sweeps_per_pass(); })

      .def("sweep_size", [](Guarded& self) { return detail::SamplerAccess::sweep_size(self.get()); })
      .def("verify", [](Guarded& self) { self.get().verify(); })
      .def("snapshot", [](Guarded& self) { return snapshot(self.get()); })
      .def("restore", [](Guarded& self, const py::dict& tree) { restore(self.get(), tree); });

  bind_pair_sampler(module);
}

}  // namespace netrecon::bindings
