find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
find_package(fmt REQUIRED)
find_package(CLI11 REQUIRED)
pkg_check_modules(GLIB REQUIRED IMPORTED_TARGET glib-2.0)
pkg_check_modules(GIO REQUIRED IMPORTED_TARGET gio-2.0)
pkg_check_modules(MNL REQUIRED IMPORTED_TARGET libmnl)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)

# Debian 12 ships no CMake configuration for Wireshark, and no pkg-config file for libwiretap.
pkg_check_modules(WIRESHARK REQUIRED IMPORTED_TARGET wireshark>=4.0)
pkg_get_variable(WIRESHARK_PLUGIN_DIR wireshark plugindir)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" WIRESHARK_SERIES ${WIRESHARK_VERSION})
find_library(WIRETAP_LIBRARY wiretap HINTS ${WIRESHARK_LIBRARY_DIRS} REQUIRED)
find_library(WSUTIL_LIBRARY wsutil HINTS ${WIRESHARK_LIBRARY_DIRS} REQUIRED)

# Reads captures without loading libwireshark, which is slow to start.
add_library(Wiretap INTERFACE IMPORTED)
target_include_directories(Wiretap INTERFACE ${WIRESHARK_INCLUDE_DIRS})
target_link_libraries(Wiretap INTERFACE ${WIRETAP_LIBRARY} ${WSUTIL_LIBRARY} PkgConfig::GLIB)
