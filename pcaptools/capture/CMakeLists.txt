add_library(pacshark_capture STATIC
    capture_file.cpp
    fragments.cpp
    frame_builder.cpp
    interface.cpp
    output_file.cpp
    packet.cpp
    pcap_writer.cpp
    reassembler.cpp
    recorder.cpp
    tcp_connection.cpp
    wire.cpp
)
target_link_libraries(pacshark_capture PUBLIC pacshark_protocol PRIVATE PkgConfig::PCAP Wiretap ZLIB::ZLIB)
pacshark_hot(packet.cpp reassembler.cpp tcp_connection.cpp)
