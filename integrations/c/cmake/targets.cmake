# The targets viewcull::viewcull, which is static, and viewcull::shared. The build and an installation both use this.

# These are the names that cargo gives, and the libraries that Rust's standard one needs.
set(VIEWCULL_STATIC_FILE "${CMAKE_STATIC_LIBRARY_PREFIX}viewcull${CMAKE_STATIC_LIBRARY_SUFFIX}")
if(WIN32)
    set(VIEWCULL_SHARED_FILE viewcull.dll)
    set(VIEWCULL_IMPORT_FILE "${CMAKE_STATIC_LIBRARY_PREFIX}viewcull.dll${CMAKE_STATIC_LIBRARY_SUFFIX}")
    set(VIEWCULL_SYSTEM_LIBRARIES ntdll userenv ws2_32 dbghelp)
else()
    set(VIEWCULL_SHARED_FILE "libviewcull${CMAKE_SHARED_LIBRARY_SUFFIX}")
    set(VIEWCULL_SYSTEM_LIBRARIES m dl)
    if(NOT ANDROID)
        list(APPEND VIEWCULL_SYSTEM_LIBRARIES pthread)
    endif()
endif()

function(viewcull_add_targets include_dir library_dir shared_dir)
    add_library(viewcull::viewcull STATIC IMPORTED ${ARGN})
    set_target_properties(viewcull::viewcull PROPERTIES
        IMPORTED_LOCATION "${library_dir}/${VIEWCULL_STATIC_FILE}"
        INTERFACE_INCLUDE_DIRECTORIES "${include_dir}"
        INTERFACE_LINK_LIBRARIES "${VIEWCULL_SYSTEM_LIBRARIES}")

    add_library(viewcull::shared SHARED IMPORTED ${ARGN})
    set_target_properties(viewcull::shared PROPERTIES
        IMPORTED_LOCATION "${shared_dir}/${VIEWCULL_SHARED_FILE}"
        INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
    if(WIN32)
        set_target_properties(viewcull::shared PROPERTIES IMPORTED_IMPLIB "${library_dir}/${VIEWCULL_IMPORT_FILE}")
    endif()
endfunction()
