# Styles and scripts are each joined in this order, and the scripts share one scope.
set(page_files
    page.html
    page.css
    layout.css
    game.css
    messages.css
    narrow.css
    base.js
    widgets.js
    recording.js
    host.js
    game.js
    message.js
    playback.js
    board.js
    timeline.js
    chart.js
    list.js
    inspector.js
    summary.js
    controls.js
    main.js
)
list(TRANSFORM page_files PREPEND ${CMAKE_CURRENT_LIST_DIR}/)
