# SPDX-License-Identifier: GPL-3.0-or-later
# One program holds every target. Without ENABLE_FUZZING it only replays inputs.
datacast_glob(sources tests ${CMAKE_CURRENT_SOURCE_DIR})
add_executable(datacast-fuzz ${sources})
target_link_libraries(datacast-fuzz PRIVATE datacast-io datacast-testing ZLIB::ZLIB)
set_target_properties(datacast-fuzz PROPERTIES UNITY_BUILD_MODE GROUP)

if(ENABLE_FUZZING)
  target_compile_definitions(datacast-fuzz PRIVATE DATACAST_LIBFUZZER)
  target_link_options(datacast-fuzz PRIVATE -fsanitize=fuzzer)
else()
  target_compile_options(datacast-fuzz PRIVATE -O0)
  add_test(NAME fuzz_seeds COMMAND datacast-fuzz)
endif()

if(ENABLE_GNURADIO)
  add_test(NAME fuzz_recordings
    COMMAND ${RUN_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/recordings.py -runs=1000 -seed=1)
endif()
