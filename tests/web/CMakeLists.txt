# The page itself needs a toolchain and browsers, so tests/gui/web tests it.
pacshark_test(capture-parser SOURCES capture_parser_test.cpp LIBRARIES pacshark_capture_parser pacshark_io
    OPTIONAL shared)
