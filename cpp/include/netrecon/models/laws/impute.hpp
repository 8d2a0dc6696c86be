#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/models/laws/law_data.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// One pass over the missing cells, given every node's inputs and parameters.
class Imputer {
 public:
  /// With `gibbs`, a cell of a normal time series is drawn from its exact conditional distribution.
  Imputer(LawData& data, std::span<const NodeCache> caches, bool gibbs = false)
      : data_(data),
        law_(data.law()),
        samples_(data.samples()),
        caches_(caches),
        own_(law_.fields),
        shifted_(law_.fields) {
    require(caches.size() == data.scales().size(), "imputation needs a cache for each node");
    for (Node node = 0; node < caches.size(); ++node) {
      prepared_.push_back(law_.prepare(node, caches[node].theta));
    }
    if (!law_.time_series) return;
    for (const Prepared& node : prepared_) {
      if (const auto linear = law_.linear(node); linear && gibbs) linear_.push_back(*linear);
    }
    children_.resize(caches.size());
    next_fields_.resize(caches.size() * law_.fields);
    gathered_at_.assign(caches.size(), no_factor);
    for (Node target = 0; target < caches.size(); ++target) {
      double own = 0;
      for (const auto& [source, weight] : caches[target].inputs) {
        if (source == target) {
          own = weight;
        } else if (!data.degenerate(target)) {
          children_[source].push_back({target, weight});
        }
      }
      children_[target].push_back({target, own});
    }
  }

  /// `hastings` is false only in tests, to show that they notice.
  void sweep(double power, Rng& rng, bool hastings = true) {
    const auto gaps = data_.gaps();
    for (std::size_t index = 0; index < gaps.size(); ++index) {
      const Gap& gap = gaps[index];
      if (data_.degenerate(gap.node)) continue;
      if (gap.as_value != no_factor) data_.gather(caches_[gap.node], gap.as_value, own_);
      if (!linear_.empty() && gap.as_value != no_factor && power > 0) {
        draw_normal(index, power, rng);
      } else if (law_.time_series) {
        step(index, power, rng, hastings);
      } else {
        data_.set_gap(index, draw_own(gap, rng));
      }
    }
  }

 private:
  struct Child {
    Node node;
    double weight;
  };

  double draw_own(const Gap& gap, Rng& rng) const {
    return law_.draw(prepared_[gap.node], own_, samples_.input(gap.node, gap.as_value), rng);
  }

  [[nodiscard]] double log_own(const Gap& gap, double value) const {
    if (gap.as_value == no_factor) return 0;
    return law_.log_probability(prepared_[gap.node], own_, samples_.input(gap.node, gap.as_value),
                                value);
  }

  /// Another state if they are few; else a draw from the cell's own factor; else, at the start of a
  /// series, a draw from the cell's prior, which is uniform over the node's observed range.
  double propose(const Gap& gap, double current, Rng& rng) const {
    if (const auto& states = law_.states; !states.empty()) {
      const double other = states[rng.below(states.size() - 1)];
      return other == current ? states.back() : other;
    }
    if (gap.as_value != no_factor) return draw_own(gap, rng);
    const NodeScale& scale = data_.scales()[gap.node];
    const auto [low, high] = scale.observed;
    if (law_.counts) return low + std::floor(rng.uniform() * (high - low + 1));
    return scale.encode(low + (rng.uniform() * (high - low)));
  }

