pacshark_test(reassembly SOURCES reassembly_test.cpp LIBRARIES pacshark_capture UNIT)
pacshark_test(files SOURCES files_test.cpp LIBRARIES pacshark_capture OPTIONAL shared)
