add_library(pacshark_manual STATIC
    diagram.cpp
    page.cpp
    reference.cpp
)
target_link_libraries(pacshark_manual PUBLIC pacshark_protocol pacshark_cli)
