# Joins the topic files, in the order of their names, into the extension's install script.
file(GLOB topics CONFIGURE_DEPENDS [0-9]*.sql)
set(script "${CMAKE_CURRENT_BINARY_DIR}/ruvector--${PROJECT_VERSION}.sql")
add_custom_command(OUTPUT "${script}" DEPENDS ${topics}
                   COMMAND "${CMAKE_COMMAND}" -E cat ${topics} > "${script}")
add_custom_target(ruvector_sql ALL DEPENDS "${script}")

# Offers the script as an extension, in an install component of the same name.
function(install_extension name version)
  configure_file(ruvector.control.in ${name}.control @ONLY)
  set(where DESTINATION "${PG_SHAREDIR}/extension" COMPONENT ${name} ${ARGN})
  install(FILES "${CMAKE_CURRENT_BINARY_DIR}/${name}.control" ${where})
  install(FILES "${script}" RENAME ${name}--${version}.sql ${where})
endfunction()

install_extension(ruvector ${PROJECT_VERSION})
# Clients test this version for features. Only on request, since it overwrites pgvector's files.
install_extension(vector 0.8.6 EXCLUDE_FROM_ALL)
# For LOAD 'vector' and shared_preload_libraries. The server loads a file once, under any name.
file(CREATE_LINK ruvector.so "${CMAKE_CURRENT_BINARY_DIR}/vector.so" SYMBOLIC)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/vector.so" DESTINATION "${PG_PKGLIBDIR}"
        COMPONENT vector EXCLUDE_FROM_ALL)
