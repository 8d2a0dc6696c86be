#pragma once

#include <boost/test/unit_test.hpp>
#include <functional>
#include <netrecon/support/dispatch.hpp>

namespace netrecon::testing {

/// Runs `body` with each instruction set that this CPU has, the best one last.
inline void for_each_isa(const std::function<void()>& body) {
  for (const Isa isa : {Isa::baseline, Isa::avx2, Isa::avx512}) {
    if (isa > best_isa()) break;
    use_isa(isa);
    BOOST_TEST_CONTEXT("instruction set " << static_cast<int>(isa)) { body(); }
  }
}

}  // namespace netrecon::testing
