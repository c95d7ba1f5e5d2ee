# NoisySqp::noisysqp, for the programs in this tree. The .NET SDK compiles the library, by the rules in make/.

set(published ${PROJECT_SOURCE_DIR}/build)
set(library_file libnoisysqp.so.${PROJECT_VERSION})

# Programs link the baseline build. At run time the loader takes the one in glibc-hwcaps/ if the processor can run it.
add_library(NoisySqp::noisysqp SHARED IMPORTED GLOBAL)
set_target_properties(NoisySqp::noisysqp PROPERTIES
  IMPORTED_LOCATION ${published}/lib/${library_file}
  IMPORTED_SONAME libnoisysqp.so.${PROJECT_VERSION_MAJOR}
  INTERFACE_INCLUDE_DIRECTORIES ${PROJECT_SOURCE_DIR}/native-bindings/include)

# As system headers, ours would escape the warnings.
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)

if(NOISYSQP_PUBLISH)
  find_program(DOTNET_PROGRAM dotnet REQUIRED)
  find_program(GNU_MAKE_PROGRAM NAMES gmake make REQUIRED)
  add_custom_target(noisysqp-publish ALL
    COMMAND ${CMAKE_COMMAND} -E env --unset=MAKEFLAGS ${GNU_MAKE_PROGRAM} library cli fmu
    BYPRODUCTS ${published}/lib/${library_file}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
    USES_TERMINAL VERBATIM)
  add_dependencies(NoisySqp::noisysqp noisysqp-publish)
endif()
