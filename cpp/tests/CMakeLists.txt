file(GLOB sources CONFIGURE_DEPENDS test_*.cpp)

# Boost.Test's own code, which needs neither optimisation nor sanitizers.
add_library(test_main OBJECT main.cpp)
target_link_libraries(test_main PRIVATE netrecon::netrecon)
target_compile_options(test_main PRIVATE -O0)
set_target_properties(test_main PROPERTIES CXX_SCAN_FOR_MODULES OFF)

# Two units, so that the heavy templates compile twice at most, and every header is seen by both.
set(chain_sources ${sources})
list(FILTER chain_sources INCLUDE REGEX "test_(block.*|categories|extensions|layered_sampler|moves|sampler|scan|smooth.*|threads)\\.cpp$")
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP parts)
set_source_files_properties(${chain_sources} PROPERTIES UNITY_GROUP chains)
if(NETRECON_SANITIZE STREQUAL "thread")
  set(sources test_threads.cpp)
elseif(NETRECON_SANITIZE STREQUAL "address")  # The short run, in which every move is made.
  set(sources test_sampler.cpp)
elseif(NETRECON_SANITIZE)  # Slow to compile, and one unit is less work than two.
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP chains)
endif()

add_executable(netrecon_tests ${sources} $<TARGET_OBJECTS:test_main>)
netrecon_program(netrecon_tests)
set_target_properties(netrecon_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

foreach(source IN LISTS sources)
  file(STRINGS ${source} suite REGEX "^BOOST_AUTO_TEST_SUITE\\(" LIMIT_COUNT 1)
  string(REGEX REPLACE ".*\\((.*)\\).*" "\\1" suite "${suite}")
  add_test(NAME ${suite} COMMAND netrecon_tests --run_test=${suite})
endforeach()

if(NOT NETRECON_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  foreach(route find_package add_subdirectory)
    add_test(NAME embed_by_${route} COMMAND ${CMAKE_COMMAND}
      -DROUTE=${route} -DSOURCE=${PROJECT_SOURCE_DIR} -DBUILD=${PROJECT_BINARY_DIR}
      -DGENERATOR=${CMAKE_GENERATOR} -DMAKE=${CMAKE_MAKE_PROGRAM} -DCOMPILER=${CMAKE_CXX_COMPILER}
      -DBOOST=${NETRECON_BOOST_INCLUDE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake)
  endforeach()
endif()

# Programs written against a release. Compiling them instantiates every template that they use.
if(NOT NETRECON_SANITIZE)
  add_test(NAME release_compiles COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -fsyntax-only
    -I${PROJECT_SOURCE_DIR}/cpp/include -I${NETRECON_BOOST_INCLUDE_DIR}
    ${PROJECT_SOURCE_DIR}/tests/fixtures/release-0.1.0/program.cpp
    ${PROJECT_SOURCE_DIR}/tests/fixtures/release-88c5655/program.cpp)
endif()
