add_library(pacshark_net STATIC address.cpp loop.cpp socket.cpp tcp.cpp udp.cpp)
target_link_libraries(pacshark_net PUBLIC pacshark_protocol PRIVATE PkgConfig::GIO)
