add_library(pacshark_link STATIC framer.cpp link.cpp tap.cpp)
target_link_libraries(pacshark_link PUBLIC pacshark_capture pacshark_net)
