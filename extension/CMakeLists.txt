file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(ruvector MODULE ${sources})
set_target_properties(ruvector PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
target_compile_definitions(ruvector PRIVATE RUVECTOR_VERSION="${PROJECT_VERSION}")
target_link_libraries(ruvector PRIVATE ruvector_engine ruvector_ipc PostgreSQL::server)
target_link_options(ruvector PRIVATE "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map")
install(TARGETS ruvector LIBRARY DESTINATION "${PG_PKGLIBDIR}" COMPONENT ruvector)
# By this id, a backend and an engine of different builds notice each other.
target_link_options(ruvector PRIVATE LINKER:--build-id)
