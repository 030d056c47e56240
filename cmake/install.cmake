# SPDX-License-Identifier: GPL-3.0-or-later
# What `cmake --install` puts where, the CMake package and the .deb.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-datacast)
set(headers ${CMAKE_INSTALL_INCLUDEDIR}/gnuradio)

# Lets a target in `folder` find our libraries, wherever the prefix is.
function(datacast_rpath target folder)
  cmake_path(ABSOLUTE_PATH folder BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
  file(RELATIVE_PATH path ${folder} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(${target} PROPERTIES INSTALL_RPATH "$ORIGIN/${path}")
endfunction()

# Makes a manual page from a program's --help. Further arguments go before that flag.
function(datacast_man page summary program)
  if(HELP2MAN AND NOT CMAKE_CROSSCOMPILING)
    string(JOIN " " words ${ARGN} --help)
    add_custom_command(OUTPUT ${page}.1 DEPENDS datacast ${man_depends} VERBATIM
      COMMAND ${man_runner} ${HELP2MAN} --no-info --name ${summary} --source gr-datacast
        --help-option ${words} --version-string ${PROJECT_VERSION} --output ${page}.1
        ${PROJECT_BINARY_DIR}/bin/${program})
    add_custom_target(man-${page} ALL DEPENDS ${page}.1)
    install(FILES ${PROJECT_BINARY_DIR}/${page}.1 TYPE MAN RENAME man1/${page}.1)
  endif()
endfunction()

find_program(HELP2MAN help2man)
install(DIRECTORY DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
datacast_man(datacast "IP packets and files over broadcast carriers" datacast)
foreach(command encap decap inspect carousel compare buffer)
  datacast_man(datacast-${command} "the ${command} command" datacast ${command})
endforeach()

install(TARGETS datacast-codecs EXPORT codecs)
install(TARGETS datacast-io EXPORT codecs)
install(TARGETS datacast)
datacast_rpath(datacast-io ${CMAKE_INSTALL_LIBDIR})
datacast_rpath(datacast ${CMAKE_INSTALL_BINDIR})
install(EXPORT codecs NAMESPACE gnuradio:: DESTINATION ${package_dir})
file(GLOB codec_headers LIST_DIRECTORIES ON include/gnuradio/datacast/*)
list(FILTER codec_headers EXCLUDE REGEX "\\.h$")
install(DIRECTORY ${codec_headers} DESTINATION ${headers}/datacast)

write_basic_package_version_file(gnuradio-datacastConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/gnuradio-datacastConfig.cmake
  ${PROJECT_BINARY_DIR}/gnuradio-datacastConfigVersion.cmake DESTINATION ${package_dir})
install(FILES README.md MANIFEST.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs TYPE DOC)

if(NOT ENABLE_GNURADIO)
  return()
endif()

execute_process(COMMAND ${PYTHON_EXECUTABLE} -c
  "import sys, site; print('lib/python%d.%d/' % sys.version_info[:2] + site.getsitepackages()[0].split('/')[-1], end='')"
  OUTPUT_VARIABLE python_dir)
set(GR_PYTHON_DIR ${python_dir} CACHE STRING "Where Python packages go, under the prefix")
set(module_dir ${GR_PYTHON_DIR}/gnuradio/datacast)

install(TARGETS gnuradio-datacast EXPORT blocks)
install(EXPORT blocks NAMESPACE gnuradio:: DESTINATION ${package_dir})
install(DIRECTORY include/gnuradio/datacast DESTINATION ${headers})
install(TARGETS datacast-python DESTINATION ${module_dir})
datacast_rpath(gnuradio-datacast ${CMAKE_INSTALL_LIBDIR})
datacast_rpath(datacast-python ${module_dir})
file(GLOB modules python/datacast/_*.py)
install(FILES ${modules} ${PROJECT_BINARY_DIR}/python/gnuradio/datacast/py.typed DESTINATION ${module_dir})
install(DIRECTORY python/datacast/_programs ${PROJECT_BINARY_DIR}/python/gnuradio/datacast/_native
  DESTINATION ${module_dir} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/datacast
  PATTERN "*.py" EXCLUDE)

set(man_runner ${PROJECT_BINARY_DIR}/run)
set(man_depends datacast-python)
datacast_man(datacast-tx "send GSE on a DVB-S2 or DVB-T2 carrier" datacast-tx)
datacast_man(datacast-rx "receive GSE on a DVB-S2 carrier" datacast-rx)
datacast_man(datacast-modem "a two-way DVB-S2 link that adapts to the channel" datacast-modem)
datacast_man(datacast-demo "send a capture through DVB-S2 and back" datacast-demo)
foreach(name tx rx modem demo)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/datacast-${name} TYPE BIN)
endforeach()

configure_file(cmake/advise.cmake.in advise.cmake @ONLY)
install(SCRIPT ${PROJECT_BINARY_DIR}/advise.cmake)
include(cmake/package.cmake)
