# SPDX-License-Identifier: GPL-3.0-or-later
datacast_glob(sources tests datacast)
add_executable(datacast ${sources})
target_include_directories(datacast PRIVATE datacast ${PROJECT_SOURCE_DIR}/lib)
target_compile_definitions(datacast PRIVATE DATACAST_VERSION="${PROJECT_VERSION}")
target_link_libraries(datacast PRIVATE datacast-io Boost::program_options)
set_target_properties(datacast PROPERTIES UNITY_BUILD_MODE GROUP
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
