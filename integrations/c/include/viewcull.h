// viewcull: which objects can the camera see, and which region is it in?
// Licensed under MIT or Apache-2.0. This file is generated from the sources in `src`.
//
// Errors    A call that can fail returns a VcStatus, and vc_error_message tells the cause. A call that
//           is refused changes nothing, except that one which makes an object sets its result to NULL.
// Pointers  None may be NULL unless it says so, or is an array of no elements. Each must point to a live
//           object of its type, or to as many as its count says. The library keeps none past the call,
//           but for those of vc_set_allocator.
// Strides   A stride is the number of bytes from one element to the next, so an array can be a field of
//           your own structs, aligned or not. Zero means that the elements are tightly packed.
// Matrices  A matrix is 16 floats with the translation in the last four. That is the order of OpenGL and glm,
//           and also that of DirectXMath's matrices for row vectors. A model matrix that is not affine, as a
//           transposed one is not, is refused.
// Threads   Any number of threads may use an object through a const pointer at once. A call that takes it
//           through a pointer without const must be the only one that uses it. Objects may change threads.
// Memory    Each _destroy accepts NULL. Queries allocate nothing once their lists have grown.

#ifndef VIEWCULL_H
#define VIEWCULL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The version of this header. It grows with each release, and a later library serves an earlier header.
#define VC_VERSION 2

// The most views in one cull or scan.
#define VC_MAX_VIEWS 32

// The first layer, which is where objects are unless they are given others. There are 32, one for each bit.
#define VC_DEFAULT_LAYERS 1u

// The mask that a search takes to ignore layers. It also finds the objects that are on none.
#define VC_ALL_LAYERS 4294967295u

// What became of a call. The numbers never change, but later releases may add some.
typedef enum VcStatus {
    // It succeeded.
    VC_OK = 0,
    // A pointer that is needed is NULL.
    VC_ERROR_NULL_POINTER = 1,
    // A box has a NaN, or its min above its max.
    VC_ERROR_BAD_BOX = 2,
    // A handle's object has been removed, or never was there.
    VC_ERROR_STALE_HANDLE = 3,
    // Some other argument is outside what the call accepts.
    VC_ERROR_INVALID_ARGUMENT = 4,
    // The input is past a documented limit.
    VC_ERROR_LIMIT_EXCEEDED = 5,
    // The library has a fault. What the call could change is then only fit to be destroyed.
    VC_ERROR_INTERNAL = 6,
    // Your progress function asked to stop.
    VC_ERROR_CANCELLED = 7,
    // Saved bytes are damaged, are of another kind of object, or come from a later release.
    VC_ERROR_BAD_DATA = 8,
} VcStatus;

// Where a projection matrix puts the near and far planes.
typedef enum VcDepthRange {
    // Near at 0 and far at 1: Direct3D, Vulkan, Metal and WebGPU.
    VC_DEPTH_ZERO_TO_ONE = 0,
    // Near at -1 and far at 1: OpenGL.
    VC_DEPTH_NEG_ONE_TO_ONE = 1,
    // Near at 1 and far at 0: reverse-Z.
    VC_DEPTH_ONE_TO_ZERO = 2,
} VcDepthRange;

// How a mesh is drawn.
typedef enum VcShapeKind {
    // Its fronts are drawn, and hide what is behind them.
    VC_SHAPE_OPAQUE = 0,
    // Both sides are drawn, and hide.
    VC_SHAPE_TWO_SIDED = 1,
    // It hides nothing, as glass and leaves do not.
    VC_SHAPE_SEE_THROUGH = 2,
} VcShapeKind;

// How a tree divides space. All kinds give the same culls.
typedef enum VcTreeKind {
    // For scenes that fill a volume.
    VC_OCTREE = 0,
    // For terrain and cities with Y up. It still culls by true height.
    VC_QUADTREE_Y_UP = 1,
    // The same with Z up.
    VC_QUADTREE_Z_UP = 2,
    // Each plane halves the objects, so the depth is logarithmic however they lie.
    VC_BSP_TREE = 3,
} VcTreeKind;

