pkg_check_modules(LIBPQ REQUIRED IMPORTED_TARGET libpq)
add_executable(bench_client client.cpp)
target_link_libraries(bench_client PRIVATE PkgConfig::LIBPQ nlohmann_json::nlohmann_json Threads::Threads)

# hnswlib picks its kernels when it is compiled, so it gets this CPU's. The engine is as installed.
add_executable(engine_bench engine/engine_bench.cpp)
target_compile_options(engine_bench PRIVATE -O3 -march=native -ffp-contract=fast)
target_link_libraries(engine_bench PRIVATE ruvector_engine)

add_executable(keyword_bench engine/keyword_bench.cpp)
target_link_libraries(keyword_bench PRIVATE ruvector_engine)
