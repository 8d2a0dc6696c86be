#include <pybind11/pybind11.h>

namespace netrecon::bindings {

void bind_draw(pybind11::module_& module);
void bind_marginals(pybind11::module_& module);
void bind_models(pybind11::module_& module);
void bind_sampler(pybind11::module_& module);

}  // namespace netrecon::bindings

PYBIND11_MODULE(_core, module) {
  module.doc() = "The private C++ core of netrecon.";
  netrecon::bindings::bind_draw(module);
  netrecon::bindings::bind_marginals(module);
  netrecon::bindings::bind_models(module);
  netrecon::bindings::bind_sampler(module);
}
