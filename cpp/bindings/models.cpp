#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <memory>
#include <netrecon/support/dispatch.hpp>
#include <optional>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <string>
#include <vector>
#include "columns.hpp"
#include "model_catalog.hpp"
#include "module.hpp"
#include "signals.hpp"

namespace py = pybind11;

namespace netrecon::bindings {
namespace {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Lengths = std::vector<std::size_t>;
using Numbers = std::vector<double>;
using Names = std::vector<std::string>;

template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

using Matrix = std::optional<Array<double>>;

/// One for each row of the matrix. Without names they are numbered from 0.
std::vector<Covariate> read_covariates(const Matrix& matrix, const Names& names = {}) {
  if (!matrix) return {};
  detail::require(matrix->ndim() == 2, "the covariates must be a matrix of covariates x samples");
  const auto count = static_cast<std::size_t>(matrix->shape(0));
  const auto samples = static_cast<std::size_t>(matrix->shape(1));
  detail::require(names.empty() || names.size() == count, "there are ", names.size(), " names for ",
                  count, " covariates");
  std::vector<Covariate> covariates;
  for (std::size_t k = 0; k < count; ++k) {
    const auto row = view(*matrix).subspan(k * samples, samples);
    covariates.push_back({names.empty() ? std::to_string(k) : names[k], {row.begin(), row.end()}});
  }
  return covariates;
}

/// From a flat list of nodes and samples in turn.
std::vector<Intervention> read_interventions(const Lengths& cells) {
  std::vector<Intervention> result;
  for (std::size_t at = 0; at + 1 < cells.size(); at += 2) {
    result.push_back({static_cast<Node>(cells[at]), cells[at + 1]});
  }
  return result;
}

/// Calls `use(table)` without the GIL. Bytes are read as they are, and anything else as doubles.
template <class Use>
auto with_table(const py::array& values, const Lengths& series, const Names& names,
                const std::vector<Covariate>& covariates, const Lengths& interventions,
                const Use& use) {
  detail::require(values.ndim() == 2, "the data must be a matrix of nodes x samples");
  detail::require(values.shape(0) < std::numeric_limits<Node>::max(), "there are too many nodes");
  const auto nodes = static_cast<Node>(values.shape(0));
  const auto samples = static_cast<std::size_t>(values.shape(1));
  const auto run = [&](const auto& array) {
    const detail::Table table(nodes, samples, view(array), series, names, covariates,
                              read_interventions(interventions));
    const py::gil_scoped_release released;
    return use(table);
  };
  return py::isinstance<py::array_t<std::int8_t>>(values) ? run(Array<std::int8_t>(values))
                                                          : run(Array<double>(values));
}

/// Hands the values to NumPy without a copy.
py::array to_matrix(std::vector<double> values, std::size_t rows) {
  auto owned = std::make_unique<std::vector<double>>(std::move(values));
  const py::capsule owner(owned.get(),
                          [](void* p) { delete static_cast<std::vector<double>*>(p); });
  const std::vector<double>& kept = *owned.release();
  return Array<double>({rows, kept.size() / rows}, kept.data(), owner);
}

AnyModel make_model(const std::string& name, const py::array& values, const Lengths& series,
                    const Names& names, std::optional<bool> has_zero, bool directed,
                    const Matrix& covariates, const Names& covariate_names, const Lengths& levels,
                    const Numbers& centres, const Numbers& spreads,
                    std::optional<std::size_t> level_count, const Lengths& interventions,
                    bool intercept) {
  auto causes = read_covariates(covariates, covariate_names);
  if (intercept) causes.at(0).centre = 0;
  return with_table(values, series, names, causes, interventions, [&](const detail::Table& table) {
    return find_model(name).make(
        table, {has_zero, level_count, directed, signal_poll(), levels, centres, spreads});
  });
}

py::array log_probabilities(const AnyModel& model, const py::array& values, const Lengths& series,
                            const Names& names, const Array<Node>& sources,
                            const Array<Node>& targets, const Array<double>& weights,
                            const Array<double>& theta, bool directed, std::uint64_t seed,
                            const Matrix& covariates, const Lengths& interventions) {
  const auto edges = read_edges(sources, targets, weights);
  const auto parameters = view(theta);
  const auto causes = read_covariates(covariates);
  auto result =
      with_table(values, series, names, causes, interventions, [&](const detail::Table& table) {
        Rng rng(seed);
        return model.log_probabilities(table, edges, parameters, directed, rng);
      });
  return to_matrix(std::move(result), model.info().nodes);
}

py::array simulate(const std::string& name, Node nodes, std::size_t samples,
                   const Array<Node>& sources, const Array<Node>& targets,
                   const Array<double>& weights, const Array<double>& theta, bool directed,
                   const Array<double>& start, std::size_t sweeps, bool has_zero,
                   std::optional<std::size_t> levels, std::uint64_t seed, const Matrix& covariates,
                   const Lengths& column_levels, const Numbers& centres, const Numbers& spreads,
                   const Numbers& covariate_means, const Matrix& held) {
  Simulation plan{nodes, samples, read_edges(sources, targets, weights)};
  plan.theta = flat<double>(theta);
  plan.directed = directed;
  plan.start = flat<double>(start);
  plan.sweeps = sweeps;
  if (held) plan.held = flat<double>(*held);
  plan.poll = signal_poll();
  plan.covariates = read_covariates(covariates);
  detail::require(covariate_means.empty() || covariate_means.size() == plan.covariates.size(),
                  "there are ", covariate_means.size(), " means for ", plan.covariates.size(),
                  " covariates");
  for (std::size_t k = 0; k < covariate_means.size(); ++k)
    plan.covariates[k].centre = covariate_means[k];
  Observations result;
  {
    const py::gil_scoped_release released;
    Rng rng(seed);
    result = find_model(name).simulate(
        plan, rng, {has_zero, levels, directed, {}, column_levels, centres, spreads});
  }
  return to_matrix(std::move(result.values), nodes);
}

Names parameter_names(const AnyModel& model) {
  Names names;
  for (const ParameterInfo& parameter : model.info().parameters) names.push_back(parameter.name);
  return names;
}

constexpr std::array<const char*, 3> isa_names{"baseline", "avx2", "avx512"};

void use_named_isa(const std::string& name) {
  const auto* found = std::find(isa_names.begin(), isa_names.end(), name);
  detail::require(found != isa_names.end(), "unknown instruction set '", name,
                  "': choose baseline, avx2 or avx512");
  use_isa(static_cast<Isa>(found - isa_names.begin()));
}

}  // namespace

void bind_models(py::module_& module) {
  using namespace py::literals;
  py::class_<AnyModel>(module, "Model")
      .def(py::init(&make_model), "name"_a, "values"_a, "series"_a, "names"_a, "has_zero"_a,
           "directed"_a, "covariates"_a = py::none(), "covariate_names"_a = Names{},
           "levels"_a = Lengths{}, "centres"_a = Numbers{}, "spreads"_a = Numbers{},
           "level_count"_a = py::none(), "interventions"_a = Lengths{}, "intercept"_a = false)
      .def("log_probabilities", &log_probabilities, "values"_a, "series"_a, "names"_a, "sources"_a,
           "targets"_a, "weights"_a, "theta"_a, "directed"_a, "seed"_a, "covariates"_a = py::none(),
           "interventions"_a = Lengths{})
      .def_property_readonly("nodes", [](const AnyModel& model) { return model.info().nodes; })
      .def_property_readonly("samples", [](const AnyModel& model) { return model.info().samples; })
      .def_property_readonly("missing", [](const AnyModel& model) { return model.info().missing; })
      .def_property_readonly("parameters", &parameter_names);
  module.def("simulate", &simulate, "name"_a, "nodes"_a, "samples"_a, "sources"_a, "targets"_a,
             "weights"_a, "theta"_a, "directed"_a, "start"_a, "sweeps"_a, "has_zero"_a, "levels"_a,
             "seed"_a, "covariates"_a = py::none(), "column_levels"_a = Lengths{},
             "centres"_a = Numbers{}, "spreads"_a = Numbers{}, "covariate_means"_a = Numbers{},
             "held"_a = py::none());
  module.def("use_isa", &use_named_isa);
  module.def("active_isa", [] { return isa_names.at(static_cast<std::size_t>(active_isa())); });
  module.def("best_isa", [] { return isa_names.at(static_cast<std::size_t>(best_isa())); });
}

}  // namespace netrecon::bindings
