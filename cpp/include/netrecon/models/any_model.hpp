#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <netrecon/graph/draw.hpp>
#include <netrecon/models/model.hpp>
#include <netrecon/models/normal_model.hpp>
#include <netrecon/models/observations.hpp>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

namespace netrecon {

/// Any Model behind one type, at a virtual call for each method, so that a program which chooses
/// its model at run time compiles the sampler once. Copies never share imputed values.
class AnyModel {
 public:
  // Asking for a method first keeps Model<M> from being checked on classes that hold an AnyModel.
  template <class M>
    requires(!std::same_as<M, AnyModel> && requires { &M::search_rows; } && Model<M>)
  AnyModel(M model) : held_(std::make_shared<Holder<M>>(std::move(model))) {}

  AnyModel(const AnyModel& other)
      : held_(other.info().missing > 0 || other.info().coupled ? other.held_->clone()
                                                               : other.held_) {}
  AnyModel(AnyModel&&) noexcept = default;
  AnyModel& operator=(const AnyModel& other) {
    if (this != &other) *this = AnyModel(other);
    return *this;
  }
  AnyModel& operator=(AnyModel&&) noexcept = default;
  ~AnyModel() = default;

  [[nodiscard]] const ModelInfo& info() const { return *held_->info; }
  void build(Node node, NodeCache& cache) const { held_->build(node, cache); }
  void update(Node node, const NodeCache& before, std::span<const InputChange> changes,
              NodeCache& after) const {
    held_->update(node, before, changes, after);
  }
  [[nodiscard]] Slope slope(Node node, const NodeCache& cache,
                            std::span<const Input> direction) const {
    return held_->slope(node, cache, direction);
  }
  [[nodiscard]] Slope theta_slope(Node node, const NodeCache& cache, std::size_t parameter) const {
    return held_->theta_slope(node, cache, parameter);
  }
  [[nodiscard]] SearchScales search_rows(Node node, const NodeCache& cache,
                                         std::span<float> residual, std::span<float> input) const {
    return held_->search_rows(node, cache, residual, input);
  }
  void prefetch(Node node, const NodeCache& cache) const { held_->prefetch(node, cache); }
  void inherit(Node node, NodeCache& before, NodeCache& after) const {
    held_->inherit(node, before, after);
  }

  /// Only if info().coupled.
  double couple(std::span<const NodeCache> caches) { return held_->couple(caches); }
  void accept(Node node, const NodeCache& cache) { held_->accept(node, cache); }
  double reverse(Pair pair, NodeCache& source, NodeCache& target) const {
    return held_->reverse(pair, source, target);
  }

  /// For detail::with_gram().
  [[nodiscard]] const detail::NormalModel* held_with_gram() const { return held_->with_gram(); }

  /// Does nothing if the model held has no such method. Other copies stay as they are, and what
  /// info() returned before is no longer valid.
  void centre_inputs() {
    held_ = held_->clone();
    held_->centre_inputs();
  }

  void impute(std::span<const NodeCache> caches, double power, Rng& rng, bool gibbs = false) {
    if (info().missing > 0) held_->impute(caches, power, rng, gibbs);
  }
  [[nodiscard]] std::vector<double> imputed() const { return held_->imputed(); }
  void set_imputed(std::span<const double> values) {
    detail::require(values.size() == info().missing, "there are ", values.size(),
                    " imputed values for ", info().missing, " missing cells");
    if (!values.empty()) held_->set_imputed(values);
  }

  /// As in the built-in models. Throws if the model held has no such method.
  [[nodiscard]] std::vector<double> log_probabilities(const detail::Table& table,
                                                      std::span<const Edge> edges,
                                                      std::span<const double> theta, bool directed,
                                                      Rng& rng) const {
    return held_->log_probabilities(table, edges, theta, directed, rng);
  }

 private:
  struct Interface {
    const ModelInfo* info = nullptr;

