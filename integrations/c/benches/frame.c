// Times the same frames through the C library and in Rust (`rust/frame.rs`). The two take turns.
#define _POSIX_C_SOURCE 200112L
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "../tests/c/common.h"

enum { MAX_VIEWS = 5, WARM_FRAMES = 24 };

typedef struct Actor {
    VcBox bounds;
    uint64_t value;
    VcHandle handle, rust_handle;
    float model[16];
} Actor;

typedef enum Calls { SINGLE, BATCH, SCAN, OCCLUSION, SCENE } Calls;
typedef float Matrix[16];

void *rust_start(Calls calls, Actor *actors, size_t count, Matrix *models, size_t wall_count);
size_t rust_frame(void *game, Calls calls, const Actor *actors, size_t count, size_t movers, Matrix *matrices, size_t views);
void rust_finish(void *game);

typedef struct Game {
    VcTree *tree, *walls;
    VcInstance *instances;
    VcOccluder *block;
    VcBuffer *buffer;
    VcScene *scene;
    VcSeen *seen;
    VcView *views[MAX_VIEWS];
    VcList *lists[MAX_VIEWS];
} Game;

static Game c_start(Calls calls, Actor *actors, size_t count, Matrix *models, size_t wall_count) {
    const VcBox block = cube(0, 0, 0, 10);
    Game game = {.tree = empty_tree(VC_OCTREE), .walls = empty_tree(VC_OCTREE), .instances = calloc(wall_count, sizeof(VcInstance))};
    OK(vc_tree_insert_many(game.tree, count, &actors->bounds, sizeof(Actor), &actors->value, sizeof(Actor), NULL, 0,
                           &actors->handle, sizeof(Actor)));
    OK(vc_occluder_from_box(&block, &game.block));
    OK(vc_buffer_create(512, 288, &game.buffer));
    for (size_t i = 0; i < wall_count; i++) {
        VcBox bounds;
        game.instances[i].occluder = game.block;
        memcpy(game.instances[i].model, models[i], sizeof(Matrix));
        OK(vc_instance_bounds(&game.instances[i], &bounds));
        OK(vc_tree_insert(game.walls, &bounds, i, VC_DEFAULT_LAYERS, NULL));
    }
    for (int view = 0; view < MAX_VIEWS; view++) {
        OK(vc_view_create(&game.views[view]));
        OK(vc_list_create(&game.lists[view]));
    }
    if (calls == SCENE) {
        const VcBox small = cube(0, 0, 0, 1);
        VcShape *actor, *wall;
        OK(vc_scene_create(&game.scene));
        OK(vc_seen_create(&game.seen));
        OK(vc_shape_from_box(&small, &actor));
        OK(vc_shape_with_occluder(actor, game.block, &wall));
        for (size_t i = 0; i < count; i++) OK(vc_scene_insert(game.scene, actor, actors[i].model, i, VC_DEFAULT_LAYERS, &actors[i].handle));
        for (size_t i = 0; i < wall_count; i++) OK(vc_scene_insert(game.scene, wall, models[i], i, VC_DEFAULT_LAYERS, NULL));
        OK(vc_scene_prepare(game.scene));
        vc_shape_destroy(actor);
        vc_shape_destroy(wall);
    }
    return game;
}

static void c_finish(Game *game) {
    for (int view = 0; view < MAX_VIEWS; view++) {
        vc_view_destroy(game->views[view]);
        vc_list_destroy(game->lists[view]);
    }
    vc_tree_destroy(game->tree);
    vc_tree_destroy(game->walls);
    vc_occluder_destroy(game->block);
    vc_buffer_destroy(game->buffer);
    vc_scene_destroy(game->scene);
    vc_seen_destroy(game->seen);
    free(game->instances);
}

