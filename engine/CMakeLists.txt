# Plain C++: this target never gets PostgreSQL's include path.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(ruvector_engine STATIC ${sources})
target_include_directories(ruvector_engine PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(ruvector_engine
  PUBLIC Threads::Threads Boost::headers Eigen3::Eigen nlohmann_json::nlohmann_json
         FastFloat::fast_float PkgConfig::HIGHWAY PkgConfig::SODIUM)
set_source_files_properties(simd/kernels.cpp codes/quantizer.cpp search/row_block.cpp ivf/kmeans.cpp
 ivf/sign_block.cpp
                            PROPERTIES COMPILE_OPTIONS -O3)

# Most of the time that these take goes into the same templates, so they are compiled together.
file(GLOB compiler CONFIGURE_DEPENDS cypher/*.cpp)
list(FILTER compiler EXCLUDE REGEX "(operations|tokens)\\.cpp$")
set_source_files_properties(${compiler} PROPERTIES UNITY_GROUP cypher)
set_target_properties(ruvector_engine PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
# Never built. It gives each of them the entry in compile_commands.json that clang-tidy needs.
add_library(cypher_apart OBJECT EXCLUDE_FROM_ALL ${compiler})
target_include_directories(cypher_apart PRIVATE "${PROJECT_SOURCE_DIR}")

# Cypher's scanner and parser. Their folder is a system one, so that no linter reads what is in it.
set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
file(MAKE_DIRECTORY "${generated}/engine/cypher")
bison_target(cypher_grammar cypher/grammar.y "${generated}/engine/cypher/grammar.cpp"
             DEFINES_FILE "${generated}/engine/cypher/grammar.h" COMPILE_FLAGS "-Wall --no-lines")
flex_target(cypher_scanner cypher/scanner.l "${generated}/engine/cypher/scanner.cpp"
            COMPILE_FLAGS --noline)
add_flex_bison_dependency(cypher_scanner cypher_grammar)
target_sources(ruvector_engine PRIVATE ${BISON_cypher_grammar_OUTPUTS} ${FLEX_cypher_scanner_OUTPUTS})
target_include_directories(ruvector_engine SYSTEM PRIVATE "${generated}")
set_source_files_properties(${FLEX_cypher_scanner_OUTPUTS}
                            PROPERTIES COMPILE_OPTIONS "-Wno-unused-function;-Wno-sign-compare")
