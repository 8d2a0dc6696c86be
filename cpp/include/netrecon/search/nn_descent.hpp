#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <netrecon/search/exact.hpp>
#include <netrecon/search/pair_scores.hpp>
#include <netrecon/search/partners.hpp>
#include <netrecon/support/random.hpp>
#include <netrecon/support/workers.hpp>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The best pairs that a search has seen, some of them more than once.
class SeenPairs {
 public:
  explicit SeenPairs(std::size_t count) : count_(count) {}

  [[nodiscard]] float floor() const { return floor_; }

  void add(Candidate candidate) {
    if (candidate.score < floor_) return;
    pairs_.push_back(candidate);
    if (pairs_.size() / 2 <= count_) return;
    keep_best(pairs_, count_);
    if (pairs_.size() == count_) floor_ = pairs_.back().score;
  }

  [[nodiscard]] std::vector<Candidate> best() && {
    keep_best(pairs_, count_);
    return std::move(pairs_);
  }

 private:
  std::size_t count_;
  std::vector<Candidate> pairs_;
  float floor_ = 0;
};

/// NN-descent (Dong, Charikar and Li, 2011): each member's `k` best partners, approximately, on the
/// premise that a partner's partner is a likely partner. Members are known by their place in the
/// sorted list of nodes. Two of them are as close as the better of their directed pairs.
class Descent {
 public:
  Descent(const SearchQuery& query, std::span<const Node> nodes, std::size_t k, SeenPairs& seen,
          Workers& workers)
      : query_(query),
        nodes_(nodes),
        partners_(nodes.size(), k),
        circles_(nodes.size()),
        seen_(seen),
        workers_(workers) {}

  /// Runs until a round replaces under 1% of the partners.
  void run(Rng& rng) {
    gather_start(rng);
    introduce();
    do {
      gather_partners(rng);
    } while (100 * introduce() >= partners_.all().size());
  }

  /// The nodes whose partners are all among the best 2 * count, and so may have more good ones.
  [[nodiscard]] std::vector<Node> hubs() const {
    std::vector<float> scores;
    for (const auto& slot : partners_.all()) scores.push_back(slot.score);
    const auto unmarked = scores.begin() + static_cast<std::ptrdiff_t>(2 * query_.count);
    std::nth_element(scores.begin(), unmarked, scores.end(), std::greater<>());
    std::vector<Node> hubs;
    for (Node member = 0; member < nodes_.size(); ++member) {
      if (partners_.worst(member) > *unmarked) hubs.push_back(nodes_[member]);
    }
    return hubs;
  }

 private:
  /// Members to introduce: each fresh one to all the others. Their rows share the cache meanwhile.
  struct Circle {
    std::vector<Node> fresh;
    std::vector<Node> old;

    [[nodiscard]] std::size_t size() const { return fresh.size() + old.size(); }
    void add(Node member, bool is_fresh) {
      const auto holds = [=](const auto& list) {
        return std::find(list.begin(), list.end(), member) != list.end();
      };
      if (!holds(fresh) && !holds(old)) (is_fresh ? fresh : old).push_back(member);
    }
  };

  /// A scored pair of members.
  using Offers = std::vector<Candidate>;

  /// Each member meets k others at random. Its neighbours in the network, under 2k of them, meet
  /// it and each other, which tries the pairs at distance two.
  void gather_start(Rng& rng) {
    const std::size_t k = partners_.k();
    for (Node member = 0; member < nodes_.size(); ++member) {
      if (member % 4096 == 0) workers_.poll();
      Circle& circle = circles_[member];
      circle.add(member, true);
      for (const auto links :
           {query_.network.inputs(nodes_[member]), query_.network.outputs(nodes_[member])}) {
        const std::size_t start = rng.below(links.size());
        for (std::size_t step = 0; step < links.size() && circle.size() < 2 * k; ++step) {
          const Node node = links[(start + step) % links.size()].node;
          const auto at = std::lower_bound(nodes_.begin(), nodes_.end(), node);
          if (at != nodes_.end() && *at == node) {
            circle.add(static_cast<Node>(at - nodes_.begin()), true);
          }
        }
      }
      for (std::size_t draw = 0; draw < k; ++draw) {
        circle.add(static_cast<Node>(rng.below(nodes_.size())), false);
      }
    }
  }