// A software depth buffer, for a query's `occlusion`. It never hides anything that is visible at any resolution.
typedef struct VcBuffer VcBuffer;

// Walls, ground or any other still mesh, compiled into open regions and the portals between them.
typedef struct VcLevel VcLevel;

// The result of a query. Keep it from frame to frame, so that its memory is reused.
//
// Each query replaces what it holds, and says which function reads that. The others then give NULL, as all do for a
// NULL list. What they point to lasts until the list is next filled or destroyed.
typedef struct VcList VcList;

// Up to 1,048,576 triangles that hide what is behind their fronts. It must lie within the thing that it stands for.
// One that is made of nothing hides nothing.
typedef struct VcOccluder VcOccluder;

// Placed shapes, each with layers and a 64-bit value of yours. It lists what a camera sees of them, and which of them
// throw shadows that it sees.
typedef struct VcScene VcScene;

// What a camera saw in its last look. Keep one for each camera. Until its first look, it needs every lamp and caster.
typedef struct VcSeen VcSeen;

// A mesh as a scene needs it. Make one for each mesh, on any thread, and place it as often as you like.
typedef struct VcShape VcShape;

// Up to 134,217,728 objects, each with a box, layers and a 64-bit value of yours.
//
// It grows to fit them, and is valid after every call. It notices which of them move, so there is nothing to mark as
// static, and no step to refit or rebuild.
typedef struct VcTree VcTree;

// What a camera or a light sees: a frustum, which the walls of a level can narrow.
typedef struct VcView VcView;

// The values of two objects whose boxes touch.
typedef struct VcPair {
    // That of the object on `layers_a`.
    uint64_t a;
    // That of the object on `layers_b`.
    uint64_t b;
} VcPair;

// An axis-aligned box. Touching counts as overlapping. Flat, point-sized and infinite boxes are valid.
typedef struct VcBox {
    // The corner with the least x, y and z.
    float min[3];
    // The corner with the greatest.
    float max[3];
} VcBox;

// A leaf cell of a tree, or a convex open part of a level.
typedef struct VcRegion {
    // A tree's cell, which in a quadtree is endless up and down, or the box around a level's region.
    struct VcBox bounds;
    // Those of a tree have gaps, and hold until it is next changed. Those of a level count up from 0, and never change.
    uint32_t id;
    // Whether there is a region. If not, the other fields are 0.
    bool found;
} VcRegion;

// What a cull keeps: the objects that meet all of its conditions. Start from vc_default_query.
typedef struct VcQuery {
    // Leave this as it is.
    uint32_t version;
    // Keeps the objects that are on at least one of these layers. The default is VC_ALL_LAYERS.
    uint32_t layers;
    // Keeps those that this view sees. The default is NULL, which sees everything.
    const struct VcView *view;
    // Keeps those that this buffer does not hide. The default is NULL, which hides nothing.
    const struct VcBuffer *occlusion;
    // Where `max_distance` is measured from. It need not be the view's eye.
    float origin[3];
    // Keeps those whose box comes within this distance of `origin`. The default is infinite.
    float max_distance;
    // Room for the options of later releases. Leave it as it is.
    uint64_t reserved[8];
} VcQuery;

// How to make a tree. Start from vc_default_tree_options.
typedef struct VcTreeOptions {
    // Leave this as it is.
    uint32_t version;
    // A VcTreeKind. The default is VC_OCTREE.
    int32_t kind;
    // Space that the regions cover even while it is empty, or NULL, the default. Objects may lie outside it.
    const struct VcBox *world_bounds;
    // The number of objects above which a region is divided: from 1 to 256, the default. Smaller ones cull no faster.
    size_t leaf_size;
    // Room for the options of later releases. Leave it as it is.
    uint64_t reserved[8];
} VcTreeOptions;

