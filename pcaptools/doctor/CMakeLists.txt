add_library(pacshark_doctor STATIC diagnosis.cpp survey.cpp)
target_link_libraries(pacshark_doctor PUBLIC pacshark_protocol PRIVATE pacshark_capture PkgConfig::GLIB)
