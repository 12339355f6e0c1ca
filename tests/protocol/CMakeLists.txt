pacshark_test(codec UNIT
    SOURCES base_test.cpp codec_property_test.cpp codec_test.cpp description_test.cpp pickle_test.cpp)