// Names an object for as long as it is in its tree or scene, and is stale after that. It is never 0.
//
// It does not say which tree it is from. Given to another, it is either stale or names one of that tree's own objects,
// which the call then moves or removes without an error.
typedef uint64_t VcHandle;

// A ray, a segment, or the path of a ball.
typedef struct VcRay {
    // Where it starts.
    float origin[3];
    // Its direction, of any length but zero. Distances are in the world's units whatever that length.
    float direction[3];
    // How far it reaches, which may be INFINITY. A negative or NaN length counts as 0.
    float length;
    // 0 for a thin ray. Otherwise a hit is where the centre of a ball of this radius is when the ball first touches.
    // A negative or NaN radius counts as 0.
    float radius;
} VcRay;

// Your own test of an object, whose box a ray enters at `box_distance`. It returns the true distance, or a negative
// number for a miss. It may query the tree, but must not change it, throw or longjmp.
typedef float (*VcRayTest)(void *context, uint64_t value, float box_distance);

// The first thing that a ray hits.
typedef struct VcHit {
    // The object's value, or the index of a level's triangle.
    uint64_t value;
    // The object's handle, or 0 in a level.
    VcHandle handle;
    // How far along the ray it is hit.
    float distance;
    // Whether anything is hit. If not, the other fields are 0.
    bool found;
} VcHit;

// Up to 16,777,216 indexed triangles, of up to 67,108,864 vertices.
//
// The front of triangle (a, b, c) is the side that cross(b - a, c - a) points to. So fronts are counter-clockwise in a
// right-handed world, and clockwise in a left-handed one.
typedef struct VcMesh {
    // The x, y and z of the first vertex.
    const float *positions;
    // The bytes from one position to the next.
    size_t position_stride;
    // The number of vertices.
    size_t vertex_count;
    // Three indices for each triangle, tightly packed.
    const void *indices;
    // 2 for indices of uint16_t, or 4 for uint32_t.
    size_t index_size;
    // The number of indices.
    size_t index_count;
} VcMesh;

// An occluder at a place in the world. One occluder can serve many.
typedef struct VcInstance {
    // The shape.
    const struct VcOccluder *occluder;
    // An affine matrix, which may mirror, shear and scale unevenly.
    float model[16];
} VcInstance;

// Your function that is told the share of the work that is done, from 0 to 1. It returns whether to go on.
// It must not throw or longjmp.
typedef bool (*VcProgress)(void *context, float share);

// What a look left out, and why.
typedef struct VcCounts {
    // The objects outside the frustum.
    size_t out_of_view;
    // Those in it that the query's layers or distance left out.
    size_t filtered;
    // Those whose box is hidden.
    size_t hidden_by_box;
    // Those whose box shows, but none of whose faces does.
    size_t hidden_by_faces;
    // Those that were listed.
    size_t kept;
    // The triangles of occluders that were drawn. If there are none, see whether the meshes face the camera.
    size_t triangles;
    // Whether the look reached the bound of vc_seen_set_work. More work may then hide more.
    bool is_out_of_work;
} VcCounts;

// A cascade of a sun, the map of a spot light, or one face of a lamp's cube. Start from vc_default_shadow_map, and set
// `view` and `texels`.
typedef struct VcShadowMap {
    // Leave this as it is.
    uint32_t version;
    // The objects on at least one of these layers cast shadows. The default is VC_ALL_LAYERS.
    uint32_t layers;
    // The light's frustum. An orthographic one also gets the casters before its near plane.
    const struct VcView *view;
    // The map's size along its shorter side.
    uint32_t texels;
    // How many texels a shadow reaches past its true outline: your filter's radius plus your normal bias. The default is 5.
    float reach;
    // Up to 19 planes of four floats each, (a, b, c, d). Only points with a x + b y + c z + d >= 0 for all of them read
    // the map. Those between which a cascade is used, or that of the floor, leave out many more casters.
    const float *receiver_planes;
    // The number of those planes. The default is 0.
    size_t receiver_plane_count;
    // Room for the options of later releases. Leave it as it is.
    uint64_t reserved[8];
} VcShadowMap;

