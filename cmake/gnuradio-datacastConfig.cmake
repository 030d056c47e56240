# SPDX-License-Identifier: GPL-3.0-or-later
# gnuradio::datacast-codecs needs nothing else, nor does gnuradio::datacast-io, which has the
# DVB-S2 receiver. gnuradio::gnuradio-datacast has the blocks, and
# is left out by find_package(gnuradio-datacast COMPONENTS codecs).
include(${CMAKE_CURRENT_LIST_DIR}/codecs.cmake)

if(NOT gnuradio-datacast_FIND_COMPONENTS STREQUAL "codecs")
  if(EXISTS ${CMAKE_CURRENT_LIST_DIR}/blocks.cmake)
    enable_language(C)
    include(CMakeFindDependencyMacro)
    find_dependency(Gnuradio 3.10 COMPONENTS runtime)
    include(${CMAKE_CURRENT_LIST_DIR}/blocks.cmake)
  else()
    set(gnuradio-datacast_FOUND FALSE)
    set(gnuradio-datacast_NOT_FOUND_MESSAGE "It was built without blocks; ask for COMPONENTS codecs.")
  endif()
endif()
