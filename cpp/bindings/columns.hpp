#pragma once

#include <cstddef>
#include <functional>
#include <netrecon/graph/draw.hpp>
#include <netrecon/support/check.hpp>
#include <pybind11/numpy.h>
#include <type_traits>
#include <vector>

namespace netrecon::bindings {

/// One field of each row, as an array.
template <class Rows, class Field = std::identity>
auto column(const Rows& rows, Field field = {}) {
  using Value = std::remove_cvref_t<std::invoke_result_t<Field, const typename Rows::value_type&>>;
  pybind11::array_t<Value> array(static_cast<pybind11::ssize_t>(rows.size()));
  Value* out = array.mutable_data();
  for (const auto& row : rows) *out++ = std::invoke(field, row);
  return array;
}

template <class T>
std::vector<T> flat(const pybind11::handle& values) {
  const auto array =
      values.cast<pybind11::array_t<T, pybind11::array::c_style | pybind11::array::forcecast>>();
  return {array.data(), array.data() + array.size()};
}

/// Sets one field of each row. The first column to be read gives the number of rows.
template <class Row, class Field>
void read_column(std::vector<Row>& rows, const pybind11::handle& values, Field field,
                 bool first = false) {
  const auto read = flat<std::remove_cvref_t<std::invoke_result_t<Field, Row&>>>(values);
  if (first) rows.resize(read.size());
  detail::require(read.size() == rows.size(), "the columns of a table differ in length");
  for (std::size_t row = 0; row < rows.size(); ++row) std::invoke(field, rows[row]) = read[row];
}

inline std::vector<Edge> read_edges(const pybind11::handle& source, const pybind11::handle& target,
                                    const pybind11::handle& weight) {
  std::vector<Edge> edges;
  read_column(edges, source, &Edge::source, true);
  read_column(edges, target, &Edge::target);
  read_column(edges, weight, &Edge::weight);
  return edges;
}

}  // namespace netrecon::bindings
