// All use of viewcull: a scene of the town's objects, and a frame's calls.

const MAX_OBJECTS = 1_000_000;
// Nothing under the ground reads the shadow map.
const ABOVE_GROUND = [0, 1, 0, 0.1];

// These are from viewcull.h. Structs are counted in words of four bytes, and a pointer is one word.
const DEPTH_NEG_ONE_TO_ONE = 1;
const DEFAULT_LAYERS = 1;
const PACKED = 0;
const NULL = 0;
const QUERY = { words: 24, view: 2 };
const SHADOW_MAP = { words: 24, view: 2, texels: 3, planes: 5, planeCount: 6 };
const REGION = { words: 8, id: 6, found: 7 };

export class Culler {
  constructor(library) {
    const reserveWords = (words) => library.reserve(4 * words);
    this.library = library;
    const at = (this.at = {
      models: reserveWords(16 * MAX_OBJECTS),
      handles: reserveWords(2 * MAX_OBJECTS),
      query: reserveWords(QUERY.words),
      shadowMap: reserveWords(SHADOW_MAP.words),
      plane: reserveWords(4),
      region: reserveWords(REGION.words),
      // For a matrix, a box or a point.
      floats: reserveWords(16),
    });
    [this.view, this.sunView] = [library.create('vc_view_create'), library.create('vc_view_create')];
    this.seen = library.create('vc_seen_create');
    const names = ['inFrustum', 'drawn', 'inShadowMap', 'casters', 'regions'];
    this.lists = Object.fromEntries(names.map((name) => [name, library.create('vc_list_create')]));
    this.scene = NULL;

    // Every object is the unit cube, stretched over its box. Only the houses hide anything.
    const cube = this.pass([0, 0, 0, 1, 1, 1]);
    this.thing = library.create('vc_shape_from_box', cube);
    this.house = library.create('vc_shape_with_occluder', this.thing, library.create('vc_occluder_from_box', cube));

    library.exports.vc_default_query(at.query);
    library.words(at.query, QUERY.words)[QUERY.view] = this.view;
    library.exports.vc_default_shadow_map(at.shadowMap);
    library.floats(at.plane, 4).set(ABOVE_GROUND);
    Object.assign(library.words(at.shadowMap, SHADOW_MAP.words), { [SHADOW_MAP.view]: this.sunView, [SHADOW_MAP.planes]: at.plane, [SHADOW_MAP.planeCount]: 1 });
  }

  pass(floats) {
    this.library.floats(this.at.floats, floats.length).set(floats);
    return this.at.floats;
  }

  // Writes the model matrices of the first `count` boxes.
  place(boxes, count) {
    const models = this.library.floats(this.at.models, 16 * count);
    for (let index = 0; index < count; index++) {
      for (let axis = 0; axis < 3; axis++) {
        models[16 * index + 5 * axis] = boxes[6 * index + 3 + axis] - boxes[6 * index + axis];
        models[16 * index + 12 + axis] = boxes[6 * index + axis];
      }
      models[16 * index + 15] = 1;
    }
  }

  // An object's value is its index.
  load({ boxes, count, firstHouse }) {
    const { library, at } = this;
    library.exports.vc_scene_destroy(this.scene);
    this.scene = library.create('vc_scene_create');
    this.tree = library.exports.vc_scene_tree(this.scene);
    this.place(boxes, count);
    for (let index = 0; index < count; index++) {
      const shape = index < firstHouse ? this.thing : this.house;
      library.call('vc_scene_insert', this.scene, shape, at.models + 64 * index, BigInt(index), DEFAULT_LAYERS, at.handles + 8 * index);
    }
    library.call('vc_scene_prepare', this.scene);
  }

  move(movers) {
    this.library.call('vc_scene_move_many', this.scene, movers, this.at.handles, PACKED, this.at.models, PACKED);
  }

  aim(camera, sun, texels) {
    this.library.call('vc_view_set_frustum', this.view, this.pass(camera), DEPTH_NEG_ONE_TO_ONE);
    this.library.call('vc_view_set_frustum', this.sunView, this.pass(sun), DEPTH_NEG_ONE_TO_ONE);
    this.library.words(this.at.shadowMap, SHADOW_MAP.words)[SHADOW_MAP.texels] = texels;
  }

  // A game only needs these two.
  look() {
    this.library.call('vc_scene_look', this.scene, this.at.query, this.seen, this.lists.drawn);
  }

  findCasters() {
    this.library.call('vc_scene_casters', this.scene, this.seen, this.at.shadowMap, this.lists.casters);
  }

  // These two tell what would be drawn without them.
  cullByFrustum() {
    this.library.call('vc_tree_cull', this.tree, this.at.query, this.lists.inFrustum);
  }

  cullByShadowMap() {
    this.library.call('vc_scene_casters', this.scene, NULL, this.at.shadowMap, this.lists.inShadowMap);
  }

  // A copy of the indices of the objects in a list.
  read(name) {
    const [{ library }, list] = [this, this.lists[name]];
    const count = library.exports.vc_list_count(list);
    const [values, indices] = [library.words(library.exports.vc_list_values(list), 2 * count), new Uint32Array(count)];
    for (let at = 0; at < count; at++) indices[at] = values[2 * at];
    return indices;
  }

  readRegion(address) {
    const words = this.library.words(address, REGION.words);
    return words[REGION.found] & 0xff ? { box: this.library.floats(address, 6).slice(), id: words[REGION.id] } : null;
  }

  regionAt(point) {
    this.library.call('vc_tree_region_at', this.tree, this.pass(point), this.at.region);
    return this.readRegion(this.at.region);
  }

  regions() {
    const { library, lists } = this;
    library.call('vc_tree_regions', this.tree, lists.regions);
    const [first, length] = [library.exports.vc_list_regions(lists.regions), library.exports.vc_list_count(lists.regions)];
    return Array.from({ length }, (_, index) => this.readRegion(first + 4 * REGION.words * index));
  }
}
