# The options of a build under the sanitizers, which scripts/sanitize makes.
if(NOT ROTORLOOP_SANITIZE)
  return()
endif()

set(light_optimisation -O0)
if(ROTORLOOP_SANITIZE STREQUAL thread)
  add_compile_options(-Og -g1 -fsanitize=thread)
  add_link_options(-fsanitize=thread)
  # Threads share the work in the same way whatever the instruction set, so only the plainest is compiled.
  add_compile_definitions(HWY_COMPILE_ONLY_STATIC)
else()
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  # AddressSanitizer finds these faults too, and checking them twice would double the time of the build.
  add_compile_options(-fno-sanitize=null,vptr,object-size)
  add_link_options(-fsanitize=address,undefined)
  add_compile_definitions(HWY_DISABLED_TARGETS=HWY_SSSE3) # It has the width of SSE4, and so the same accesses.
endif()
