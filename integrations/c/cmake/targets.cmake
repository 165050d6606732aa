# The targets viewcull::viewcull, which is static, and viewcull::shared. The build and an installation both use this.

# Sets the names that cargo gives for a Rust target, and the libraries that Rust's standard one needs there.
macro(viewcull_name_files rust_target)
    set(VIEWCULL_STATIC_FILE libviewcull.a)
    set(VIEWCULL_IMPORT_FILE "")
    set(VIEWCULL_SYSTEM_LIBRARIES m dl pthread)
    if("${rust_target}" MATCHES "windows")
        set(VIEWCULL_SHARED_FILE viewcull.dll)
        set(VIEWCULL_IMPORT_FILE libviewcull.dll.a)
        set(VIEWCULL_SYSTEM_LIBRARIES ntdll userenv ws2_32 dbghelp synchronization)
        if("${rust_target}" MATCHES "msvc")
            set(VIEWCULL_STATIC_FILE viewcull.lib)
            set(VIEWCULL_IMPORT_FILE viewcull.dll.lib)
        endif()
    elseif("${rust_target}" MATCHES "apple")
        set(VIEWCULL_SHARED_FILE libviewcull.dylib)
        set(VIEWCULL_SONAME @rpath/libviewcull.dylib)
    else()
        set(VIEWCULL_SHARED_FILE libviewcull.so)
        set(VIEWCULL_SONAME libviewcull.so)
        if("${rust_target}" MATCHES "android")
            list(REMOVE_ITEM VIEWCULL_SYSTEM_LIBRARIES pthread)
        endif()
    endif()
endmacro()

function(viewcull_add_targets rust_target include_dir static_dir import_dir shared_dir)
    viewcull_name_files("${rust_target}")
    add_library(viewcull::viewcull STATIC IMPORTED ${ARGN})
    set_target_properties(viewcull::viewcull PROPERTIES
        IMPORTED_LOCATION "${static_dir}/${VIEWCULL_STATIC_FILE}"
        INTERFACE_INCLUDE_DIRECTORIES "${include_dir}"
        INTERFACE_LINK_LIBRARIES "${VIEWCULL_SYSTEM_LIBRARIES}")

    add_library(viewcull::shared SHARED IMPORTED ${ARGN})
    set_target_properties(viewcull::shared PROPERTIES
        IMPORTED_LOCATION "${shared_dir}/${VIEWCULL_SHARED_FILE}"
        INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
    if(VIEWCULL_IMPORT_FILE)
        set_target_properties(viewcull::shared PROPERTIES IMPORTED_IMPLIB "${import_dir}/${VIEWCULL_IMPORT_FILE}")
    else()
        # CMake only gives a program an rpath for a library whose name it knows.
        set_target_properties(viewcull::shared PROPERTIES IMPORTED_SONAME "${VIEWCULL_SONAME}")
    endif()
endfunction()
