// The README's game plays in a row of rooms, and its lists are compared with rays. `readme_game.h` is its code.
#include <math.h>
#include <string.h>

#include "common.h"
#include "readme_game.h"

enum { CELLS = 6, WALLS = 6, PROPS = 30, PER_CELL = WALLS + PROPS, STILL = CELLS * PER_CELL, THINGS = STILL + 2 * CELLS };

// The still things by cells, and then a door and an actor for each cell. Each is the unit cube, stretched over its box.
static Thing things[THINGS];
static VcBox boxes[THINGS];
static bool is_loaded[THINGS];
static Map cascades[4];
static Lamp lamps[CELLS];
static VcShape *solid, *skinned;

// What was last drawn for the camera and into each map.
static bool in_camera[THINGS], in_cascade[4][THINGS], in_face[CELLS][6][THINGS];
static size_t listed, faces_drawn, shadows_checked[2];

void check(VcStatus status) { OK(status); }

static void mark(bool *is_drawn, const uint64_t *values, size_t count) {
    memset(is_drawn, 0, THINGS * sizeof *is_drawn);
    for (size_t i = 0; i < count; i++) is_drawn[(const Thing *)(uintptr_t)values[i] - things] = true;
}

void draw_camera(const uint64_t *values, size_t count) {
    mark(in_camera, values, count);
    listed += count;
}

void draw_shadow_map(const Map *map, const uint64_t *values, size_t count) {
    for (size_t i = 0; i < 4; i++) {
        if (map == &cascades[i]) mark(in_cascade[i], values, count);
    }
    for (size_t i = 0; i < 6 * CELLS; i++) {
        if (map == &lamps[i / 6].faces[i % 6]) mark(in_face[i / 6][i % 6], values, count), faces_drawn++;
    }
}

static void place(size_t index, const VcShape *shape, VcBox box) {
    float *model = things[index].model;
    for (int axis = 0; axis < 3; axis++) {
        model[5 * axis] = box.max[axis] - box.min[axis];
        model[12 + axis] = box.min[axis];
    }
    model[15] = 1;
    things[index].shape = shape;
    boxes[index] = box;
}

// The rooms are 10 by 10, and follow each other along -Z. Half of each is open to the sky.
static void build_cell(size_t cell) {
    const float z = -10 * (float)cell;
    const VcBox walls[WALLS] = {
        {{-5, -1, z - 10}, {5, 0, z}},       {{-6, -1, z - 10}, {-5, 4, z}},    {{5, -1, z - 10}, {6, 4, z}},
        {{-5, 0, z - 10}, {-1, 4, z - 9.5f}}, {{1, 0, z - 10}, {5, 4, z - 9.5f}}, {{-5, 4, z - 10}, {0, 4.5f, z}},
    };
    for (size_t i = 0; i < PER_CELL; i++) {
        place(cell * PER_CELL + i, solid, i < WALLS ? walls[i] : cube(between(-4, 4), between(0.2f, 1), z - between(1, 9), 0.2f));
    }
    Lamp *lamp = &lamps[cell];
    *lamp = (Lamp){.position = {1, 3, z - 5}, .reach = 7};
    for (int face = 0; face < 6; face++) {
        // A view of 90 degrees along an axis, from 0.1 to 7.
        const int ahead = face / 2;
        const float sign = face % 2 ? -1.0f : 1.0f, slope = 7 / 6.9f;
        float *matrix = lamp->faces[face].matrix;
        matrix[4 * ((ahead + 1) % 3)] = matrix[4 * ((ahead + 2) % 3) + 1] = 1;
        matrix[4 * ahead + 2] = sign * slope;
        matrix[4 * ahead + 3] = sign;
        for (int i = 0; i < 12; i++) matrix[12 + i % 4] -= matrix[i] * lamp->position[i / 4];
        matrix[14] -= 0.1f * slope;
        lamp->faces[face].texels = 512;
    }
}

// Every third door slides open from time to time.
static void move_things(int time) {
    for (size_t cell = 0; cell < CELLS; cell++) {
        const float z = -10 * (float)cell, slid = cell % 3 == 0 && time % 20 > 9 ? 0.2f * (float)(time % 10) : 0;
        place(STILL + cell, solid, (VcBox){{slid - 1, 0, z - 10}, {slid + 1, 4, z - 9.5f}});
        place(STILL + CELLS + cell, skinned, cube(3 * sinf(0.3f * (float)time), 0.5f, z - 3, 0.5f));
    }
}

// The nearest loaded thing on a ray, or THINGS.
static size_t first_hit(const VcRay *ray, bool counts_actors, double *distance) {
    size_t nearest = THINGS;
    for (size_t i = 0; i < (counts_actors ? THINGS : STILL + CELLS); i++) {
        const double entry = is_loaded[i] ? enter(ray, &boxes[i]) : -1;
        if (entry >= 0 && (nearest == THINGS || entry < *distance)) nearest = i, *distance = entry;
    }
    return nearest;
}

