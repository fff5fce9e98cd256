# How the folders of src/ become units of compilation.

# Sets `variable` to the sources in some of them.
function(sources_in variable root)
  list(TRANSFORM ARGN REPLACE "(.+)" "${root}/src/\\1/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE found CONFIGURE_DEPENDS ${patterns})
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

# Most of the compile time goes to the libraries' headers, so the sources of a folder are compiled as one unit.
function(compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source ${ARGN})
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(folder ${folder} NAME)
    file(STRINGS ${source} includes_itself REGEX "hwy/foreach_target.h") # Once for each instruction set.
    if(NOT includes_itself)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
    endif()
  endforeach()
endfunction()