    virtual ~Interface() = default;
    [[nodiscard]] virtual std::shared_ptr<Interface> clone() const = 0;
    virtual void build(Node, NodeCache&) const = 0;
    virtual void update(Node, const NodeCache&, std::span<const InputChange>, NodeCache&) const = 0;
    [[nodiscard]] virtual Slope slope(Node, const NodeCache&, std::span<const Input>) const = 0;
    [[nodiscard]] virtual Slope theta_slope(Node, const NodeCache&, std::size_t) const = 0;
    [[nodiscard]] virtual SearchScales search_rows(Node, const NodeCache&, std::span<float>,
                                                   std::span<float>) const = 0;
    virtual void prefetch(Node, const NodeCache&) const = 0;
    virtual void inherit(Node, NodeCache&, NodeCache&) const = 0;
    [[nodiscard]] virtual const detail::NormalModel* with_gram() const = 0;
    virtual double couple(std::span<const NodeCache>) = 0;
    virtual void accept(Node, const NodeCache&) = 0;
    virtual double reverse(Pair, NodeCache&, NodeCache&) const = 0;
    virtual void centre_inputs() = 0;
    virtual void impute(std::span<const NodeCache>, double, Rng&, bool) = 0;
    [[nodiscard]] virtual std::vector<double> imputed() const = 0;
    virtual void set_imputed(std::span<const double>) = 0;
    virtual std::vector<double> log_probabilities(const detail::Table&, std::span<const Edge>,
                                                  std::span<const double>, bool, Rng&) const = 0;
  };

  template <class M>
  struct Holder final : Interface {
    M model;

    explicit Holder(M held) : model(std::move(held)) { info = &model.info(); }

    [[nodiscard]] std::shared_ptr<Interface> clone() const override {
      return std::make_shared<Holder>(model);
    }
    void build(Node node, NodeCache& cache) const override { model.build(node, cache); }
    void update(Node node, const NodeCache& before, std::span<const InputChange> changes,
                NodeCache& after) const override {
      model.update(node, before, changes, after);
    }
    [[nodiscard]] Slope slope(Node node, const NodeCache& cache,
                              std::span<const Input> direction) const override {
      return model.slope(node, cache, direction);
    }
    [[nodiscard]] Slope theta_slope(Node node, const NodeCache& cache,
                                    std::size_t parameter) const override {
      return model.theta_slope(node, cache, parameter);
    }
    [[nodiscard]] SearchScales search_rows(Node node, const NodeCache& cache,
                                           std::span<float> residual,
                                           std::span<float> input) const override {
      return model.search_rows(node, cache, residual, input);
    }
    void prefetch(Node node, const NodeCache& cache) const override { model.prefetch(node, cache); }
    void inherit(Node node, NodeCache& before, NodeCache& after) const override {
      if constexpr (requires { model.inherit(node, before, after); })
        model.inherit(node, before, after);
    }
    [[nodiscard]] const detail::NormalModel* with_gram() const override {
      return detail::with_gram(model);
    }
    double couple(std::span<const NodeCache> caches) override {
      if constexpr (CoupledModel<M>) return model.couple(caches);
      return 0;
    }
    void accept(Node node, const NodeCache& cache) override {
      if constexpr (CoupledModel<M>) model.accept(node, cache);
    }
    double reverse(Pair pair, NodeCache& source, NodeCache& target) const override {
      if constexpr (CoupledModel<M>) return model.reverse(pair, source, target);
      return 0;
    }
    void centre_inputs() override {
      if constexpr (requires { model.centre_inputs(); }) model.centre_inputs();
      info = &model.info();
    }
    void impute(std::span<const NodeCache> caches, double power, Rng& rng, bool gibbs) override {
      if constexpr (ImputingModel<M>) detail::impute(model, caches, power, rng, gibbs);
    }
    [[nodiscard]] std::vector<double> imputed() const override {
      if constexpr (ImputingModel<M>) return model.imputed();
      return {};
    }
    void set_imputed(std::span<const double> values) override {
      if constexpr (ImputingModel<M>) model.set_imputed(values);
    }
    std::vector<double> log_probabilities(const detail::Table& table, std::span<const Edge> edges,
                                          std::span<const double> theta, bool directed,
                                          Rng& rng) const override {
      if constexpr (requires { &M::log_probabilities; }) {
        return model.log_probabilities(table, edges, theta, directed, rng);
      }
      throw std::invalid_argument("this model cannot score other data");
    }
  };

  std::shared_ptr<Interface> held_;
};

}  // namespace netrecon
