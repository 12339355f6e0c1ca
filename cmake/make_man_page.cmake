# Fills the man page TEMPLATE with the commands of PROGRAM and writes it to OUTPUT, compressed.
execute_process(COMMAND ${PROGRAM} --help-roff
                OUTPUT_VARIABLE COMMANDS OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
string(TIMESTAMP DATE "%Y-%m-%d" UTC)
cmake_path(REMOVE_EXTENSION OUTPUT LAST_ONLY OUTPUT_VARIABLE page)
configure_file(${TEMPLATE} ${page} @ONLY)
execute_process(COMMAND gzip -9 --no-name --force --keep ${page} COMMAND_ERROR_IS_FATAL ANY)
file(TOUCH ${OUTPUT})
