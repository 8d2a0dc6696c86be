#include "model_catalog.hpp"
#include <map>
#include <netrecon/models/gaussian.hpp>
#include <netrecon/models/ising.hpp>

namespace netrecon::bindings {
namespace {

IsingOptions spin_options(const ModelOptions& options) { return {options.has_zero}; }
GaussianOptions gaussian_options(const ModelOptions& options) { return {{}, options.poll}; }

/// `Select` is nothing, or the function that picks out the model's own options.
template <class M, auto... Select>
CatalogEntry entry() {
  return {[](const detail::Table& table, [[maybe_unused]] const ModelOptions& options) {
            return AnyModel(M(table, Select(options)...));
          },
          [](const Simulation& plan, Rng& rng, [[maybe_unused]] const ModelOptions& options) {
            if constexpr (requires { M::simulate(plan, rng, Select(options)...); }) {
              return M::simulate(plan, rng, Select(options)...);
            } else {
              return M::simulate(plan, rng);
            }
          }};
}

}  // namespace

const CatalogEntry& find_model(const std::string& name) {
  static const std::map<std::string, CatalogEntry> catalog{
      {"ising", entry<Ising, spin_options>()},
      {"kinetic_ising", entry<KineticIsing, spin_options>()},
      {"gaussian", entry<Gaussian, gaussian_options>()},
  };
  const auto found = catalog.find(name);
  detail::require(found != catalog.end(), "unknown model '", name, "'");
  return found->second;
}

}  // namespace netrecon::bindings