// The sun shines along (0.5, -1, 0). Each cascade is a square around the camera, twice as wide as the one before.
static void aim_cascades(const float *eye) {
    for (int i = 0; i < 4; i++) {
        const float scale = 1 / (float)(8 << i);
        cascades[i] = (Map){{scale, 0, 0, 0, 0.5f * scale, 0, -0.01f, 0, 0, scale, 0, 0, -scale * eye[0], -scale * eye[2], 0.5f, 1}, 2048, 0};
    }
}

static void check_light_at(const float *point, const float *eye) {
    const VcRay to_sun = {{point[0], point[1], point[2]}, {-0.5f, 1, 1e-6f}, 40, 0};
    double distance = 0;
    size_t caster = first_hit(&to_sun, true, &distance);
    for (int i = 0; caster < THINGS && i < 4; i++) {
        if (fmaxf(fabsf(point[0] + 0.5f * point[1] - eye[0]), fabsf(point[2] - eye[2])) < (float)(8 << i)) {
            CHECK(in_cascade[i][caster]);
            shadows_checked[0]++;
        }
    }
    for (size_t lamp = 0; lamp < CELLS; lamp++) {
        const VcRay light = ray_between(lamps[lamp].position, point);
        if (light.length > 7) continue;
        CHECK(lamps[lamp].is_on);
        int axis = 0;
        for (int other = 1; other < 3; other++) axis = fabsf(light.direction[other]) > fabsf(light.direction[axis]) ? other : axis;
        if ((caster = first_hit(&light, true, &distance)) < THINGS) {
            CHECK(in_face[lamp][2 * axis + (light.direction[axis] < 0)][caster]);
            shadows_checked[1]++;
        }
    }
}

static void check_pixels(const float *eye, float turn) {
    for (int pixel = 0; pixel < 300; pixel++) {
        const float x = between(-1, 1), y = between(-1, 1), c = cosf(turn), s = sinf(turn), length = sqrtf(1 + x * x + y * y);
        const VcRay ray = {{eye[0], eye[1], eye[2]}, {s + x * c, y, x * s - c}, 90, 0};
        // An actor need not fill its box.
        for (int counts_actors = 0; counts_actors < 2; counts_actors++) {
            double distance = 0;
            const size_t seen = first_hit(&ray, counts_actors, &distance);
            if (seen == THINGS) continue;
            CHECK(in_camera[seen]);
            float point[3];
            for (int axis = 0; axis < 3; axis++) point[axis] = eye[axis] + ray.direction[axis] / length * (float)(distance - 1e-3);
            check_light_at(point, eye);
        }
    }
}

static void set_loaded(World *world, size_t first, size_t count, bool is_wanted) {
    if (is_wanted && !is_loaded[first]) load_cell(world, things + first, count);
    if (!is_wanted && is_loaded[first]) unload_cell(world, things + first, count);
    for (size_t i = first; i < first + count; i++) is_loaded[i] = is_wanted;
}

void test_game(void) {
    enum { FRAMES = 60 };
    const VcBox unit = {{0, 0, 0}, {1, 1, 1}};
    float positions[24];
    uint32_t indices[36];
    const VcMesh mesh = {positions, 0, 8, indices, 4, 36};
    World world;
    add_box(&unit, false, 0, positions, indices);
    OK(vc_shape_from_mesh(&mesh, VC_SHAPE_OPAQUE, &solid));
    OK(vc_shape_from_box(&unit, &skinned));
    for (size_t cell = 0; cell < CELLS; cell++) build_cell(cell);
    move_things(0);
    start(&world);
    set_loaded(&world, STILL, 2 * CELLS, true);

    for (int time = 0; time < FRAMES; time++) {
        const float turn = 0.9f * sinf(0.4f * (float)time), z = -10 * (float)(time / 20) - 1.5f;
        const Camera camera = camera_at(0.3f, 1.6f, z, turn, VC_DEPTH_ZERO_TO_ONE);
        for (int cell = 0; cell < CELLS; cell++) {
            set_loaded(&world, (size_t)cell * PER_CELL, PER_CELL, cell >= time / 20 && cell < time / 20 + 4);
        }
        move_things(time);
        aim_cascades(camera.eye);
        frame(&world, camera.matrix, things + STILL, 2 * CELLS, cascades, lamps, CELLS);
        check_pixels(camera.eye, turn);
    }
    // Four cells are loaded, and about one is seen. Most of the 36 faces are out of sight, or stay as they were drawn.
    CHECK(listed < FRAMES * PER_CELL && faces_drawn < FRAMES * 12 && !lamps[CELLS - 1].is_on);
    CHECK(shadows_checked[0] > 1000 && shadows_checked[1] > 100);
    for (int still = 0; still < 2; still++) {
        faces_drawn = 0;
        frame(&world, camera_at(0, 2, -25, 0, VC_DEPTH_ZERO_TO_ONE).matrix, things, 0, cascades, lamps, CELLS);
    }
    CHECK(faces_drawn == 0 && lamps[2].is_on);

    vc_scene_destroy(world.scene);
    vc_seen_destroy(world.seen);
    vc_view_destroy(world.view);
    vc_list_destroy(world.list);
    vc_shape_destroy(solid);
    vc_shape_destroy(skinned);
}
