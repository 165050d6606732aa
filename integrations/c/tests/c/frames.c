// A steady frame allocates nothing, and threads with small stacks can share a scene.
#define _POSIX_C_SOURCE 200112L
#include <pthread.h>

#include "common.h"

enum { OBJECTS = 4000, MOVERS = 1000, WALLS = 50, THREADS = 3, STACK_BYTES = 256 << 10 };

static Object objects[OBJECTS];
static VcInstance instances[WALLS];
static Camera cameras[4];
static VcTree *tree, *walls;
static VcLevel *level;
static VcScene *scene;

// What one thread needs of its own.
typedef struct Viewer {
    VcView *view;
    VcBuffer *buffer;
    VcSeen *seen;
    VcList *lists[2];
    size_t found;
} Viewer;

static void look(Viewer *viewer, const Camera *camera) {
    const VcRay ray = ray_between(camera->eye, objects->bounds.min);
    VcQuery queries[2] = {vc_default_query(), vc_default_query()};
    VcHit hit;
    VcRegion region;
    VcShadowMap map = vc_default_shadow_map();
    map.texels = 512;
    map.view = queries[0].view = queries[1].view = viewer->view;
    queries[0].occlusion = viewer->buffer;
    aim(viewer->view, camera);
    OK(vc_scene_look(scene, &queries[1], viewer->seen, viewer->lists[0]));
    OK(vc_scene_casters(scene, viewer->seen, &map, viewer->lists[1]));
    viewer->found += vc_list_count(viewer->lists[0]) + vc_list_count(viewer->lists[1]);
    OK(vc_level_look(level, viewer->view, viewer->lists[0]));
    OK(vc_buffer_begin(viewer->buffer, viewer->view));
    OK(vc_buffer_draw_tree(viewer->buffer, walls, queries, WALLS, instances, 0, 5000));
    OK(vc_scan_views(OBJECTS, &objects->bounds, sizeof *objects, 2, queries, viewer->lists));
    OK(vc_tree_cull_views(tree, 2, queries, viewer->lists));
    OK(vc_tree_pairs(tree, 1, 2, viewer->lists[1]));
    OK(vc_tree_cast_ray(tree, &ray, VC_ALL_LAYERS, NULL, NULL, &hit));
    OK(vc_tree_region_at(tree, camera->eye, &region));
    viewer->found += vc_list_count(viewer->lists[0]) + vc_list_count(viewer->lists[1]) + hit.found + region.id;
}

static void *look_around(void *viewer) {
    for (size_t i = 0; i < COUNT(cameras); i++) look(viewer, &cameras[i]);
    return NULL;
}

// The movers sway, and so keep their leaves.
static void move(int frame) {
    for (size_t i = 0; i < MOVERS; i++) {
        objects[i].bounds.min[0] += frame % 2 ? 0.125f : -0.125f;
        objects[i].bounds.max[0] += frame % 2 ? 0.125f : -0.125f;
    }
    OK(vc_tree_move_many(tree, MOVERS, &objects->handle, sizeof *objects, &objects->bounds, sizeof *objects));
}

static void a_steady_frame_allocates_nothing(Viewer *viewer) {
    for (int frame = 0; frame < 200; frame++) move(frame);
    look_around(viewer);
    CHECK(allocations > 0);
    allocations = 0;
    for (int frame = 0; frame < 100; frame++) move(frame);
    look_around(viewer);
    CHECK(allocations == 0);
}

static void threads_share_a_scene(Viewer *viewers) {
    pthread_t threads[THREADS];
    pthread_attr_t attributes;
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, STACK_BYTES));
    viewers[0].found = 0;
    look_around(&viewers[0]);
    for (int i = 1; i < THREADS; i++) CHECK(!pthread_create(&threads[i], &attributes, look_around, &viewers[i]));
    for (int i = 1; i < THREADS; i++) CHECK(!pthread_join(threads[i], NULL) && viewers[i].found == viewers[0].found);
    CHECK(viewers[0].found > 100 && !pthread_attr_destroy(&attributes));
}

void test_frames(void) {
    const VcBox block = cube(0, 0, 0, 4), hall = cube(0, 0, 0, 70);
    float positions[24];
    uint32_t indices[36];
    const VcMesh mesh = {positions, 0, 8, indices, 4, 36};
    Viewer viewers[THREADS];
    VcOccluder *occluder;
    VcShape *shape;
    tree = empty_tree(VC_OCTREE);
    walls = empty_tree(VC_OCTREE);
    scatter(objects, OBJECTS);
    insert_all(tree, objects, OBJECTS);
    add_box(&hall, true, 0, positions, indices);
    OK(vc_level_from_mesh(&mesh, &level));
    OK(vc_occluder_from_box(&block, &occluder));
    add_box(&block, false, 0, positions, indices);
    OK(vc_shape_from_mesh(&mesh, VC_SHAPE_OPAQUE, &shape));
    OK(vc_scene_create(&scene));
    for (uint64_t i = 0; i < WALLS; i++) {
        VcBox bounds = any_box();
        instances[i] = instance_at(occluder, bounds.min[0], bounds.min[1], bounds.min[2]);
        OK(vc_instance_bounds(&instances[i], &bounds));
        OK(vc_tree_insert(walls, &bounds, i, VC_DEFAULT_LAYERS, NULL));
        OK(vc_scene_insert(scene, shape, instances[i].model, i, VC_DEFAULT_LAYERS, NULL));
    }
    for (size_t i = 0; i < COUNT(cameras); i++) cameras[i] = any_camera();
    for (Viewer *viewer = viewers; viewer < viewers + THREADS; viewer++) {
        viewer->found = 0;
        OK(vc_seen_create(&viewer->seen));
        OK(vc_view_create(&viewer->view));
        OK(vc_buffer_create(256, 144, &viewer->buffer));
        for (int i = 0; i < 2; i++) OK(vc_list_create(&viewer->lists[i]));
    }

    a_steady_frame_allocates_nothing(viewers);
    threads_share_a_scene(viewers);

    for (Viewer *viewer = viewers; viewer < viewers + THREADS; viewer++) {
        vc_seen_destroy(viewer->seen);
        vc_view_destroy(viewer->view);
        vc_buffer_destroy(viewer->buffer);
        for (int i = 0; i < 2; i++) vc_list_destroy(viewer->lists[i]);
    }
    vc_occluder_destroy(occluder);
    vc_shape_destroy(shape);
    vc_scene_destroy(scene);
    vc_level_destroy(level);
    vc_tree_destroy(walls);
    vc_tree_destroy(tree);
}
