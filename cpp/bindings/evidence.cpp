#include <netrecon/evidence/bayes_factors.hpp>
#include <netrecon/evidence/node_fit.hpp>
#include <netrecon/models/any_model.hpp>
#include <pybind11/pybind11.h>
#include "columns.hpp"
#include "module.hpp"
#include "option_dicts.hpp"
#include "signals.hpp"

namespace py = pybind11;

namespace netrecon::bindings {
namespace {

/// Runs `work(revisit, draws, workers)` without the GIL. Each of `networks` is a tuple of sources,
/// targets, weights and node parameters.
template <class Work>
auto over_draws(const AnyModel& model, const py::dict& options, const py::list& networks,
                const detail::Hierarchy& levels, std::size_t passes, std::size_t threads,
                const Work& work) {
  const StateOptions settled = state_options(options);
  settled.check(model.info());
  std::vector<Start> draws;
  for (const auto network : networks) {
    const auto parts = network.cast<py::tuple>();
    draws.push_back({read_edges(parts[0], parts[1], parts[2]), flat<double>(parts[3])});
  }
  const py::gil_scoped_release no_gil;
  detail::Workers workers(model.info().coupled ? 1 : threads, signal_poll());
  detail::Revisit<AnyModel> revisit(model, settled, levels, workers, passes);
  return work(revisit, draws, workers);
}

py::tuple weigh_pairs(const AnyModel& model, const py::dict& options, const py::list& networks,
                      const py::object& groups, const py::object& table,
                      const py::object& estimated, std::size_t passes, std::size_t threads) {
  const std::vector<Pair> pairs = read_pairs(table);
  const auto rows = flat<double>(estimated);  // Each pair's probability, and then its error.
  std::vector<detail::RunEstimate> estimates;
  for (std::size_t first = 0; first + 1 < rows.size(); first += 2) {
    estimates.push_back({rows[first], rows[first + 1]});
  }
  const auto evidence =
      over_draws(model, options, networks, {flat<std::uint32_t>(groups)}, passes, threads,
                 [&](auto& revisit, const auto& draws, auto& workers) {
                   return detail::weigh_pairs(revisit, draws, pairs, estimates, workers);
                 });
  using Evidence = detail::PairEvidence;
  return py::make_tuple(column(evidence, &Evidence::log_factor),
                        column(evidence, &Evidence::log_odds),
                        column(evidence, &Evidence::variance));
}

py::tuple fit_nodes(const AnyModel& model, const py::dict& options, const py::list& networks,
                    std::size_t passes, std::size_t threads) {
  const auto fits = over_draws(model, options, networks, {}, passes, threads,
                               [](auto& revisit, const auto& draws, auto& workers) {
                                 return detail::fit_nodes(revisit, draws, workers);
                               });
  return py::make_tuple(column(fits.with_inputs), column(fits.alone));
}

}  // namespace

void bind_evidence(py::module_& module) {
  module.def("weigh_pairs", &weigh_pairs);
  module.def("fit_nodes", &fit_nodes);
}

}  // namespace netrecon::bindings
