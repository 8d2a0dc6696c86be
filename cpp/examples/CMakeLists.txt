# A project of its own that embeds netrecon: an installed one, or the source in NETRECON_SOURCE_DIR.
cmake_minimum_required(VERSION 3.20)
project(netrecon_examples LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()

if(NETRECON_SOURCE_DIR)
  add_subdirectory(${NETRECON_SOURCE_DIR} netrecon)
else()
  find_package(netrecon REQUIRED)
endif()

enable_testing()
foreach(example reconstruct own_model)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE netrecon::netrecon)
  add_test(NAME ${example} COMMAND ${example})
endforeach()
