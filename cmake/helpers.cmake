# SPDX-License-Identifier: GPL-3.0-or-later
# Sets `sources` and `tests` (qa_*.cc) to the C++ files under the given folders. Folders
# are globbed so that a new link needs no edit to a file that another link uses.
function(datacast_glob sources tests)
  list(TRANSFORM ARGN APPEND "/*.cc" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE all CONFIGURE_DEPENDS ${patterns})
  # Standard headers cost more than our code, so each folder is compiled as one unit.
  foreach(file ${all})
    cmake_path(GET file PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${file} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
  set(qa ${all})
  list(FILTER all EXCLUDE REGEX "/qa_[^/]*$")
  list(FILTER qa INCLUDE REGEX "/qa_[^/]*$")
  set(${sources} ${all} PARENT_SCOPE)
  set(${tests} ${qa} PARENT_SCOPE)
endfunction()

# Makes the test program qa_<folder> from a folder's qa_*.cc files.
function(datacast_cpp_test folder library)
  datacast_glob(sources tests ${folder})
  if(ENABLE_TESTING AND tests)
    add_executable(qa_${folder} ${tests})
    set_target_properties(qa_${folder} PROPERTIES UNITY_BUILD_MODE GROUP)
    target_link_libraries(qa_${folder} PRIVATE ${library} datacast-test-main)
    # The code under test is optimised; optimising the tests would triple their build time.
    target_compile_options(qa_${folder} PRIVATE -O0)
    add_test(NAME qa_${folder} COMMAND qa_${folder})
    set_tests_properties(qa_${folder} PROPERTIES TIMEOUT 300)
  endif()
endfunction()

function(datacast_library name)
  add_library(${name} ${ARGN})
  target_include_directories(${name}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${PROJECT_SOURCE_DIR}/lib)
  # Calls within a library then skip the PLT.
  target_link_options(${name} PRIVATE LINKER:-Bsymbolic-functions)
  target_compile_features(${name} PUBLIC cxx_std_20)
  set_target_properties(${name} PROPERTIES UNITY_BUILD_MODE GROUP
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endfunction()
