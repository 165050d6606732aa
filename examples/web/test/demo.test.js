// The page in headless Chromium, as a visitor uses it. It saves pictures in `screenshots`.

import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { pathToFileURL } from 'node:url';

import { countDifferences, nextFrames, pathOf, start } from './browser.js';

const DESKTOP = { viewport: { width: 1280, height: 720 } };
const PHONE = { viewport: { width: 390, height: 800 }, hasTouch: true, isMobile: true };

let site;
before(async () => (site = await start()));
after(() => site?.stop());

async function open(t, device = DESKTOP) {
  const page = await site.browser.newPage(device);
  // Software rendering is slow, above all beside another job.
  page.setDefaultTimeout(120_000);
  t.after(() => page.close());
  return page;
}

// Opens the demo, and fails the test if the page has an error or asks any other server.
async function visit(t, device) {
  const [page, faults] = [await open(t, device), []];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith(site.url) || faults.push(request.url()));
  t.after(() => assert.deepEqual(faults, []));
  await page.goto(site.url);
  await page.waitForFunction(() => document.getElementById('kept').textContent || /stopped|lacks/.test(document.getElementById('message').textContent));
  assert.ok(await page.isVisible('#demo'), await page.textContent('#message'));
  return page;
}

async function counts(page) {
  await nextFrames(page);
  return page.evaluate(() => {
    const ids = { kept: 'kept', hidden: 'hidden', outside: 'outside', inFrustum: 'in-frustum', byLoop: 'loop-count', moving: 'movers', cells: 'cells' };
    return Object.fromEntries(Object.entries(ids).map(([name, id]) => [name, Number(document.getElementById(id).textContent.replaceAll(',', ''))]));
  });
}

function assertAgreesWithLoop({ kept, hidden, outside, inFrustum, byLoop }, objects) {
  assert.equal(kept + hidden + outside, objects);
  // viewcull errs toward keeping what touches a plane.
  assert.ok(kept > 0 && inFrustum >= byLoop && inFrustum <= byLoop + 5, `${kept}, ${inFrustum} and ${byLoop}`);
}

async function picture(page, selector) {
  await nextFrames(page);
  return page.screenshot({ clip: await page.locator(selector).boundingBox() });
}

async function hold(page, keys, frames) {
  for (const key of keys) await page.keyboard.down(key);
  for (let frame = 0; frame < frames; frame += 2) await nextFrames(page);
  for (const key of keys) await page.keyboard.up(key);
}

async function drag(page, right, down) {
  await page.mouse.move(300, 200);
  await page.mouse.down();
  await page.mouse.move(300 + right, 200 + down);
  await page.mouse.up();
}

const save = (page, name) => page.screenshot({ path: pathOf(`screenshots/${name}.png`) });
const stopMovers = (page) => page.fill('[name=moving]', '0');

