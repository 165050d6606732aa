// The counts and the measured times.

// A browser's clock is coarse, so times are means over this many milliseconds.
const PERIOD = 1000;
const TIMES = ['move', 'frustum', 'draw', 'occlusion', 'loop'];

function show(id, text) {
  const element = document.getElementById(id);
  if (element.textContent !== text) element.textContent = text;
}

function compare(ours, loop) {
  return ours <= loop ? `${(loop / ours).toFixed(1)} times as fast` : `${(ours / loop).toFixed(1)} times as slow`;
}

export class Readout {
  constructor() {
    this.restart();
  }

  // Forgets the times so far, which were of other settings.
  restart() {
    this.sums = {};
    this.frames = 0;
    this.start = performance.now();
  }

  time(name, work) {
    const start = performance.now();
    const result = work();
    this.sums[name] = (this.sums[name] ?? 0) + performance.now() - start;
    return result;
  }

  endFrame({ town, movers, inFrustum, kept, loopCount, regions, region }) {
    const counts = {
      kept: kept.length,
      hidden: inFrustum.length - kept.length,
      outside: town.count - inFrustum.length,
      'in-frustum': inFrustum.length,
      'loop-count': loopCount,
      movers,
      cells: regions.length,
    };
    for (const [id, count] of Object.entries(counts)) show(id, count.toLocaleString('en'));
    show('region', region ? `#${region.id}` : 'none');
    this.frames++;
    if (performance.now() - this.start > PERIOD) {
      this.showTimes();
      this.restart();
    }
  }

  showTimes() {
    for (const name of TIMES) {
      show(`${name}-time`, name in this.sums ? `${(this.sums[name] / this.frames).toFixed(3)} ms` : 'off');
    }
    const { move, frustum, loop } = this.sums;
    const withMoves = move ? ` With the tree's update it is ${compare(frustum + move, loop)}.` : '';
    show('verdict', frustum && loop ? `The cull is ${compare(frustum, loop)} as the loop.${withMoves}` : "This is too quick for the browser's clock.");
  }
}
