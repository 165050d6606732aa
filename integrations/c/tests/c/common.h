// Checks, seeded scenes and cameras, and the plain loop that answers are compared with.
#ifndef COMMON_H
#define COMMON_H

#include <string.h>
#include <viewcull.h>

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define OK(call) CHECK((call) == VC_OK)
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define REFUSED(call, status, cause) CHECK((call) == (status) && strstr(vc_error_message(), cause))
#define NEEDS(call, name) REFUSED(call, VC_ERROR_NULL_POINTER, name " is NULL")
#define INVALID(call, cause) REFUSED(call, VC_ERROR_INVALID_ARGUMENT, cause)
#define TOO_MANY(call, cause) REFUSED(call, VC_ERROR_LIMIT_EXCEEDED, cause)

void fail(const char *file, int line, const char *condition);

// An engine's own struct, whose fields the library reads in place.
typedef struct Object {
    char name[3];
    VcBox bounds;
    uint32_t layers;
    uint64_t value;
    VcHandle handle;
} Object;

// A value needs all of its 64 bits, and has the object's index in the lowest 32.
#define VALUE_OF(index) (UINT64_C(0xfedcba9800000000) | (uint64_t)(index))

typedef struct Camera {
    float eye[3];
    float matrix[16];
    VcDepthRange depth_range;
} Camera;

typedef enum Verdict { MUST_GO, EITHER, MUST_STAY } Verdict;

float between(float least, float greatest);
VcBox cube(float x, float y, float z, float half_side);
VcBox any_box(void);
bool touch(const VcBox *a, const VcBox *b);
void scatter(Object *objects, size_t count);
VcTree *empty_tree(VcTreeKind kind);
void insert_all(VcTree *tree, Object *objects, size_t count);
VcInstance instance_at(const VcOccluder *occluder, float x, float y, float z);

// It sees 90 degrees each way from 0.1 to 100, and looks along -Z when it is not turned.
Camera camera_at(float x, float y, float z, float turn, VcDepthRange depth_range);
Camera any_camera(void);
void aim(VcView *view, const Camera *camera);

// What a query with this camera's view, and no occlusion, must do with a box. Rounding decides in between.
Verdict judge(const Camera *camera, const VcQuery *query, const VcBox *box, uint32_t layers);

// The distance at which a ray enters a box, or -1.
double enter(const VcRay *ray, const VcBox *box);
VcRay ray_between(const float *from, const float *to);

// Marks which of `count` objects a list of values or indices holds, and checks that none comes twice.
void read_list(const VcList *list, bool *is_kept, size_t count);

// Appends a box to a mesh's arrays, facing out or in.
void add_box(const VcBox *box, bool faces_in, size_t number, float *positions, uint32_t *indices);

void test_culls(void);
void test_searches(void);
void test_occlusion(void);
void test_levels(void);
void test_refusals(void);
void test_frames(void);
void test_scenes(void);
void test_game(void);

// How often the library has asked this thread for memory.
extern __thread size_t allocations;

#endif
