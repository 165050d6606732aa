#include "common.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

__thread size_t allocations;

void fail(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: failed: %s\nthe last message: %s\n", file, line, condition, vc_error_message());
    exit(1);
}

float between(float least, float greatest) {
    static uint64_t state = 1;
    state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return least + (greatest - least) * (float)(state >> 40) / (float)(1 << 24);
}

VcBox cube(float x, float y, float z, float half_side) {
    VcBox box = {{x - half_side, y - half_side, z - half_side}, {x + half_side, y + half_side, z + half_side}};
    return box;
}

VcBox any_box(void) {
    VcBox box;
    for (int axis = 0; axis < 3; axis++) {
        box.min[axis] = between(-60, 60);
        box.max[axis] = box.min[axis] + between(0, 5);
    }
    return box;
}

bool touch(const VcBox *a, const VcBox *b) {
    for (int axis = 0; axis < 3; axis++) {
        if (a->min[axis] > b->max[axis] || b->min[axis] > a->max[axis]) return false;
    }
    return true;
}

void scatter(Object *objects, size_t count) {
    for (size_t i = 0; i < count; i++) {
        objects[i] = (Object){.bounds = any_box(), .layers = (uint32_t)between(0, 8), .value = VALUE_OF(i)};
    }
}

VcTree *empty_tree(VcTreeKind kind) {
    VcTreeOptions options = vc_default_tree_options();
    options.kind = (int32_t)kind;
    VcTree *tree;
    OK(vc_tree_create(&options, &tree));
    return tree;
}

void insert_all(VcTree *tree, Object *objects, size_t count) {
    const size_t stride = sizeof *objects;
    OK(vc_tree_insert_many(tree, count, &objects->bounds, stride, &objects->value, stride, &objects->layers, stride,
                           &objects->handle, stride));
}

VcInstance instance_at(const VcOccluder *occluder, float x, float y, float z) {
    return (VcInstance){occluder, {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, x, y, z, 1}};
}

// The depths at which a range has the near and the far plane.
static const float PLANE_DEPTHS[3][2] = {{0, 1}, {-1, 1}, {1, 0}};

Camera camera_at(float x, float y, float z, float turn, VcDepthRange depth_range) {
    const float nearest = 0.1f, farthest = 100, *depths = PLANE_DEPTHS[depth_range];
    const float slope = (depths[1] * farthest - depths[0] * nearest) / (farthest - nearest);
    const float c = cosf(turn), s = sinf(turn);
    const float right[4] = {c, 0, s, -c * x - s * z}, up[4] = {0, 1, 0, -y}, ahead[4] = {s, 0, -c, c * z - s * x};
    Camera camera = {{x, y, z}, {0}, depth_range};
    for (int column = 0; column < 4; column++) {
        float *to = &camera.matrix[4 * column];
        to[0] = right[column];
        to[1] = up[column];
        to[2] = slope * ahead[column] + (column == 3 ? (depths[0] - slope) * nearest : 0);
        to[3] = ahead[column];
    }
    return camera;
}

Camera any_camera(void) {
    const VcBox place = any_box();
    const float turn = between(0, 6.28f);
    return camera_at(place.min[0], place.min[1], place.min[2], turn, (VcDepthRange)between(0, 3));
}

void aim(VcView *view, const Camera *camera) {
    OK(vc_view_set_frustum(view, camera->matrix, (int32_t)camera->depth_range));
}

// How far a box reaches past the plane where one clip coordinate, over w, is `limit`. `side` is the sign of the inside.
static double reach(const float *matrix, int row, double limit, double side, const VcBox *box) {
    double distance = side * (matrix[12 + row] - limit * matrix[15]), length = 0;
    for (int axis = 0; axis < 3; axis++) {
        const double normal = side * (matrix[4 * axis + row] - limit * matrix[4 * axis + 3]);
        distance += normal * (normal > 0 ? box->max[axis] : box->min[axis]);
        length += normal * normal;
    }
    return distance / sqrt(length);
}

Verdict judge(const Camera *camera, const VcQuery *query, const VcBox *box, uint32_t layers) {
    if (query->layers != VC_ALL_LAYERS && !(query->layers & layers)) return MUST_GO;
    double squared = 0;
    for (int axis = 0; axis < 3; axis++) {
        const double gap = fmax(0, fmax(box->min[axis] - query->origin[axis], query->origin[axis] - box->max[axis]));
        squared += gap * gap;
    }
    double least = query->max_distance - sqrt(squared);
    for (int row = 0; row < 3; row++) {
        const double low = row < 2 || camera->depth_range == VC_DEPTH_NEG_ONE_TO_ONE ? -1 : 0;
        least = fmin(least, fmin(reach(camera->matrix, row, low, 1, box), reach(camera->matrix, row, 1, -1, box)));
    }
    return least > 1e-4 ? MUST_STAY : least < -1e-3 ? MUST_GO : EITHER;
}

double enter(const VcRay *ray, const VcBox *box) {
    const float *d = ray->direction;
    const double length = sqrt((double)d[0] * d[0] + (double)d[1] * d[1] + (double)d[2] * d[2]);
    double first = 0, last = ray->length;
    for (int axis = 0; axis < 3; axis++) {
        const double a = ((double)box->min[axis] - ray->origin[axis]) * length / d[axis];
        const double b = ((double)box->max[axis] - ray->origin[axis]) * length / d[axis];
        first = fmax(first, fmin(a, b));
        last = fmin(last, fmax(a, b));
    }
    return first <= last ? first : -1;
}

VcRay ray_between(const float *from, const float *to) {
    const float x = to[0] - from[0], y = to[1] - from[1], z = to[2] - from[2];
    return (VcRay){{from[0], from[1], from[2]}, {x, y, z}, sqrtf(x * x + y * y + z * z), 0};
}

void read_list(const VcList *list, bool *is_kept, size_t count) {
    const uint64_t *values = vc_list_values(list);
    const uint32_t *indices = vc_list_indices(list);
    memset(is_kept, 0, count * sizeof *is_kept);
    CHECK(!(values && indices));
    for (size_t i = 0; i < vc_list_count(list); i++) {
        const uint32_t index = values ? (uint32_t)values[i] : indices[i];
        CHECK(values ? values[i] == VALUE_OF(index) : i == 0 || indices[i - 1] < index);
        CHECK(index < count && !is_kept[index]);
        is_kept[index] = true;
    }
}

void add_box(const VcBox *box, bool faces_in, size_t number, float *positions, uint32_t *indices) {
    static const uint32_t QUADS[6][4] = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
    static const int CORNERS[6] = {0, 1, 2, 0, 2, 3};
    for (size_t i = 0; i < 24; i++) {
        positions[24 * number + i] = (i / 3 >> i % 3 & 1 ? box->max : box->min)[i % 3];
    }
    for (size_t i = 0; i < 36; i++) {
        indices[36 * number + i] = 8 * (uint32_t)number + QUADS[i / 6][CORNERS[faces_in ? 5 - i % 6 : i % 6]];
    }
}
