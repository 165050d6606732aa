// The counts and the measured times.

// A browser's clock is coarse, so times are means since the settings last changed. They are shown this often.
const PERIOD = 1000;
const TIMES = ['move', 'look', 'casters', 'frustum', 'loop'];
// With fewer objects, a frustum's cull is too quick for that clock.
const MIN_OBJECTS_TO_COMPARE = 100_000;

function show(id, text) {
  const element = document.getElementById(id);
  if (element.textContent !== text) element.textContent = text;
}

export class Readout {
  constructor() {
    this.restart();
  }

  restart() {
    this.sums = {};
    this.frames = 0;
    this.shownAt = performance.now();
  }

  time(name, work) {
    const start = performance.now();
    const result = work();
    this.sums[name] = (this.sums[name] ?? 0) + performance.now() - start;
    return result;
  }

  endFrame({ town, movers, inFrustum, drawn, inShadowMap, casters, loopCount }) {
    const counts = { 'in-frustum': inFrustum.length, drawn: drawn.length, 'in-shadow-map': inShadowMap.length, casters: casters.length, movers };
    for (const [id, count] of Object.entries(counts)) show(id, count.toLocaleString('en'));
    document.getElementById('verdict').dataset.loopCount = loopCount;
    this.frames++;
    if (performance.now() - this.shownAt > PERIOD) this.showTimes(town.count);
  }

  showTimes(objects) {
    const [move, look, casters, frustum, loop] = TIMES.map((name) => this.sums[name] / this.frames);
    const inWords = (time) => (Number.isNaN(time) ? 'off' : time < 0.05 ? 'under 0.05 ms' : `${time.toFixed(2)} ms`);
    Object.entries({ move, look, casters }).forEach(([name, time]) => show(`${name}-time`, inWords(time)));
    const verdict = `Finding just what is in the frustum takes viewcull ${inWords(frustum)}, and a plain loop in JavaScript ${inWords(loop)}.`;
    show('verdict', objects >= MIN_OBJECTS_TO_COMPARE ? verdict : '');
    this.shownAt = performance.now();
  }
}
