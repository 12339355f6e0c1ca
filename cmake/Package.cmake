# The Debian package, which scripts/package makes.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Pacshark maintainers" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION "\
Decodes the two-player Pacman protocols, Mazewar and Lab 4 in Wireshark and
tshark, and says what is wrong in the traffic, where and why. The pacshark
command checks, replays and views captures and tests live peers; pacshark-game
plays reference games.")
set(CPACK_STRIP_FILES ON)
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_RELEASE 1+wireshark${WIRESHARK_SERIES})
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "wireshark, poppler-utils")

# The plugin loads only in its own series, and the old libraries can outlive an upgrade of the programs.
string(REGEX MATCH "^([0-9]+)\\.([0-9]+)" _ ${WIRESHARK_SERIES})
math(EXPR next_minor "${CMAKE_MATCH_2} + 1")
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "tshark (>= ${WIRESHARK_SERIES}), tshark (<< ${CMAKE_MATCH_1}.${next_minor})")

include(CPack)
