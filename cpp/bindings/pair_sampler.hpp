#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <netrecon/pair_sampler.hpp>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include "guarded.hpp"
#include "option_dicts.hpp"
#include "snapshot.hpp"

// The chain of a comparison, with those of Sampler's methods that a run needs. It is a header so
// that the two share one compiled sampler.
namespace netrecon::bindings {

using GuardedPair = GuardedChain<detail::PairSampler>;

/// In a snapshot, by layer.
inline constexpr std::array<const char*, 2> layer_names{"shared", "differences"};

inline GuardedPair make_pair_sampler(const AnyModel& first, const AnyModel& second,
                                     const pybind11::dict& shared,
                                     const pybind11::dict& differences, std::uint64_t seed,
                                     std::size_t threads, const Stop* enough, bool prepared) {
  const detail::PairSampler::Options options{state_options(shared), state_options(differences)};
  const RunOptions run = run_options(shared, seed, threads);
  return fitted(enough, [&](const Poll& poll) {
    return detail::PairSampler(first, second, options, run, poll, prepared);
  });
}

/// For each layer, the options that were left to the data.
inline pybind11::list settled_options(GuardedPair& self) {
  using namespace pybind11::literals;
  pybind11::list layers;
  for (std::size_t which = 0; which < layer_names.size(); ++which) {
    const StateOptions& own = self.get().layer(which).options();
    layers.append(pybind11::dict("min_weight"_a = own.min_weight,
                                 "likelihood_weight"_a = own.likelihood_weight,
                                 "standard_error"_a = own.standard_error));
  }
  return layers;
}

inline void bind_pair_sampler(pybind11::module_& module) {
  namespace py = pybind11;
  using namespace py::literals;
  using Both = detail::PairSampler;
  py::class_<GuardedPair>(module, "PairSampler")
      .def(py::init(&make_pair_sampler), "first"_a, "second"_a, "shared"_a, "differences"_a,
           "seed"_a, "threads"_a, "enough"_a = nullptr, "prepared"_a = false)
      .def("copy", [](GuardedPair& self) { return GuardedPair(self.get()); })
      .def("reseed", [](GuardedPair& self, std::uint64_t seed) { self.get().reseed(seed); })
      .def("set_threads",
           [](GuardedPair& self, std::size_t threads) { self.get().set_threads(threads); })
      .def("sweep",
           [](GuardedPair& self, const py::dict& given, bool partial, const Stop* stop) {
             const SweepOptions options = sweep_options(given);
             const MoveStats stats = self.run(stop, [&](Both& both, const Poll& poll) {
               return partial ? both.partial_sweep(options, poll) : both.mcmc_sweep(options, poll);
             });
             return py::make_tuple(stats.delta, stats.attempts, stats.accepted);
           })
      .def("prepare",
           [](GuardedPair& self, bool dispersed, const Stop* stop) {
             self.run(stop, [&](Both& both, const Poll& poll) { both.prepare(dispersed, poll); });
           })
      .def("end_start",
           [](GuardedPair& self) {
             for (std::size_t which = 0; which < layer_names.size(); ++which) {
               detail::SamplerAccess::end_start(self.get().layer(which));
             }
           })
      .def("adapt",
           [](GuardedPair& self, std::uint64_t sweeps, const Stop* stop) {
             self.run(stop, [&](Both& both, const Poll& poll) { both.adapt(sweeps, poll); });
           })
      .def("refresh",
           [](GuardedPair& self) {
             self.run(nullptr, [](Both& both, const Poll&) { both.refresh(); });
           })
      .def("entropy_terms",
           [](GuardedPair& self) {
             return terms_tree(
                 self.run(nullptr, [](Both& both, const Poll&) { return both.entropy_terms(); }));
           })
      .def("draw",
           [](GuardedPair& self) {
             return self.run(nullptr, [](Both& both, const Poll&) { return both.draw(); });
           })
      .def("map",
           [](GuardedPair& self) -> py::object {
             const auto map = self.get().map();
             return map ? py::object(py::make_tuple(map->draw, map->entropy)) : py::none();
           })
      .def("prior_draws", [](GuardedPair& self) {
        return py::make_tuple(prior_tree(self.get().layer(0)), prior_tree(self.get().layer(1)));
      })
      .def("hold", [](GuardedPair& self, const py::list& layers) {
        for (std::size_t which = 0; which < layer_names.size(); ++which) self.get().hold(which, read_held(layers[which]));
      })
      .def("settled", &settled_options)
      .def("sweeps_per_pass", [](GuardedPair& self) { return self.get().sweeps_per_pass(); })
      .def("sweep_size", [](GuardedPair& self) { return detail::SamplerAccess::sweep_size(self.get().layer(0)); })
      .def("verify", [](GuardedPair& self) { self.get().verify(); })
      .def("snapshot",
           [](GuardedPair& self) {
             py::dict tree;
             for (std::size_t which = 0; which < layer_names.size(); ++which) {
               tree[layer_names[which]] = snapshot(self.get().layer(which));
             }
             return tree;
           })
      .def("restore", [](GuardedPair& self, const py::dict& tree) {
        for (std::size_t which = 0; which < layer_names.size(); ++which) {
          restore(self.get().layer(which), tree[layer_names[which]]);
        }
        self.get().refresh();
      });
}

}  // namespace netrecon::bindings
