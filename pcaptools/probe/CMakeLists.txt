add_library(pacshark_probe STATIC cases.cpp examiner.cpp peer_process.cpp report.cpp)
pacshark_embed(pacshark_probe probe_case_files stream.cases udp.cases)
target_link_libraries(pacshark_probe PUBLIC pacshark_cli pacshark_script PRIVATE PkgConfig::GLIB)