  /// A step that leaves the likelihood to the given power invariant. It accepts by Barker's rule,
  /// which makes it the Gibbs step where there are two states.
  void step(std::size_t index, double power, Rng& rng, bool hastings) {
    const Gap& gap = data_.gaps()[index];
    const double from = gap.value;
    const double to = propose(gap, from, rng);
    if (!std::isfinite(to) || !law_.accepts(to) || !fits(gap, to)) return;
    const double own = log_own(gap, to) - log_own(gap, from);
    const double gain = own + log_next(gap, from, to) - log_next(gap, from, from);
    const double correction = hastings && law_.states.empty() ? -own : 0;
    const double log_odds = (gain == 0 ? 0 : power * gain) + correction;
    if (!rng.chance(1 / (1 + std::exp(-log_odds)))) return;
    if (gap.as_input != no_factor) {
      for (const Child& child : children_[gap.node]) {
        const auto fields = next_fields(child.node, gap.as_input);
        shift(fields, child.weight, law_.stored(from), law_.stored(to), fields);
      }
    }
    data_.set_gap(index, to);
  }

  /// The cell's own factor and its children's are all normal in it.
  void draw_normal(std::size_t index, double power, Rng& rng) {
    const Gap& gap = data_.gaps()[index];
    double precision = linear_[gap.node].precision;
    double pull = precision * ((linear_[gap.node].gain * own_[0]) - gap.value);
    const auto children =
        gap.as_input == no_factor ? std::span<const Child>() : children_[gap.node];
    for (const auto& [node, weight] : children) {
      const double* fields = next_fields(node, gap.as_input).data();
      if (data_.is_set(node, gap.as_input)) continue;
      const auto [gain, own] = linear_[node];
      const double error = samples_.value(node, gap.as_input) - (gain * fields[0]);
      pull += own * gain * weight * error;
      precision += own * gain * weight * gain * weight;
    }
    const double change = (pull / precision) + (rng.normal() / std::sqrt(power * precision));
    if (!std::isfinite(change)) return;
    for (const auto& [node, weight] : children) next_fields_[node] += weight * change;
    data_.set_gap(index, gap.value + change);
  }

  [[nodiscard]] bool fits(const Gap& gap, double value) const {
    if (!law_.restricted) return true;
    return (gap.as_value == no_factor ||
            law_.possible(samples_.input(gap.node, gap.as_value), value)) &&
           (gap.as_input == no_factor ||
            law_.possible(value, samples_.value(gap.node, gap.as_input)));
  }

  /// The factors of the next step that the cell enters, were it `value` in place of `current`.
  double log_next(const Gap& gap, double current, double value) {
    if (gap.as_input == no_factor) return 0;
    const double from = law_.stored(current);
    const double to = law_.stored(value);
    double total = 0;
    for (const auto& [node, weight] : children_[gap.node]) {
      shift(next_fields(node, gap.as_input), weight, from, to, shifted_);
      if (data_.is_set(node, gap.as_input)) continue;
      const double previous = node == gap.node ? to : samples_.input(node, gap.as_input);
      total += law_.log_probability(prepared_[node], shifted_, previous,
                                    samples_.value(node, gap.as_input));
    }
    return total;
  }

  void shift(std::span<const double> fields, double weight, double from, double to,
             std::span<double> out) const {
    for (std::size_t f = 0; f < law_.fields; ++f) out[f] = fields[f];
    if (from == to) return;
    law_.add_input(to, weight, out);
    law_.add_input(from, -weight, out);
  }

  /// Gaps come column by column, so a node's fields are gathered at most once for each column.
  std::span<double> next_fields(Node node, std::size_t factor) {
    const auto fields = std::span(next_fields_).subspan(node * law_.fields, law_.fields);
    if (std::exchange(gathered_at_[node], factor) != factor) {
      data_.gather(caches_[node], factor, fields);
    }
    return fields;
  }

  LawData& data_;
  const Law& law_;
  const Samples& samples_;
  std::span<const NodeCache> caches_;
  std::vector<Prepared> prepared_;
  std::vector<Law::Linear> linear_;           // Empty unless cells are drawn by draw_normal().
  std::vector<std::vector<Child>> children_;  // Each node is among its own, for its previous value.
  std::vector<double> next_fields_;
  std::vector<std::size_t> gathered_at_;
  std::vector<double> own_;  // The fields of the cell's own factor.
  std::vector<double> shifted_;
};

}  // namespace netrecon::detail
