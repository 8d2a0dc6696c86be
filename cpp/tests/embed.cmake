# Builds and runs the examples as a stranger's project would, by one ROUTE to the library.
function(run)
  execute_process(COMMAND ${ARGN} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

set(work ${BUILD}/embed/${ROUTE})
if(ROUTE STREQUAL "find_package")
  run(${CMAKE_COMMAND} --install ${BUILD} --prefix ${work}/prefix)
  set(location -DCMAKE_PREFIX_PATH=${work}/prefix)
  set(example own_model)
else()
  set(location -DNETRECON_SOURCE_DIR=${SOURCE} -DNETRECON_BOOST_INCLUDE_DIR=${BOOST})
  set(example reconstruct)
endif()

run(${CMAKE_COMMAND} -S ${SOURCE}/cpp/examples -B ${work}/build -G ${GENERATOR} ${location}
  -DCMAKE_MAKE_PROGRAM=${MAKE} -DCMAKE_CXX_COMPILER=${COMPILER} -DCMAKE_BUILD_TYPE=Debug
  -DCMAKE_CXX_FLAGS_DEBUG=-O0)
run(${CMAKE_COMMAND} --build ${work}/build --target ${example})
run(${work}/build/${example})