// Your function that gives `size` bytes, which is never 0, at a multiple of `alignment`, which is a power of two.
// If it returns NULL, the process ends.
typedef void *(*VcAllocate)(void *context, size_t size, size_t alignment);

// Your function that takes such memory back. It is told the size and the alignment that were asked for.
typedef void (*VcFree)(void *context, void *memory, size_t size, size_t alignment);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The VC_VERSION of the library that is linked.
uint32_t vc_version(void);

// The cause of this thread's last failed call, or "" if none has failed. For an array it names the index.
// The text lasts until another call fails on this thread, or the thread ends.
const char *vc_error_message(void);

// Makes an empty list.
enum VcStatus vc_list_create(struct VcList **list);

// Frees a list.
void vc_list_destroy(struct VcList *list);

// How many elements a list holds, or 0 if it is NULL.
size_t vc_list_count(const struct VcList *list);

// The values of the objects that a tree or a scene has listed, or NULL if there are none.
const uint64_t *vc_list_values(const struct VcList *list);

// The indices of boxes or triangles that a scan or a level has kept, or NULL if there are none.
const uint32_t *vc_list_indices(const struct VcList *list);

// The pairs that vc_tree_pairs has found, or NULL if there are none.
const struct VcPair *vc_list_pairs(const struct VcList *list);

// The regions that vc_tree_regions has listed, or NULL if there are none.
const struct VcRegion *vc_list_regions(const struct VcList *list);

// The bytes of something saved, or the pixels of an image, or NULL if there are none.
const uint8_t *vc_list_bytes(const struct VcList *list);

// Makes a view, which sees everything until it is given a frustum.
enum VcStatus vc_view_create(struct VcView **view);

// Frees a view.
void vc_view_destroy(struct VcView *view);

// Sets a view to all that a matrix shows. `depth_range` is a VcDepthRange.
//
// The matrix may be perspective or orthographic and of either handedness. It may flip Y, and have an infinite far
// plane or an oblique near one. It is refused if it is singular or not finite.
enum VcStatus vc_view_set_frustum(struct VcView *view, const float *view_projection, int32_t depth_range);

// A query that keeps everything.
struct VcQuery vc_default_query(void);

// The options of an octree, which need no tuning.
struct VcTreeOptions vc_default_tree_options(void);

// Makes an empty tree.
enum VcStatus vc_tree_create(const struct VcTreeOptions *options, struct VcTree **tree);

// Frees a tree.
void vc_tree_destroy(struct VcTree *tree);

// How many objects a tree holds, or 0 if it is NULL.
size_t vc_tree_count(const struct VcTree *tree);

// Adds an object, and gives its handle unless `handle` is NULL.
enum VcStatus vc_tree_insert(struct VcTree *tree,
                             const struct VcBox *bounds,
                             uint64_t value,
                             uint32_t layers,
                             VcHandle *handle);

// Adds `count` objects, all or none. This is the fast way to fill a tree.
//
// If `layers` is NULL they go on VC_DEFAULT_LAYERS. Their handles are written to `handles`, unless that is NULL.
enum VcStatus vc_tree_insert_many(struct VcTree *tree,
                                  size_t count,
                                  const struct VcBox *boxes,
                                  size_t box_stride,
                                  const uint64_t *values,
                                  size_t value_stride,
                                  const uint32_t *layers,
                                  size_t layer_stride,
                                  VcHandle *handles,
                                  size_t handle_stride);

// Gives an object new bounds. For one that keeps moving, a short move costs little more than storing them.
enum VcStatus vc_tree_move(struct VcTree *tree, VcHandle handle, const struct VcBox *bounds);

// Gives `count` objects new bounds, all or none. If a handle comes twice, its last bounds count.
enum VcStatus vc_tree_move_many(struct VcTree *tree,
                                size_t count,
                                const VcHandle *handles,
                                size_t handle_stride,
                                const struct VcBox *boxes,
                                size_t box_stride);

