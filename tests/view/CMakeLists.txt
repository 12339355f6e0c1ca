pacshark_test(view SOURCES view_test.cpp OPTIONAL shared)
