// Each kind of occluder stands for one wall. What it hides is compared with rays against that wall.
#include <math.h>

#include "common.h"

enum { OBJECTS = 2000 };

static const VcBox WALL = {{-8, -6, -12}, {8, 2, -10}};
static Object objects[OBJECTS];
static Camera camera;
static VcView *view;
static VcBuffer *buffer;
static VcTree *tree;
static VcList *list;

static bool is_behind(const VcBox *wall, const VcBox *box) {
    for (int corner = 0; corner < 8; corner++) {
        float point[3];
        for (int axis = 0; axis < 3; axis++) point[axis] = (corner >> axis & 1 ? box->max : box->min)[axis];
        const VcRay ray = ray_between(camera.eye, point);
        if (enter(&ray, wall) < 0) return false;
    }
    return true;
}

// Checks that the buffer hides nothing but what is behind `solid`, and most of what is behind the wall.
static void compare(const VcBox *solid) {
    static bool by_tree[OBJECTS], by_scan[OBJECTS];
    VcQuery query = vc_default_query();
    size_t behind = 0, hidden = 0;
    query.view = view;
    query.occlusion = buffer;
    OK(vc_tree_cull(tree, &query, list));
    read_list(list, by_tree, OBJECTS);
    OK(vc_scan(OBJECTS, &objects->bounds, sizeof *objects, &query, list));
    read_list(list, by_scan, OBJECTS);
    for (size_t i = 0; i < OBJECTS; i++) {
        const VcBox *box = &objects[i].bounds;
        bool is_hidden;
        if (judge(&camera, &query, box, 1) != MUST_STAY) continue;
        OK(vc_buffer_is_hidden(buffer, box, &is_hidden));
        CHECK(by_tree[i] == !is_hidden && by_scan[i] == !is_hidden);
        CHECK(!is_hidden || is_behind(solid, box));
        behind += is_behind(&WALL, box);
        hidden += is_hidden && is_behind(&WALL, box);
    }
    CHECK(behind > 40 && 10 * hidden > 8 * behind);
}

static void hides_as_the_wall(VcOccluder *occluder, float x, float y, float z, const VcBox *solid) {
    const VcInstance instance = instance_at(occluder, x, y, z);
    OK(vc_buffer_begin(buffer, view));
    OK(vc_buffer_draw(buffer, &instance));
    compare(solid);
    vc_occluder_destroy(occluder);
}

static void from_meshes(void) {
    float positions[48], padded[16][5];
    uint32_t indices[72];
    uint16_t short_indices[72];
    const VcBox pebble = cube(0, -2, -11, 0.1f);
    VcOccluder *occluder;
    add_box(&WALL, false, 0, positions, indices);
    add_box(&pebble, false, 1, positions, indices);
    for (int i = 0; i < 48; i++) padded[i / 3][i % 3] = positions[i];
    for (int i = 0; i < 72; i++) short_indices[i] = (uint16_t)indices[i];

    const VcMesh plain = {positions, 0, 16, indices, 4, 72}, interleaved = {padded[0], sizeof *padded, 16, short_indices, 2, 72};
    OK(vc_occluder_from_mesh(&plain, SIZE_MAX, &occluder));
    hides_as_the_wall(occluder, 0, 0, 0, &WALL);
    OK(vc_occluder_from_mesh(&interleaved, 12, &occluder));
    hides_as_the_wall(occluder, 0, 0, 0, &WALL);
}

static void from_voxels(void) {
    // The wall is in a corner of a grid whose sides all differ.
    enum { X = 18, Y = 11, Z = 5 };
    uint8_t solid[X * Y * Z];
    VcOccluder *occluder;
    for (int i = 0; i < X * Y * Z; i++) solid[i] = i % X < 16 && i / X % Y < 8 && i / X / Y < 2 ? 200 : 0;
    OK(vc_occluder_from_voxels(solid, X, Y, Z, 120, &occluder));
    hides_as_the_wall(occluder, -8, -6, -12, &WALL);
}

static void from_heights(void) {
    // A ridge as high as the wall, with steep flanks and holes at its ends.
    enum { COLUMNS = 19, ROWS = 5 };
    const VcBox ground = {{-8, -INFINITY, -13}, {8, 2, -9}};
    float heights[COLUMNS * ROWS];
    VcOccluder *occluder;
    for (int i = 0; i < COLUMNS * ROWS; i++) {
        const int x = i % COLUMNS, z = i / COLUMNS;
        heights[i] = x == 0 || x == COLUMNS - 1 ? NAN : z == 0 || z == ROWS - 1 ? -8 : 2;
    }
    OK(vc_occluder_from_heights(heights, COLUMNS, ROWS, 1000, &occluder));
    hides_as_the_wall(occluder, -9, 0, -13, &ground);
}

