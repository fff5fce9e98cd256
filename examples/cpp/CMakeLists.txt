cmake_minimum_required(VERSION 3.22)
project(kinetic_energy CXX)

find_package(rotorloop 1.0 REQUIRED)
add_executable(kinetic_energy main.cpp)
target_link_libraries(kinetic_energy PRIVATE rotorloop::rotorloop)
