# pacshark_embed(TARGET FUNCTION FILE...) builds text files into TARGET. It defines
#   std::span<const pacshark::EmbeddedFile> pacshark::FUNCTION();
# which lists them in the order given.
function(pacshark_embed target function)
    set(entries "")
    foreach(file IN LISTS ARGN)
        get_filename_component(path ${file} ABSOLUTE)
        get_filename_component(name ${file} NAME)
        file(READ ${path} text)
        string(APPEND entries "    {\"${name}\", R\"embedded(${text})embedded\"},\n")
        set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
    endforeach()
    set(source ${CMAKE_CURRENT_BINARY_DIR}/${function}.cpp)
    configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/embedded.cpp.in ${source} @ONLY)
    target_sources(${target} PRIVATE ${source})
endfunction()
