pacshark_test(codec UNIT LIBRARIES pacshark_files
    SOURCES base/base_test.cpp description/description_test.cpp codec/codec_test.cpp
            codec/codec_property_test.cpp codec/pickle_test.cpp codec/lines_test.cpp description/meaning_test.cpp)
pacshark_test(transport UNIT LIBRARIES pacshark_packet
    SOURCES transport/reassembly_test.cpp transport/strict_framer_test.cpp transport/reliable_channel_test.cpp)
pacshark_test(analysis UNIT
    SOURCES scene.cpp framing/framing_test.cpp findings/finding_log_test.cpp checks/findings_test.cpp
            checks/mistakes_test.cpp checks/port_check_test.cpp detection/detection_test.cpp
            analysis/session_table_test.cpp)
pacshark_test(poor-captures SOURCES scene.cpp analysis/poor_captures_test.cpp LIBRARIES pacshark_io OPTIONAL shared)
add_dependencies(test-poor-captures pacshark-game)
pacshark_test(spec UNIT SOURCES spec/text_test.cpp spec/messages_test.cpp spec/draft_test.cpp)
