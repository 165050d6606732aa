// What a scene tells of a look, its refusals, and saved shapes and levels.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common.h"

static float positions[24];
static uint32_t indices[36];
static const VcMesh MESH = {positions, 0, 8, indices, 4, 36};
static VcScene *scene;
static VcSeen *seen;
static VcView *view;
static VcList *list;
static VcQuery query;

// A wall at z = -10 with the value 0, and a cube behind it with the value 1.
static VcHandle fill(const VcShape *wall) {
    const VcBox bounds = cube(0, 0, 0, 1);
    VcShape *shape;
    VcHandle handle;
    vc_scene_destroy(scene);
    OK(vc_scene_create(&scene));
    OK(vc_shape_from_box(&bounds, &shape));
    OK(vc_scene_insert(scene, wall, instance_at(NULL, 0, 0, -10).model, 0, 2, &handle));
    OK(vc_scene_insert(scene, shape, instance_at(NULL, 0, 0, -30).model, 1, 1, NULL));
    vc_shape_destroy(shape);
    OK(vc_scene_prepare(scene));
    return handle;
}

static size_t count_seen(void) {
    OK(vc_scene_look(scene, &query, seen, list));
    return vc_list_count(list);
}

static void a_look_explains_itself(const VcShape *wall, const VcShape *glass) {
    const VcHandle handle = fill(wall);
    const VcRay ray = {{0, 0, 0}, {0, 0, -1}, 100, 0};
    VcCounts counts;
    VcHit hit;
    uint32_t size[2];
    CHECK(count_seen() == 1 && vc_list_values(list)[0] == 0);
    OK(vc_scene_counts(scene, seen, &counts));
    CHECK(counts.kept == 1 && counts.hidden_by_box == 1 && counts.triangles == 2 && !counts.is_out_of_work);
    OK(vc_seen_image(seen, list, size));
    CHECK(vc_list_count(list) == size[0] * size[1] && !vc_list_bytes(list)[0] && vc_list_bytes(list)[size[0] * (size[1] + 1) / 2]);
    OK(vc_tree_cast_ray(vc_scene_tree(scene), &ray, VC_ALL_LAYERS, NULL, NULL, &hit));
    CHECK(hit.handle == handle && vc_tree_count(vc_scene_tree(scene)) == 2);

    OK(vc_seen_set_work(seen, 0));
    CHECK(count_seen() == 2);
    OK(vc_seen_set_work(seen, 10000));
    OK(vc_scene_set_layers(scene, handle, 4));
    query.layers = 3;
    CHECK(count_seen() == 1 && vc_list_values(list)[0] == 1);
    query.layers = VC_ALL_LAYERS;
    OK(vc_scene_set_shape(scene, handle, glass));
    CHECK(count_seen() == 2);
    OK(vc_scene_set_shape(scene, handle, wall));
    OK(vc_scene_move(scene, handle, instance_at(NULL, 9, 0, -10).model));
    CHECK(count_seen() == 2);
}

// A lamp at the eye throws the cube's shadow behind the wall, where only a second camera sees it.
static void cameras_share_a_map(const VcShape *wall) {
    const Camera beside = camera_at(20, 0, -30, -1.57f, VC_DEPTH_ZERO_TO_ONE), ahead = camera_at(0, 0, 0, 0, VC_DEPTH_ZERO_TO_ONE);
    const float before_cube[4] = {0, 0, 1, 20};
    VcShadowMap map = vc_default_shadow_map();
    VcSeen *other;
    fill(wall);
    OK(vc_seen_create_with_resolution(64, 64, &other));
    aim(view, &beside);
    OK(vc_scene_look(scene, &query, other, list));
    aim(view, &ahead);
    count_seen();
    const VcSeen *seens[2] = {seen, other};
    map.view = view;
    INVALID(vc_scene_casters(scene, seen, &map, list), "size");
    map.texels = 1024;
    for (size_t count = 1; count <= 2; count++) {
        OK(vc_scene_shared_casters(scene, count, seens, &map, list));
        CHECK(vc_list_count(list) == count);
    }
    map.receiver_planes = before_cube;
    map.receiver_plane_count = 1;
    OK(vc_scene_shared_casters(scene, 2, seens, &map, list));
    CHECK(vc_list_count(list) == 1);
    INVALID(vc_scene_shared_casters(scene, 0, seens, &map, list), "seen_count");
    map.reach = NAN;
    INVALID(vc_scene_casters(scene, seen, &map, list), "reach");
    map.view = NULL;
    NEEDS(vc_scene_casters(scene, seen, &map, list), "view");
    vc_seen_destroy(other);
}

