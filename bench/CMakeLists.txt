pkg_check_modules(LIBPQ REQUIRED IMPORTED_TARGET libpq)
add_executable(bench_client client.cpp)
target_link_libraries(bench_client PRIVATE PkgConfig::LIBPQ nlohmann_json::nlohmann_json Threads::Threads)
