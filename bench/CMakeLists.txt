find_package(benchmark REQUIRED)

add_executable(rotorloop_bench speed.cpp)
target_link_libraries(rotorloop_bench PRIVATE rotorloop_core benchmark::benchmark)
target_compile_options(rotorloop_bench PRIVATE -O0) # All that it times is in the library.
set_target_properties(rotorloop_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
