// Moving the camera with the keyboard, the mouse and touch.

const EYE_HEIGHT = 1.8;
const MAX_HEIGHT = 400;
const SPEED = 9;
const RUNNING_SPEED = 50;
const KEY_TURN_SPEED = 1.8;
const TURN_PER_PIXEL = 0.004;
// A finger that has gone this many pixels walks at the usual speed.
const STICK_PIXELS = 40;

const KEYS = {
  ahead: ['KeyW', 'ArrowUp'], back: ['KeyS', 'ArrowDown'], left: ['KeyA'], right: ['KeyD'],
  turnLeft: ['ArrowLeft'], turnRight: ['ArrowRight'], up: ['KeyE'], down: ['KeyQ'], run: ['ShiftLeft', 'ShiftRight'],
};

const clamp = (number, least, greatest) => Math.min(Math.max(number, least), greatest);

export class Walker {
  // Each of the `buttons` does its action for as long as it is held.
  constructor(canvas, buttons, camera) {
    this.camera = camera;
    this.heldKeys = new Set();
    // By pointer: where it started, where it is, and whether it walks or looks.
    this.drags = new Map();

    addEventListener('keydown', (event) => this.press(event));
    addEventListener('keyup', (event) => this.heldKeys.delete(event.code));
    addEventListener('blur', () => this.heldKeys.clear());
    // An open list takes the keys, and also the news that one is let go.
    for (const type of ['pointerdown', 'focusin']) {
      addEventListener(type, (event) => event.target.closest?.('select') && this.heldKeys.clear());
    }
    // Once something is chosen, the arrows walk again.
    addEventListener('change', (event) => event.target.matches('select') && canvas.focus({ preventScroll: true }));
    addEventListener('pointerup', (event) => event.target.matches?.('[type=range]') && canvas.focus({ preventScroll: true }));
    for (const button of buttons) {
      const [code] = KEYS[button.dataset.action];
      button.addEventListener('pointerdown', () => this.heldKeys.add(code));
      button.addEventListener('contextmenu', (event) => event.preventDefault());
      for (const end of ['pointerup', 'pointercancel', 'pointerleave']) button.addEventListener(end, () => this.heldKeys.delete(code));
    }
    canvas.addEventListener('pointerdown', (event) => {
      if (event.button !== 0 || event.ctrlKey) return;
      const walks = event.pointerType === 'touch' && event.offsetX < canvas.clientWidth / 2;
      const at = [event.clientX, event.clientY];
      canvas.setPointerCapture(event.pointerId);
      this.drags.set(event.pointerId, { start: at, at, walks });
    });
    canvas.addEventListener('pointermove', (event) => this.drag(event));
    for (const end of ['pointerup', 'pointercancel', 'lostpointercapture']) {
      canvas.addEventListener(end, (event) => this.drags.delete(event.pointerId));
    }
  }

  press(event) {
    // The arrows belong to a list or a slider that has the focus.
    const isForControl = event.code.startsWith('Arrow') && event.target.matches('select, [type=range]');
    const isOurs = Object.values(KEYS).some((codes) => codes.includes(event.code));
    if (!isOurs || isForControl || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (!event.repeat) this.heldKeys.add(event.code);
  }

  drag(event) {
    const drag = this.drags.get(event.pointerId);
    if (!drag) return;
    if (!drag.walks) {
      this.camera.turn += TURN_PER_PIXEL * (event.clientX - drag.at[0]);
      this.camera.pitch = clamp(this.camera.pitch - TURN_PER_PIXEL * (event.clientY - drag.at[1]), -1.5, 1.5);
    }
    drag.at = [event.clientX, event.clientY];
  }

  enter(town) {
    const [x, z] = town.start;
    Object.assign(this.camera, { eye: [x, EYE_HEIGHT, z], turn: 0.3, pitch: 0.06 });
  }

  walk(seconds, isFree) {
    const held = (action) => Number(KEYS[action].some((code) => this.heldKeys.has(code)));
    let [aside, ahead] = [held('right') - held('left'), held('ahead') - held('back')];
    for (const { start, at, walks } of this.drags.values()) {
      if (!walks) continue;
      aside += clamp((at[0] - start[0]) / STICK_PIXELS, -3, 3);
      ahead -= clamp((at[1] - start[1]) / STICK_PIXELS, -3, 3);
    }
    const camera = this.camera;
    camera.turn += KEY_TURN_SPEED * seconds * (held('turnRight') - held('turnLeft'));
    const [sin, cos] = [Math.sin(camera.turn), Math.cos(camera.turn)];
    const way = [aside * cos + ahead * sin, held('up') - held('down'), aside * sin - ahead * cos];
    const distance = seconds * (held('run') ? RUNNING_SPEED : SPEED);
    // One axis at a time, so that it slides along a wall. One that is in a house may leave it.
    for (let axis = 0; axis < 3; axis++) {
      const eye = [...camera.eye];
      eye[axis] += distance * way[axis];
      eye[1] = clamp(eye[1], EYE_HEIGHT, MAX_HEIGHT);
      if (isFree(eye) || !isFree(camera.eye)) camera.eye = eye;
    }
  }
}
