// All use of viewcull: a tree of the town's objects, a tree of its houses as occluders, and a frame's calls.

const MAX_OBJECTS = 1_000_000;
const MAX_HOUSES = MAX_OBJECTS / 10;
const MAX_TRIANGLES = 4000;

// These are from viewcull.h. Structs are counted in words of four bytes, and a pointer is one word.
const TREE_KINDS = { octree: 0, quadtree: 1, bsp: 3 };
const DEPTH_NEG_ONE_TO_ONE = 1;
const PACKED = 0;
const NULL = 0;
const OPTIONS = { words: 20, kind: 1 };
const QUERY = { words: 24, view: 2, occlusion: 3 };
const INSTANCE = { words: 17, model: 1 };
const REGION = { words: 8, id: 6, found: 7 };

export class Culler {
  constructor(library) {
    const reserveWords = (words) => library.reserve(4 * words);
    this.library = library;
    this.at = {
      boxes: reserveWords(6 * MAX_OBJECTS),
      values: reserveWords(2 * MAX_OBJECTS),
      handles: reserveWords(2 * MAX_OBJECTS),
      instances: reserveWords(INSTANCE.words * MAX_HOUSES),
      options: reserveWords(OPTIONS.words),
      query: reserveWords(QUERY.words),
      region: reserveWords(REGION.words),
      // For a matrix, a box or a point.
      floats: reserveWords(16),
    };
    this.view = library.create('vc_view_create');
    this.buffer = library.create('vc_buffer_create', 512, 288);
    this.cube = library.create('vc_occluder_from_box', this.pass([0, 0, 0, 1, 1, 1]));
    this.lists = Object.fromEntries(['inFrustum', 'unhidden', 'regions'].map((name) => [name, library.create('vc_list_create')]));
    this.tree = this.houses = NULL;
    this.count = 0;
    library.exports.vc_default_query(this.at.query);
    library.words(this.at.query, QUERY.words)[QUERY.view] = this.view;
  }

  // The town keeps its boxes here, where viewcull reads them in place. Ask for them anew after any other call.
  get boxes() {
    return this.library.floats(this.at.boxes, 6 * this.count);
  }

  resize(count) {
    const values = this.library.words(this.at.values, 2 * count);
    for (let index = 0; index < count; index++) values[2 * index] = index;
    this.count = count;
  }

  pass(floats) {
    this.library.floats(this.at.floats, floats.length).set(floats);
    return this.at.floats;
  }

  // A tree of `count` objects from the `first` on, whose values count from zero.
  makeTree(kind, first, count, handles) {
    const { library, at } = this;
    library.exports.vc_default_tree_options(at.options);
    library.words(at.options, OPTIONS.words)[OPTIONS.kind] = TREE_KINDS[kind];
    const tree = library.create('vc_tree_create', at.options);
    library.call('vc_tree_insert_many', tree, count, at.boxes + 24 * first, PACKED, at.values, PACKED, NULL, PACKED, handles, PACKED);
    return tree;
  }

  // The kind "scan" has no tree.
  useTree(kind) {
    this.library.exports.vc_tree_destroy(this.tree);
    this.tree = kind === 'scan' ? NULL : this.makeTree(kind, 0, this.count, this.at.handles);
  }

  // Makes each object from the `first` on an occluder: the unit cube, stretched over its box.
  useOccluders(first) {
    const { library, boxes } = this;
    this.houseCount = this.count - first;
    for (let house = 0; house < this.houseCount; house++) {
      const [x0, y0, z0, x1, y1, z1] = boxes.subarray(6 * (first + house));
      const instance = this.at.instances + 4 * INSTANCE.words * house;
      library.words(instance, 1)[0] = this.cube;
      library.floats(instance + 4 * INSTANCE.model, 16).set([x1 - x0, 0, 0, 0, 0, y1 - y0, 0, 0, 0, 0, z1 - z0, 0, x0, y0, z0, 1]);
    }
    library.exports.vc_tree_destroy(this.houses);
    this.houses = this.makeTree('quadtree', first, this.houseCount, NULL);
  }

  move(movers) {
    this.library.call('vc_tree_move_many', this.tree, movers, this.at.handles, PACKED, this.at.boxes, PACKED);
  }

  cullByFrustum(matrix) {
    this.library.call('vc_view_set_frustum', this.view, this.pass(matrix), DEPTH_NEG_ONE_TO_ONE);
    this.cull(NULL, this.lists.inFrustum);
  }

  drawOccluders() {
    const { library, at } = this;
    library.call('vc_buffer_begin', this.buffer, this.view);
    library.call('vc_buffer_draw_tree', this.buffer, this.houses, at.query, this.houseCount, at.instances, PACKED, MAX_TRIANGLES);
  }

  cullWithOcclusion() {
    this.cull(this.buffer, this.lists.unhidden);
  }

  cull(buffer, list) {
    const { library, at } = this;
    library.words(at.query, QUERY.words)[QUERY.occlusion] = buffer;
    if (this.tree) library.call('vc_tree_cull', this.tree, at.query, list);
    else library.call('vc_scan', this.count, at.boxes, PACKED, at.query, list);
  }

  // A copy of the indices of the objects in a list.
  read(list) {
    const { library } = this;
    const count = library.exports.vc_list_count(list);
    if (!this.tree) return library.words(library.exports.vc_list_indices(list), count).slice();
    const [values, indices] = [library.words(library.exports.vc_list_values(list), 2 * count), new Uint32Array(count)];
    for (let at = 0; at < count; at++) indices[at] = values[2 * at];
    return indices;
  }

  readRegion(address) {
    const words = this.library.words(address, REGION.words);
    return words[REGION.found] & 0xff ? { box: this.library.floats(address, 6).slice(), id: words[REGION.id] } : null;
  }

  regionAt(point) {
    if (!this.tree) return null;
    this.library.call('vc_tree_region_at', this.tree, this.pass(point), this.at.region);
    return this.readRegion(this.at.region);
  }

  regions() {
    if (!this.tree) return [];
    const { library, lists } = this;
    library.call('vc_tree_regions', this.tree, lists.regions);
    const [first, length] = [library.exports.vc_list_regions(lists.regions), library.exports.vc_list_count(lists.regions)];
    return Array.from({ length }, (_, index) => this.readRegion(first + 4 * REGION.words * index));
  }
}
