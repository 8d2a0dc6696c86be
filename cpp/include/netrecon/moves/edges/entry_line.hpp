#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <netrecon/models/likelihood.hpp>
#include <optional>
#include <utility>

namespace netrecon::detail {

/// The likelihood as a function of one entry. It remembers its answers for as long as it is aimed
/// at the same pair and neither end has changed, so that another thread can work them out ahead.
template <Model M>
class alignas(64) EntryLine {
 public:
  EntryLine(const Likelihood<M>& likelihood, bool directed)
      : likelihood_(&likelihood), directed_(directed) {}

  /// `weight` is the pair's present weight.
  void aim(Pair pair, double weight) {
    const std::array versions{likelihood_->version(pair.target), likelihood_->version(pair.source)};
    if (pair == pair_ && versions == versions_) return;
    pair_ = pair;
    versions_ = versions;
    weight_ = weight;
    slope_.reset();
    tried_.reset();
  }

  Slope slope() {
    if (!slope_)
      slope_ = sum_slopes([&](std::size_t side) -> auto& { return (*likelihood_)[end(side)]; });
    return *slope_;
  }

  double attempt(double weight) {
    if (tried_ == weight) return gain_;
    tried_ = weight;
    slope_after_.reset();
    gain_ = 0;
    for (std::size_t side = 0; side < sides(); ++side) {
      const InputChange change{end(1 - side), weight_, weight};
      gain_ += likelihood_->attempt(end(side), {&change, 1}, trials_[side]);
    }
    return gain_;
  }

  Slope slope_after() {
    if (!slope_after_)
      slope_after_ = sum_slopes([&](std::size_t side) -> auto& { return trials_[side]; });
    return *slope_after_;
  }

  /// Keeps the last attempt, at which the line then stands.
  void commit(Likelihood<M>& likelihood) {
    for (std::size_t side = 0; side < sides(); ++side) likelihood.commit(end(side), trials_[side]);
    versions_ = {likelihood.version(pair_.target), likelihood.version(pair_.source)};
    weight_ = std::exchange(tried_, std::nullopt).value_or(weight_);
    slope_ = std::exchange(slope_after_, std::nullopt);
  }

 private:
  [[nodiscard]] std::size_t sides() const {
    return directed_ || pair_.source == pair_.target ? 1 : 2;
  }
  [[nodiscard]] Node end(std::size_t side) const { return side == 0 ? pair_.target : pair_.source; }

  template <class CacheOf>
  [[nodiscard]] Slope sum_slopes(const CacheOf& cache_of) const {
    Slope sum;
    for (std::size_t side = 0; side < sides(); ++side) {
      sum += likelihood_->slope(end(side), cache_of(side), end(1 - side));
    }
    return sum;
  }

  const Likelihood<M>* likelihood_;
  bool directed_;
  Pair pair_;
  std::array<std::uint32_t, 2> versions_{};  // A built cache has a version of at least 1.
  double weight_ = 0;
  std::optional<Slope> slope_;
  std::optional<double> tried_;
  double gain_ = 0;
  std::optional<Slope> slope_after_;
  std::array<NodeCache, 2> trials_;
};

}  // namespace netrecon::detail