// Puts an object on the layers whose bits are set.
enum VcStatus vc_tree_set_layers(struct VcTree *tree, VcHandle handle, uint32_t layers);

// Removes an object.
enum VcStatus vc_tree_remove(struct VcTree *tree, VcHandle handle);

// Removes `count` objects, all or none. A handle that comes twice is stale the second time.
enum VcStatus vc_tree_remove_many(struct VcTree *tree, size_t count, const VcHandle *handles, size_t handle_stride);

// Fills a list with the values of the objects that a query keeps, each once and in no particular order.
// Read it with vc_list_values.
enum VcStatus vc_tree_cull(const struct VcTree *tree, const struct VcQuery *query, struct VcList *list);

// vc_tree_cull for up to VC_MAX_VIEWS queries in one walk of the tree. Each has a list of its own.
enum VcStatus vc_tree_cull_views(const struct VcTree *tree,
                                 size_t view_count,
                                 const struct VcQuery *queries,
                                 struct VcList *const *lists);

// Culls your own boxes, with no tree and no copy. That is faster when more than about a tenth of them move in a frame.
// It fills a list with the indices of those that a query keeps, in rising order. Read it with vc_list_indices.
//
// The boxes count as being on VC_DEFAULT_LAYERS. None is refused: one with a NaN could be anywhere, and is kept.
enum VcStatus vc_scan(size_t count,
                      const struct VcBox *boxes,
                      size_t box_stride,
                      const struct VcQuery *query,
                      struct VcList *list);

// vc_scan for up to VC_MAX_VIEWS queries, which reads the boxes once. Each has a list of its own.
enum VcStatus vc_scan_views(size_t count,
                            const struct VcBox *boxes,
                            size_t box_stride,
                            size_t view_count,
                            const struct VcQuery *queries,
                            struct VcList *const *lists);

// Fills a list with each two objects whose boxes touch, one on some of `layers_a` and the other on some of `layers_b`.
// A pair comes once, no object is paired with itself, and one on no layer never is. Read it with vc_list_pairs.
enum VcStatus vc_tree_pairs(const struct VcTree *tree, uint32_t layers_a, uint32_t layers_b, struct VcList *list);

// Finds the nearest object that a ray hits, among those on some of these `layers`.
//
// If `test` is NULL the boxes decide, and one that holds the ray's origin is hit at 0. `context` is only handed to it.
enum VcStatus vc_tree_cast_ray(const struct VcTree *tree,
                               const struct VcRay *ray,
                               uint32_t layers,
                               VcRayTest test,
                               void *context,
                               struct VcHit *hit);

// Finds the region that holds a point of three floats, in logarithmic time. A point on a boundary is in exactly one.
// There is none outside the box around the objects and the world bounds.
enum VcStatus vc_tree_region_at(const struct VcTree *tree, const float *point, struct VcRegion *region);

// Fills a list with all regions, to draw them. They have no gap or overlap. Read it with vc_list_regions.
enum VcStatus vc_tree_regions(const struct VcTree *tree, struct VcList *list);

// Makes an occluder of a solid box, which must be finite.
enum VcStatus vc_occluder_from_box(const struct VcBox *bounds, struct VcOccluder **occluder);

// Makes an occluder of a mesh. One with more than `max_triangles` is simplified, and then hides no more than it did.
enum VcStatus vc_occluder_from_mesh(const struct VcMesh *mesh, size_t max_triangles, struct VcOccluder **occluder);

// Makes an occluder of at most `max_triangles` for terrain, which is solid below its surface.
//
// Sample (x, z) is `heights[z * columns + x]`, with up to 65,536 along a side. Samples are one unit apart with Y up, so
// scale and turn it with the model matrix. NaN marks a column that is not solid, as at a hole or above a cave.
enum VcStatus vc_occluder_from_heights(const float *heights,
                                       size_t columns,
                                       size_t rows,
                                       size_t max_triangles,
                                       struct VcOccluder **occluder);

