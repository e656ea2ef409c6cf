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
