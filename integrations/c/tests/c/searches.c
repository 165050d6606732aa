// Rays, pairs and regions, against plain loops.
#include <math.h>

#include "common.h"

enum { OBJECTS = 1500 };

static Object objects[OBJECTS];

// It passes through odd objects, and meets even ones `*depth` past their box.
static float hit_even(void *depth, uint64_t value, float box_distance) {
    return value % 2 ? -1 : box_distance + *(const float *)depth;
}

static void rays_hit_the_nearest(const VcTree *tree) {
    int hits = 0;
    for (int round = 0; round < 200; round++) {
        const VcBox from = any_box(), to = any_box();
        const VcRay ray = ray_between(from.min, to.min);
        const uint32_t layers = round % 2 ? VC_ALL_LAYERS : 6;
        const bool has_test = round % 4 >= 2;
        float depth = has_test ? 0.25f : 0;
        double nearest = INFINITY;
        for (size_t i = 0; i < OBJECTS; i += has_test ? 2 : 1) {
            const double distance = enter(&ray, &objects[i].bounds);
            const bool is_wanted = layers == VC_ALL_LAYERS || layers & objects[i].layers;
            if (is_wanted && distance >= 0 && distance + depth <= ray.length) nearest = fmin(nearest, distance + depth);
        }
        VcHit hit;
        OK(vc_tree_cast_ray(tree, &ray, layers, has_test ? hit_even : NULL, &depth, &hit));
        CHECK(hit.found == (nearest < INFINITY));
        if (hit.found) {
            const Object *object = &objects[(uint32_t)hit.value];
            CHECK(hit.value == object->value && hit.handle == object->handle && fabs(hit.distance - nearest) < 1e-3);
            CHECK(fabs(enter(&ray, &object->bounds) + depth - nearest) < 1e-3);
            hits++;
        }
    }
    CHECK(hits > 20 && hits < 180);
}

static void a_wide_ray_hits_what_is_beside_it(void) {
    VcTree *tree = empty_tree(VC_OCTREE);
    const VcBox star = cube(10, 0.3f, 0, 0);
    VcRay ray = {{0, 0, 0}, {2, 0, 0}, INFINITY, 0};
    VcHit hit;
    OK(vc_tree_insert(tree, &star, 5, VC_DEFAULT_LAYERS, NULL));
    OK(vc_tree_cast_ray(tree, &ray, VC_ALL_LAYERS, NULL, NULL, &hit));
    CHECK(!hit.found && hit.handle == 0);
    ray.radius = 0.5f;
    OK(vc_tree_cast_ray(tree, &ray, VC_ALL_LAYERS, NULL, NULL, &hit));
    CHECK(hit.found && hit.value == 5 && fabs(hit.distance - 9.6) < 1e-3);
    // As in Rust, such a radius counts as none.
    ray.radius = NAN;
    OK(vc_tree_cast_ray(tree, &ray, VC_ALL_LAYERS, NULL, NULL, &hit));
    CHECK(!hit.found);
    vc_tree_destroy(tree);
}

// The same for a pair in either order, and different for all others.
static uint64_t fingerprint(uint64_t a, uint64_t b) {
    return (a * a * a + 1) * (b * b * b + 1);
}

static void pairs_are_those_that_touch(const VcTree *tree, VcList *list, uint32_t layers_a, uint32_t layers_b) {
    size_t count = 0;
    uint64_t sum = 0;
    for (const Object *a = objects; a < objects + OBJECTS; a++) {
        for (const Object *b = objects; b < a; b++) {
            const bool is_wanted = (a->layers & layers_a && b->layers & layers_b) || (b->layers & layers_a && a->layers & layers_b);
            if (is_wanted && touch(&a->bounds, &b->bounds)) {
                count++;
                sum += fingerprint(a->value, b->value);
            }
        }
    }
    OK(vc_tree_pairs(tree, layers_a, layers_b, list));
    CHECK(count > 10 && vc_list_count(list) == count);
    for (const VcPair *pair = vc_list_pairs(list); count > 0; pair++, count--) {
        CHECK(objects[(uint32_t)pair->a].layers & layers_a && objects[(uint32_t)pair->b].layers & layers_b);
        sum -= fingerprint(pair->a, pair->b);
    }
    CHECK(sum == 0);
}

static void a_point_is_in_one_region(const VcTree *tree, VcList *list, VcTreeKind kind) {
    const float outside[3] = {500, 500, 500};
    VcRegion region;
    OK(vc_tree_regions(tree, list));
    CHECK(vc_list_count(list) > OBJECTS / 32);
    for (int round = 0; round < 100; round++) {
        // Some are outside the objects, but within the world bounds.
        const VcBox box = any_box(), point = cube(3 * box.min[0], 3 * box.min[1], 3 * box.min[2], 0);
        OK(vc_tree_region_at(tree, point.min, &region));
        CHECK(region.found && touch(&region.bounds, &point));
        CHECK((region.bounds.max[1] == INFINITY) == (kind == VC_QUADTREE_Y_UP));
        CHECK((region.bounds.max[2] == INFINITY) == (kind == VC_QUADTREE_Z_UP));
        for (size_t i = 0; i < vc_list_count(list); i++) {
            const VcRegion *other = &vc_list_regions(list)[i];
            CHECK(touch(&other->bounds, &point) == (other->id == region.id));
        }
    }
    OK(vc_tree_region_at(tree, outside, &region));
    CHECK(!region.found);
}

void test_searches(void) {
    const VcBox world = cube(0, 0, 0, 200);
    VcTreeOptions options = vc_default_tree_options();
    VcList *list;
    OK(vc_list_create(&list));
    options.leaf_size = 32;
    options.world_bounds = &world;
    for (options.kind = VC_OCTREE; options.kind <= VC_BSP_TREE; options.kind++) {
        VcTree *tree;
        OK(vc_tree_create(&options, &tree));
        scatter(objects, OBJECTS);
        insert_all(tree, objects, OBJECTS);
        rays_hit_the_nearest(tree);
        pairs_are_those_that_touch(tree, list, VC_ALL_LAYERS, VC_ALL_LAYERS);
        pairs_are_those_that_touch(tree, list, 1, 6);
        a_point_is_in_one_region(tree, list, (VcTreeKind)options.kind);
        vc_tree_destroy(tree);
    }
    a_wide_ray_hits_what_is_beside_it();
    vc_list_destroy(list);
}
