# Builds the library, the command line and the native hosts, and installs the first two:
#
#     cmake -S . -B out && cmake --build out && cmake --install out --prefix ~/.local
cmake_minimum_required(VERSION 3.20)
file(STRINGS VERSION version)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS VERSION)
project(NoisySqp VERSION ${version} DESCRIPTION "SQP for noisy simulators and plants" LANGUAGES C CXX)

option(NOISYSQP_PUBLISH "Build the library and the command line. If OFF, take those that make has left in build/" ON)
option(NOISYSQP_TESTS "Build the C and C++ tests, and treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra -Wpedantic $<$<BOOL:${NOISYSQP_TESTS}>:-Werror>)
if(NOT CMAKE_RUNTIME_OUTPUT_DIRECTORY)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()

include(cmake/Library.cmake)
include(cmake/Install.cmake)

file(GLOB hosts CONFIGURE_DEPENDS hosts/*/CMakeLists.txt benchmarks/*/CMakeLists.txt)
foreach(host IN LISTS hosts)
  get_filename_component(folder ${host} DIRECTORY)
  add_subdirectory(${folder})
endforeach()

if(NOISYSQP_TESTS)
  enable_testing()
  add_subdirectory(tests/Native)
endif()