// Makes an occluder of at most `max_triangles` inside the solid ones of some unit cubes, which start at the origin.
// Make one for each chunk; 120 triangles suit one of 16 x 16 x 16.
//
// Cube (x, y, z) is solid if `solid[(z * size_y + y) * size_x + x]` is not 0. There may be 4,096 along a side,
// and 268,435,456 in all.
enum VcStatus vc_occluder_from_voxels(const uint8_t *solid,
                                      uint32_t size_x,
                                      uint32_t size_y,
                                      uint32_t size_z,
                                      size_t max_triangles,
                                      struct VcOccluder **occluder);

// Makes one occluder of `count` parts, such as the panels of a house. The parts are not needed afterwards.
//
// Drawn one by one, parts that touch leave a crack at every joint. Here they become one wall, and real gaps stay open.
enum VcStatus vc_occluder_from_parts(size_t count,
                                     const struct VcInstance *parts,
                                     size_t part_stride,
                                     struct VcOccluder **occluder);

// Frees an occluder.
void vc_occluder_destroy(struct VcOccluder *occluder);

// Finds the box around an instance, to put it into a tree. That of an empty occluder is the point at its origin.
enum VcStatus vc_instance_bounds(const struct VcInstance *instance, struct VcBox *bounds);

// Makes a buffer of up to 4,096 pixels along a side. It need not have the screen's shape; 512 x 288 is a good start.
enum VcStatus vc_buffer_create(uint32_t width, uint32_t height, struct VcBuffer **buffer);

// Frees a buffer.
void vc_buffer_destroy(struct VcBuffer *buffer);

// Empties a buffer, and sets it to a view's frustum. Until the first time, it refuses draws and hides nothing.
enum VcStatus vc_buffer_begin(struct VcBuffer *buffer, const struct VcView *view);

// Tells whether the occluders drawn so far hide all of a box.
enum VcStatus vc_buffer_is_hidden(const struct VcBuffer *buffer, const struct VcBox *bounds, bool *is_hidden);

// Fills a list with a grey picture of the buffer, which shows why something is not hidden. Read it with vc_list_bytes.
//
// It has a byte for each pixel, row by row from where clip Y is 1. Nearer occluders are brighter, and where there is
// none it is black. `size` gets the width and the height.
enum VcStatus vc_buffer_image(const struct VcBuffer *buffer, struct VcList *pixels, uint32_t *size);

// Draws one occluder. Near to far is fastest. One whose matrix is not finite hides nothing.
enum VcStatus vc_buffer_draw(struct VcBuffer *buffer, const struct VcInstance *instance);

// Draws the occluders of the objects that a query keeps, nearest first, and skips those that are hidden by then.
// It stops before the buffer has drawn more than `max_triangles` since it began; a few thousand suit most scenes.
//
// An object's value is its index among the `count` instances. It has no occluder if that is past the end, or NULL.
// If it comes to a matrix that is not affine, it draws the others and then gives an error.
enum VcStatus vc_buffer_draw_tree(struct VcBuffer *buffer,
                                  const struct VcTree *tree,
                                  const struct VcQuery *query,
                                  size_t count,
                                  const struct VcInstance *instances,
                                  size_t instance_stride,
                                  size_t max_triangles);

// Compiles a mesh of up to 1,048,576 triangles, which takes seconds for a large one.
//
// Triangles face open space, and block sight from that side. They may be as tools export them: repeated, of no area,
// with T-junctions and small leaks.
enum VcStatus vc_level_from_mesh(const struct VcMesh *mesh, struct VcLevel **level);

// vc_level_from_mesh, which calls `progress` up to a thousand times on this thread, unless that is NULL. If that says
// to stop, it gives VC_ERROR_CANCELLED. `context` is only handed to it.
enum VcStatus vc_level_from_mesh_with_progress(const struct VcMesh *mesh,
                                               VcProgress progress,
                                               void *context,
                                               struct VcLevel **level);

