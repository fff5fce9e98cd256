// Debian's static HDF5 is compiled for programs, and expects stdout and stderr to be in the same binary. In a
// shared library the linker's --wrap leads it to these copies instead.
#include <stdio.h>

extern FILE *__real_stdout, *__real_stderr;
__attribute__((visibility("hidden"))) FILE *__wrap_stdout, *__wrap_stderr;

__attribute__((constructor(101))) static void copy_streams(void) {
  __wrap_stdout = __real_stdout;
  __wrap_stderr = __real_stderr;
}
