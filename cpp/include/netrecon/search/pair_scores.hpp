#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <functional>
#include <limits>
#include <netrecon/graph/network.hpp>
#include <netrecon/models/model.hpp>
#include <netrecon/support/aligned.hpp>
#include <netrecon/support/check.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// Every node's search rows and scales (see Model), from which any pair can be scored.
class SearchRows {
 public:
  SearchRows(Node nodes, std::size_t width)
      : width_(width), stride_(padded(width)), values_(2 * stride_ * nodes), scales_(nodes) {}

  void set(Node node, std::span<const float> residual, std::span<const float> input,
           SearchScales scales) {
    float* rows = values_.data() + (2 * stride_ * node);
    std::copy_n(residual.data(), width_, rows);
    std::copy_n(input.data(), width_, rows + stride_);
    scales_[node] = scales;
  }

  [[nodiscard]] float score(Pair pair, bool directed) const {
    const auto one_way = [&](Node source, Node target) {
      const float* residual = values_.data() + (2 * stride_ * target);
      const float* input = values_.data() + (2 * stride_ * source) + stride_;
      float sums[16] = {};
      for (std::size_t at = 0; at < stride_; at += 16) {
        for (std::size_t lane = 0; lane < 16; ++lane) sums[lane] += residual[at + lane] * input[at + lane];
      }
      Slope slope{0, scales_[target].curvature * scales_[source].input_power};
      for (const float sum : sums) slope.gradient += sum;
      return slope;
    };
    Slope slope = one_way(pair.source, pair.target);
    if (!directed) slope += one_way(pair.target, pair.source);
    const double gain = slope.gradient * slope.gradient / (2 * slope.curvature);
    if (!(slope.curvature > 0 && gain > 0)) return 0;
    return static_cast<float>(std::min<double>(gain, std::numeric_limits<float>::max()));
  }

 private:
  std::size_t width_;
  std::size_t stride_;
  AlignedVector<float> values_;
  std::vector<SearchScales> scales_;
};

struct Candidate {
  Pair pair;
  float score = 0;
};

/// Leaves the best `count`, best first, with ties broken by pair.
inline void keep_best(std::vector<Candidate>& candidates, std::size_t count) {
  std::sort(candidates.begin(), candidates.end(), [](const Candidate& a, const Candidate& b) {
    return a.score != b.score ? a.score > b.score : a.pair < b.pair;
  });
  candidates.resize(std::min(count, candidates.size()));
}

}  // namespace netrecon::detail
