# Defines netrecon::boost, the headers of Boost 1.81 or later. It takes the first of:
# NETRECON_BOOST_INCLUDE_DIR; an installed Boost; the Boost that netrecon was installed with; and the
# boost-headers package of the Python in use. Nothing is downloaded.
if(TARGET netrecon::boost)
  return()
endif()

if(NOT NETRECON_BOOST_INCLUDE_DIR)
  find_package(Boost 1.81 CONFIG QUIET)
  set(netrecon_boost_hints ${Boost_INCLUDE_DIRS} ${netrecon_boost_at_install})
  if(NOT Boost_FOUND)
    find_package(Python QUIET COMPONENTS Interpreter)
    if(Python_EXECUTABLE)
      execute_process(
        COMMAND ${Python_EXECUTABLE} -c "import boost_headers; print(boost_headers.__path__[0])"
        OUTPUT_VARIABLE netrecon_boost_package OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
      if(netrecon_boost_package)
        list(APPEND netrecon_boost_hints "${netrecon_boost_package}/include")
      endif()
    endif()
  endif()
  # This header first appeared in 1.81.
  find_path(NETRECON_BOOST_INCLUDE_DIR boost/unordered/unordered_flat_map.hpp
    HINTS ${netrecon_boost_hints})
endif()

if(NOT NETRECON_BOOST_INCLUDE_DIR)
  message(FATAL_ERROR "netrecon needs the headers of Boost 1.81 or later. Install them (Debian 12: "
    "libboost1.81-dev; or pip install boost-headers), or set NETRECON_BOOST_INCLUDE_DIR.")
endif()

add_library(netrecon::boost INTERFACE IMPORTED GLOBAL)
set_target_properties(netrecon::boost PROPERTIES
  INTERFACE_INCLUDE_DIRECTORIES "${NETRECON_BOOST_INCLUDE_DIR}")
