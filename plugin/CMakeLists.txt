set(plugin_folder ${PROJECT_BINARY_DIR}/plugins/${WIRESHARK_SERIES})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(pacshark_plugin MODULE ${sources})
target_link_libraries(pacshark_plugin PRIVATE pacshark_files pacshark_packet PkgConfig::WIRESHARK)
set_target_properties(pacshark_plugin PROPERTIES
    OUTPUT_NAME pacshark PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${plugin_folder}/epan)

# scripts/tshark makes this folder Wireshark's global one, so it must offer Wireshark's own plugins too.
file(GLOB stock_plugins RELATIVE ${WIRESHARK_PLUGIN_DIR} ${WIRESHARK_PLUGIN_DIR}/*/*.so)
list(REMOVE_ITEM stock_plugins epan/pacshark.so)
foreach(stock IN LISTS stock_plugins)
    cmake_path(GET stock PARENT_PATH kind)
    file(MAKE_DIRECTORY ${plugin_folder}/${kind})
    file(CREATE_LINK ${WIRESHARK_PLUGIN_DIR}/${stock} ${plugin_folder}/${stock} SYMBOLIC)
endforeach()
