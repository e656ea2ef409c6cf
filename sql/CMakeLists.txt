# Joins the topic files, in the order of their names, into the extension's install script.
file(GLOB topics CONFIGURE_DEPENDS [0-9]*.sql)
set(script "${CMAKE_CURRENT_BINARY_DIR}/ruvector--${PROJECT_VERSION}.sql")
add_custom_command(OUTPUT "${script}" DEPENDS ${topics}
                   COMMAND "${CMAKE_COMMAND}" -E cat ${topics} > "${script}")
add_custom_target(ruvector_sql ALL DEPENDS "${script}")

configure_file(ruvector.control.in ruvector.control @ONLY)
install(FILES "${script}" "${CMAKE_CURRENT_BINARY_DIR}/ruvector.control"
        DESTINATION "${PG_SHAREDIR}/extension" COMPONENT ruvector)
