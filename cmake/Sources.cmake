# The library is every source in src/ but those of the command. `library_objects` are all its objects.
set(command_sources src/cli/main.cpp src/cli/arguments.cpp src/cli/launch.cpp src/devices/launcher.cpp)

function(add_part name)
  sources_in(sources ${PROJECT_SOURCE_DIR} ${ARGN})
  list(TRANSFORM command_sources PREPEND ${PROJECT_SOURCE_DIR}/)
  list(REMOVE_ITEM sources ${command_sources})
  list(FILTER sources EXCLUDE REGEX "/no_[a-z_]+\\.cpp$")
  add_library(${name} OBJECT ${sources})
  compile_by_folder(${name} ${sources})
  target_link_libraries(${name} PRIVATE rotorloop_options)
  target_compile_definitions(${name} PRIVATE ROTORLOOP_VERSION="${PROJECT_VERSION}"
    EIGEN_NO_CPUID) # Eigen would otherwise order its sums by the size of the cache that it finds.
endfunction()

add_part(rotorloop_numerics core model statistics solvers method momentum angle)
add_part(rotorloop_surroundings job devices registry state analysis converge storage scheduling runner exact
         benchmark cli)
# A run spends next to no time in these, and a build would spend much on optimising them.
target_compile_options(rotorloop_surroundings PRIVATE ${light_optimisation})
set(library_objects $<TARGET_OBJECTS:rotorloop_numerics> $<TARGET_OBJECTS:rotorloop_surroundings>)

if(TARGET rotorloop_kernels)
  list(APPEND library_objects $<TARGET_OBJECTS:rotorloop_kernels>)
else()
  file(GLOB cuda_stand_ins CONFIGURE_DEPENDS src/*/no_*.cpp)
  target_sources(rotorloop_surroundings PRIVATE ${cuda_stand_ins})
endif()