static size_t c_frame(Game *game, Calls calls, const Actor *actors, size_t count, size_t movers, Matrix *matrices, size_t views) {
    VcQuery queries[MAX_VIEWS];
    size_t kept = 0;
    for (size_t view = 0; view < views; view++) {
        OK(vc_view_set_frustum(game->views[view], matrices[view], VC_DEPTH_ZERO_TO_ONE));
        queries[view] = vc_default_query();
        queries[view].view = game->views[view];
    }
    if (calls == SCENE) {
        VcShadowMap map = vc_default_shadow_map();
        map.texels = 2048;
        OK(vc_scene_move_many(game->scene, movers, &actors->handle, sizeof(Actor), actors->model, sizeof(Actor)));
        OK(vc_scene_look(game->scene, queries, game->seen, game->lists[0]));
        for (size_t view = 1; view < views; view++) {
            map.view = game->views[view];
            OK(vc_scene_casters(game->scene, game->seen, &map, game->lists[view]));
        }
    } else if (calls == SCAN) {
        OK(views == 1 ? vc_scan(count, &actors->bounds, sizeof(Actor), queries, game->lists[0])
                      : vc_scan_views(count, &actors->bounds, sizeof(Actor), views, queries, game->lists));
    } else {
        if (calls == SINGLE) {
            for (size_t i = 0; i < movers; i++) OK(vc_tree_move(game->tree, actors[i].handle, &actors[i].bounds));
        } else {
            OK(vc_tree_move_many(game->tree, movers, &actors->handle, sizeof(Actor), &actors->bounds, sizeof(Actor)));
        }
        if (calls == OCCLUSION) {
            OK(vc_buffer_begin(game->buffer, game->views[0]));
            OK(vc_buffer_draw_tree(game->buffer, game->walls, queries, vc_tree_count(game->walls), game->instances, 0, 5000));
            queries->occlusion = game->buffer;
        }
        OK(views == 1 ? vc_tree_cull(game->tree, queries, game->lists[0]) : vc_tree_cull_views(game->tree, views, queries, game->lists));
    }
    for (size_t view = 0; view < views; view++) kept += vc_list_count(game->lists[view]);
    return kept;
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// Moves the first objects, each at its own slow and constant velocity.
static void step(Actor *actors, size_t movers) {
    for (size_t i = 0; i < movers; i++) {
        for (int axis = 0; axis < 3; axis++) {
            const float speed = (float)(i * 0x9e3779b9u >> (8 * axis + 8) & 255) / 255 * 0.6f - 0.3f;
            actors[i].bounds.min[axis] += speed;
            actors[i].bounds.max[axis] += speed;
            actors[i].model[12 + axis] += speed;
        }
    }
}

// The middle one of the frames' ratios, in the uniform scene.
static double c_over_rust(size_t count, Calls calls, size_t percent, size_t views, size_t frames) {
    const size_t movers = count * percent / 100, wall_count = count / 100;
    const float side = 10 * cbrtf((float)count);
    Actor *actors = calloc(count, sizeof *actors);
    Matrix *models = calloc(wall_count, sizeof *models), matrices[MAX_VIEWS];
    double *ratios = calloc(frames, sizeof *ratios);
    for (size_t i = 0; i < count; i++) {
        actors[i].bounds = cube(between(0, side), between(0, side), between(0, side), between(0.5f, 2));
        actors[i].value = i;
        memcpy(actors[i].model, instance_at(NULL, actors[i].bounds.min[0], actors[i].bounds.min[1], actors[i].bounds.min[2]).model, sizeof(Matrix));
        actors[i].rust_handle = UINT64_MAX; // Zeros would be no valid value of Rust's type.
        if (i < wall_count) memcpy(models[i], instance_at(NULL, between(0, side), between(0, side), between(0, side)).model, sizeof(Matrix));
    }
    Game game = c_start(calls, actors, count, models, wall_count);
    void *rust = rust_start(calls, actors, count, models, wall_count);

    for (size_t frame = 0; frame < WARM_FRAMES + frames; frame++) {
        const float *eye = actors[frame * 7919 % count].bounds.min;
        double times[2];
        size_t kept[2];
        step(actors, movers);
        for (size_t view = 0; view < views; view++) {
            const Camera camera = camera_at(eye[0], eye[1], eye[2], (float)frame + 0.087f * (float)view, VC_DEPTH_ZERO_TO_ONE);
            memcpy(matrices[view], camera.matrix, sizeof(Matrix));
        }
        for (size_t turn = 0; turn < 2; turn++) {
            const size_t is_c = (frame + turn) % 2;
            const double start = seconds();
            kept[is_c] = is_c ? c_frame(&game, calls, actors, count, movers, matrices, views)
                              : rust_frame(rust, calls, actors, count, movers, matrices, views);
            times[is_c] = seconds() - start;
        }
        CHECK(kept[0] == kept[1]);
        if (frame >= WARM_FRAMES) ratios[frame - WARM_FRAMES] = times[1] / times[0];
    }
    // Whichever goes second finds the objects in the cache, so each frame is paired with the next.
    for (size_t pair = 0; pair < frames / 2; pair++) ratios[pair] = sqrt(ratios[2 * pair] * ratios[2 * pair + 1]);
    qsort(ratios, frames / 2, sizeof *ratios, ascending);
    const double ratio = ratios[frames / 4];

    rust_finish(rust);
    c_finish(&game);
    free(ratios);
    free(models);
    free(actors);
    return ratio;
}

int main(int argument_count, char **arguments) {
    static const struct Row {
        const char *name;
        Calls calls;
        size_t percent, views;
    } ROWS[] = {
        {"Nothing moves", SINGLE, 0, 1},
        {"1% by `vc_tree_move`", SINGLE, 1, 1},
        {"10% by `vc_tree_move`, five views", SINGLE, 10, 5},
        {"All by `vc_tree_move`", SINGLE, 100, 1},
        {"10% by `vc_tree_move_many`, five views", BATCH, 10, 5},
        {"All by `vc_tree_move_many`", BATCH, 100, 1},
        {"1% by `vc_tree_move_many`, with occlusion", OCCLUSION, 1, 1},
        {"1% in a scene, with a look and four shadow maps", SCENE, 1, 5},
        {"All in a scene, with a look", SCENE, 100, 1},
        {"All, by `vc_scan`", SCAN, 100, 1},
        {"All, by `vc_scan_views` with five", SCAN, 100, 5},
    };
    const bool is_quick = argument_count > 1 && !strcmp(arguments[1], "--quick");
    puts("| What moves | 1,000 | 100,000 | 1,000,000 |\n|---|---|---|---|");
    for (const struct Row *row = ROWS; row < ROWS + COUNT(ROWS); row++) {
        printf("| %s | %.2f |", row->name, c_over_rust(1000, row->calls, row->percent, row->views, 400));
        if (!is_quick) {
            printf(" %.2f |", c_over_rust(100000, row->calls, row->percent, row->views, 200));
            printf(" %.2f |", c_over_rust(1000000, row->calls, row->percent, row->views, 48));
        }
        puts("");
    }
    return 0;
}
