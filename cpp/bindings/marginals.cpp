#include <cstdint>
#include <memory>
#include <mutex>
#include <netrecon/marginals.hpp>
#include <netrecon/marginals/archive.hpp>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <type_traits>
#include <utility>
#include <vector>
#include "columns.hpp"
#include "module.hpp"

namespace netrecon::bindings {
namespace {

namespace py = pybind11;

/// Marginals that are used without the GIL, and so need a lock of their own.
struct SharedMarginals {
  explicit SharedMarginals(Marginals initial) : marginals(std::move(initial)) {}

  template <class Function>
  auto use(Function function) {
    const py::gil_scoped_release release;
    const std::scoped_lock lock(mutex);
    return function(marginals);
  }

  Marginals marginals;
  std::mutex mutex;
};

/// One number for each pair that has been an edge.
template <class Read>
auto per_pair(SharedMarginals& self, Read read) {
  return column(self.use([&](const Marginals& marginals) {
    std::vector<std::invoke_result_t<Read, const PairMarginal&>> values;
    for (const PairMarginal& pair : marginals.pairs()) values.push_back(read(pair));
    return values;
  }));
}

template <auto Read>
auto pair_column(SharedMarginals& self) {
  return per_pair(self, [](const PairMarginal& pair) { return (pair.*Read)(); });
}

template <auto Read>
auto node_column(SharedMarginals& self) {
  return column(self.use([](const Marginals& marginals) { return (marginals.*Read)(); }));
}

void merge_marginals(SharedMarginals& self, SharedMarginals& other) {
  detail::require(&self != &other, "marginals cannot be merged with themselves");
  const py::gil_scoped_release release;
  const std::scoped_lock lock(self.mutex, other.mutex);
  self.marginals.merge(other.marginals);
}

py::array weight_bins(SharedMarginals& self, Node source, Node target) {
  std::vector<double> rows;
  for (const auto& [lower, upper, probability] :
       self.use([&](const Marginals& all) { return all.at(source, target).distribution(); })) {
    rows.insert(rows.end(), {lower, upper, probability});
  }
  return column(rows).reshape({-1, 3});
}

py::array membership_rows(SharedMarginals& self) {
  std::vector<std::uint32_t> rows;
  for (const auto [node, group, count] :
       self.use([](const Marginals& marginals) { return marginals.memberships(); })) {
    rows.insert(rows.end(), {node, group, count});
  }
  return column(rows).reshape({-1, 3});
}

py::dict marginals_to_tree(SharedMarginals& self) {
  auto archive = self.use([](const Marginals& all) { return detail::MarginalsArchive(all); });
  py::dict tree;
  tree["nodes"] = archive.nodes;
  tree["directed"] = archive.directed;
  tree["draws"] = archive.draws;
  archive.visit(
      [&](const char* name, auto& values) { tree[name] = column(std::exchange(values, {})); });
  return tree;
}

std::unique_ptr<SharedMarginals> marginals_from_tree(const py::dict& tree) {
  detail::MarginalsArchive archive;
  archive.nodes = tree["nodes"].cast<Node>();
  archive.directed = tree["directed"].cast<bool>();
  archive.draws = tree["draws"].cast<std::uint32_t>();
  archive.visit([&]<class Value>(const char* name, std::vector<Value>& column) {
    const py::array_t<Value, py::array::c_style> values(tree[name]);
    column.assign(values.data(), values.data() + values.size());
  });
  const py::gil_scoped_release release;
  return std::make_unique<SharedMarginals>(archive.restore());
}

}  // namespace

void bind_marginals(pybind11::module_& module) {
  py::class_<SharedMarginals>(module, "Marginals")
      .def(py::init([](Node nodes, bool directed) {
        return std::make_unique<SharedMarginals>(Marginals(nodes, directed));
      }))
      .def("add", [](SharedMarginals& self,
                     const Draw& draw) { self.use([&](Marginals& all) { all.add(draw); }); })
      .def("merge", merge_marginals)
      .def("draws",
           [](SharedMarginals& self) {
             return self.use([](const Marginals& all) { return all.draws(); });
           })
      .def("keys",
           [](SharedMarginals& self) {
             return per_pair(self, [](const PairMarginal& pair) { return pair.pair().key(); });
           })
      .def("probability", pair_column<&PairMarginal::probability>)
      .def("mean", pair_column<&PairMarginal::mean>)
      .def("deviation", pair_column<&PairMarginal::deviation>)
      .def("quantile",
           [](SharedMarginals& self, double share) {
             return per_pair(self, [&](const PairMarginal& pair) { return pair.quantile(share); });
           })
      .def("distribution", weight_bins)
      .def("theta_mean", node_column<&Marginals::theta_mean>)
      .def("theta_deviation", node_column<&Marginals::theta_deviation>)
      .def("memberships", membership_rows)
      .def("to_tree", marginals_to_tree)
      .def_static("from_tree", marginals_from_tree);
}

}  // namespace netrecon::bindings
