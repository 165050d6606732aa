// The town from above: what became of each object, the octree's cells, the frustum and the shadow map.

import { fit } from './canvas.js';

// How many metres the map is across, at its nearest and its farthest.
const LEAST_SPAN = 120;
const GREATEST_SPAN = 6000;

const colourOf = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

// A colour such as #rrggbb, as a pixel of an ImageData.
function pixelOf(colour, brightness = 1) {
  const channels = [1, 3, 5].map((at) => brightness * parseInt(colour.slice(at, at + 2), 16));
  return new Uint32Array(Uint8Array.of(...channels, 255).buffer)[0];
}

export class TownMap {
  constructor(canvas) {
    this.context = canvas.getContext('2d');
    const names = ['ground', 'outside', 'hidden', 'caster', 'drawn', 'frustum', 'sun', 'cell', 'region'];
    this.colours = Object.fromEntries(names.map((name) => [name, colourOf(name)]));
  }

  // `zoom` is from 0 to 1. The frame has the culling camera, which the `visitor` may have left.
  draw(visitor, frame, zoom) {
    const { canvas } = this.context;
    const ratio = fit(canvas, 1.5);
    const span = GREATEST_SPAN * (LEAST_SPAN / GREATEST_SPAN) ** zoom;
    this.scale = canvas.width / span;
    // The middle is ahead of the camera, where there is the most to see.
    const { eye, axes } = frame.camera;
    const lead = (0.25 * Math.min(canvas.width, canvas.height)) / this.scale;
    this.left = eye[0] + lead * axes.ahead[0] - span / 2;
    this.top = eye[2] + lead * axes.ahead[2] - canvas.height / this.scale / 2;

    this.drawObjects(frame);
    this.stroke('cell', ratio, frame.regions.map(({ box }) => footprint(box)));
    if (frame.region) this.stroke('region', 2 * ratio, [footprint(frame.region.box)]);
    this.stroke('sun', ratio, [frame.shadowMap.corners]);
    const corners = frame.camera.farCorners;
    this.stroke('frustum', ratio, corners.map((corner, at) => [eye, corner, corners[(at + 1) % 4]]));
    this.stroke('frustum', 2 * ratio, [arrow(visitor, (6 * ratio) / this.scale)]);
  }

  // There are too many for the canvas's own calls, so this sets the pixels.
  drawObjects({ town, inFrustum, drawn, casters }) {
    const { boxes } = town;
    const { context, colours, scale, left, top } = this;
    const { width, height } = context.canvas;
    if (this.image?.width !== width || this.image.height !== height) this.image = context.createImageData(width, height);
    const pixels = new Uint32Array(this.image.data.buffer).fill(pixelOf(colours.ground));

    const paint = (colour, count, indexAt) => {
      const [ofThing, ofHouse] = [pixelOf(colour), pixelOf(colour, 0.6)];
      for (let number = 0; number < count; number++) {
        const index = indexAt(number), at = 6 * index;
        const x0 = Math.max(Math.floor((boxes[at] - left) * scale), 0), x1 = Math.min((boxes[at + 3] - left) * scale, width - 1);
        const y0 = Math.max(Math.floor((boxes[at + 2] - top) * scale), 0), y1 = Math.min((boxes[at + 5] - top) * scale, height - 1);
        const pixel = index < town.firstHouse ? ofThing : ofHouse;
        for (let y = y0; y <= y1; y++) {
          for (let x = x0; x <= x1; x++) pixels[y * width + x] = pixel;
        }
      }
    };
    paint(colours.outside, town.count, (number) => number);
    paint(colours.hidden, inFrustum.length, (number) => inFrustum[number]);
    paint(colours.caster, casters.length, (number) => casters[number]);
    paint(colours.drawn, drawn.length, (number) => drawn[number]);
    context.putImageData(this.image, 0, 0);
  }

  stroke(colour, lineWidth, polygons) {
    const { context, scale, left, top } = this;
    context.beginPath();
    for (const polygon of polygons) {
      // On the middles of pixels, lines are sharp.
      const points = polygon.map(([x, , z]) => [(x - left) * scale, (z - top) * scale].map((at) => Math.floor(at) + 0.5));
      context.moveTo(...points.at(-1));
      for (const point of points) context.lineTo(...point);
    }
    Object.assign(context, { strokeStyle: this.colours[colour], lineWidth });
    context.stroke();
  }
}

function footprint([x0, , z0, x1, , z1]) {
  return [[x0, 0, z0], [x1, 0, z0], [x1, 0, z1], [x0, 0, z1]];
}

function arrow({ eye: [x, , z], turn }, size) {
  return [0, 2.5, -2.5].map((angle) => [x + size * Math.sin(turn + angle), 0, z - size * Math.cos(turn + angle)]);
}
