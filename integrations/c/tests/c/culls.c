// Culls and scans after every kind of edit, against the plain loop.
#include <math.h>
#include <string.h>

#include "common.h"

enum { OBJECTS = 3000, VIEWS = 3 };

static Object objects[OBJECTS];
static VcView *views[VIEWS];
static VcList *lists[VIEWS];

// Returns how many are kept.
static size_t compare(const VcList *list, const Camera *camera, const VcQuery *query, bool is_scan) {
    static bool is_kept[OBJECTS];
    read_list(list, is_kept, OBJECTS);
    for (size_t i = 0; i < OBJECTS; i++) {
        const Verdict verdict = is_scan             ? judge(camera, query, &objects[i].bounds, VC_DEFAULT_LAYERS)
                                : objects[i].handle ? judge(camera, query, &objects[i].bounds, objects[i].layers)
                                                    : MUST_GO;
        CHECK(verdict != (is_kept[i] ? MUST_GO : MUST_STAY));
    }
    return vc_list_count(list);
}

static size_t cull_in_every_way(const VcTree *tree) {
    Camera cameras[VIEWS];
    VcQuery queries[VIEWS];
    size_t kept = 0;
    for (int view = 0; view < VIEWS; view++) {
        cameras[view] = any_camera();
        aim(views[view], &cameras[view]);
        queries[view] = vc_default_query();
        queries[view].view = views[view];
    }
    queries[1].layers = (uint32_t)between(0, 8);
    memcpy(queries[2].origin, cameras[2].eye, sizeof cameras[2].eye);
    queries[2].max_distance = between(0, 60);

    OK(vc_tree_cull_views(tree, VIEWS, queries, lists));
    for (int view = 0; view < VIEWS; view++) kept += compare(lists[view], &cameras[view], &queries[view], false);
    OK(vc_scan_views(OBJECTS, &objects->bounds, sizeof *objects, VIEWS, queries, lists));
    for (int view = 0; view < VIEWS; view++) {
        compare(lists[view], &cameras[view], &queries[view], true);
        OK(vc_tree_cull(tree, &queries[view], lists[0]));
        compare(lists[0], &cameras[view], &queries[view], false);
        OK(vc_scan(OBJECTS, &objects->bounds, sizeof *objects, &queries[view], lists[0]));
        compare(lists[0], &cameras[view], &queries[view], true);
    }
    return kept;
}

// The first third moves together, and the second is edited one by one.
static void edit(VcTree *tree) {
    const size_t third = OBJECTS / 3;
    for (size_t i = 0; i < third; i++) {
        objects[i].bounds.min[i % 3] += 0.5f;
        objects[i].bounds.max[i % 3] += 0.5f;
    }
    OK(vc_tree_move_many(tree, third, &objects->handle, sizeof *objects, &objects->bounds, sizeof *objects));
    for (int count = 0; count < 300; count++) {
        Object *object = &objects[third + (size_t)between(0, (float)third - 1)];
        if (!object->handle) {
            OK(vc_tree_insert(tree, &object->bounds, object->value, object->layers, &object->handle));
        } else if (count % 3 == 0) {
            OK(vc_tree_remove(tree, object->handle));
            object->handle = 0;
        } else if (count % 3 == 1) {
            object->layers = (uint32_t)between(0, 8);
            OK(vc_tree_set_layers(tree, object->handle, object->layers));
        } else {
            object->bounds = any_box();
            OK(vc_tree_move(tree, object->handle, &object->bounds));
        }
    }
}

static void a_tree_equals_the_plain_loop(VcTreeKind kind) {
    VcTree *tree = empty_tree(kind);
    Object *last = &objects[OBJECTS - 500];
    size_t kept = 0;
    scatter(objects, OBJECTS);
    insert_all(tree, objects, OBJECTS);
    CHECK(vc_tree_count(tree) == OBJECTS);
    for (int round = 0; round < 6; round++) {
        edit(tree);
        if (round % 2 == 0) {
            OK(vc_tree_remove_many(tree, 500, &last->handle, sizeof *last));
            for (size_t i = 0; i < 500; i++) last[i].handle = 0;
        } else {
            insert_all(tree, last, 500);
        }
        kept += cull_in_every_way(tree);
    }
    CHECK(kept > 1000);
    vc_tree_destroy(tree);
}

static void each_depth_range_has_its_own_near_plane(void) {
    // Read as the wrong range, a matrix has its near plane at 0.05 or 0.2.
    const VcBox boxes[] = {cube(0, 0, -0.075f, 0), cube(0, 0, -0.11f, 0), cube(0, 0, -99, 0), cube(0, 0, -101, 0)};
    for (int range = VC_DEPTH_ZERO_TO_ONE; range <= VC_DEPTH_ONE_TO_ZERO; range++) {
        const Camera camera = camera_at(0, 0, 0, 0, (VcDepthRange)range);
        VcQuery query = vc_default_query();
        query.view = views[0];
        aim(views[0], &camera);
        OK(vc_scan(COUNT(boxes), boxes, 0, &query, lists[0]));
        CHECK(vc_list_count(lists[0]) == 2 && vc_list_indices(lists[0])[0] == 1 && vc_list_indices(lists[0])[1] == 2);
    }
}

static void arrays_may_be_packed_unaligned_or_left_out(void) {
    enum { STRIDE = sizeof(VcBox) + 1 };
    const VcBox boxes[] = {cube(0, 0, 0, 1), cube(50, 0, 0, 1), cube(NAN, 0, 0, 1)};
    const uint64_t values[] = {7, 8};
    unsigned char bytes[1 + 3 * STRIDE];
    for (int i = 0; i < 3; i++) memcpy(bytes + 1 + i * STRIDE, &boxes[i], sizeof(VcBox));
    const void *unaligned = bytes + 1;

    VcTree *tree = empty_tree(VC_OCTREE);
    VcQuery query = vc_default_query();
    query.layers = VC_DEFAULT_LAYERS;
    query.origin[0] = 50;
    query.max_distance = 5;
    OK(vc_tree_insert_many(tree, 0, NULL, 0, NULL, 0, NULL, 0, NULL, 0));
    OK(vc_tree_insert_many(tree, 2, unaligned, STRIDE, values, 0, NULL, 0, NULL, 0));
    OK(vc_tree_cull(tree, &query, lists[0]));
    CHECK(vc_list_count(lists[0]) == 1 && *vc_list_values(lists[0]) == 8);
    OK(vc_scan(3, unaligned, STRIDE, &query, lists[0]));
    CHECK(vc_list_count(lists[0]) == 2 && *vc_list_indices(lists[0]) == 1 && !vc_list_values(lists[0]));
    OK(vc_scan(0, NULL, 0, &query, lists[0]));
    CHECK(vc_list_count(lists[0]) == 0);
    OK(vc_tree_cull_views(tree, 0, NULL, NULL));
    vc_tree_destroy(tree);
}

void test_culls(void) {
    for (int view = 0; view < VIEWS; view++) {
        OK(vc_view_create(&views[view]));
        OK(vc_list_create(&lists[view]));
    }
    for (int kind = VC_OCTREE; kind <= VC_BSP_TREE; kind++) a_tree_equals_the_plain_loop((VcTreeKind)kind);
    each_depth_range_has_its_own_near_plane();
    arrays_may_be_packed_unaligned_or_left_out();
    for (int view = 0; view < VIEWS; view++) {
        vc_view_destroy(views[view]);
        vc_list_destroy(lists[view]);
    }
}
