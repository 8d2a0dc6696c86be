cmake_minimum_required(VERSION 3.20...3.31)
project(netrecon VERSION 0.3.0 LANGUAGES CXX)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" netrecon_is_top_level)
set(netrecon_alone OFF)
set(netrecon_own_wheel OFF)  # SKBUILD is also set inside the wheel of a project that embeds this one.
if(netrecon_is_top_level AND SKBUILD)
  set(netrecon_own_wheel ON)
elseif(netrecon_is_top_level)
  set(netrecon_alone ON)
endif()
option(NETRECON_PYTHON "Build the Python extension, as pip always does" OFF)
option(NETRECON_TESTS "Build the C++ tests" ${netrecon_alone})
option(NETRECON_BENCHMARKS "Build the C++ benchmarks" OFF)
option(NETRECON_WERROR "Make warnings in netrecon's own programs errors" OFF)
option(NETRECON_SANITIZE_ALL "Keep the checks of the sanitizers that are slowest to compile" OFF)
set(NETRECON_SANITIZE "" CACHE STRING "Sanitizers for netrecon's own programs: address (a short run), address,undefined or thread")

if(netrecon_is_top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/netreconBoost.cmake)
find_package(Threads REQUIRED)

add_library(netrecon INTERFACE)
add_library(netrecon::netrecon ALIAS netrecon)
target_compile_features(netrecon INTERFACE cxx_std_20)
target_include_directories(netrecon INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(netrecon INTERFACE netrecon::boost Threads::Threads)

# Settings for the programs of this project, which embedders do not inherit.
function(netrecon_program target)
  target_link_libraries(${target} PRIVATE netrecon::netrecon)
  set_target_properties(${target} PROPERTIES CXX_SCAN_FOR_MODULES OFF)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${NETRECON_WERROR}>:-Werror>)
  if(NETRECON_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=${NETRECON_SANITIZE} -fno-sanitize-recover=all)
    target_link_options(${target} PRIVATE -fsanitize=${NETRECON_SANITIZE})
  endif()
  # These checks keep vectors out of registers, which makes the build several times longer.
  if(NETRECON_SANITIZE MATCHES "address" AND NOT NETRECON_SANITIZE_ALL)
    target_compile_options(${target} PRIVATE -fno-sanitize-address-use-after-scope
      -fno-sanitize=null,alignment,pointer-overflow,object-size,vptr)
  endif()
endfunction()

if(NETRECON_PYTHON OR netrecon_own_wheel)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  netrecon_program(_core)
  # pybind11 is slow to compile, so the three small files share one unit.
  list(FILTER bindings INCLUDE REGEX "/(marginals|models|module)\\.cpp$")
  set_source_files_properties(${bindings} PROPERTIES UNITY_GROUP glue)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  install(TARGETS _core DESTINATION netrecon)
endif()

if(NETRECON_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()

if(NETRECON_BENCHMARKS)
  file(GLOB_RECURSE benchmarks CONFIGURE_DEPENDS benchmarks/*.cpp)
  foreach(source IN LISTS benchmarks)
    get_filename_component(name ${source} NAME_WE)
    add_executable(bench_${name} ${source})
    netrecon_program(bench_${name})
    if(NETRECON_TESTS)
      add_test(NAME bench_${name} COMMAND bench_${name} --quick)
    endif()
  endforeach()
endif()

if(NOT SKBUILD)
  include(CMakePackageConfigHelpers)
  set(config_dir ${CMAKE_INSTALL_DATADIR}/cmake/netrecon)
  write_basic_package_version_file(netreconConfigVersion.cmake
    COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
  install(DIRECTORY cpp/include/netrecon DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(TARGETS netrecon EXPORT netreconTargets)
  install(EXPORT netreconTargets NAMESPACE netrecon:: DESTINATION ${config_dir})
  configure_file(cmake/netreconConfig.cmake.in netreconConfig.cmake @ONLY)
  install(FILES cmake/netreconBoost.cmake ${PROJECT_BINARY_DIR}/netreconConfig.cmake
    ${PROJECT_BINARY_DIR}/netreconConfigVersion.cmake DESTINATION ${config_dir})
endif()
