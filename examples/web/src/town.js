// A grid of streets, with a house on most blocks and small things along the pavements.
//
// An object is its index. Its box is six floats: its least corner, and its greatest. The small things come first, and the first of those move.

const BLOCK = 30;
const HALF_STREET = 5;
const OBJECTS_PER_BLOCK = 40;
const SHARE_OF_SQUARES = 0.12;
// Half the width, and the height, of crates, people, posts and carts.
const SHAPES = [[0.35, 0.7], [0.22, 1.7], [0.08, 3.5], [0.55, 1.1]];

function seededRandom() {
  let state = 1;
  return (least = 0, greatest = 1) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const mixed = Math.imul(state ^ (state >>> 15), 0x85ebca6b) >>> 0;
    return least + ((greatest - least) * mixed) / 2 ** 32;
  };
}

export class Town {
  constructor(count) {
    const random = seededRandom();
    const boxes = (this.boxes = new Float32Array(6 * count));
    this.count = count;
    this.blocksAcross = Math.ceil(Math.sqrt(this.count / OBJECTS_PER_BLOCK));
    this.side = this.blocksAcross * BLOCK;
    // For each block, its house's box or nothing.
    this.plots = Array.from({ length: this.blocksAcross ** 2 }, (_, block) => this.planHouse(block, random));

    const houses = this.plots.filter(Boolean);
    this.firstHouse = this.count - houses.length;
    houses.forEach((box, house) => boxes.set(box, 6 * (this.firstHouse + house)));
    this.speeds = new Float32Array(this.firstHouse);
    for (let index = 0; index < this.firstHouse; index++) {
      boxes.set(this.planThing(index, random), 6 * index);
      this.speeds[index] = random(0.8, 3) * (random() < 0.5 ? -1 : 1);
    }
  }

  planHouse(block, random) {
    if (random() < SHARE_OF_SQUARES) return null;
    const [x, z] = [block % this.blocksAcross, Math.floor(block / this.blocksAcross)].map((at) => at * BLOCK);
    const margin = () => HALF_STREET + random(0, 2.5);
    const height = 3 * Math.round(2 + 9 * random() ** 3) + 1;
    return [x + margin(), 0, z + margin(), x + BLOCK - margin(), height, z + BLOCK - margin()];
  }

  // Even things are on a street along X, and odd ones on a street along Z.
  planThing(index, random) {
    const [halfWidth, height] = SHAPES[Math.floor(random(0, SHAPES.length))].map((size) => size * random(0.8, 1.2));
    // The first few to move start just ahead of the visitor.
    const isAhead = index < 24 && index % 2 === 1;
    const along = isAhead ? this.start[1] - random(8, 60) : random(0, this.side);
    const street = isAhead ? this.start[0] : BLOCK * Math.round(random(0, this.blocksAcross));
    const across = street + random(2.2, HALF_STREET - 0.7) * (random() < 0.5 ? -1 : 1);
    const [x, z] = index % 2 ? [across, along] : [along, across];
    return [x - halfWidth, 0, z - halfWidth, x + halfWidth, height, z + halfWidth];
  }

  // Takes the first things along their streets. They turn round at the edge of the town.
  move(movers, seconds) {
    const { boxes } = this;
    for (let index = 0; index < movers; index++) {
      const at = 6 * index + 2 * (index % 2);
      if (this.speeds[index] < 0 ? boxes[at] < 0 : boxes[at] > this.side) this.speeds[index] *= -1;
      boxes[at] += this.speeds[index] * seconds;
      boxes[at + 3] += this.speeds[index] * seconds;
    }
  }

  // A place in a street near the middle.
  get start() {
    const middle = BLOCK * Math.floor(this.blocksAcross / 2);
    return [middle, middle + 0.3 * BLOCK];
  }

  // Whether a visitor can be here, and not in or right beside a house.
  isFree([x, y, z]) {
    const CLEARANCE = 0.6;
    const [column, row] = [x, z].map((at) => Math.floor(at / BLOCK));
    const house = column >= 0 && column < this.blocksAcross && this.plots[row * this.blocksAcross + column];
    return !house || [x, y, z].some((at, axis) => at < house[axis] - CLEARANCE || at > house[3 + axis] + CLEARANCE);
  }
}
