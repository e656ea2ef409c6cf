# Joins the topic files into the install script and the update scripts. See updates/README.md.

add_custom_target(ruvector_sql ALL)

# Makes <name>.sql in the build folder from the files that follow.
function(join_script name)
  set(script "${CMAKE_CURRENT_BINARY_DIR}/${name}.sql")
  add_custom_command(OUTPUT "${script}" DEPENDS ${ARGN}
                     WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
                     COMMAND "${CMAKE_COMMAND}" -E cat ${ARGN} > "${script}")
  target_sources(ruvector_sql PRIVATE "${script}")
endfunction()

file(GLOB topics CONFIGURE_DEPENDS [0-9]*.sql)
join_script(${PROJECT_VERSION} ${topics})
configure_file(updates/pinned.sql.in pinned.sql @ONLY)
join_script(vector--pinned ${topics} "${CMAKE_CURRENT_BINARY_DIR}/pinned.sql")

# The releases so far, by the folders that lead from each to the next.
set(first_release 0.1.0)
set(release ${first_release})
set(ruvector_versions ${release})
set(vector_versions 0.8.6)  # clients test this one for pgvector's features
file(GLOB updates CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/updates" updates/*--*)
list(SORT updates COMPARE NATURAL)
foreach(update IN LISTS updates)
  if(NOT update MATCHES "^${release}--([0-9.]+)$")
    message(FATAL_ERROR "sql/updates/${update} does not lead on from ${release}")
  endif()
  set(release ${CMAKE_MATCH_1})
  list(LENGTH vector_versions number)
  list(APPEND ruvector_versions ${release})
  math(EXPR patch "600 + ${number}")
  list(APPEND vector_versions 0.8.${patch})
  file(GLOB topics CONFIGURE_DEPENDS updates/${update}/[0-9]*.sql)
  set(steps 01_helpers.sql ${topics} 99_end.sql)
  join_script(ruvector--${update} updates/00_guard.sql ${steps})
  configure_file(updates/unless_pinned_end.sql.in ${update}.end.sql @ONLY)
  join_script(vector--${update} updates/00_guard.sql updates/unless_pinned.sql ${steps}
              "${CMAKE_CURRENT_BINARY_DIR}/${update}.end.sql")
endforeach()
if(NOT release VERSION_EQUAL PROJECT_VERSION)
  message(FATAL_ERROR "sql/updates/${release}--${PROJECT_VERSION} is missing")
endif()

# Offers the scripts as an extension, in an install component of the same name. PostgreSQL reaches
# the versions between the first and the newest by updating the first, which `first_script` installs.
function(install_extension name first_script)
  set(versions ${${name}_versions})
  list(GET versions 0 first)
  list(GET versions -1 version)
  configure_file(ruvector.control.in ${name}.control @ONLY)
  set(built "${CMAKE_CURRENT_BINARY_DIR}")
  set(where DESTINATION "${PG_SHAREDIR}/extension" COMPONENT ${name} ${ARGN})
  install(FILES "${built}/${name}.control" ${where})
  install(FILES "${first_script}" RENAME ${name}--${first}.sql ${where})
  install(FILES "${built}/${PROJECT_VERSION}.sql" RENAME ${name}--${version}.sql ${where})
  foreach(update IN LISTS updates)
    list(POP_FRONT versions old)
    list(GET versions 0 new)
    install(FILES "${built}/${name}--${update}.sql" RENAME ${name}--${old}--${new}.sql ${where})
  endforeach()
endfunction()

install_extension(ruvector updates/${first_release}.sql)
# Only on request, since it overwrites pgvector's files.
install_extension(vector "${CMAKE_CURRENT_BINARY_DIR}/vector--pinned.sql" EXCLUDE_FROM_ALL)
# For LOAD 'vector' and shared_preload_libraries. The server loads a file once, under any name.
file(CREATE_LINK ruvector.so "${CMAKE_CURRENT_BINARY_DIR}/vector.so" SYMBOLIC)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/vector.so" DESTINATION "${PG_PKGLIBDIR}"
        COMPONENT vector EXCLUDE_FROM_ALL)
