#pragma once

#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <vector>

namespace netrecon {

/// The effect of `source` on `target`, in the data's units.
struct Edge {
  Node source = 0;
  Node target = 0;
  double weight = 0;
};

/// One state of a chain as a user reads it, in the data's units.
struct Draw {
  std::vector<Edge> edges;            ///< By target, then source; source <= target if undirected.
  std::vector<double> theta;          ///< theta[node * parameters + parameter].
  std::vector<std::uint32_t> groups;  ///< Each node's group, labelled 0 .. B - 1.
  double log_likelihood = 0;          ///< Unweighted, and of the values as the model scales them.
};

}  // namespace netrecon
