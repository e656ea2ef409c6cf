# Asks pg_config where PostgreSQL lives, and defines the target PostgreSQL::server.

if(NOT PG_CONFIG AND DEFINED ENV{PG_CONFIG})
  set(PG_CONFIG "$ENV{PG_CONFIG}" CACHE FILEPATH "The pg_config of the server to build for")
endif()
find_program(PG_CONFIG pg_config REQUIRED DOC "The pg_config of the server to build for")

function(ask_pg_config option variable)
  execute_process(COMMAND "${PG_CONFIG}" ${option} OUTPUT_VARIABLE answer
                  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set(${variable} "${answer}" PARENT_SCOPE)
endfunction()

ask_pg_config(--version PG_VERSION)
ask_pg_config(--includedir-server PG_INCLUDEDIR_SERVER)
ask_pg_config(--pkglibdir PG_PKGLIBDIR)
ask_pg_config(--sharedir PG_SHAREDIR)

string(REGEX MATCH "[0-9]+" PG_MAJOR "${PG_VERSION}")
if(PG_MAJOR LESS 15 OR PG_MAJOR GREATER 18)
  message(FATAL_ERROR "RuVector needs PostgreSQL 15 to 18, and ${PG_CONFIG} is ${PG_VERSION}")
endif()
if(NOT EXISTS "${PG_INCLUDEDIR_SERVER}/postgres.h")
  message(FATAL_ERROR "The server headers are missing: install postgresql-server-dev-${PG_MAJOR}")
endif()

add_library(PostgreSQL::server INTERFACE IMPORTED)
target_include_directories(PostgreSQL::server INTERFACE "${PG_INCLUDEDIR_SERVER}")
# PostgreSQL's headers assume the flags that the server itself is built with.
target_compile_options(PostgreSQL::server INTERFACE -fno-strict-aliasing -fwrapv)
