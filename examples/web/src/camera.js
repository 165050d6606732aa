// A camera with Y up. It looks along -Z when it is not turned.

export const FAR = 800;
const NEAR = 0.2;
const TAN_HALF_FIELD = Math.tan((30 * Math.PI) / 180);

export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

export class Camera {
  constructor({ eye, turn, pitch, aspect }) {
    Object.assign(this, { eye: [...eye], turn, pitch, aspect });
  }

  get axes() {
    const [sinTurn, cosTurn] = [Math.sin(this.turn), Math.cos(this.turn)];
    const [sinPitch, cosPitch] = [Math.sin(this.pitch), Math.cos(this.pitch)];
    return {
      right: [cosTurn, 0, sinTurn],
      up: [-sinTurn * sinPitch, cosPitch, cosTurn * sinPitch],
      ahead: [sinTurn * cosPitch, sinPitch, -cosTurn * cosPitch],
    };
  }

  // The view-projection matrix in column order, with OpenGL's depths.
  get matrix() {
    const { right, up, ahead } = this.axes;
    const row = (axis, scale, offset = 0) => [...axis.map((part) => part * scale), offset - scale * dot(axis, this.eye)];
    const rows = [
      row(right, 1 / (TAN_HALF_FIELD * this.aspect)),
      row(up, 1 / TAN_HALF_FIELD),
      row(ahead, (FAR + NEAR) / (FAR - NEAR), (-2 * FAR * NEAR) / (FAR - NEAR)),
      row(ahead, 1),
    ];
    return Float32Array.from({ length: 16 }, (_, at) => rows[at % 4][at >> 2]);
  }

  // The corners of the far plane, in order around it.
  get farCorners() {
    const { right, up, ahead } = this.axes;
    return [[-1, -1], [1, -1], [1, 1], [-1, 1]].map(([x, y]) =>
      this.eye.map((at, axis) => at + FAR * (ahead[axis] + TAN_HALF_FIELD * (x * this.aspect * right[axis] + y * up[axis]))));
  }
}
