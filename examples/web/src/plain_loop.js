// Frustum culling as most engines do it, for comparison: one box at a time, up to the first plane that rejects it.

// Left, right, bottom, top, near and far, as four numbers each.
function planesOf(matrix) {
  return Float64Array.from({ length: 24 }, (_, at) => {
    const [plane, column] = [at >> 2, at % 4];
    return matrix[4 * column + 3] + (plane % 2 ? -1 : 1) * matrix[4 * column + (plane >> 1)];
  });
}

// Writes the indices of the boxes in view to `kept`, and returns how many there are.
export function cullPlainly(matrix, boxes, kept) {
  const planes = planesOf(matrix);
  // For each number of a plane's normal, where a box has the side that lies farthest along it.
  const sides = Int32Array.from(planes, (number, at) => (at % 4) + (number > 0 ? 3 : 0));
  let count = 0;
  nextBox: for (let index = 0, box = 0; box < boxes.length; index++, box += 6) {
    for (let at = 0; at < 24; at += 4) {
      const x = boxes[box + sides[at]], y = boxes[box + sides[at + 1]], z = boxes[box + sides[at + 2]];
      if (planes[at] * x + planes[at + 1] * y + planes[at + 2] * z + planes[at + 3] < 0) continue nextBox;
    }
    kept[count++] = index;
  }
  return count;
}
