# Joins the topic files, in the order of their names, into the extension's install script.
file(GLOB topics CONFIGURE_DEPENDS [0-9]*.sql)
set(script "${CMAKE_CURRENT_BINARY_DIR}/ruvector--${PROJECT_VERSION}.sql")
add_custom_command(OUTPUT "${script}" DEPENDS ${topics}
                   COMMAND "${CMAKE_COMMAND}" -E cat ${topics} > "${script}")
add_custom_target(ruvector_sql ALL DEPENDS "${script}")

# The releases so far, by the scripts that lead from each to the next.
set(release 0.1.0)
set(ruvector_versions ${release})
set(vector_versions 0.8.6)  # clients test this one for pgvector's features
file(GLOB updates CONFIGURE_DEPENDS updates/*.sql)
list(SORT updates COMPARE NATURAL)
foreach(update IN LISTS updates)
  if(NOT update MATCHES "/${release}--([0-9.]+)\\.sql$")
    message(FATAL_ERROR "${update} does not lead on from ${release}")
  endif()
  set(release ${CMAKE_MATCH_1})
  list(LENGTH vector_versions number)
  list(APPEND ruvector_versions ${release})
  list(APPEND vector_versions 0.8.6.${number})
endforeach()
if(NOT release VERSION_EQUAL PROJECT_VERSION)
  message(FATAL_ERROR "sql/updates/${release}--${PROJECT_VERSION}.sql is missing")
endif()

# Offers the scripts as an extension, in an install component of the same name.
function(install_extension name)
  set(versions ${${name}_versions})
  list(GET versions -1 version)
  configure_file(ruvector.control.in ${name}.control @ONLY)
  set(where DESTINATION "${PG_SHAREDIR}/extension" COMPONENT ${name} ${ARGN})
  install(FILES "${CMAKE_CURRENT_BINARY_DIR}/${name}.control" ${where})
  install(FILES "${script}" RENAME ${name}--${version}.sql ${where})
  foreach(update IN LISTS updates)
    list(POP_FRONT versions old)
    list(GET versions 0 new)
    install(FILES "${update}" RENAME ${name}--${old}--${new}.sql ${where})
  endforeach()
endfunction()

install_extension(ruvector)
# Only on request, since it overwrites pgvector's files.
install_extension(vector EXCLUDE_FROM_ALL)
# For LOAD 'vector' and shared_preload_libraries. The server loads a file once, under any name.
file(CREATE_LINK ruvector.so "${CMAKE_CURRENT_BINARY_DIR}/vector.so" SYMBOLIC)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/vector.so" DESTINATION "${PG_PKGLIBDIR}"
        COMPONENT vector EXCLUDE_FROM_ALL)
