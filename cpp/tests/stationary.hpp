#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <map>
#include <vector>

namespace netrecon::testing {

/// The exact distribution of some feature of the state, built by enumerating every state.
template <class Key>
class Exact {
 public:
  /// Adds one state, whose weight is exp(-energy).
  void add(const Key& key, double energy) {
    if (weights_.empty()) offset_ = energy;
    const double weight = std::exp(offset_ - energy);
    weights_[key] += weight;
    total_ += weight;
  }

  [[nodiscard]] std::map<Key, double> probabilities() const {
    auto result = weights_;
    for (auto& [key, weight] : result) weight /= total_;
    return result;
  }

 private:
  std::map<Key, double> weights_;
  double offset_ = 0;
  double total_ = 0;
};

/// With 64 batches, a right chain passes this in one of a thousand cells less than once in 1,000.
inline constexpr double z_limit = 5.5;

/// Compares a chain's visits with an exact distribution, in units of its Monte Carlo error.
template <class Key>
class Visits {
 public:
  static constexpr std::size_t batches = 64;

  explicit Visits(std::size_t steps) : batch_size_(steps / batches) {}

  [[nodiscard]] std::size_t steps() const { return batch_size_ * batches; }

  void add(const Key& key) {
    auto& counts = counts_[key];
    counts.resize(batches);
    counts[seen_++ / batch_size_] += 1;
  }

  /// The largest |frequency - probability| / standard error, the error taken from batch means.
  /// Cells too rare for that are pooled. Infinite if the chain saw a state that does not exist.
  [[nodiscard]] double worst_z(const Exact<Key>& exact) const {
    const auto probabilities = exact.probabilities();
    for (const auto& [key, counts] : counts_) {
      if (!probabilities.contains(key)) return std::numeric_limits<double>::infinity();
    }
    const double rare = 300.0 / static_cast<double>(steps());
    std::vector<double> pooled(batches);
    double pooled_probability = 0;
    double worst = 0;
    for (const auto& [key, probability] : probabilities) {
      const auto found = counts_.find(key);
      const auto counts = found == counts_.end() ? std::vector<double>(batches) : found->second;
      if (probability >= rare) {
        worst = std::max(worst, z_score(counts, probability));
      } else {
        pooled_probability += probability;
        for (std::size_t batch = 0; batch < batches; ++batch) pooled[batch] += counts[batch];
      }
    }
    return std::max(worst, z_score(pooled, std::max(pooled_probability, 0.0), rare));
  }

 private:
  [[nodiscard]] double z_score(const std::vector<double>& counts, double probability,
                               double least = 0) const {
    const auto size = static_cast<double>(batch_size_);
    double mean = 0;
    for (const double count : counts) mean += count / size / batches;
    double spread = 0;
    for (const double count : counts) spread += std::pow((count / size) - mean, 2);
    const double independent =
        std::max(probability * (1 - probability), least + 1e-12) / static_cast<double>(steps());
    return std::abs(mean - probability) /
           std::sqrt(std::max(spread / (batches * (batches - 1)), independent));
  }

  std::size_t batch_size_;
  std::size_t seen_ = 0;
  std::map<Key, std::vector<double>> counts_;
};

/// Runs `step()`, which advances a chain and returns its key, and returns the worst z score.
template <class Key, class Step>
double worst_z(const Exact<Key>& exact, std::size_t steps, Step step) {
  for (std::size_t burn = 0; burn < steps / 50; ++burn) step();
  Visits<Key> visits(steps);
  for (std::size_t index = 0; index < visits.steps(); ++index) visits.add(step());
  return visits.worst_z(exact);
}

}  // namespace netrecon::testing
