find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

file(GLOB test_sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(rotorloop_tests ${test_sources})
target_link_libraries(rotorloop_tests PRIVATE rotorloop_core GTest::gtest_main rapidcheck)
target_compile_definitions(rotorloop_tests PRIVATE TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
# The work is in the library, so the tests are compiled for a short build.
target_compile_options(rotorloop_tests PRIVATE ${light_optimisation})
set_target_properties(rotorloop_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 10 RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_library(faulty_driver MODULE faulty_driver.cpp)
target_link_libraries(faulty_driver PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(faulty_driver PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

include(GoogleTest)
gtest_discover_tests(rotorloop_tests NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60 PROPERTIES ENVIRONMENT RC_PARAMS=seed=1)
