#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <netrecon/graph/pair_proposal.hpp>
#include <netrecon/support/check.hpp>
#include <optional>
#include <string>
#include <string_view>

namespace netrecon {

/// The kinds of move that have a name in C++. A round of one kind is what its comment says.
enum class Move : std::uint8_t {
  edge,             ///< Births, deaths and new weights: of N entries, or a pass of the scan.
  multiplicity,     ///< N changes of an edge's multiplicity.
  replace,          ///< N moves of one end of an edge.
  swap,             ///< N exchanges of ends between two edges.
  xvals,            ///< A new value for each weight category, or steps of the smooth prior's slab.
  xstretch,         ///< One shift or stretch of all the weights together.
  edge_multiflip,   ///< Merges and splits of weight categories.
  theta,            ///< Each parameter of each node.
  tvals,            ///< As xvals, for the categories of the node parameters.
  tstretch,         ///< As xstretch.
  theta_multiflip,  ///< As edge_multiflip.
  sbm,              ///< The group of each item at each level of the block model.
  sbm_multiflip,    ///< Merges and splits of groups.
  missing,          ///< Each missing cell of the data.
  evenness,         ///< Steps of the degrees' concentration, under the smooth prior.
  glide,            ///< Does nothing. Programs that name it still compile.
  slide,            ///< Each large, ill-determined weight with its nodes, under the smooth prior.
};

inline constexpr std::array<std::string_view, 17> move_names{
    "edge",          "multiplicity", "replace",         "swap",
    "xvals",         "xstretch",     "edge_multiflip",  "theta",
    "tvals",         "tstretch",     "theta_multiflip", "sbm",
    "sbm_multiflip", "missing",      "evenness",        "glide",
    "slide"};

namespace detail {
constexpr std::string_view name_of(Move move) { return move_names[static_cast<std::size_t>(move)]; }
}  // namespace detail

/// One T for each kind of move, by its Move or by its name.
template <class T>
struct PerMove {
  std::array<T, move_names.size()> values{};
  std::map<std::string, T, std::less<>> others{};  ///< Of the kinds that have only a name.

  T& operator[](Move move) { return values[static_cast<std::size_t>(move)]; }
  const T& operator[](Move move) const { return values[static_cast<std::size_t>(move)]; }

  T& operator[](std::string_view name) {
    return place(name) < values.size() ? values[place(name)] : others[std::string(name)];
  }
  [[nodiscard]] T of(std::string_view name) const {
    if (place(name) < values.size()) return values[place(name)];
    const auto found = others.find(name);
    return found == others.end() ? T{} : found->second;
  }

  /// Calls `visit(name, value)` for each.
  void for_each(const auto& visit) const {
    for (std::size_t kind = 0; kind < values.size(); ++kind) visit(move_names[kind], values[kind]);
    for (const auto& [name, value] : others) visit(std::string_view(name), value);
  }

 private:
  static std::size_t place(std::string_view name) {
    return static_cast<std::size_t>(std::ranges::find(move_names, name) - move_names.begin());
  }
};

struct SweepOptions {
  double beta = 1;  ///< The target is exp(-beta S). Infinity is the greedy search.
  std::uint64_t niter = 1;
  /// The mean number of rounds of each kind in a sweep. By default they are balanced by cost.
  PerMove<std::optional<double>> rates{};
  PairOptions pairs{};
  std::optional<double> k{};  ///< The candidates that a search returns, per node.
  std::optional<bool>
      bli{};  ///< Propose values by BLI. By default only if the model is not smooth.

  void check() const {
    detail::require(beta >= 0, "beta must be zero, positive or infinite, not ", beta);
    rates.for_each([](std::string_view name, std::optional<double> given) {
      const double rate = given.value_or(0);
      detail::require(rate >= 0 && rate <= 1e6, "the rate of ", name,
                      " moves must be from 0 to 1e6, not ", rate);
    });
    detail::require(k.value_or(0) >= 0 && std::isfinite(k.value_or(0)),
                    "k must be finite and not negative");
    pairs.check();
  }
};

}  // namespace netrecon
