add_library(manual_support STATIC EXCLUDE_FROM_ALL markdown.cpp transcript.cpp)
target_link_libraries(manual_support PUBLIC test_support)

pacshark_test(labs SOURCES labs_test.cpp LIBRARIES manual_support)
pacshark_test(manual SOURCES examples_test.cpp links_test.cpp LIBRARIES manual_support)
foreach(test test-labs test-manual)
    add_dependencies(${test} pacshark pacshark-game pacshark_plugin)
endforeach()