static void from_parts(void) {
    const VcBox block = cube(1, 1, 1, 1);
    VcInstance parts[32];
    VcOccluder *brick, *occluder;
    OK(vc_occluder_from_box(&block, &brick));
    for (int i = 0; i < 32; i++) parts[i] = instance_at(brick, (float)(i % 8 * 2), (float)(i / 8 * 2), 0);
    OK(vc_occluder_from_parts(32, parts, 0, &occluder));
    vc_occluder_destroy(brick);
    hides_as_the_wall(occluder, -8, -6, -12, &WALL);
}

static void from_a_tree(void) {
    VcOccluder *occluder;
    VcTree *walls = empty_tree(VC_BSP_TREE);
    VcQuery query = vc_default_query();
    const VcBox far_box = cube(0, -5, -50, 1);
    bool is_hidden;
    OK(vc_occluder_from_box(&WALL, &occluder));
    // Only the second counts. The first has no occluder, the third is on another layer, and the last is past the end.
    const VcInstance instances[] = {instance_at(NULL, 0, 0, 0), instance_at(occluder, 0, 0, 0), instance_at(occluder, 0, 4, 5)};
    for (uint64_t index = 0; index < 4; index++) {
        VcBox bounds = WALL;
        if (index == 1 || index == 2) OK(vc_instance_bounds(&instances[index], &bounds));
        CHECK(fabs(bounds.max[2] - (index == 2 ? -5 : -10)) < 1e-4);
        OK(vc_tree_insert(walls, &bounds, index == 3 ? UINT64_C(1) << 32 | 2 : index, index == 2 ? 2 : 1, NULL));
    }
    query.view = view;
    query.occlusion = buffer;
    query.layers = 1;
    OK(vc_buffer_begin(buffer, view));
    OK(vc_buffer_draw_tree(buffer, walls, &query, 3, instances, 0, 0));
    OK(vc_buffer_is_hidden(buffer, &far_box, &is_hidden));
    CHECK(!is_hidden);
    OK(vc_buffer_draw_tree(buffer, walls, &query, 3, instances, 0, 100));
    compare(&WALL);
    vc_tree_destroy(walls);
    vc_occluder_destroy(occluder);
}

static void nothing_hides_nothing(void) {
    const VcMesh mesh = {NULL, 0, 0, NULL, 4, 0};
    VcOccluder *empty[4];
    OK(vc_occluder_from_mesh(&mesh, 100, &empty[0]));
    OK(vc_occluder_from_heights(NULL, 0, 0, 100, &empty[1]));
    OK(vc_occluder_from_voxels(NULL, 4, 0, 4, 100, &empty[2]));
    OK(vc_occluder_from_parts(0, NULL, 0, &empty[3]));
    for (int i = 0; i < 4; i++) {
        const VcInstance instance = instance_at(empty[i], 1, 2, 3);
        VcBox bounds;
        OK(vc_buffer_draw(buffer, &instance));
        OK(vc_instance_bounds(&instance, &bounds));
        CHECK(fabs(bounds.min[2] - 3) < 1e-4 && fabs(bounds.max[2] - 3) < 1e-4);
        vc_occluder_destroy(empty[i]);
    }
}

void test_occlusion(void) {
    OK(vc_view_create(&view));
    OK(vc_buffer_create(512, 288, &buffer));
    OK(vc_list_create(&list));
    tree = empty_tree(VC_OCTREE);
    scatter(objects, OBJECTS);
    insert_all(tree, objects, OBJECTS);
    for (int range = VC_DEPTH_ZERO_TO_ONE; range <= VC_DEPTH_ONE_TO_ZERO; range++) {
        // All of the wall is on the screen, so a box is hidden only if all its corners are.
        camera = camera_at(0.3f, 0.1f, 0, 0.03f * (float)range, (VcDepthRange)range);
        aim(view, &camera);
        from_meshes();
        from_voxels();
        from_heights();
        from_parts();
        from_a_tree();
    }
    nothing_hides_nothing();
    vc_tree_destroy(tree);
    vc_list_destroy(list);
    vc_buffer_destroy(buffer);
    vc_view_destroy(view);
}
