add_library(pacshark_view STATIC
    board.cpp
    canvas.cpp
    events.cpp
    message_store.cpp
    page.cpp
    page_columns.cpp
    page_tables.cpp
    playback.cpp
    player.cpp
    recording.cpp
    screen.cpp
    tty.cpp
)
target_link_libraries(pacshark_view PUBLIC pacshark_inspect PRIVATE nlohmann_json::nlohmann_json ZLIB::ZLIB
    PkgConfig::GLIB)
# The tables are small, and optimising nlohmann-json takes longer than the rest of this library.
set_source_files_properties(page_tables.cpp PROPERTIES COMPILE_OPTIONS -O0)

# Styles and scripts are each joined in this order, and the scripts share one scope.
pacshark_embed(pacshark_view page_files
    page/page.html
    page/page.css
    page/game.css
    page/messages.css
    page/narrow.css
    page/base.js
    page/recording.js
    page/game.js
    page/message.js
    page/playback.js
    page/board.js
    page/timeline.js
    page/chart.js
    page/list.js
    page/inspector.js
    page/summary.js
    page/main.js
)
