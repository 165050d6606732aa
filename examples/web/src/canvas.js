// Gives a canvas a pixel for each one that it covers, up to `maxRatio` along a CSS pixel. Returns that ratio.
export function fit(canvas, maxRatio) {
  const ratio = Math.min(devicePixelRatio, maxRatio);
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.max(1, Math.round(side * ratio)));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  return ratio;
}
