set(man_pages "")
foreach(program pacshark pacshark-game)
    set(template ${PROJECT_SOURCE_DIR}/docs/man/${program}.1.in)
    set(page ${PROJECT_BINARY_DIR}/man/${program}.1.gz)
    add_custom_command(OUTPUT ${page} DEPENDS ${program} ${template} VERBATIM
        COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:${program}> -DTEMPLATE=${template} -DOUTPUT=${page}
                -DVERSION=${PROJECT_VERSION} -P ${CMAKE_CURRENT_LIST_DIR}/make_man_page.cmake)
    list(APPEND man_pages ${page})
endforeach()
add_custom_target(man-pages ALL DEPENDS ${man_pages})

install(TARGETS pacshark pacshark-game)
install(FILES ${man_pages} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES README.md CHANGELOG.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN man EXCLUDE)
install(DIRECTORY samples DESTINATION ${CMAKE_INSTALL_DATADIR}/pacshark PATTERN remake EXCLUDE)
install(DIRECTORY plugin/profile DESTINATION ${CMAKE_INSTALL_DATADIR}/pacshark)

# Only tshark knows these folders: they move between series, and between distributions.
find_program(TSHARK tshark)
if(TSHARK)
    execute_process(OUTPUT_VARIABLE folders ERROR_QUIET COMMAND ${CMAKE_COMMAND} -E env
                    --unset=WIRESHARK_EXTCAP_DIR --unset=WIRESHARK_DATA_DIR ${TSHARK} -G folders)
endif()
pkg_get_variable(WIRESHARK_PREFIX wireshark prefix)
set(WIRESHARK_DATA_DIR ${WIRESHARK_PREFIX}/share/wireshark)
cmake_path(SET WIRESHARK_EXTCAP_DIR NORMALIZE ${WIRESHARK_PLUGIN_DIR}/../../extcap)
if(folders MATCHES "\nGlobal configuration:[ \t]*([^\n]+)")
    set(WIRESHARK_DATA_DIR ${CMAKE_MATCH_1})
endif()
if(folders MATCHES "\n(Global )?Extcap path:[ \t]*([^\n]+)")
    set(WIRESHARK_EXTCAP_DIR ${CMAKE_MATCH_2})
endif()

# Where Wireshark's parts go depends on the prefix, which `cmake --install --prefix` may give later.
configure_file(cmake/install_into_wireshark.cmake.in install_into_wireshark.cmake @ONLY)
install(CODE "set(built_plugin \"$<TARGET_FILE:pacshark_plugin>\")")
install(SCRIPT ${PROJECT_BINARY_DIR}/install_into_wireshark.cmake)
