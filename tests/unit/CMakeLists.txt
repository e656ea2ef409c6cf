# One test program for each folder here.
find_package(Catch2 2 REQUIRED)
find_package(rapidcheck REQUIRED)

add_library(unit_main OBJECT main.cpp)
target_link_libraries(unit_main PUBLIC Catch2::Catch2)

file(GLOB entries CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *)
foreach(subject IN LISTS entries)
  if(IS_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/${subject}")
    file(GLOB sources CONFIGURE_DEPENDS "${subject}/*.cpp")
    add_executable(test_${subject} ${sources})
    target_link_libraries(test_${subject} PRIVATE unit_main ruvector_engine ruvector_ipc rapidcheck)
    # Each file is a test of its own, so that they can run side by side.
    list(FILTER sources INCLUDE REGEX "_test\\.cpp$")
    foreach(source IN LISTS sources)
      get_filename_component(name "${source}" NAME_WE)
      add_test(NAME ${subject}/${name}
               COMMAND test_${subject} --filenames-as-tags --warn NoTests "[#${name}]")
    endforeach()
  endif()
endforeach()
# The code under test is optimised; Catch2's macros take minutes to optimise and gain nothing.
target_compile_options(unit_main PUBLIC -O0)
target_compile_definitions(test_cypher PRIVATE RUVECTOR_UNIT_TESTS="${CMAKE_CURRENT_SOURCE_DIR}")