static void mistakes_are_refused(const VcShape *wall) {
    const VcHandle handles[2] = {fill(wall), 0};
    const VcInstance aside[2] = {instance_at(NULL, 50, 0, -10), instance_at(NULL, 0, 0, 0)};
    const VcBox bounds = cube(0, 0, 0, 1);
    VcInstance transposed = aside[1];
    VcOccluder *occluder;
    VcBuffer *buffer;
    VcShape *shape;
    VcBox placed;
    bool is_needed;
    transposed.model[11] = -10;
    INVALID(vc_scene_insert(scene, wall, transposed.model, 2, 1, NULL), "affine");
    INVALID(vc_scene_move(scene, handles[0], transposed.model), "affine");
    REFUSED(vc_scene_move_many(scene, 2, handles, 0, aside->model, sizeof *aside), VC_ERROR_STALE_HANDLE, "index 1");
    REFUSED(vc_scene_remove(scene, 0), VC_ERROR_STALE_HANDLE, "stale");
    INVALID(vc_tree_remove((VcTree *)vc_scene_tree(scene), handles[0]), "belongs to a scene");
    INVALID(vc_shape_from_mesh(&MESH, 3, &shape), "kind");
    INVALID(vc_seen_needs_lamp(seen, bounds.min, NAN, &is_needed), "reach");
    NEEDS(vc_scene_insert(scene, NULL, aside->model, 2, 1, NULL), "shape");
    NEEDS(vc_scene_look(NULL, &query, seen, list), "scene");
    NEEDS(vc_seen_image(seen, list, NULL), "size");
    const VcQuery blind = vc_default_query();
    INVALID(vc_scene_look(scene, &blind, seen, list), "frustum");
    CHECK(count_seen() == 1);

    OK(vc_occluder_from_box(&bounds, &occluder));
    OK(vc_buffer_create(64, 64, &buffer));
    const VcInstance upright = instance_at(occluder, 0, 0, -10);
    transposed.occluder = occluder;
    INVALID(vc_buffer_draw(buffer, &upright), "vc_buffer_begin");
    INVALID(vc_buffer_draw_tree(buffer, vc_scene_tree(scene), &query, 1, &upright, 0, 100), "vc_buffer_begin");
    OK(vc_buffer_begin(buffer, view));
    INVALID(vc_buffer_draw(buffer, &transposed), "transposed");
    INVALID(vc_buffer_draw_tree(buffer, vc_scene_tree(scene), &query, 1, &transposed, 0, 100), "transposed");
    INVALID(vc_instance_bounds(&transposed, &placed), "transposed");
    vc_buffer_destroy(buffer);
    vc_occluder_destroy(occluder);
}

static void a_saved_shape_hides_and_damage_is_found(const VcShape *wall) {
    VcShape *loaded;
    VcLevel *level;
    OK(vc_shape_save(wall, list));
    const size_t count = vc_list_count(list);
    uint8_t *bytes = memcpy(malloc(count), vc_list_bytes(list), count);
    for (size_t at = 0; at < count; at++) {
        REFUSED(vc_shape_load(bytes, at, &loaded), VC_ERROR_BAD_DATA, "cut short");
        bytes[at] ^= 4;
        REFUSED(vc_shape_load(bytes, count, &loaded), VC_ERROR_BAD_DATA, at < 4 ? "something else" : at < 8 ? "version" : "checksum");
        bytes[at] ^= 4;
    }
    REFUSED(vc_level_load(bytes, count, &level), VC_ERROR_BAD_DATA, "something else");
    OK(vc_shape_load(bytes, count, &loaded));
    fill(loaded);
    CHECK(count_seen() == 1);
    vc_shape_destroy(loaded);
    free(bytes);
}

