# Builds the library with cargo, and installs it for find_package and pkg-config.
cmake_minimum_required(VERSION 3.19)
file(STRINGS ../../Cargo.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(viewcull VERSION ${version} LANGUAGES C)

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

find_program(VIEWCULL_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin")
if(NOT VIEWCULL_CARGO)
    message(FATAL_ERROR "viewcull is built with cargo, which was not found. Get it from https://rustup.rs.")
endif()
set(VIEWCULL_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
set(VIEWCULL_RUST_TARGET "" CACHE STRING "The Rust target, if it is not this machine's")

set(built "${VIEWCULL_CARGO_TARGET_DIR}/${VIEWCULL_RUST_TARGET}/dist")
set(sealed "${PROJECT_BINARY_DIR}/static")

# The flags that tell a compiler such as Android's which machine it builds for.
set(machine_flags "")
if(CMAKE_C_COMPILER_TARGET)
    list(APPEND machine_flags "--target=${CMAKE_C_COMPILER_TARGET}")
endif()
if(CMAKE_SYSROOT)
    list(APPEND machine_flags "--sysroot=${CMAKE_SYSROOT}")
endif()

if(VIEWCULL_RUST_TARGET)
    set(rust_target "${VIEWCULL_RUST_TARGET}")
    set(linker "${CMAKE_C_COMPILER}")
    if(MSVC)
        set(linker "${CMAKE_LINKER}")
    endif()
    list(TRANSFORM machine_flags REPLACE ".+" "'-Clink-arg=\\0'," OUTPUT_VARIABLE link_flags)
    list(JOIN link_flags "" link_flags)
    set(target_options --target "${rust_target}" --config "target.${rust_target}.linker='${linker}'"
        --config "target.${rust_target}.rustflags=[${link_flags}]")
else()
    execute_process(COMMAND "${VIEWCULL_CARGO}" --version --verbose OUTPUT_VARIABLE about COMMAND_ERROR_IS_FATAL ANY)
    string(REGEX REPLACE ".*host: ([-_.a-z0-9]+).*" "\\1" rust_target "${about}")
endif()

include(cmake/targets.cmake)
viewcull_name_files("${rust_target}")
viewcull_add_targets("${rust_target}" "${PROJECT_SOURCE_DIR}/include" "${sealed}" "${built}" "${built}" GLOBAL)

set(shared_dir "${CMAKE_INSTALL_LIBDIR}")
if(VIEWCULL_IMPORT_FILE)
    set(import_file "${built}/${VIEWCULL_IMPORT_FILE}")
    set(shared_dir "${CMAKE_INSTALL_BINDIR}")
endif()

# It is optimised in every configuration, because it is very slow otherwise.
add_custom_target(viewcull_build
    COMMAND "${VIEWCULL_CARGO}" build --profile dist --locked --target-dir "${VIEWCULL_CARGO_TARGET_DIR}" ${target_options}
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    BYPRODUCTS "${built}/${VIEWCULL_STATIC_FILE}" "${built}/${VIEWCULL_SHARED_FILE}" ${import_file}
    USES_TERMINAL VERBATIM)
add_custom_command(OUTPUT "${sealed}/${VIEWCULL_STATIC_FILE}"
    COMMAND "${CMAKE_COMMAND}" "-DINPUT=${built}/${VIEWCULL_STATIC_FILE}" "-DOUTPUT=${sealed}/${VIEWCULL_STATIC_FILE}"
        "-DRUST_TARGET=${rust_target}" "-DCC=${CMAKE_C_COMPILER};${machine_flags}" "-DAR=${CMAKE_AR}"
        "-DOBJCOPY=${CMAKE_OBJCOPY}" -P "${PROJECT_SOURCE_DIR}/cmake/seal.cmake"
    DEPENDS viewcull_build "${built}/${VIEWCULL_STATIC_FILE}"
    VERBATIM)
add_custom_target(viewcull_cargo ALL DEPENDS "${sealed}/${VIEWCULL_STATIC_FILE}")
add_dependencies(viewcull::viewcull viewcull_cargo)
add_dependencies(viewcull::shared viewcull_cargo)

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/viewcull")
configure_package_config_file(cmake/viewcullConfig.cmake.in viewcullConfig.cmake
    INSTALL_DESTINATION "${package_dir}"
    PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR shared_dir)
write_basic_package_version_file(viewcullConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

# The paths start from the file's own, so that an installation can be moved.
file(RELATIVE_PATH include_from_lib "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM VIEWCULL_SYSTEM_LIBRARIES PREPEND -l OUTPUT_VARIABLE system_flags)
list(JOIN system_flags " " system_flags)
configure_file(cmake/viewcull.pc.in viewcull.pc @ONLY)

install(FILES include/viewcull.h DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES "${sealed}/${VIEWCULL_STATIC_FILE}" ${import_file} DESTINATION "${CMAKE_INSTALL_LIBDIR}")
install(PROGRAMS "${built}/${VIEWCULL_SHARED_FILE}" DESTINATION "${shared_dir}")
install(FILES "${PROJECT_BINARY_DIR}/viewcull.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES cmake/targets.cmake "${PROJECT_BINARY_DIR}/viewcullConfig.cmake" "${PROJECT_BINARY_DIR}/viewcullConfigVersion.cmake"
    DESTINATION "${package_dir}")
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/viewcull")
