# The library is every source in src/ but those of the command.
set(command_sources src/cli/main.cpp src/cli/arguments.cpp src/cli/launch.cpp src/devices/launcher.cpp)
set(cuda_stand_ins src/devices/no_gpus.cpp src/momentum/no_cuda_sampler.cpp src/angle/no_cuda_sampler.cpp)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} src/*.cpp)
list(REMOVE_ITEM sources ${command_sources} ${cuda_stand_ins})

add_library(rotorloop_objects OBJECT ${sources})
target_link_libraries(rotorloop_objects PRIVATE rotorloop_options)
target_compile_definitions(rotorloop_objects PRIVATE ROTORLOOP_VERSION="${PROJECT_VERSION}"
  EIGEN_NO_CPUID) # Eigen would otherwise order its sums by the size of the cache that it finds.
if(TARGET rotorloop_kernels)
  set(kernel_objects $<TARGET_OBJECTS:rotorloop_kernels>)
else()
  target_sources(rotorloop_objects PRIVATE ${cuda_stand_ins})
endif()

# Most of the compile time goes to the libraries' headers, so the sources of a folder are compiled as one unit.
set_target_properties(rotorloop_objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  get_filename_component(folder ${source} DIRECTORY)
  get_filename_component(folder ${folder} NAME)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()

# These include themselves, once for each instruction set.
set_source_files_properties(src/core/vector_random.cpp src/momentum/cluster_loops/vector_update.cpp
                            src/momentum/directed_loops/packed_path.cpp src/angle/vectors/sweep.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
