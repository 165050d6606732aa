# Makes the archive OUTPUT of cargo's archive INPUT, with only the vc_ functions as global symbols. The rest is Rust's
# standard library and its own C math functions. They would clash with another Rust library, and replace the system's.
#
# It also needs RUST_TARGET, and the tools CC (a list, with its flags), AR and OBJCOPY.

function(run)
    execute_process(COMMAND ${ARGN} WORKING_DIRECTORY "${folder}" COMMAND_ERROR_IS_FATAL ANY)
endfunction()

set(folder "${OUTPUT}.parts")
file(REMOVE_RECURSE "${folder}" "${OUTPUT}")
file(MAKE_DIRECTORY "${folder}")

if(RUST_TARGET MATCHES "msvc")
    # Microsoft's tools cannot hide a symbol in an archive.
    run("${CMAKE_COMMAND}" -E copy "${INPUT}" "${OUTPUT}")
    return()
elseif(RUST_TARGET MATCHES "apple")
    run(${CC} -r -nostdlib -Wl,-u,_vc_version "-Wl,-exported_symbol,_vc_*" "${INPUT}" -o viewcull.o)
else()
    # Link-time optimisation has put all but the compiler's helper functions into one object.
    if(RUST_TARGET MATCHES "windows")
        # MinGW cannot merge objects, but has those helpers itself.
        execute_process(COMMAND "${AR}" t "${INPUT}" OUTPUT_VARIABLE members COMMAND_ERROR_IS_FATAL ANY)
        string(REGEX MATCH "viewcull[^\r\n]+\\.rcgu\\.o" member "${members}")
        run("${AR}" x "${INPUT}" "${member}")
        file(RENAME "${folder}/${member}" "${folder}/viewcull.o")
    else()
        run(${CC} -r -nostdlib -Wl,-u,vc_version "${INPUT}" -o viewcull.o)
    endif()
    # A linker would drop a group of sections that another Rust library has too, though its symbols are now local.
    run("${OBJCOPY}" --wildcard "--keep-global-symbol=vc_*" -R .group -R .llvmbc -R .llvmcmd viewcull.o)
endif()
run("${AR}" rcs "${OUTPUT}" viewcull.o)
file(REMOVE_RECURSE "${folder}")
