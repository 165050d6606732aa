// The frame loop, and what the controls change.

import { Camera } from './camera.js';
import { Culler } from './culler.js';
import { Library } from './library.js';
import { TownMap } from './map.js';
import { cullPlainly } from './plain_loop.js';
import { Readout } from './readout.js';
import { Renderer } from './renderer.js';
import { Town } from './town.js';
import { Walker } from './walker.js';

// After a pause, as in a hidden tab, the town goes on from where it was.
const MAX_FRAME_SECONDS = 0.1;

const element = (id) => document.getElementById(id);

class Demo {
  constructor(library) {
    this.controls = element('controls').elements;
    this.culler = new Culler(library);
    this.camera = new Camera({ eye: [0, 0, 0], turn: 0, pitch: 0, aspect: 1 });
    this.walker = new Walker(element('view'), this.camera);
    this.renderer = new Renderer(element('view'));
    this.map = new TownMap(element('map'));
    this.readout = new Readout();
    this.buildTown();
    element('controls').addEventListener('input', (event) => this.change(event.target));
  }

  buildTown() {
    const { culler, controls } = this;
    culler.resize(Number(controls.objects.value));
    this.town = new Town(culler.boxes);
    this.keptByLoop = new Uint32Array(this.town.count);
    culler.useOccluders(this.town.firstHouse);
    culler.useTree(controls.tree.value);
    this.walker.enter(this.town);
    this.freeze(false);
  }

  freeze(isFrozen) {
    this.frozenCamera = isFrozen ? new Camera(this.camera) : null;
    this.controls.freeze.checked = isFrozen;
    element('frozen').hidden = !isFrozen;
  }

  change(control) {
    if (control.name === 'objects') this.buildTown();
    if (control.name === 'tree') this.culler.useTree(control.value);
    if (control.name === 'freeze') this.freeze(control.checked);
    this.readout.restart();
  }

  // Moves the town on and culls it. Returns all that there is to show.
  advance(seconds) {
    const { town, culler, readout, controls } = this;
    const camera = this.frozenCamera ?? this.camera;
    const matrix = camera.matrix;
    // Houses stay where they are.
    const movers = Math.min(Math.round((town.count * controls.moving.value) / 100), town.firstHouse);
    town.move(culler.boxes, movers, seconds);
    if (culler.tree && movers) readout.time('move', () => culler.move(movers));

    // A game would cull once. The map also needs to know what is in the frustum but hidden.
    readout.time('frustum', () => culler.cullByFrustum(matrix));
    const loopCount = readout.time('loop', () => cullPlainly(matrix, culler.boxes, this.keptByLoop));
    if (controls.occlusion.checked) {
      readout.time('draw', () => culler.drawOccluders());
      readout.time('occlusion', () => culler.cullWithOcclusion());
    }
    const inFrustum = culler.read(culler.lists.inFrustum);
    const kept = controls.occlusion.checked ? culler.read(culler.lists.unhidden) : inFrustum;
    const [regions, region] = [culler.regions(), culler.regionAt(camera.eye)];
    return { town, camera, movers, inFrustum, kept, loopCount, regions, region, boxes: culler.boxes };
  }

  play(now, before = now) {
    const seconds = Math.min((now - before) / 1000, MAX_FRAME_SECONDS);
    const { clientWidth, clientHeight } = element('view');
    this.camera.aspect = Math.max(clientWidth, 1) / Math.max(clientHeight, 1);
    this.walker.walk(this.town, seconds);
    const frame = this.advance(seconds);
    this.renderer.draw(this.camera, frame);
    this.map.draw(this.camera, frame, this.controls.zoom.value / 100);
    this.readout.endFrame(frame);
    requestAnimationFrame((next) => this.play(next, now));
  }
}

const demo = new Demo(await Library.load('viewcull.wasm'));
element('message').hidden = true;
element('demo').hidden = false;
requestAnimationFrame((now) => demo.play(now));
