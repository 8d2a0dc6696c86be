#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <netrecon/graph/network.hpp>
#include <netrecon/models/model.hpp>
#include <netrecon/support/aligned.hpp>
#include <netrecon/support/check.hpp>
#include <netrecon/support/dispatch.hpp>
#include <netrecon/support/simd.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// g^2 / 2h: what the best weight would add to a quadratic log-likelihood. Always finite.
inline float quadratic_gain(double gradient, double curvature) {
  if (curvature <= 0) return 0;
  constexpr double largest = std::numeric_limits<float>::max();
  return static_cast<float>(std::min(gradient * gradient / (2 * curvature), largest));
}

/// Every node's search rows and scales (see Model), from which any pair can be scored.
class SearchRows {
 public:
  /// Rows are padded with zeros to a multiple of this.
  static constexpr std::size_t block = 32;

  SearchRows(Node nodes, std::size_t width)
      : width_(width),
        stride_((width + block - 1) / block * block),
        values_(2 * stride_ * nodes),
        curvature_(nodes),
        input_power_(nodes),
        sign_input_(nodes) {}

  /// Threads may set different nodes at once. So that products of floats stay finite and normal,
  /// a value that is NaN, or outside 1e-15 .. 1e15 in size, counts as zero.
  void set(Node node, std::span<const float> residual, std::span<const float> input,
           SearchScales scales) {
    ensure(node < nodes() && residual.size() >= width_ && input.size() >= width_,
           "the search rows of node ", node, " do not fit");
    float* rows = values_.data() + (2 * stride_ * node);
    std::copy_n(residual.data(), width_, rows);
    std::copy_n(input.data(), width_, rows + stride_);
    dispatch([rows, end = rows + (2 * stride_)](auto /*width*/) NETRECON_INLINE {
      for (float* at = rows; at != end; at += block) {
        for (std::size_t k = 0; k < block; ++k) {
          const float size = std::abs(at[k]);
          at[k] =
              (static_cast<int>(size >= 1e-15F) & static_cast<int>(size <= 1e15F)) != 0 ? at[k] : 0;
        }
      }
    });
    const float* kept = rows + stride_;
    sign_input_[node] = static_cast<std::uint8_t>(std::all_of(
        kept, kept + width_, [=](float value) { return std::abs(value) == std::abs(*kept); }));
    const auto bounded = [](double scale) {
      return scale > 0 ? static_cast<float>(std::min(scale, 1e18)) : 0;
    };
    curvature_[node] = bounded(scales.curvature);
    input_power_[node] = bounded(scales.input_power);
  }

  [[nodiscard]] Node nodes() const { return static_cast<Node>(curvature_.size()); }
  /// The length of a row, with its padding.
  [[nodiscard]] std::size_t stride() const { return stride_; }
  [[nodiscard]] const float* residual(Node node) const {
    return values_.data() + (2 * stride_ * node);
  }
  [[nodiscard]] const float* input(Node node) const { return residual(node) + stride_; }
  [[nodiscard]] float curvature(Node node) const { return curvature_[node]; }
  [[nodiscard]] float input_power(Node node) const { return input_power_[node]; }
  /// Whether the values of the node's input differ only in sign.
  [[nodiscard]] bool has_sign_input(Node node) const { return sign_input_[node] != 0; }

  /// The curvature for a pair's weight. An undirected weight acts at both of its ends.
  [[nodiscard]] double curvature(Pair pair, bool directed) const {
    const double forward = double{curvature_[pair.target]} * input_power_[pair.source];
    if (directed) return forward;
    return forward + (double{curvature_[pair.source]} * input_power_[pair.target]);
  }

  [[nodiscard]] float score(Pair pair, bool directed) const {
    const double both_ends = curvature(pair, directed);
    if (both_ends == 0) return 0;
    const float gradient = dispatch([&](auto width) NETRECON_INLINE {
      using Floats = VecOf<float, decltype(width)>;
      auto lanes = dot<Floats>(residual(pair.target), input(pair.source));
      if (!directed) lanes += dot<Floats>(residual(pair.source), input(pair.target));
      return sum(lanes);
    });
    return quadratic_gain(gradient, both_ends);
  }

 private:
  template <class Floats>
  NETRECON_INLINE Floats dot(const float* a, const float* b) const {
    Floats even(0.0F);
    Floats odd(0.0F);
    for (std::size_t at = 0; at < stride_; at += 2 * Floats::size) {
      even += load<Floats>(a + at) * load<Floats>(b + at);
      odd += load<Floats>(a + at + Floats::size) * load<Floats>(b + at + Floats::size);
    }
    return even + odd;
  }

  std::size_t width_;
  std::size_t stride_;
  AlignedVector<float> values_;
  std::vector<float> curvature_;
  std::vector<float> input_power_;
  std::vector<std::uint8_t> sign_input_;
};

struct Candidate {
  Pair pair;
  float score = 0;

  friend bool operator==(const Candidate&, const Candidate&) = default;
};

/// Best first, with ties broken by pair.
inline constexpr auto ranks_before = [](const Candidate& a, const Candidate& b) {
  return a.score != b.score ? a.score > b.score : a.pair < b.pair;
};

/// Leaves the best `count` distinct candidates, best first.
inline void keep_best(std::vector<Candidate>& candidates, std::size_t count) {
  std::sort(candidates.begin(), candidates.end(), ranks_before);
  candidates.erase(std::unique(candidates.begin(), candidates.end()), candidates.end());
  candidates.resize(std::min(count, candidates.size()));
}

/// What a search looks for: the best `count` pairs, at least one, among those that it admits.
struct SearchQuery {
  const SearchRows& rows;
  const Network& network;
  std::size_t count;
  const std::function<bool(Pair)>& allowed;

  [[nodiscard]] float score(Pair pair) const { return rows.score(pair, network.directed()); }
  /// For the owning thread only, since `allowed` need not be thread-safe.
  [[nodiscard]] bool admits(Pair pair) const {
    return network[pair].multiplicity == 0 && allowed(pair);
  }
  /// How many scores make a few tens of milliseconds of work: the time between two polls.
  [[nodiscard]] std::size_t scores_per_poll() const {
    return 1 + ((std::size_t{1} << 25U) / (rows.stride() + 256));
  }
};

}  // namespace netrecon::detail