// Frees a level.
void vc_level_destroy(struct VcLevel *level);

// Narrows a view to what its frustum sees past this level's walls, until it is next set or narrowed. Culls and scans
// with that view then leave out the objects behind those walls.
//
// Unless `triangles` is NULL, it gets the level's triangles that may be seen, in rising order. Read it with
// vc_list_indices.
enum VcStatus vc_level_look(const struct VcLevel *level, struct VcView *view, struct VcList *triangles);

// Finds the open region that holds a point of three floats. There is none in solid space.
enum VcStatus vc_level_region_at(const struct VcLevel *level, const float *point, struct VcRegion *region);

// Finds the first triangle that a ray hits, from either side. It cannot slip between neighbours.
enum VcStatus vc_level_cast_ray(const struct VcLevel *level, const struct VcRay *ray, struct VcHit *hit);

// Makes the shape of a mesh. `kind` is a VcShapeKind.
enum VcStatus vc_shape_from_mesh(const struct VcMesh *mesh, int32_t kind, struct VcShape **shape);

// Makes the shape of anything that stays within a box, such as a skinned mesh or particles. It hides nothing.
enum VcStatus vc_shape_from_box(const struct VcBox *bounds, struct VcShape **shape);

// Makes a shape like `base` that hides what `occluder` does, as for terrain and voxels. Neither is needed afterwards.
enum VcStatus vc_shape_with_occluder(const struct VcShape *base,
                                     const struct VcOccluder *occluder,
                                     struct VcShape **shape);

// Frees a shape. The objects that have it in a scene keep it.
void vc_shape_destroy(struct VcShape *shape);

// Makes an empty scene.
enum VcStatus vc_scene_create(struct VcScene **scene);

// Frees a scene.
void vc_scene_destroy(struct VcScene *scene);

// The octree of a scene's objects, for the camera's region, rays and all other queries, or NULL if `scene` is.
// It is a part of the scene, and has its handles and values.
const struct VcTree *vc_scene_tree(const struct VcScene *scene);

// Adds an object, and gives its handle unless `handle` is NULL. The model matrix may mirror, shear and scale unevenly.
enum VcStatus vc_scene_insert(struct VcScene *scene,
                              const struct VcShape *shape,
                              const float *model,
                              uint64_t value,
                              uint32_t layers,
                              VcHandle *handle);

// Gives an object a new model matrix. The same one again is no move, so a door that is shut stays joined to its wall.
enum VcStatus vc_scene_move(struct VcScene *scene, VcHandle handle, const float *model);

// Gives `count` objects new model matrices, all or none.
enum VcStatus vc_scene_move_many(struct VcScene *scene,
                                 size_t count,
                                 const VcHandle *handles,
                                 size_t handle_stride,
                                 const float *models,
                                 size_t model_stride);

// Gives an object another shape, as for a new level of detail or a dug chunk.
enum VcStatus vc_scene_set_shape(struct VcScene *scene, VcHandle handle, const struct VcShape *shape);

// Puts an object on the layers whose bits are set. It hides nothing from a query that leaves it out.
enum VcStatus vc_scene_set_layers(struct VcScene *scene, VcHandle handle, uint32_t layers);

// Removes an object.
enum VcStatus vc_scene_remove(struct VcScene *scene, VcHandle handle);

// Joins all still objects that touch, as on a loading screen, so that nothing shows through their joints. Without it,
// lists are as right, but longer.
enum VcStatus vc_scene_prepare(struct VcScene *scene);

// Does a part of that, and tells whether some is left unless `has_more` is NULL. Call it once a frame.
// A unit of `work` takes a few microseconds, and a call may exceed it by a few thousand.
enum VcStatus vc_scene_prepare_some(struct VcScene *scene, size_t work, bool *has_more);

// Makes one whose depth buffer has 768 x 432 pixels, which suits most games.
enum VcStatus vc_seen_create(struct VcSeen **seen);

