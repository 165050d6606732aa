// A hall with a pillar and a screen in it, against rays.
#include <math.h>

#include "common.h"

enum { OBJECTS = 2000, SOLIDS = 2, TRIANGLES = 12 * (1 + SOLIDS) };

static const VcBox HALL = {{-70, -70, -70}, {70, 70, 70}};
static const VcBox SOLID[SOLIDS] = {{{-50, -60, -6}, {50, 60, -4}}, {{20, -65, 20}, {30, 65, 30}}};
static Object objects[OBJECTS];
static float positions[2 * TRIANGLES];
static uint32_t indices[3 * TRIANGLES];

static double first_solid(const VcRay *ray) {
    double first = INFINITY;
    for (int i = 0; i < SOLIDS; i++) {
        if (enter(ray, &SOLID[i]) >= 0) first = fmin(first, enter(ray, &SOLID[i]));
    }
    return first;
}

static void all_that_a_ray_reaches_is_kept(const VcLevel *level, const VcTree *tree, VcView *view, VcList *list) {
    static bool is_kept[OBJECTS], is_listed[TRIANGLES];
    size_t in_frustum = 0, kept = 0, reached = 0;
    VcQuery query = vc_default_query();
    query.view = view;
    for (int round = 0; round < 9; round++) {
        const Camera camera = camera_at(-20 + 4 * (float)round, 1, 10, 0.2f * (float)round, (VcDepthRange)(round % 3));
        aim(view, &camera);
        OK(vc_tree_cull(tree, &query, list));
        in_frustum += vc_list_count(list);
        OK(vc_level_look(level, view, list));
        CHECK(vc_list_count(list) < TRIANGLES / 2);
        read_list(list, is_listed, TRIANGLES);
        OK(vc_level_look(level, view, NULL));
        OK(vc_tree_cull(tree, &query, list));
        read_list(list, is_kept, OBJECTS);
        kept += vc_list_count(list);

        for (size_t i = 0; i < OBJECTS; i++) {
            const float *corner = objects[i].bounds.min;
            const VcBox point = cube(corner[0], corner[1], corner[2], 0);
            const VcRay ray = ray_between(camera.eye, corner);
            VcHit hit;
            if (judge(&camera, &query, &point, 1) != MUST_STAY) continue;
            OK(vc_level_cast_ray(level, &ray, &hit));
            CHECK(hit.found == (first_solid(&ray) < INFINITY));
            CHECK(hit.found ? fabs(hit.distance - first_solid(&ray)) < 1e-3 && is_listed[hit.value] : is_kept[i]);
            reached += !hit.found;
        }
    }
    CHECK(reached > 200 && 10 * kept < 7 * in_frustum);
}

static void only_open_space_has_regions(const VcLevel *level) {
    for (int round = 0; round < 1000; round++) {
        const VcBox box = any_box(), point = cube(box.min[0], box.min[1], box.min[2], 0);
        VcRegion region;
        OK(vc_level_region_at(level, point.min, &region));
        CHECK(region.found == !(touch(&point, &SOLID[0]) || touch(&point, &SOLID[1])));
        CHECK(!region.found || touch(&point, &region.bounds));
    }
}

void test_levels(void) {
    const VcMesh mesh = {positions, 0, COUNT(positions) / 3, indices, sizeof *indices, COUNT(indices)};
    VcTree *tree = empty_tree(VC_OCTREE);
    VcLevel *level;
    VcView *view;
    VcList *list;
    add_box(&HALL, true, 0, positions, indices);
    for (size_t i = 0; i < SOLIDS; i++) add_box(&SOLID[i], false, 1 + i, positions, indices);
    scatter(objects, OBJECTS);
    insert_all(tree, objects, OBJECTS);
    OK(vc_level_from_mesh(&mesh, &level));
    OK(vc_view_create(&view));
    OK(vc_list_create(&list));

    all_that_a_ray_reaches_is_kept(level, tree, view, list);
    only_open_space_has_regions(level);

    vc_list_destroy(list);
    vc_view_destroy(view);
    vc_level_destroy(level);
    vc_tree_destroy(tree);
}
