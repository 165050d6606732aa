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
  await page.waitForFunction(() => document.getElementById('drawn').textContent || /stopped|lacks/.test(document.getElementById('message').textContent));
  assert.ok(await page.isVisible('#demo'), await page.textContent('#message'));
  return page;
}

async function counts(page) {
  await nextFrames(page);
  return page.evaluate(() => {
    const ids = { inFrustum: 'in-frustum', drawn: 'drawn', inShadowMap: 'in-shadow-map', casters: 'casters', moving: 'movers' };
    const shown = Object.entries(ids).map(([name, id]) => [name, Number(document.getElementById(id).textContent.replaceAll(',', ''))]);
    return { ...Object.fromEntries(shown), byLoop: Number(document.getElementById('verdict').dataset.loopCount) };
  });
}

function assertAgreesWithLoop({ drawn, inFrustum, byLoop }) {
  // viewcull errs toward keeping what touches a plane.
  assert.ok(drawn > 0 && inFrustum >= byLoop && inFrustum <= 1.001 * byLoop + 5, `${drawn}, ${inFrustum} and ${byLoop}`);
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
  assertAgreesWithLoop(found);
  assert.ok(found.moving === 5000 && found.inFrustum > 10 * found.drawn && found.inShadowMap > 4 * found.casters, JSON.stringify(found));
  await page.waitForSelector('#verdict:has-text("plain loop")');
  for (const name of ['move', 'look', 'casters']) assert.match(await page.textContent(`#${name}-time`), /\d\.\d+ ms$/);
  assert.ok((await countDifferences(page, await picture(page, '#view'), await picture(page, '#view'))) > 0);
  await save(page, 'desktop');
});

test('the frustum has what the loop keeps, however many objects there are and move', async (t) => {
  const page = await visit(t);
  await page.fill('[name=moving]', '100');
  for (const objects of [1_000_000, 1000]) {
    await page.selectOption('[name=objects]', String(objects));
    const found = await counts(page);
    assertAgreesWithLoop(found);
    assert.ok(found.moving > 0.95 * objects && found.drawn < found.inFrustum);
  }
  await page.waitForSelector('#verdict:empty', { state: 'attached' });
});

test('skipping what is hidden changes the map, and neither the view nor its shadows', async (t) => {
  const page = await visit(t);
  await page.addStyleTag({ content: '#switches { opacity: 0; }' });
  await stopMovers(page);
  await page.selectOption('[name=objects]', '10000');
  for (const keys of [['w'], ['a'], ['Shift', 'e']]) {
    await drag(page, 350, 30);
    await hold(page, keys, 4);
    const [view, map, few] = [await picture(page, '#view'), await picture(page, '#map'), await counts(page)];
    await page.uncheck('[name=occlusion]');
    const all = await counts(page);
    assert.ok(all.drawn === all.inFrustum && all.casters === all.inShadowMap && few.drawn < all.drawn - 100 && few.casters < all.casters - 100);
    // Where two boxes cross, the order of drawing can decide a pixel.
    assert.ok((await countDifferences(page, view, await picture(page, '#view'))) <= 5);
    assert.ok((await countDifferences(page, map, await picture(page, '#map'))) > 1000);
    await page.check('[name=occlusion]');
  }
});

test('lists and the right button leave the camera under control', async (t) => {
  const page = await visit(t);
  await stopMovers(page);
  await page.focus('[name=objects]');
  await page.selectOption('[name=objects]', '10000');
  const start = await counts(page);
  await hold(page, ['ArrowDown'], 4);
  assert.equal(await page.inputValue('[name=objects]'), '10000');
  assert.notDeepEqual(await counts(page), start);

  // An open list swallows the key's release.
  await page.keyboard.down('w');
  await page.dispatchEvent('[name=objects]', 'pointerdown');
  const stopped = await counts(page);
  await page.mouse.move(300, 200);
  await page.mouse.down({ button: 'right' });
  await page.mouse.move(500, 200);
  await nextFrames(page);
  assert.deepEqual(await counts(page), stopped);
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

test('walls stop the visitor, except while the camera is frozen', async (t) => {
  const page = await visit(t);
  await stopMovers(page);
  await page.evaluate(async () => {
    const { Town } = await import(new URL('town.js', document.querySelector('script[src$="main.js"]').src));
    // Walls stand all round the place where the visitor is.
    let place;
    Town.prototype.isFree = (eye) => (place ??= String(eye)) === String(eye);
  });
  await nextFrames(page);
  for (const isFrozen of [false, true]) {
    await page.setChecked('[name=freeze]', isFrozen);
    const view = await picture(page, '#view');
    await hold(page, ['Shift', 'w'], 4);
    const changed = await countDifferences(page, view, await picture(page, '#view'));
    assert.ok(isFrozen ? changed > 10_000 : changed === 0, `${changed} pixels changed`);
  }
});

test('on a phone, one side walks and the other looks', async (t) => {
  const page = await visit(t, PHONE);
  const touch = await page.context().newCDPSession(page);
  assert.ok((await page.isVisible('.for-touch')) && (await page.isHidden('.for-keys')));
  await stopMovers(page);
  await page.evaluate(() => scrollTo(0, 0));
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
  for (const selector of ['label:has([name=freeze])', '[data-action=up]', '[data-action=down]']) {
    const { y, height } = await page.locator(selector).boundingBox();
    assert.ok(height >= 44 && y + height < PHONE.viewport.height, selector);
  }
  const [low, { x, y }] = [await counts(page), await page.locator('[data-action=up]').boundingBox()];
  await touch.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: [{ x: x + 20, y: y + 20 }] });
  for (let round = 0; round < 6; round++) await nextFrames(page);
  await touch.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
  assert.notDeepEqual(await counts(page), low);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.viewport.width);
  await page.waitForSelector('#verdict:has-text("plain loop")');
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
