#pragma once

#include <atomic>
#include <memory>
#include <netrecon/layered_sampler.hpp>
#include <pybind11/pybind11.h>
#include <stdexcept>
#include <utility>
#include "signals.hpp"

// Running a chain without the GIL.
namespace netrecon::bindings {

struct Stop {
  std::atomic<bool> flag{false};
};

struct Stopped : std::runtime_error {
  Stopped() : std::runtime_error("the run was stopped") {}
};

/// Runs `work(poll)` without the GIL. The poll watches `stop`, and Python's signals now and then.
template <class Work>
auto released(const Stop* stop, const Work& work) {
  const Poll poll = [stop, signals = signal_poll()] {
    if (stop != nullptr && stop->flag) throw Stopped();
    signals();
  };
  const pybind11::gil_scoped_release no_gil;
  return work(poll);
}

/// A chain that refuses a second caller while one is running it without the GIL.
class Guarded {
 public:
  using Chain = detail::LayeredSampler;

  explicit Guarded(Chain chain) : chain_(std::move(chain)) {}

  Chain& get() {
    if (busy_)
      throw std::runtime_error("this state is in use by another thread; give each its own copy()");
    return chain_;
  }
  Chain::Single& first() { return get().layers()[0]; }

  template <class Work>
  auto run(const Stop* stop, const Work& work) {
    Chain& chain = get();
    busy_ = true;
    const std::unique_ptr<bool, void (*)(bool*)> done(&busy_, [](bool* busy) { *busy = false; });
    return released(stop, [&](const Poll& poll) { return work(chain, poll); });
  }

 private:
  Chain chain_;
  bool busy_ = false;  // Read and written under the GIL.
};

}  // namespace netrecon::bindings
