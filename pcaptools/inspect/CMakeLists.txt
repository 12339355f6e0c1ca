add_library(pacshark_inspect STATIC
    known_dialects.cpp
    message_lines.cpp
    progress.cpp
    reading.cpp
    report.cpp
    report_data.cpp
    report_text.cpp
    settled_pieces.cpp
)
target_link_libraries(pacshark_inspect PUBLIC pacshark_capture pacshark_cli)