test('it starts with a moving town, its counts and its times', async (t) => {
  const page = await visit(t);
  const found = await counts(page);
  assertAgreesWithLoop(found, 100_000);
  assert.ok(found.moving === 5000 && found.cells > 100 && found.hidden > 10 * found.kept);
  assert.match(await page.textContent('#region'), /^#\d+$/);
  await page.waitForSelector('#verdict:has-text("the loop")');
  for (const name of ['move', 'frustum', 'draw', 'occlusion', 'loop']) assert.match(await page.textContent(`#${name}-time`), /^\d+\.\d+ ms$/);
  assert.ok((await countDifferences(page, await picture(page, '#view'), await picture(page, '#view'))) > 0);
  await save(page, 'desktop');
});

test('every tree keeps what the loop keeps, however many objects there are and move', async (t) => {
  const page = await visit(t);
  await page.fill('[name=moving]', '100');
  for (const [tree, objects] of [['octree', 1000], ['bsp', 10_000], ['scan', 100_000], ['quadtree', 1_000_000]]) {
    await page.selectOption('[name=tree]', tree);
    await page.selectOption('[name=objects]', String(objects));
    for (let round = 0; round < 3; round++) {
      const found = await counts(page);
      assertAgreesWithLoop(found, objects);
      assert.ok(found.moving > 0.95 * objects && found.hidden > 0);
      assert.equal(found.cells > 0, tree !== 'scan');
    }
  }
});

test('occlusion changes the map, and not the view', async (t) => {
  const page = await visit(t);
  await stopMovers(page);
  await page.selectOption('[name=objects]', '10000');
  for (const keys of [['w'], ['Shift', 'e']]) {
    await drag(page, 150, 30);
    await hold(page, keys, 4);
    const [view, map] = [await picture(page, '#view'), await picture(page, '#map')];
    assert.ok((await counts(page)).hidden > 100);
    await page.uncheck('[name=occlusion]');
    assert.equal((await counts(page)).hidden, 0);
    // Where two boxes cross, the order of drawing can decide a pixel.
    assert.ok((await countDifferences(page, view, await picture(page, '#view'))) <= 5);
    assert.ok((await countDifferences(page, map, await picture(page, '#map'))) > 1000);
    await page.check('[name=occlusion]');
  }
});

test('the keys and the mouse move the camera, and a frozen one keeps its objects', async (t) => {
  const page = await visit(t);
  await stopMovers(page);
  for (const act of [() => hold(page, ['w'], 4), () => drag(page, 20, 0)]) {
    const earlier = await counts(page);
    await act();
    assert.notDeepEqual(await counts(page), earlier);
  }
  await page.check('[name=freeze]');
  const [frozen, view] = [await counts(page), await picture(page, '#view')];
  await hold(page, ['Shift', 'e', 's'], 16);
  await drag(page, 0, 110);
  assert.deepEqual(await counts(page), frozen);
  assert.ok((await countDifferences(page, view, await picture(page, '#view'))) > 10_000);
  await save(page, 'frozen');
  await page.uncheck('[name=freeze]');
  assert.notDeepEqual(await counts(page), frozen);
});

test('on a phone, one side walks and the other looks', async (t) => {
  const page = await visit(t, PHONE);
  const touch = await page.context().newCDPSession(page);
  assert.ok((await page.isVisible('.for-touch')) && (await page.isHidden('.for-keys')));
  await stopMovers(page);
  for (const [from, to] of [[{ x: 80, y: 250 }, { x: 80, y: 150 }], [{ x: 280, y: 200 }, { x: 320, y: 200 }]]) {
    const earlier = await counts(page);
    await touch.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: [from] });
    await touch.send('Input.dispatchTouchEvent', { type: 'touchMove', touchPoints: [to] });
    for (let round = 0; round < 3; round++) await nextFrames(page);
    await touch.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
    const later = await counts(page);
    assert.notDeepEqual(later, earlier);
    assert.deepEqual(await counts(page), later);
  }
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.viewport.width);
  await page.waitForSelector('#verdict:has-text("the loop")');
  await save(page, 'phone');
});

const LACKS = {
  'needs WebAssembly,': (page) => page.addInitScript('delete window.WebAssembly'),
  'needs WebAssembly with SIMD': (page) => page.addInitScript('WebAssembly.validate = () => false'),
  'needs WebGL 2': (page) => page.addInitScript('HTMLCanvasElement.prototype.getContext = () => null'),
  'viewcull.wasm could not be loaded': (page) => page.route('**/viewcull.wasm', (route) => route.fulfill({ status: 404 })),
  'from a file': async () => pathToFileURL(pathOf('../index.html')).href,
};
for (const [words, deprive] of Object.entries(LACKS)) {
  test(`it says "${words}"`, async (t) => {
    const page = await open(t);
    const url = await deprive(page);
    await page.goto(typeof url === 'string' ? url : site.url);
    await page.waitForSelector(`#message:has-text("${words}")`);
    assert.ok(await page.isHidden('#demo'));
  });
}

test('without JavaScript it says so', async (t) => {
  const page = await open(t, { javaScriptEnabled: false });
  await page.goto(site.url);
  assert.match(await page.innerText('body'), /^[^\n]*needs JavaScript\.\s*$/);
});