// Makes one with a buffer of another size, up to 4,096 along a side. A larger one hides more, and takes longer.
enum VcStatus vc_seen_create_with_resolution(uint32_t width, uint32_t height, struct VcSeen **seen);

// Frees one.
void vc_seen_destroy(struct VcSeen *seen);

// Bounds the time of its looks. Each draws at most `work` triangles, and its tests are bounded in proportion.
// The default is 10,000. Less work lists more objects, and 0 lists all in the frustum.
enum VcStatus vc_seen_set_work(struct VcSeen *seen, size_t work);

// Fills a list with the values of the objects that a camera may see, each once and in no particular order. Read it with
// vc_list_values. The query needs a view with a frustum, and its `occlusion` must be NULL.
enum VcStatus vc_scene_look(const struct VcScene *scene,
                            const struct VcQuery *query,
                            struct VcSeen *seen,
                            struct VcList *list);

// Counts what the last look with `seen` left out. It takes two more culls, and the scene must not have changed since.
enum VcStatus vc_scene_counts(const struct VcScene *scene, const struct VcSeen *seen, struct VcCounts *counts);

// vc_buffer_image for the buffer of the last look.
enum VcStatus vc_seen_image(const struct VcSeen *seen, struct VcList *pixels, uint32_t *size);

// Tells whether any point within `reach` of a lamp's position may be in sight. If not, the lamp can be left out.
enum VcStatus vc_seen_needs_lamp(const struct VcSeen *seen, const float *position, float reach, bool *is_needed);

// A shadow map that lacks only its view and its size.
struct VcShadowMap vc_default_shadow_map(void);

// Fills a list with the values of the objects to draw into a shadow map for what a camera has seen. An object is listed
// only if some of its shadow's volume may be in sight, so shadows on glass and in fog are kept too.
//
// If `seen` is NULL it lists all objects in the map, wherever the camera is. Use that for a map that you cache.
enum VcStatus vc_scene_casters(const struct VcScene *scene,
                               const struct VcSeen *seen,
                               const struct VcShadowMap *map,
                               struct VcList *list);

// vc_scene_casters for a map that from 1 to VC_MAX_VIEWS cameras share.
enum VcStatus vc_scene_shared_casters(const struct VcScene *scene,
                                      size_t seen_count,
                                      const struct VcSeen *const *seens,
                                      const struct VcShadowMap *map,
                                      struct VcList *list);

// Tells whether any point that a shadow map covers may be in sight. If not, the map need not be drawn.
enum VcStatus vc_seen_needs_map(const struct VcSeen *seen, const struct VcShadowMap *map, bool *is_needed);

// Gives a number that stays the same until the light moves, or an object in its map comes, goes, moves or gets another
// shape. Draw a cached map again when it differs. An object whose shape is a box counts as changed by every move call.
enum VcStatus vc_scene_map_contents(const struct VcScene *scene, const struct VcShadowMap *map, uint64_t *contents);

// Fills a list with a shape's bytes, which have a version and a checksum. Read it with vc_list_bytes.
// Every later release loads them, on any machine.
enum VcStatus vc_shape_save(const struct VcShape *shape, struct VcList *bytes);

// Makes a shape from exactly the bytes that vc_shape_save gave. Others get VC_ERROR_BAD_DATA.
enum VcStatus vc_shape_load(const void *bytes, size_t count, struct VcShape **shape);

// vc_shape_save for a level.
enum VcStatus vc_level_save(const struct VcLevel *level, struct VcList *bytes);

// vc_shape_load for a level.
enum VcStatus vc_level_load(const void *bytes, size_t count, struct VcLevel **level);

// Makes the library take all of its memory from your functions. Call it once, before anything is made.
//
// They are called on whichever threads use the library, with `context`. They must not call the library, throw or longjmp.
enum VcStatus vc_set_allocator(VcAllocate allocate,
                               VcFree free,
                               void *context);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* VIEWCULL_H */
