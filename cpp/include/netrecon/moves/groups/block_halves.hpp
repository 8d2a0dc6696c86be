#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/moves/groups/block_mover.hpp>
#include <netrecon/moves/restricted_gibbs.hpp>
#include <netrecon/priors/block_counts.hpp>
#include <netrecon/support/random.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// The items of one or two groups as Halves, apart from the real counts. The energy is S with both
/// halves under one parent, up to a constant. A cost reads only flat arrays, and no links.
class BlockHalves {
 public:
  explicit BlockHalves(BlockMover& mover)
      : mover_(&mover), directions_(mover.counts().degrees.size()), bottom_(mover.at_bottom()) {}

  /// Takes every item of `groups`, which may name one group twice, and puts it on side 0.
  void load(std::span<const Node> items, std::array<Group, 2> groups) {
    const BlockLevel& level = mover_->level();
    items_ = items;
    groups_ = groups;
    toward_one_.resize(level.group_of.size());
    local_.resize(level.group_of.size());
    column_of_.clear();
    columns_.clear();
    cells_.clear();
    rows_.assign(items.size(), {});
    costed_ = none;
    core_ = {};
    core_.size[0] = static_cast<Count>(items.size());
    for (auto& histogram : histograms_) histogram.clear();
    for (std::size_t index = 0; index < items.size(); ++index) load_row(index);
    if (directions_ == 1) core_.edges[0][0] /= 2;
    energy_ = energy(core_);
  }

  [[nodiscard]] std::size_t size() const { return rows_.size(); }
  [[nodiscard]] bool side(std::size_t item) const { return rows_[item].side != 0; }
  /// The edges between the halves.
  [[nodiscard]] Count between() const { return core_.edges[0][1] + core_.edges[1][0]; }
  /// The edges between a half and the other groups.
  [[nodiscard]] Count outer(std::size_t side) const {
    Count sum = 0;
    for (const Column& column : columns_) sum += column.edges[side];
    return sum;
  }

  double flip_cost(std::size_t item) {
    const Row& row = rows_[item];
    const std::size_t from = row.side;
    const std::size_t to = 1 - from;
    mover_->spend(bottom_ ? cells(row).size() : 16 * columns_.size());
    costed_ = item;
    if (!bottom_) {
      shift_columns(row, from);
      costed_energy_ = energy(flipped(item));
      shift_columns(row, to);
      return costed_energy_ - energy_;
    }
    costed_energy_ = energy(flipped(item));
    double sum = costed_energy_ - energy_;
    for (const auto [column, edges] : cells(row)) {
      const auto& held = columns_[column].edges;
      sum += log_factorial(held[from]) - log_factorial(held[from] - edges) +
             log_factorial(held[to]) - log_factorial(held[to] + edges);
    }
    for (std::size_t inward = 0; !mover_->counts().concentration && inward < directions_;
         ++inward) {
      const auto& nodes = histograms_[inward][row.degree[inward]];
      sum += log_factorial(nodes[from]) - log_factorial(nodes[from] - 1) +
             log_factorial(nodes[to]) - log_factorial(nodes[to] + 1);
    }
    return sum;
  }

  void flip(std::size_t item) {
    const bool known = costed_ == item;
    shift(item);
    energy_ = known ? costed_energy_ : energy(core_);
  }

  void assign(const Sides& sides) {
    for (std::size_t item = 0; item < size(); ++item) {
      if (rows_[item].side != sides[item]) shift(item);
    }
    energy_ = energy(core_);
  }

  /// A random share of the items: any of them, or more often a ball round a random one.
  void start(Sides& sides, Rng& rng) {
    const double share = 0.1 + (0.5 * rng.uniform());
    if (rng.chance(0.25)) {
      for (auto& side : sides) side = static_cast<std::uint8_t>(rng.chance(share));
      return;
    }
    const auto wanted = static_cast<std::size_t>(std::ceil(share * static_cast<double>(size())));
    std::vector<std::size_t> ball;
    const auto reach = [&](std::size_t item) {
      if (sides[item] != 0 || ball.size() == wanted) return;
      sides[item] = 1;
      ball.push_back(item);
    };
    for (std::size_t next = 0; ball.size() < wanted; ++next) {
      while (next == ball.size()) reach(rng.below(size()));
      mover_->for_each_link_of(items_[ball[next]], [&](const auto& link, std::size_t /*inward*/) {
        if (holds(mover_->level().group_of[link.node])) reach(local_[link.node]);
      });
    }
  }

 private:
  static constexpr std::size_t none = ~std::size_t{0};
  using ByDirection = std::array<std::uint32_t, 2>;

  /// One item. Its edges with other groups are cells_[first .. last).
  struct Row {
    std::uint32_t first = 0;
    std::uint32_t last = 0;
    ByDirection degree{};
    ByDirection inner{};  ///< Edges with the other items of both halves.
    std::uint32_t loops = 0;
    std::uint8_t side = 0;
  };
  /// The edges, in one direction, of each half with one other group.
  struct Column {
    std::array<Count, 2> edges{};
    Count size = 0;
  };
  /// The halves' own counts, by side. Undirected edges between them are all in edges[0][1].
  struct Core {
    std::array<Count, 2> size{};
    std::array<std::array<Count, 2>, 2> edges{};
    std::array<std::array<Count, 2>, 2> degree{};  ///< By side, then by direction.
  };

  [[nodiscard]] bool holds(Group group) const { return group == groups_[0] || group == groups_[1]; }
  [[nodiscard]] std::span<const GroupGraph::Cell> cells(const Row& row) const {
    return std::span(cells_).subspan(row.first, row.last - row.first);
  }

