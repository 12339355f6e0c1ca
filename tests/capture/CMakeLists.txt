pacshark_test(reassembly SOURCES reassembly_test.cpp LIBRARIES pacshark_capture UNIT)
pacshark_test(files SOURCES files_test.cpp LIBRARIES pacshark_capture OPTIONAL shared)
pacshark_test(check SOURCES check_test.cpp LIBRARIES pacshark_capture nlohmann_json::nlohmann_json OPTIONAL shared)
pacshark_test(replay SOURCES replay_test.cpp LIBRARIES pacshark_replay OPTIONAL shared namespace)
