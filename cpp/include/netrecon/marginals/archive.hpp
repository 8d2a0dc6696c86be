#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <netrecon/marginals.hpp>
#include <netrecon/support/check.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// The whole of a Marginals as flat columns, for saving. restore() trusts none of them.
struct MarginalsArchive {
  Node nodes = 0;
  bool directed = false;
  std::uint32_t draws = 0;
  std::vector<std::uint32_t> source, target, bins;  ///< One row a pair.
  std::vector<std::int32_t> exponent;               ///< One row a pair.
  std::vector<double> mean, squares, least, most;   ///< One row a pair.
  std::vector<std::int32_t> bin_code;               ///< One row a bin.
  std::vector<std::uint32_t> bin_count;             ///< One row a bin.
  std::vector<double> theta_mean, theta_squares;
  std::vector<std::uint32_t> member, member_group, member_count;

  MarginalsArchive() = default;

  explicit MarginalsArchive(const Marginals& marginals)
      : nodes(marginals.nodes_), directed(marginals.directed_), draws(marginals.draws_) {
    for (const PairTally& tally : marginals.tallies_) {
      source.push_back(tally.pair.source);
      target.push_back(tally.pair.target);
      mean.push_back(tally.moments.mean);
      squares.push_back(tally.moments.squares);
      least.push_back(tally.histogram.least());
      most.push_back(tally.histogram.most());
      exponent.push_back(tally.histogram.exponent());
      bins.push_back(static_cast<std::uint32_t>(tally.histogram.bins().size()));
      for (const auto [code, count] : tally.histogram.bins()) {
        bin_code.push_back(code);
        bin_count.push_back(count);
      }
    }
    for (const Moments& moments : marginals.theta_) {
      theta_mean.push_back(moments.mean);
      theta_squares.push_back(moments.squares);
    }
    for (const auto [node, group, count] : marginals.memberships()) {
      member.push_back(node);
      member_group.push_back(group);
      member_count.push_back(count);
    }
  }

  /// Calls visitor(name, column) for each column. The names are those of saved files.
  template <class Visitor>
  void visit(Visitor visitor) {
    visitor("source", source);
    visitor("target", target);
    visitor("bins", bins);
    visitor("exponent", exponent);
    visitor("mean", mean);
    visitor("squares", squares);
    visitor("least", least);
    visitor("most", most);
    visitor("bin_code", bin_code);
    visitor("bin_count", bin_count);
    visitor("theta_mean", theta_mean);
    visitor("theta_squares", theta_squares);
    visitor("member", member);
    visitor("member_group", member_group);
    visitor("member_count", member_count);
  }

  [[nodiscard]] Marginals restore() const {
    const auto alike = [](const auto& first, const auto&... rest) {
      return ((rest.size() == first.size()) && ...);
    };
    require(alike(source, target, bins, exponent, mean, squares, least, most) &&
                alike(bin_code, bin_count) && alike(theta_mean, theta_squares) &&
                alike(member, member_group, member_count),
            "the marginals' columns differ in length");
    require(draws > 0 && member.size() >= nodes, "the marginals lack draws or groups");
    Marginals marginals(nodes, directed);
    marginals.draws_ = draws;
    restore_pairs(marginals);
    for (std::size_t i = 0; i < theta_mean.size(); ++i) {
      marginals.theta_.push_back({theta_mean[i], theta_squares[i]});
    }
    marginals.groups_.add(memberships());
    return marginals;
  }

 private:
  void restore_pairs(Marginals& marginals) const {
    marginals.tallies_.reserve(source.size());
    std::vector<Histogram::Bin> held;
    std::size_t next = 0;
    for (std::size_t slot = 0; slot < source.size(); ++slot) {
      const Pair pair{source[slot], target[slot]};
      require(marginals.holds(pair), "the marginals name a pair outside the network");
      require(bins[slot] <= std::min(marginals.max_bins(), bin_code.size() - next),
              "a histogram has too many bins");
      std::uint64_t count = 0;
      for (held.clear(); held.size() < bins[slot]; ++next) {
        require(bin_count[next] > 0, "a histogram has an empty bin");
        held.push_back({bin_code[next], bin_count[next]});
        count += bin_count[next];
      }
      require(count <= draws, "a pair is counted in more draws than there are");
      marginals.index_.push_back({Marginals::rank(pair), slot});
      marginals.tallies_.push_back({pair,
                                    static_cast<std::uint32_t>(count),
                                    {mean[slot], squares[slot]},
                                    {held, exponent[slot], least[slot], most[slot]}});
    }
    auto& index = marginals.index_;
    std::sort(index.begin(), index.end());
    const auto same = [](const auto& a, const auto& b) { return a.rank == b.rank; };
    require(std::adjacent_find(index.begin(), index.end(), same) == index.end(),
            "the marginals list a pair twice");
  }

  [[nodiscard]] std::vector<Membership> memberships() const {
    std::vector<Membership> counts;
    std::vector<std::uint64_t> totals(nodes);
    for (std::size_t i = 0; i < member.size(); ++i) {
      require(member[i] < nodes && member_group[i] < nodes && member_count[i] > 0,
              "a group membership is out of range");
      counts.push_back({member[i], member_group[i], member_count[i]});
      totals[member[i]] += member_count[i];
    }
    for (const auto total : totals) require(total == draws, "a node's groups do not add up");
    return counts;
  }
};

}  // namespace netrecon::detail
