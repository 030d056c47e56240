# SPDX-License-Identifier: GPL-3.0-or-later
# The .deb that scripts/package builds.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME gr-datacast)
set(CPACK_PACKAGE_CONTACT "The gr-datacast project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "IP packets and files over broadcast carriers, for GNU Radio")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "Blocks, Python codecs and a command line for GSE in DVB-S2, S2X and T2, for\nTLV and ATSC ALP, and for MPE, ULE and carousels in transport streams.")
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_STRIP_FILES ON)

# The native module fits one minor version of Python.
execute_process(COMMAND ${PYTHON_EXECUTABLE} -c
  "import sys; m = sys.version_info[1]; print(f'python3 (>= 3.{m}~), python3 (<< 3.{m + 1})', end='')"
  OUTPUT_VARIABLE python_depends)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
  "gnuradio (>= 3.10), ${python_depends}, python3-numpy, python3-pyqt5, python3-pyqtgraph")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gir1.2-gtk-3.0, iproute2, iputils-ping")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, soapysdr-module-hackrf, uhd-host, wireshark")
include(CPack)
