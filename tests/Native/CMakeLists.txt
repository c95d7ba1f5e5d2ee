# Each program is built twice: as it is, and as NAME-asan under the address and undefined-behaviour sanitizers.

find_package(Threads REQUIRED)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all -g)
add_compile_definitions(_GNU_SOURCE)
add_compile_options(-O1 -frounding-math)

foreach(variant "" -asan)
  add_library(support${variant} STATIC support/check.c support/main.c support/plant.c support/process.c)
  target_include_directories(support${variant} PUBLIC support)
  target_link_libraries(support${variant} PUBLIC NoisySqp::noisysqp Threads::Threads m)
endforeach()
target_sources(support-asan INTERFACE support/leaks.c)
target_compile_options(support-asan PUBLIC ${sanitizers})
target_link_options(support-asan PUBLIC ${sanitizers})

function(add_program name variant)
  add_executable(${name}${variant} ${ARGN})
  target_link_libraries(${name}${variant} PRIVATE support${variant})
endfunction()

# Adds a program, and a test for each TEST in its sources.
function(add_suite name variant)
  add_program(${name} "${variant}" ${ARGN})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  foreach(source IN LISTS ARGN)
    file(STRINGS ${source} lines REGEX "^TEST\\(")
    foreach(line IN LISTS lines)
      string(REGEX REPLACE "^TEST\\((.*)\\).*" "\\1" test "${line}")
      add_test(NAME ${name}${variant}.${test} COMMAND ${name}${variant} ${test})
      set_tests_properties(${name}${variant}.${test} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 300)
    endforeach()
  endforeach()
endfunction()

foreach(variant "" -asan)
  add_suite(c "${variant}" bad_calls.c checkpoints.c earlier_runs.c outputs.c solving.c sparse.c threads.c)
  add_suite(cpp "${variant}" wrapper.cpp)
  add_program(fuzz "${variant}" fuzz/arbitrary.c fuzz/calls.c fuzz/main.c fuzz/problems.c)
endforeach()
add_test(NAME fuzz COMMAND fuzz 8000)
add_test(NAME fuzz-asan COMMAND fuzz-asan 2000 8000)

# The sanitizers have their own stack frames, signal handlers, allocator and address space.
add_suite(process "" hosting.c limits.c memory.c)
add_suite(float-mode "" float_mode.c)

get_target_property(servo_sources noisysqp-servo SOURCES)
list(TRANSFORM servo_sources PREPEND ${PROJECT_SOURCE_DIR}/hosts/servo/)
add_program(servo -asan ${servo_sources})
add_test(NAME servo-asan.tunes COMMAND servo-asan --budget 1000)
add_test(NAME servo-asan.live COMMAND servo-asan --live --seconds 60)

add_executable(unload unload.c)
target_include_directories(unload PRIVATE ${PROJECT_SOURCE_DIR}/native-bindings/include)
target_link_libraries(unload PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
add_test(NAME a_thread_may_end_after_dlclose COMMAND unload $<TARGET_FILE:NoisySqp::noisysqp>)

add_program(digests "" digests.c)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  add_test(NAME baseline_and_avx2_give_equal_bits
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/compare-builds $<TARGET_FILE:digests> $<TARGET_FILE:NoisySqp::noisysqp>)
  set_tests_properties(baseline_and_avx2_give_equal_bits PROPERTIES SKIP_RETURN_CODE 77)
endif()

# make test-peers runs it, as it needs OSQP.
add_executable(osqp-host osqp_host.c)
target_link_libraries(osqp-host PRIVATE NoisySqp::noisysqp)
