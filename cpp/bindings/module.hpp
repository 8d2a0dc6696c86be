#pragma once

#include <pybind11/pybind11.h>

namespace netrecon::bindings {

void bind_draw(pybind11::module_& module);
void bind_evidence(pybind11::module_& module);
void bind_marginals(pybind11::module_& module);
void bind_models(pybind11::module_& module);
void bind_sampler(pybind11::module_& module);
void bind_series(pybind11::module_& module);

}  // namespace netrecon::bindings
