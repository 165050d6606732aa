// Bad input gets its code and a message that names the cause, and changes nothing.
#include <math.h>
#include <string.h>

#include "common.h"

static const VcBox BOX = {{0, 0, 0}, {1, 1, 1}};
static const VcRay RAY = {{0, 0, 0}, {1, 0, 0}, 1, 0};
static const float TRIANGLE[9] = {0, 0, 0, 1, 0, 0, 0, 1, 0};
static const uint32_t INDICES[4] = {0, 1, 2, 3};
static const VcMesh MESH = {TRIANGLE, 0, 3, INDICES, 4, 3};
static const uint64_t VALUES[2] = {1, 2};

static VcTree *tree;
static VcHandle handle;
static VcView *view;
static VcList *list;
static VcBuffer *buffer;
static VcOccluder *occluder;
static VcLevel *level;

static void null_objects_and_results(void) {
    const VcTreeOptions options = vc_default_tree_options();
    const VcInstance instance = instance_at(occluder, 0, 0, 0);
    VcTree *new_tree = tree;
    NEEDS(vc_tree_create(NULL, &new_tree), "options");
    CHECK(!new_tree);
    NEEDS(vc_tree_create(&options, NULL), "tree");
    NEEDS(vc_list_create(NULL), "list");
    NEEDS(vc_view_create(NULL), "view");
    NEEDS(vc_buffer_create(8, 8, NULL), "buffer");
    NEEDS(vc_level_from_mesh(&MESH, NULL), "level");
    NEEDS(vc_occluder_from_box(&BOX, NULL), "occluder");
    NEEDS(vc_instance_bounds(&instance, NULL), "bounds");
    NEEDS(vc_view_set_frustum(NULL, instance.model, 0), "view");
    NEEDS(vc_view_set_frustum(view, NULL, 0), "view_projection");

    vc_tree_destroy(NULL);
    vc_list_destroy(NULL);
    vc_view_destroy(NULL);
    vc_buffer_destroy(NULL);
    vc_level_destroy(NULL);
    vc_occluder_destroy(NULL);
    CHECK(!vc_tree_count(NULL) && !vc_list_count(NULL) && !vc_list_values(NULL) && !vc_list_indices(NULL));
    CHECK(!vc_list_pairs(NULL) && !vc_list_regions(NULL));
}