// The context holds the last share, and the one at which to stop.
static bool follow(void *context, float share) {
    float *shares = context;
    CHECK(share >= shares[0] && share <= 1);
    shares[0] = share;
    return share < shares[1];
}

static void a_level_reports_progress_and_is_saved(void) {
    const VcRay ray = {{0, 0, 5}, {0, 0, -1}, 100, 0};
    float stopped[2] = {0, 0.3f}, finished[2] = {0, 2};
    VcLevel *level, *loaded;
    VcHit hit;
    REFUSED(vc_level_from_mesh_with_progress(&MESH, follow, stopped, &level), VC_ERROR_CANCELLED, "cancelled");
    CHECK(!level && stopped[0] < 1);
    OK(vc_level_from_mesh_with_progress(&MESH, follow, finished, &level));
    OK(vc_level_save(level, list));
    OK(vc_level_load(vc_list_bytes(list), vc_list_count(list), &loaded));
    OK(vc_level_cast_ray(loaded, &ray, &hit));
    CHECK(finished[0] == 1 && hit.found && hit.distance == 4);
    vc_level_destroy(level);
    vc_level_destroy(loaded);
}

static size_t read_fixture(const char *path, uint8_t *bytes, size_t room) {
    FILE *file = fopen(path, "rb");
    CHECK(file);
    const size_t count = fread(bytes, 1, room, file);
    CHECK(!fclose(file));
    return count;
}

// They were saved in version 1 of the bytes, and must never be rewritten.
static void old_bytes_load(void) {
    static uint8_t bytes[1 << 14];
    const VcRay ray = {{0, 0, 5}, {0, 0, -1}, 100, 0};
    VcShape *shape;
    VcLevel *level;
    VcHit hit;
    OK(vc_shape_load(bytes, read_fixture(FIXTURES "/v1/wall.shape", bytes, sizeof bytes), &shape));
    fill(shape);
    OK(vc_level_load(bytes, read_fixture(FIXTURES "/v1/wall.level", bytes, sizeof bytes), &level));
    OK(vc_level_cast_ray(level, &ray, &hit));
    CHECK(count_seen() == 1 && hit.distance == 4);
    vc_shape_destroy(shape);
    vc_level_destroy(level);
}

void test_scenes(void) {
    const VcBox bounds = {{-4, -4, 0}, {4, 4, 1}};
    const Camera camera = camera_at(0, 0, 0, 0, VC_DEPTH_ZERO_TO_ONE);
    VcShape *wall, *glass, *lined;
    VcOccluder *lining;
    add_box(&bounds, false, 0, positions, indices);
    OK(vc_shape_from_mesh(&MESH, VC_SHAPE_TWO_SIDED, &wall));
    OK(vc_shape_from_mesh(&MESH, VC_SHAPE_SEE_THROUGH, &glass));
    OK(vc_occluder_from_box(&bounds, &lining));
    OK(vc_shape_with_occluder(glass, lining, &lined));
    OK(vc_seen_create(&seen));
    OK(vc_view_create(&view));
    OK(vc_list_create(&list));
    aim(view, &camera);
    query = vc_default_query();
    query.view = view;

    a_look_explains_itself(wall, glass);
    cameras_share_a_map(lined);
    mistakes_are_refused(wall);
    a_saved_shape_hides_and_damage_is_found(wall);
    a_level_reports_progress_and_is_saved();
    old_bytes_load();

    vc_shape_destroy(wall);
    vc_shape_destroy(glass);
    vc_shape_destroy(lined);
    vc_occluder_destroy(lining);
    vc_scene_destroy(scene);
    vc_seen_destroy(seen);
    vc_view_destroy(view);
    vc_list_destroy(list);
}
