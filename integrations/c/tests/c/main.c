#include <stdio.h>
#include <stdlib.h>

#include "common.h"

#define RUN(test) (puts(#test), test())

// It stands before each block, so that what is freed can be compared with what was asked for.
typedef struct Note {
    void *start;
    size_t size, alignment;
} Note;

static void *allocate(void *live_bytes, size_t size, size_t alignment) {
    char *start = malloc(sizeof(Note) + alignment + size), *memory = start + sizeof(Note);
    const Note note = {start, size, alignment};
    memory += -(uintptr_t)memory % alignment;
    memcpy(memory - sizeof note, &note, sizeof note);
    __atomic_add_fetch((size_t *)live_bytes, size, __ATOMIC_RELAXED);
    allocations++;
    return memory;
}

static void release(void *live_bytes, void *memory, size_t size, size_t alignment) {
    Note note;
    memcpy(&note, (char *)memory - sizeof note, sizeof note);
    CHECK(note.size == size && note.alignment == alignment);
    __atomic_sub_fetch((size_t *)live_bytes, size, __ATOMIC_RELAXED);
    free(note.start);
}

int main(void) {
    static size_t live_bytes;
    CHECK(vc_version() == VC_VERSION);
    OK(vc_set_allocator(allocate, release, &live_bytes));
    RUN(test_refusals);
    RUN(test_culls);
    RUN(test_searches);
    RUN(test_occlusion);
    RUN(test_levels);
    RUN(test_scenes);
    RUN(test_game);
    RUN(test_frames);
    NEEDS(vc_set_allocator(allocate, NULL, NULL), "free");
    INVALID(vc_set_allocator(allocate, release, NULL), "only be set once");
    CHECK(live_bytes == 0);
    return 0;
}