static void bad_edits(void) {
    const VcBox bad_boxes[2][2] = {{cube(9, 9, 9, 1), cube(NAN, 0, 0, 1)}, {cube(9, 9, 9, 1), cube(0, 0, 0, -1)}};
    const VcHandle twice[2] = {handle, handle};
    VcHandle removed, written[2] = {0, 0};
    NEEDS(vc_tree_insert(NULL, &BOX, 0, 1, NULL), "tree");
    NEEDS(vc_tree_insert(tree, NULL, 0, 1, NULL), "bounds");
    NEEDS(vc_tree_insert_many(NULL, 1, &BOX, 0, VALUES, 0, NULL, 0, NULL, 0), "tree");
    NEEDS(vc_tree_insert_many(tree, 1, NULL, 0, VALUES, 0, NULL, 0, NULL, 0), "boxes");
    NEEDS(vc_tree_insert_many(tree, 1, &BOX, 0, NULL, 0, NULL, 0, NULL, 0), "values");
    NEEDS(vc_tree_move(NULL, handle, &BOX), "tree");
    NEEDS(vc_tree_move(tree, handle, NULL), "bounds");
    NEEDS(vc_tree_move_many(NULL, 1, &handle, 0, &BOX, 0), "tree");
    NEEDS(vc_tree_move_many(tree, 1, NULL, 0, &BOX, 0), "handles");
    NEEDS(vc_tree_move_many(tree, 1, &handle, 0, NULL, 0), "boxes");
    NEEDS(vc_tree_set_layers(NULL, handle, 1), "tree");
    NEEDS(vc_tree_remove(NULL, handle), "tree");
    NEEDS(vc_tree_remove_many(NULL, 1, &handle, 0), "tree");
    NEEDS(vc_tree_remove_many(tree, 1, NULL, 0), "handles");

    for (int kind = 0; kind < 2; kind++) {
        const VcBox *boxes = bad_boxes[kind];
        const char *cause = kind ? "min above max" : "NaN";
        VcOccluder *none;
        bool is_hidden;
        REFUSED(vc_tree_insert(tree, &boxes[1], 0, 1, written), VC_ERROR_BAD_BOX, cause);
        REFUSED(vc_tree_move(tree, handle, &boxes[1]), VC_ERROR_BAD_BOX, cause);
        REFUSED(vc_tree_insert_many(tree, 2, boxes, 0, VALUES, 0, NULL, 0, written, 0), VC_ERROR_BAD_BOX, "index 1");
        REFUSED(vc_tree_move_many(tree, 2, twice, 0, boxes, 0), VC_ERROR_BAD_BOX, "index 1");
        REFUSED(vc_occluder_from_box(&boxes[1], &none), VC_ERROR_BAD_BOX, cause);
        REFUSED(vc_buffer_is_hidden(buffer, &boxes[1], &is_hidden), VC_ERROR_BAD_BOX, cause);
    }
    CHECK(!written[0] && !written[1]);

    OK(vc_tree_insert(tree, &BOX, 0, 1, &removed));
    OK(vc_tree_remove(tree, removed));
    const VcHandle stale[] = {removed, 0, UINT64_MAX, (uint32_t)handle, handle ^ UINT64_C(1) << 32};
    for (size_t i = 0; i < COUNT(stale); i++) {
        const VcHandle handles[2] = {handle, stale[i]};
        const VcBox boxes[2] = {cube(9, 9, 9, 1), BOX};
        REFUSED(vc_tree_move(tree, stale[i], &BOX), VC_ERROR_STALE_HANDLE, "stale");
        REFUSED(vc_tree_set_layers(tree, stale[i], 1), VC_ERROR_STALE_HANDLE, "stale");
        REFUSED(vc_tree_remove(tree, stale[i]), VC_ERROR_STALE_HANDLE, "stale");
        REFUSED(vc_tree_move_many(tree, 2, handles, 0, boxes, 0), VC_ERROR_STALE_HANDLE, "index 1");
        REFUSED(vc_tree_remove_many(tree, 2, handles, 0), VC_ERROR_STALE_HANDLE, "index 1");
    }
    REFUSED(vc_tree_remove_many(tree, 2, twice, 0), VC_ERROR_STALE_HANDLE, "index 1");

    INVALID(vc_tree_move_many(tree, 1, &handle, 0, &BOX, 6), "boxes has a stride");
    INVALID(vc_tree_insert_many(tree, 1, &BOX, 0, VALUES, 0, NULL, 0, written, 4), "handles has a stride");
    INVALID(vc_tree_move_many(tree, SIZE_MAX, &handle, 0, &BOX, 0), "no memory could hold");
    INVALID(vc_tree_remove_many(tree, 2, twice, (size_t)-8), "no memory could hold");
    TOO_MANY(vc_tree_insert_many(tree, (1 << 27) + 1, &BOX, 0, VALUES, 0, NULL, 0, NULL, 0), "objects in a tree");

    VcQuery query = vc_default_query();
    query.max_distance = 1;
    OK(vc_tree_cull(tree, &query, list));
    CHECK(vc_tree_count(tree) == 1 && vc_list_count(list) == 1);
}

static void bad_options(void) {
    const VcBox bad_world = cube(0, 0, 0, -1);
    const float singular[16] = {0};
    const Camera camera = any_camera();
    VcTreeOptions options[5] = {{0}};
    VcTree *no_tree;
    VcBuffer *no_buffer;
    for (int i = 1; i < 5; i++) options[i] = vc_default_tree_options();
    options[1].kind = 4;
    options[2].leaf_size = 0;
    options[3].reserved[7] = 1;
    options[4].world_bounds = &bad_world;
    INVALID(vc_tree_create(&options[0], &no_tree), "vc_default_tree_options");
    INVALID(vc_tree_create(&options[1], &no_tree), "VcTreeKind");
    INVALID(vc_tree_create(&options[2], &no_tree), "leaf_size");
    INVALID(vc_tree_create(&options[3], &no_tree), "this version");
    REFUSED(vc_tree_create(&options[4], &no_tree), VC_ERROR_BAD_BOX, "world_bounds");
    INVALID(vc_view_set_frustum(view, camera.matrix, -1), "VcDepthRange");
    INVALID(vc_view_set_frustum(view, singular, VC_DEPTH_ZERO_TO_ONE), "singular");
    INVALID(vc_buffer_begin(buffer, view), "matrix");
    INVALID(vc_buffer_create(0, 8, &no_buffer), "zero");
    TOO_MANY(vc_buffer_create(8, 4097, &no_buffer), "4096");
}

