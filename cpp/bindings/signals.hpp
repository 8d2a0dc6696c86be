#pragma once

#include <chrono>
#include <functional>
#include <pybind11/pybind11.h>

namespace netrecon::bindings {

/// A poll for code that runs without the GIL, which lets Ctrl-C through.
inline std::function<void()> signal_poll() {
  using Clock = std::chrono::steady_clock;
  return [last = Clock::now()]() mutable {
    if (Clock::now() - last < std::chrono::milliseconds(100)) return;
    last = Clock::now();
    const pybind11::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
  };
}

}  // namespace netrecon::bindings
