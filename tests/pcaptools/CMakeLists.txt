pacshark_test(files SOURCES io/files_test.cpp io/forked_job_test.cpp LIBRARIES pacshark_io OPTIONAL shared)
pacshark_test(net SOURCES io/net_test.cpp LIBRARIES pacshark_tools UNIT)
pacshark_test(cli SOURCES cli/markup_test.cpp LIBRARIES pacshark_tools UNIT)
pacshark_test(outputs SOURCES cli/outputs_test.cpp OPTIONAL namespace)
pacshark_test(script SOURCES script/script_test.cpp LIBRARIES pacshark_tools UNIT)
pacshark_test(check SOURCES check/check_test.cpp check/many_files_test.cpp check/verdict_test.cpp
    LIBRARIES pacshark_io nlohmann_json::nlohmann_json OPTIONAL shared)
pacshark_test(causes SOURCES check/causes_test.cpp LIBRARIES nlohmann_json::nlohmann_json OPTIONAL shared)
pacshark_test(view SOURCES view/view_test.cpp OPTIONAL shared)
pacshark_test(replay SOURCES replay/replay_test.cpp replay/numbering_test.cpp
    LIBRARIES pacshark_tools nlohmann_json::nlohmann_json OPTIONAL shared namespace)
pacshark_test(inject SOURCES inject/inject_test.cpp OPTIONAL netns)
pacshark_test(probe SOURCES probe/probe_test.cpp)
pacshark_test(probe-faults SOURCES probe/probe_faults_test.cpp
    LIBRARIES nlohmann_json::nlohmann_json Threads::Threads)
pacshark_test(dialects SOURCES dialects/command_test.cpp dialects/recorded_test.cpp
    LIBRARIES nlohmann_json::nlohmann_json OPTIONAL shared)
pacshark_test(draft SOURCES draft/command_test.cpp LIBRARIES nlohmann_json::nlohmann_json OPTIONAL shared)
pacshark_test(tests SOURCES tests/command_test.cpp)
pacshark_test(live-check SOURCES check/live_test.cpp LIBRARIES pacshark_io nlohmann_json::nlohmann_json)
pacshark_test(proxy SOURCES proxy/forwarding_test.cpp proxy/games_test.cpp
    LIBRARIES pacshark_tools nlohmann_json::nlohmann_json OPTIONAL namespace)
pacshark_test(isolation SOURCES live/isolation_test.cpp probe/marking_test.cpp
    LIBRARIES nlohmann_json::nlohmann_json OPTIONAL namespace)
foreach(test IN ITEMS outputs check causes view replay inject probe probe-faults dialects draft tests live-check proxy isolation)
    add_dependencies(test-${test} pacshark pacshark-game)
endforeach()
add_dependencies(test-dialects pacshark_plugin)
add_dependencies(test-causes pacshark_plugin)
# Their cases count messages in real time, which other tests' load would upset.
set_tests_properties(probe probe-faults isolation.namespace PROPERTIES RUN_SERIAL ON)
