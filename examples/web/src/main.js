// The frame loop, and what the controls change.

import { Camera } from './camera.js';
import { Culler } from './culler.js';
import { Library } from './library.js';
import { TownMap } from './map.js';
import { cullPlainly } from './plain_loop.js';
import { Readout } from './readout.js';
import { Renderer } from './renderer.js';
import { TEXELS, shadowMapFor } from './sun.js';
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
    this.walker = new Walker(element('view'), document.querySelectorAll('[data-action]'), this.camera);
    this.renderer = new Renderer(element('view'));
    this.map = new TownMap(element('map'));
    this.readout = new Readout();
    this.buildTown();
    addEventListener('input', (event) => this.change(event.target));
  }

  buildTown() {
    this.town = new Town(Number(this.controls.objects.value));
    this.keptByLoop = new Uint32Array(this.town.count);
    this.culler.load(this.town);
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
    if (control.name === 'freeze') this.freeze(control.checked);
    this.readout.restart();
  }

  // Moves the town on and culls it. Returns all that there is to show.
  advance(seconds) {
    const { town, culler, readout, controls } = this;
    const camera = this.frozenCamera ?? this.camera;
    const [matrix, shadowMap] = [camera.matrix, shadowMapFor(camera)];
    // Houses stay where they are.
    const movers = Math.min(Math.round((town.count * controls.moving.value) / 100), town.firstHouse);
    town.move(movers, seconds);
    culler.place(town.boxes, movers);
    if (movers) readout.time('move', () => culler.move(movers));
    culler.aim(matrix, shadowMap.matrix, TEXELS);

    readout.time('frustum', () => culler.cullByFrustum());
    culler.cullByShadowMap();
    const loopCount = readout.time('loop', () => cullPlainly(matrix, town.boxes, this.keptByLoop));
    const [inFrustum, inShadowMap] = [culler.read('inFrustum'), culler.read('inShadowMap')];
    let [drawn, casters] = [inFrustum, inShadowMap];
    if (controls.occlusion.checked) {
      readout.time('look', () => culler.look());
      readout.time('casters', () => culler.findCasters());
      [drawn, casters] = [culler.read('drawn'), culler.read('casters')];
    }
    const [regions, region] = [culler.regions(), culler.regionAt(camera.eye)];
    return { town, camera, shadowMap, movers, inFrustum, drawn, inShadowMap, casters, loopCount, regions, region };
  }

  play(now, before = now) {
    const seconds = Math.min((now - before) / 1000, MAX_FRAME_SECONDS);
    const { clientWidth, clientHeight } = element('view');
    this.camera.aspect = Math.max(clientWidth, 1) / Math.max(clientHeight, 1);
    // While the camera is frozen, the houses that it does not see are not drawn, and must not be in the way.
    this.walker.walk(seconds, (eye) => this.frozenCamera || this.town.isFree(eye));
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
