# In the order in which they are listed and tried.
set(dialect_files tcp.toml hybrid.toml udp.toml mazewar.toml lab4.toml pickle.toml)
list(TRANSFORM dialect_files PREPEND ${CMAKE_CURRENT_LIST_DIR}/)
