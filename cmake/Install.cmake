# What `cmake --install` lays out. The installed tree can be moved: its files name each other by relative paths.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(DIRECTORY ${published}/lib/ TYPE LIB USE_SOURCE_PERMISSIONS
  FILES_MATCHING REGEX "/libnoisysqp\\.so(\\.${PROJECT_VERSION_MAJOR}|\\.${PROJECT_VERSION})?$")
install(DIRECTORY ${published}/lib/noisysqp TYPE LIB)
install(DIRECTORY ${published}/share/ TYPE DATA)
install(FILES native-bindings/include/noisysqp.h native-bindings/include/noisysqp.hpp TYPE INCLUDE)
install(PROGRAMS ${published}/bin/noisysqp TYPE BIN)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/NoisySqp)
configure_package_config_file(cmake/NoisySqpConfig.cmake.in NoisySqpConfig.cmake
  INSTALL_DESTINATION ${package_folder}
  PATH_VARS CMAKE_INSTALL_BINDIR CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR)
write_basic_package_version_file(NoisySqpConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/NoisySqpConfig.cmake ${PROJECT_BINARY_DIR}/NoisySqpConfigVersion.cmake
  DESTINATION ${package_folder})

file(RELATIVE_PATH libdir_to_includedir ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/noisysqp.pc.in noisysqp.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/noisysqp.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
