pacshark_test(install SOURCES install_test.cpp OPTIONAL user)
target_compile_definitions(test-install PRIVATE CMAKE="${CMAKE_COMMAND}" SERIES="${WIRESHARK_SERIES}")
add_dependencies(test-install man-pages pacshark_plugin)
