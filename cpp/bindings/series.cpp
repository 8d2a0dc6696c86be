#include <netrecon/models/series/series_start.hpp>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include "columns.hpp"
#include "module.hpp"
#include "signals.hpp"

namespace py = pybind11;

namespace netrecon::bindings {
namespace {

using detail::Series;

detail::Matrix read_matrix(const py::array& array) {
  detail::require(array.ndim() == 2, "the samples must be the rows of a matrix");
  detail::Matrix matrix(static_cast<std::size_t>(array.shape(0)),
                        static_cast<std::size_t>(array.shape(1)));
  std::ranges::copy(flat<double>(array), matrix.values().begin());
  return matrix;
}

/// The keys are the fields of PanelData and SeriesOptions.
Series make_series(const py::dict& given) {
  const auto count = [&](const char* key) { return given[key].cast<std::size_t>(); };
  detail::PanelData data{read_matrix(given["values"]), read_matrix(given["covariates"]),
                         flat<std::size_t>(given["runs"]), flat<std::size_t>(given["people"]),
                         count("depth")};
  detail::SeriesOptions options{count("lags"),
                                count("parts"),
                                given["own_weights"].cast<bool>(),
                                flat<double>(given["units"]),
                                flat<std::int64_t>(given["free"]),
                                flat<double>(given["free_units"])};
  const py::gil_scoped_release no_gil;
  return detail::SeriesStart::make(std::move(data), std::move(options), signal_poll());
}

py::array units(const Series& series, std::size_t part) {
  std::vector<double> all(series.nodes());
  for (std::size_t node = 0; node < all.size(); ++node) all[node] = series.unit(part, node);
  return column(all);
}

py::tuple spread(const Series& series, std::size_t part) {
  const auto& [of_block, of_own, weights] = series.spread(part);
  return py::make_tuple(column(of_block), of_own, column(weights));
}

}  // namespace

void bind_series(py::module_& module) {
  py::class_<Series>(module, "Series")
      .def(py::init(&make_series))
      .def("units", &units)
      .def("spread", &spread);
}

}  // namespace netrecon::bindings
