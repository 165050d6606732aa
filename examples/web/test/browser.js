// Starts the demo's own server and headless Chromium, and opens pages.

import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

import { chromium } from 'playwright-core';

const FLAGS = ['--use-angle=swiftshader', '--enable-unsafe-swiftshader', '--disable-quic', '--disable-background-networking'];

export const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const found = process.env.CHROMIUM ?? process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name))).find(existsSync);
  if (!found) throw new Error('Chromium is not on the PATH. Install it, or name it in CHROMIUM.');
  return found;
}

export async function start() {
  const executablePath = findChromium();
  const server = spawn('python3', [pathOf('../serve.py'), '--port', '0'], { stdio: ['ignore', 'pipe', 'inherit'] });
  process.on('exit', () => server.kill());
  const { value: line } = await createInterface({ input: server.stdout })[Symbol.asyncIterator]().next();
  if (!line) throw new Error('serve.py did not start.');
  const browser = await chromium.launch({ executablePath, args: FLAGS });
  return {
    url: line.match(/http:\S+/)[0],
    browser,
    async stop() {
      server.kill();
      await browser.close();
    },
  };
}

// Waits until a frame has been drawn with all that was done before.
export function nextFrames(page) {
  return page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
}

// How many pixels of two screenshots differ. The page decodes them.
export function countDifferences(page, ...screenshots) {
  return page.evaluate(async (pictures) => {
    const [a, b] = await Promise.all(pictures.map(async (picture) => {
      const image = await createImageBitmap(new Blob([Uint8Array.from(atob(picture), (letter) => letter.charCodeAt(0))]));
      const context = new OffscreenCanvas(image.width, image.height).getContext('2d');
      context.drawImage(image, 0, 0);
      return new Uint32Array(context.getImageData(0, 0, image.width, image.height).data.buffer);
    }));
    return a.filter((pixel, at) => pixel !== b[at]).length;
  }, screenshots.map((screenshot) => screenshot.toString('base64')));
}