static void bad_queries(void) {
    const VcQuery query = vc_default_query(), zeroed = {0};
    VcQuery queries[2] = {query, query};
    VcList *const twice[2] = {list, list}, *const one_null[2] = {list, NULL};
    VcRay ray = RAY;
    VcHit hit;
    VcRegion region;
    OK(vc_tree_cull(tree, &query, list));
    NEEDS(vc_tree_cull(NULL, &query, list), "tree");
    NEEDS(vc_tree_cull(tree, NULL, list), "query");
    NEEDS(vc_tree_cull(tree, &query, NULL), "list");
    NEEDS(vc_tree_cull_views(NULL, 1, queries, twice), "tree");
    NEEDS(vc_tree_cull_views(tree, 1, NULL, twice), "queries");
    NEEDS(vc_tree_cull_views(tree, 1, queries, NULL), "lists");
    NEEDS(vc_tree_cull_views(tree, 2, queries, one_null), "one of the lists");
    NEEDS(vc_scan(1, NULL, 0, &query, list), "boxes");
    NEEDS(vc_scan(1, &BOX, 0, NULL, list), "query");
    NEEDS(vc_scan(1, &BOX, 0, &query, NULL), "list");
    NEEDS(vc_scan_views(1, NULL, 0, 1, queries, twice), "boxes");
    NEEDS(vc_tree_pairs(NULL, 1, 1, list), "tree");
    NEEDS(vc_tree_pairs(tree, 1, 1, NULL), "list");
    NEEDS(vc_tree_regions(NULL, list), "tree");
    NEEDS(vc_tree_regions(tree, NULL), "list");
    NEEDS(vc_tree_region_at(NULL, BOX.min, &region), "tree");
    NEEDS(vc_tree_region_at(tree, NULL, &region), "point");
    NEEDS(vc_tree_region_at(tree, BOX.min, NULL), "region");
    NEEDS(vc_tree_cast_ray(NULL, &ray, 1, NULL, NULL, &hit), "tree");
    NEEDS(vc_tree_cast_ray(tree, NULL, 1, NULL, NULL, &hit), "ray");
    NEEDS(vc_tree_cast_ray(tree, &ray, 1, NULL, NULL, NULL), "hit");
    NEEDS(vc_level_look(NULL, view, list), "level");
    NEEDS(vc_level_look(level, NULL, list), "view");
    NEEDS(vc_level_region_at(NULL, BOX.min, &region), "level");
    NEEDS(vc_level_region_at(level, NULL, &region), "point");
    NEEDS(vc_level_region_at(level, BOX.min, NULL), "region");
    NEEDS(vc_level_cast_ray(NULL, &ray, &hit), "level");
    NEEDS(vc_level_cast_ray(level, NULL, &hit), "ray");
    NEEDS(vc_level_cast_ray(level, &ray, NULL), "hit");

    INVALID(vc_tree_cull(tree, &zeroed, list), "vc_default_query");
    INVALID(vc_tree_cull_views(tree, 2, queries, twice), "twice");
    TOO_MANY(vc_tree_cull_views(tree, VC_MAX_VIEWS + 1, queries, twice), "32");
    queries[0].max_distance = NAN;
    INVALID(vc_scan_views(1, &BOX, 0, 1, queries, twice), "distance");
    ray.origin[0] = NAN;
    INVALID(vc_tree_cast_ray(tree, &ray, 1, NULL, NULL, &hit), "origin");
    ray = RAY;
    ray.direction[0] = 0;
    INVALID(vc_level_cast_ray(level, &ray, &hit), "direction");
    CHECK(vc_list_count(list) == 1 && *vc_list_values(list) == 42);
}