  void load_row(std::size_t index) {
    const BlockLevel& level = mover_->level();
    const Node item = items_[index];
    Row& row = rows_[index];
    local_[item] = static_cast<Node>(index);
    toward_one_[item] = {};
    mover_->for_each_link_of(item, [&](const auto& link, std::size_t inward) {
      const Group group = level.group_of[link.node];
      if (link.node == item) {
        row.loops = link.multiplicity;
      } else if (holds(group)) {
        row.inner[inward] += link.multiplicity;
      } else {
        row_tally_.add((2 * group) + static_cast<Group>(inward), link.multiplicity);
      }
    });
    row.first = static_cast<std::uint32_t>(cells_.size());
    for (const auto key : row_tally_.keys()) {
      if (column_of_[key] == 0) {
        columns_.push_back({{}, level.size[key / 2]});
        column_of_.add(key, static_cast<Count>(columns_.size()));
      }
      const auto column = static_cast<Group>(column_of_[key] - 1);
      cells_.push_back({column, static_cast<std::uint32_t>(row_tally_[key])});
      columns_[column].edges[0] += row_tally_[key];
    }
    row.last = static_cast<std::uint32_t>(cells_.size());
    row_tally_.clear();
    core_.edges[0][0] += row.inner[0] + (row.loops * (directions_ == 1 ? 2 : 1));
    for (std::size_t inward = 0; bottom_ && inward < directions_; ++inward) {
      const auto degree = row.degree[inward] = mover_->counts().degrees[inward].of_node[item];
      if (degree >= histograms_[inward].size()) histograms_[inward].resize(std::size_t{degree} + 1);
      ++histograms_[inward][degree][0];
      core_.degree[0][inward] += degree;
    }
  }

  [[nodiscard]] Core flipped(std::size_t item) const {
    const Row& row = rows_[item];
    const Count sign = row.side == 0 ? 1 : -1;
    Core core = core_;
    core.size[0] -= sign;
    core.size[1] += sign;
    core.edges[0][0] -= sign * row.loops;
    core.edges[1][1] += sign * row.loops;
    for (std::size_t inward = 0; inward < directions_; ++inward) {
      const Count with_one = toward_one_[items_[item]][inward];
      const Count with_zero = row.inner[inward] - with_one;
      const std::size_t back = directions_ - 1 - inward;
      core.edges[0][0] -= sign * with_zero;
      core.edges[back][1 - back] += sign * with_zero;
      core.edges[inward][1 - inward] -= sign * with_one;
      core.edges[1][1] += sign * with_one;
      core.degree[0][inward] -= sign * row.degree[inward];
      core.degree[1][inward] += sign * row.degree[inward];
    }
    return core;
  }

  /// At the bottom this leaves out the columns and the histograms, of which a flip changes few.
  [[nodiscard]] double energy(const Core& core) const {
    const auto& even = mover_->counts().concentration;
    double sum = 0;
    for (std::size_t side = 0; side < 2; ++side) {
      const Count size = core.size[side];
      sum -= log_factorial(size) * (bottom_ && !even ? 1 - static_cast<double>(directions_) : 1.0);
      for (std::size_t other = directions_ == 1 ? side : 0; other < 2; ++other) {
        const Count edges = core.edges[side][other];
        const bool inside = directions_ == 1 && side == other;
        sum += bottom_ ? bottom_pair_cost(edges, inside)
                       : upper_pair_cost(edges, item_pairs(size, core.size[other], inside));
      }
      if (bottom_) {
        for (const Count total : std::span(core.degree[side]).first(directions_)) {
          sum += even ? even->group_cost(total, size)
                      : log_factorial(total) + log_partitions(total, size);
        }
      } else {
        for (const Column& column : columns_) {
          sum += upper_pair_cost(column.edges[side], size * column.size);
        }
      }
    }
    return sum;
  }

  void shift_columns(const Row& row, std::size_t from) {
    for (const auto [column, edges] : cells(row)) {
      columns_[column].edges[from] -= edges;
      columns_[column].edges[1 - from] += edges;
    }
  }

  void shift(std::size_t item) {
    Row& row = rows_[item];
    core_ = flipped(item);
    shift_columns(row, row.side);
    for (std::size_t inward = 0; bottom_ && inward < directions_; ++inward) {
      --histograms_[inward][row.degree[inward]][row.side];
      ++histograms_[inward][row.degree[inward]][1 - row.side];
    }
    // Items of other groups gather nonsense here, which costs less than a test. load() clears it.
    const ByDirection own = toward_one_[items_[item]];
    const std::uint32_t sign = row.side == 0 ? 1U : ~0U;
    mover_->for_each_link_of(items_[item],
                             [&, last = directions_ - 1](const auto& link, std::size_t inward) {
                               toward_one_[link.node][last - inward] += sign * link.multiplicity;
                             });
    toward_one_[items_[item]] = own;
    row.side ^= 1U;
    costed_ = none;
  }

  BlockMover* mover_;
  std::size_t directions_;
  bool bottom_;
  std::span<const Node> items_;
  std::array<Group, 2> groups_{};
  std::vector<Node> local_;              ///< Each item's place in items_.
  std::vector<ByDirection> toward_one_;  ///< Each item's edges with the others on side 1.
  std::vector<Row> rows_;
  std::vector<GroupGraph::Cell> cells_;
  std::vector<Column> columns_;
  Tally column_of_;  ///< One more than the column of 2 * group + direction.
  Tally row_tally_;
  std::array<std::vector<std::array<Count, 2>>, 2> histograms_;  ///< By direction, degree and side.
  Core core_;
  double energy_ = 0;
  std::size_t costed_ = none;  ///< The item whose flip would make the energy costed_energy_.
  double costed_energy_ = 0;
};

}  // namespace netrecon::detail
