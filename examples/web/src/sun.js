// The sun's shadow map: one square of parallel rays over what lies ahead of the camera.

import { Camera, dot } from './camera.js';

export const TEXELS = 2048;
const HALF_SIDE = 130;
// How far it reaches along the rays, either way.
const HALF_DEPTH = 300;

export const SUN_AXES = new Camera({ eye: [0, 0, 0], turn: -2.1, pitch: -0.85, aspect: 1 }).axes;

// Its view-projection matrix in column order, with OpenGL's depths, and its corners on the ground.
export function shadowMapFor({ eye, turn }) {
  const { right, up, ahead } = SUN_AXES;
  const middle = [eye[0] + 0.7 * HALF_SIDE * Math.sin(turn), 0, eye[2] - 0.7 * HALF_SIDE * Math.cos(turn)];
  // It moves by whole texels, so that shadows do not shimmer.
  const texel = (2 * HALF_SIDE) / TEXELS;
  const row = (axis, half) => [...axis, -texel * Math.round(dot(axis, middle) / texel)].map((part) => part / half);
  const rows = [row(right, HALF_SIDE), row(up, HALF_SIDE), row(ahead, HALF_DEPTH), [0, 0, 0, 1]];
  const corners = [[-1, -1], [1, -1], [1, 1], [-1, 1]].map(([x, y]) =>
    middle.map((at, axis) => at + HALF_SIDE * (x * right[axis] + y * (up[axis] - (ahead[axis] * up[1]) / ahead[1]))));
  return { matrix: Float32Array.from({ length: 16 }, (_, at) => rows[at % 4][at >> 2]), corners };
}
