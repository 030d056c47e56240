# SPDX-License-Identifier: GPL-3.0-or-later
set(package ${PROJECT_BINARY_DIR}/python/gnuradio/datacast)

datacast_glob(sources tests bindings)
pybind11_add_module(datacast-python MODULE NO_EXTRAS ${sources})
target_include_directories(datacast-python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(datacast-python PRIVATE gnuradio-datacast datacast-io PkgConfig::VOLK)
# Glue gains nothing from the optimiser, which would triple its build time.
target_compile_options(datacast-python PRIVATE -O0)
set_target_properties(datacast-python PROPERTIES OUTPUT_NAME _native
  LIBRARY_OUTPUT_DIRECTORY ${package} UNITY_BUILD OFF)

# The build tree holds a whole package, which scripts/run puts in reach.
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py _programs/*.py)
file(MAKE_DIRECTORY ${package}/_programs)
foreach(module ${modules})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${package}/${module} SYMBOLIC)
endforeach()
file(TOUCH ${package}/py.typed)
configure_file(${PROJECT_SOURCE_DIR}/cmake/sitecustomize.py ${PROJECT_BINARY_DIR}/python/ COPYONLY)

add_custom_command(OUTPUT ${package}/_native-stubs.stamp
  COMMAND ${RUN_PYTHON} ${PROJECT_SOURCE_DIR}/cmake/make_stubs.py ${package}
  COMMAND ${CMAKE_COMMAND} -E touch ${package}/_native-stubs.stamp
  DEPENDS datacast-python ${PROJECT_SOURCE_DIR}/cmake/make_stubs.py)
add_custom_target(datacast-stubs ALL DEPENDS ${package}/_native-stubs.stamp)

# Each program is main() of the module of its name.
foreach(name tx rx modem demo)
  configure_file(${PROJECT_SOURCE_DIR}/cmake/program.in ${PROJECT_BINARY_DIR}/bin/datacast-${name} @ONLY)
endforeach()

if(ENABLE_TESTING)
  file(GLOB tests CONFIGURE_DEPENDS tests/qa_*.py)
  list(FILTER tests EXCLUDE REGEX "qa_support")
  foreach(test ${tests})
    get_filename_component(name ${test} NAME_WE)
    add_test(NAME ${name}.py COMMAND ${RUN_PYTHON} -B ${test})
    set_tests_properties(${name}.py PROPERTIES TIMEOUT 600)
  endforeach()
  # These run in real time, so they get the machine to themselves.
  set_tests_properties(qa_hackrf.py qa_modem.py PROPERTIES RUN_SERIAL ON)

  find_path(HACKRF_INCLUDE_DIR libhackrf/hackrf.h)
  if(HACKRF_INCLUDE_DIR)
    add_library(hackrf-stand-in MODULE tests/hackrf/stand_in.cc)
    target_include_directories(hackrf-stand-in SYSTEM PRIVATE ${HACKRF_INCLUDE_DIR})
    target_link_libraries(hackrf-stand-in PRIVATE Threads::Threads)
    set_tests_properties(qa_hackrf.py PROPERTIES
      ENVIRONMENT DATACAST_HACKRF_STAND_IN=$<TARGET_FILE:hackrf-stand-in>)
  endif()
endif()
