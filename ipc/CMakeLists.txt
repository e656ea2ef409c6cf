# Plain C++: this target never gets PostgreSQL's include path.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(ruvector_ipc STATIC ${sources})
target_include_directories(ruvector_ipc PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(ruvector_ipc PUBLIC Threads::Threads Boost::headers)