static void bad_occluders(void) {
    const VcQuery query = vc_default_query();
    const VcInstance parts[3] = {instance_at(occluder, 0, 0, 0), instance_at(NULL, 0, 0, 0), instance_at(occluder, NAN, 0, 0)};
    const float heights[4] = {0, 0, 0, INFINITY};
    const uint8_t solid = 1;
    VcMesh meshes[6] = {MESH, MESH, MESH, MESH, MESH, MESH};
    VcOccluder *none;
    VcLevel *no_level;
    VcBox bounds;
    bool is_hidden;
    meshes[0].positions = NULL;
    meshes[1].indices = NULL;
    meshes[2].index_size = 1;
    meshes[3].indices = INDICES + 1;
    meshes[4].index_count = 4;
    meshes[5].vertex_count = SIZE_MAX;
    NEEDS(vc_occluder_from_mesh(NULL, 9, &none), "mesh");
    NEEDS(vc_level_from_mesh(NULL, &no_level), "mesh");
    NEEDS(vc_occluder_from_mesh(&meshes[0], 9, &none), "positions");
    NEEDS(vc_level_from_mesh(&meshes[1], &no_level), "indices");
    INVALID(vc_occluder_from_mesh(&meshes[2], 9, &none), "index_size");
    INVALID(vc_level_from_mesh(&meshes[3], &no_level), "past the last vertex");
    INVALID(vc_occluder_from_mesh(&meshes[4], 9, &none), "fewer than three");
    TOO_MANY(vc_occluder_from_mesh(&meshes[5], 9, &none), "vertices");

    NEEDS(vc_occluder_from_box(NULL, &none), "bounds");
    NEEDS(vc_occluder_from_heights(NULL, 2, 2, 9, &none), "heights");
    INVALID(vc_occluder_from_heights(heights, 2, 2, 9, &none), "infinite");
    TOO_MANY(vc_occluder_from_heights(heights, 2, SIZE_MAX, 9, &none), "65536");
    NEEDS(vc_occluder_from_voxels(NULL, 1, 1, 1, 12, &none), "solid");
    TOO_MANY(vc_occluder_from_voxels(&solid, 1024, 1024, 1024, 12, &none), "voxels");
    NEEDS(vc_occluder_from_parts(1, NULL, 0, &none), "parts");
    NEEDS(vc_occluder_from_parts(2, parts, 0, &none), "part 1");
    INVALID(vc_occluder_from_parts(1, &parts[2], 0, &none), "part 0");
    NEEDS(vc_instance_bounds(NULL, &bounds), "instance");
    NEEDS(vc_instance_bounds(&parts[1], &bounds), "occluder");
    INVALID(vc_instance_bounds(&parts[2], &bounds), "not finite");

    NEEDS(vc_buffer_begin(NULL, view), "buffer");
    NEEDS(vc_buffer_begin(buffer, NULL), "view");
    NEEDS(vc_buffer_draw(NULL, parts), "buffer");
    NEEDS(vc_buffer_draw(buffer, NULL), "instance");
    NEEDS(vc_buffer_draw(buffer, &parts[1]), "occluder");
    NEEDS(vc_buffer_draw_tree(NULL, tree, &query, 1, parts, 0, 9), "buffer");
    NEEDS(vc_buffer_draw_tree(buffer, NULL, &query, 1, parts, 0, 9), "tree");
    NEEDS(vc_buffer_draw_tree(buffer, tree, NULL, 1, parts, 0, 9), "query");
    NEEDS(vc_buffer_draw_tree(buffer, tree, &query, 1, NULL, 0, 9), "instances");
    NEEDS(vc_buffer_is_hidden(NULL, &BOX, &is_hidden), "buffer");
    NEEDS(vc_buffer_is_hidden(buffer, NULL, &is_hidden), "bounds");
    NEEDS(vc_buffer_is_hidden(buffer, &BOX, NULL), "is_hidden");
}

void test_refusals(void) {
    CHECK(!strcmp(vc_error_message(), ""));
    // Programs store these numbers.
    CHECK(VC_OK == 0 && VC_ERROR_NULL_POINTER == 1 && VC_ERROR_BAD_BOX == 2 && VC_ERROR_STALE_HANDLE == 3);
    CHECK(VC_ERROR_INVALID_ARGUMENT == 4 && VC_ERROR_LIMIT_EXCEEDED == 5 && VC_ERROR_INTERNAL == 6);
    tree = empty_tree(VC_OCTREE);
    OK(vc_tree_insert(tree, &BOX, 42, VC_DEFAULT_LAYERS, &handle));
    OK(vc_view_create(&view));
    OK(vc_list_create(&list));
    OK(vc_buffer_create(64, 64, &buffer));
    OK(vc_occluder_from_box(&BOX, &occluder));
    OK(vc_level_from_mesh(&MESH, &level));

    null_objects_and_results();
    bad_edits();
    bad_options();
    bad_queries();
    bad_occluders();

    vc_level_destroy(level);
    vc_occluder_destroy(occluder);
    vc_buffer_destroy(buffer);
    vc_list_destroy(list);
    vc_view_destroy(view);
    vc_tree_destroy(tree);
}