  /// A member's circle is its partners, and a random few of those that chose it.
  void gather_partners(Rng& rng) {
    std::vector<Node> order(nodes_.size());
    std::iota(order.begin(), order.end(), 0);
    for (const Node member : order) {
      if (member % 4096 == 0) workers_.poll();
      for (const auto& slot : partners_.of(member)) {
        if (slot.partner != Partners::nobody) circles_[member].add(slot.partner, slot.fresh);
      }
    }
    rng.shuffle(order);
    for (const Node member : order) {
      if (member % 4096 == 0) workers_.poll();
      for (auto& slot : partners_.of(member)) {
        if (slot.partner != Partners::nobody && circles_[slot.partner].size() < 2 * partners_.k()) {
          circles_[slot.partner].add(member, slot.fresh);
        }
        slot.fresh = false;
      }
    }
  }

  /// Empties every circle, and returns how many partners that replaced. Threads score a batch of
  /// circles against lists that stand still; their offers are then taken in order.
  std::size_t introduce() {
    const std::size_t k = partners_.k();
    const std::size_t batch = 4 + (query_.scores_per_poll() / (k * k));
    std::vector<Offers> offers(batch);
    std::size_t replaced = 0;
    for (std::size_t first = 0; first < circles_.size(); first += batch) {
      workers_.poll();
      const std::size_t size = std::min(batch, circles_.size() - first);
      workers_.for_each(size, 1, [&](std::size_t index, std::size_t /*worker*/) {
        auto& [fresh, old] = circles_[first + index];
        offers[index].clear();
        for (auto a = fresh.begin(); a != fresh.end(); ++a) {
          for (auto b = fresh.begin(); b != a; ++b) meet(*a, *b, offers[index]);
          for (const Node b : old) meet(*a, b, offers[index]);
        }
        fresh.clear();
        old.clear();
      });
      for (std::size_t index = 0; index < size; ++index) {
        for (const Candidate& offer : offers[index]) replaced += take(offer);
      }
    }
    return replaced;
  }

  [[nodiscard]] Pair nodes_of(Pair members) const {
    return {nodes_[members.source], nodes_[members.target]};
  }

  [[nodiscard]] bool matters(const Candidate& offer) const {
    return offer.score >= seen_.floor() || offer.score > partners_.worst(offer.pair.source) ||
           offer.score > partners_.worst(offer.pair.target);
  }

  void meet(Node a, Node b, Offers& offers) const {
    if (partners_.has(a, b) || partners_.has(b, a)) return;
    const auto score = [&](Pair members) {
      const Candidate offer{members, query_.score(nodes_of(members))};
      if (matters(offer)) offers.push_back(offer);
    };
    score(query_.network.pair(a, b));
    if (query_.network.directed()) score({b, a});
  }

  std::size_t take(const Candidate& offer) {
    if (!matters(offer) || !query_.admits(nodes_of(offer.pair))) return 0;
    seen_.add({nodes_of(offer.pair), offer.score});
    const auto [a, b] = offer.pair;
    return static_cast<std::size_t>(partners_.offer(a, b, offer.score)) +
           static_cast<std::size_t>(partners_.offer(b, a, offer.score));
  }

  const SearchQuery& query_;
  std::span<const Node> nodes_;
  Partners partners_;
  std::vector<Circle> circles_;
  SeenPairs& seen_;
  Workers& workers_;
};

/// Good pairs of `nodes` in subquadratic time (Peixoto, 2024): NN-descent, then the same again
/// among its hubs, of which there are half as many at most, each with room for more partners.
inline std::vector<Candidate> nn_descent_search(const SearchQuery& query, std::vector<Node> nodes,
                                                Rng& rng, Workers& workers) {
  constexpr std::size_t fewest_partners = 4;  // With fewer, there is nobody to introduce.
  SeenPairs seen(query.count);
  while (nodes.size() >= 2) {
    const std::size_t size = nodes.size();
    const std::size_t k =
        std::clamp(((4 * query.count) + size - 1) / size, std::min(fewest_partners, size), size);
    if (size / k <= 4 * k) {  // One round would try about as many pairs as there are.
      for (const Candidate& candidate : exact_search(query, nodes, workers)) seen.add(candidate);
      break;
    }
    Descent descent(query, nodes, k, seen, workers);
    descent.run(rng);
    nodes = descent.hubs();
  }
  return std::move(seen).best();
}

}  // namespace netrecon::detail
