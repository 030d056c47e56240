# SPDX-License-Identifier: GPL-3.0-or-later
# Every folder here but these is part of the codec library.
file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM folders CMakeLists.txt blocks io testing)

datacast_glob(sources tests ${folders})
datacast_library(datacast-codecs ${sources})
# Highway includes these files once for each instruction set, and picks one at run time.
# Scalable vectors are left out, since the kernels keep vectors of a known size.
list(FILTER sources INCLUDE REGEX "_simd\\.cc$")
set_source_files_properties(${sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_DEFINITIONS
  "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_SSSE3)")
# At -O2, GCC leaves loops of unknown length scalar, even those that fill or copy samples.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  target_compile_options(datacast-codecs PRIVATE $<$<CONFIG:Release>:-ftree-vectorize -fvect-cost-model=dynamic>)
endif()
target_link_libraries(datacast-codecs PRIVATE
  PkgConfig::ISAL PkgConfig::HIGHWAY ZLIB::ZLIB nlohmann_json::nlohmann_json PkgConfig::VOLK
  ${FFTW_THREADS_LIBRARY} PkgConfig::FFTW)

datacast_glob(sources tests io)
datacast_library(datacast-io ${sources})
target_link_libraries(datacast-io PUBLIC datacast-codecs 
  PRIVATE Boost::headers PkgConfig::VOLK ZLIB::ZLIB ${PCAP_LIBRARY} Threads::Threads)

if(ENABLE_GNURADIO)
  datacast_glob(sources tests blocks)
  datacast_library(gnuradio-datacast ${sources})
  target_link_libraries(gnuradio-datacast
    PUBLIC datacast-codecs gnuradio::gnuradio-runtime PRIVATE datacast-io PkgConfig::VOLK)
endif()

if(ENABLE_TESTING)
  datacast_glob(sources tests testing)
  add_library(datacast-testing STATIC ${sources})
  target_include_directories(datacast-testing PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(datacast-testing PUBLIC datacast-codecs PkgConfig::CPPUNIT PkgConfig::VOLK)
  add_library(datacast-test-main STATIC testing/qa_main.cc)
  target_link_libraries(datacast-test-main PUBLIC datacast-testing)
endif()

foreach(folder ${folders})
  datacast_cpp_test(${folder} datacast-codecs)
endforeach()
datacast_cpp_test(io datacast-io)
