# The target rotorloop_hdf5: the system's HDF5, whether serial or parallel, and shared or static.
find_package(HDF5 REQUIRED COMPONENTS C)
add_library(rotorloop_hdf5 INTERFACE)

if(HDF5_IS_PARALLEL) # Its header includes mpi.h, though rotorloop uses none of that part.
  find_package(MPI REQUIRED COMPONENTS CXX)
  target_link_libraries(rotorloop_hdf5 INTERFACE HDF5::HDF5 MPI::MPI_CXX)
  return()
endif()

if(ROTORLOOP_STATIC_HDF5)
  list(GET HDF5_C_LIBRARIES 0 shared_library)
  get_filename_component(folder ${shared_library} DIRECTORY)
  find_library(static_hdf5 libhdf5.a HINTS ${folder} NO_CACHE)
  find_library(static_szip libsz.a NO_CACHE)
  find_library(static_aec libaec.a NO_CACHE)
endif()
if(NOT (static_hdf5 AND static_szip AND static_aec))
  target_link_libraries(rotorloop_hdf5 INTERFACE HDF5::HDF5)
  return()
endif()

# The linker then takes only what is used. The shared library of a distribution also needs some thirty others, for
# reading files over a network.
add_library(hdf5_streams STATIC ${CMAKE_CURRENT_LIST_DIR}/hdf5_streams.c)
target_include_directories(rotorloop_hdf5 SYSTEM INTERFACE ${HDF5_INCLUDE_DIRS})
target_link_libraries(rotorloop_hdf5 INTERFACE ${static_hdf5} hdf5_streams ${static_szip} ${static_aec} ZLIB::ZLIB
                                               ${CMAKE_DL_LIBS} -Wl,--wrap=stdout,--wrap=stderr)
