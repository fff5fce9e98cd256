# How the sources become units of compilation.

# Sets `variable` to the sources in the given folders of src/.
function(sources_in variable root)
  list(TRANSFORM ARGN REPLACE "(.+)" "${root}/src/\\1/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE found CONFIGURE_DEPENDS ${patterns})
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

# Sets `variable` to whether Highway compiles a source once for each instruction set.
function(is_vector_code variable source)
  file(STRINGS ${source} found REGEX "hwy/foreach_target.h")
  set(${variable} "${found}" PARENT_SCOPE)
endfunction()

# Much of the compile time goes to templates that many sources instantiate alike, so the given sources of a target
# are compiled as one unit. A source that Highway reads once for each instruction set stays alone.
function(compile_as_one_unit target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source ${ARGN})
    is_vector_code(includes_itself ${source})
    if(NOT includes_itself)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${target})
    endif()
  endforeach()
endfunction()
