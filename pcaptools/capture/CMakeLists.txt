add_library(pacshark_capture STATIC
    frame_builder.cpp
    interface.cpp
    output_file.cpp
    pcap_writer.cpp
    recorder.cpp
    wire.cpp
)
target_link_libraries(pacshark_capture PUBLIC pacshark_protocol PRIVATE PkgConfig::PCAP Wiretap ZLIB::ZLIB)
