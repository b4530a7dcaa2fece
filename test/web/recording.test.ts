import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { Store } from '../../src/store/store.js';
import { addRecording } from '../search/library.js';
import { eventually, srtOf, useSharedModelStack } from '../support/model-stack.js';
import { DESKTOP, NO_BROWSER, PHONE, useBrowser } from './browser.js';

const MOST_ROWS = 60;
const numbered = (count: number, everySec: number) =>
  Array.from({ length: count }, (_, i): [number, string] => [i * everySec, `Remark ${i} was made.`]);
const TALK: [number, string][] = [
  ...numbered(46, 4),
  [184, 'Siân says we don’t need the'],
  [188, 'second van this year.'],
];

// One visit from start to end: each test goes on from where the last one left the page.
describe.skipIf(NO_BROWSER)("a recording's page, in Chromium", () => {
  const rig = useSharedModelStack();
  const visit = useBrowser(() => rig.stack);
  const { button, link, turn } = visit;
  let page: Page;
  beforeAll(() => {
    page = visit.page;
  });
  /** Keeps the next such request from the server until the returned function is called. */
  async function holdRequest(route: string) {
    let release = () => {};
    const held = new Promise<void>((resolve) => (release = resolve));
    await page.route(route, (request) => held.then(() => request.continue()), { times: 1 });
    return release;
  }
  const firstPlayedSec = () => page.locator('video').evaluate((video: any) => video.played.start(0));
  const focused = () => page.locator(':focus').textContent();
  const line = (text: string) => page.locator('.line', { hasText: new RegExp(text) });
  const topOf = async (text: string) => (await line(text).boundingBox())!.y;
  const inView = async (text: string) => {
    const [box, top] = [(await page.locator('.lines').boundingBox())!, await topOf(text)];
    return top >= box.y - 1 && top < box.y + box.height;
  };

  it('keeps the focus, the selection and the place while indexing adds lines, and stops indexing', async () => {
    // No caption comes, so indexing goes on until it is stopped.
    let release = () => {};
    const held = new Promise<void>((resolve) => (release = resolve));
    rig.script = () => held;
    onTestFinished(release);
    // Windows are heard in any order: here the first lines arrive last.
    let missing = 20;
    await page.route('**/transcript?*', async (route) => {
      const json = await (await route.fetch()).json();
      await route.fulfill({ json: { ...json, items: json.items.slice(missing) } });
    });
    await page.goto(visit.server.url);
    await page.locator('input[type=file]').setInputFiles([
      {
        name: 'talk.mp4',
        mimeType: 'video/mp4',
        buffer: readFileSync(await rig.video('talk.mp4', { durationSec: 195 })),
      },
      { name: 'talk.srt', mimeType: 'text/plain', buffer: Buffer.from(srtOf(TALK)) },
    ]);
    await button('Stop indexing talk.mp4').waitFor();
    await visit.expectAccessible();
    await link('talk.mp4').click();
    await line('Remark 21 ').focus();
    await line('Remark 22 ').evaluate((row: any) => row.ownerDocument.getSelection().selectAllChildren(row.lastChild));
    const top = await topOf('Remark 21 ');
    missing = 0;
    await page.locator(`.lines li[aria-setsize="${TALK.length}"]`).first().waitFor();
    await page.unroute('**/transcript?*');
    await visit.expectAccessible();
    expect(await focused()).toContain('Remark 21 ');
    expect(await page.evaluate('getSelection().toString()')).toBe('Remark 22 was made.');
    expect(Math.abs((await topOf('Remark 21 ')) - top)).toBeLessThan(2);

    await button('Stop indexing talk.mp4').click();
    await button('Index the rest').waitFor();
    expect((await rig.stack.sonic.runs())[0]).toMatchObject({ kind: 'index', state: 'cancelled' });
  });

  it('finds a phrase across two cues, without its accent or its curly apostrophe', async () => {
    await page.getByLabel('Find in the text').fill("sian says we don't need the second van");
    await eventually(async () =>
      expect(await page.locator('.lines mark').allTextContents()).toEqual([
        'Siân says we don’t need the',
        'second van',
      ]),
    );
  });

  it('copies a link that opens the recording at its moment', async () => {
    await line('second van').hover();
    await button('Copy a link to 3:08').click();
    await page.getByText('Copied a link to 3:08').waitFor();
    const address = await visit.clipboard();
    await page.goto('about:blank');
    await page.goto(address);
    await eventually(async () => expect(await firstPlayedSec()).toBeCloseTo(188, 0));

    // As on a plain-HTTP address.
    await page.evaluate(`Object.defineProperty(navigator, 'clipboard', { value: undefined, configurable: true }); 0`);
    await page.locator('video').evaluate((video: any) => video.pause());
    await page.getByRole('slider').press('Home');
    await button('Copy a link to this moment').click();
    await page.getByText('Copied a link to 0:00').waitFor();
    await page.evaluate('delete navigator.clipboard');
    expect(await visit.clipboard()).toBe(address.replace('t=188', 't=0'));
  });

  it('plays nothing of the opening when a line is clicked before the recording has loaded', async () => {
    const address = page.url().replace(/\?.*/, '');
    const release = await holdRequest('**/media');
    await page.goto('about:blank');
    await page.goto(address, { waitUntil: 'domcontentloaded' });
    await page.locator('video').waitFor({ state: 'attached' });
    // On a busy machine, playback can begin before the page hears that the recording has loaded.
    await page.evaluate(`addEventListener('loadedmetadata', (event) => {
      const video = event.target;
      event.stopPropagation();
      setTimeout(() => video.dispatchEvent(new Event('loadedmetadata')), 1000);
    }, { capture: true, once: true })`);
    await line('Remark 3 ').click();
    release();
    await eventually(async () => expect(await firstPlayedSec()).toBeCloseTo(12, 0));
    await button('Pause').click();
  });

  /** Sends something, and leaves for the reviews before the server has heard of it. */
  async function leaveWhileSending(route: string, send: () => Promise<void>) {
    const release = await holdRequest(route);
    await Promise.all([page.waitForRequest(route), send()]);
    await link('Reviews').click();
    await page.getByText('Nothing waits for review').waitFor();
    const answered = page.waitForEvent('requestfinished', (request) => request.method() === 'POST');
    release();
    await answered;
    await page.evaluate('new Promise((resolve) => setTimeout(resolve, 200))');
    expect(page.url()).toMatch(/#\/reviews$/);
  }

  it('does not pull people back to a question or a batch that was still being sent', async () => {
    await page.getByLabel('Question', { exact: true }).fill('What is said in the first minute?');
    await leaveWhileSending('**/v1/runs', () => page.keyboard.press('Enter'));
    await page.goBack();
    await turn().locator('.facts').waitFor();
    expect(await page.getByLabel('Question', { exact: true }).inputValue()).toBe('');

    await link('Batches').click();
    await button('New batch').click();
    await page.getByLabel('Question for each recording').fill('What is said in the first minute?');
    await page.getByLabel('All recordings').check();
    await leaveWhileSending('**/v1/batches', () => button('Ask 1 recording').click());
  });

  it('gives the answers half of a small phone', async () => {
    await page.setViewportSize(PHONE);
    await link('Library').click();
    await link('talk.mp4').click();
    await turn().locator('.facts').waitFor();
    expect((await page.locator('.log').boundingBox())!.height).toBeGreaterThan(PHONE.height / 2);
    expect(await page.locator('video').isVisible()).toBe(true);
    expect(
      await page.locator('main').evaluate((main) => [main.scrollWidth, main.scrollHeight - main.clientHeight]),
    ).toEqual([PHONE.width, 0]);
  });

  it('draws few rows of a ten-hour transcript, wherever it is scrolled and whatever is found', async () => {
    await page.setViewportSize(DESKTOP);
    await link('Library').first().click();
    const buffer = Buffer.from(srtOf(numbered(7200, 5)));
    await page.locator('input[type=file]').setInputFiles({ name: 'day.srt', mimeType: 'text/plain', buffer });
    await link('day.srt').click();
    const expectFewRows = async (text: string) => {
      await line(text).waitFor();
      expect(await page.locator('.lines li').count()).toBeLessThan(MOST_ROWS);
    };
    await expectFewRows('Remark 0 ');
    await page.locator('.lines').evaluate((box) => box.scrollTo(0, box.scrollHeight));
    await expectFewRows('Remark 7199 ');
    await page.getByLabel('Find in the text').fill('remark');
    await page.locator('.lines mark').first().waitFor();
    await expectFewRows('Remark 1 ');
    await page.getByLabel('Find in the text').fill('4321 was made remark 4322');
    await eventually(async () =>
      expect(await page.locator('.line time').allTextContents()).toEqual(['6:00:05', '6:00:10']),
    );
    await line('Remark 4322 ').click();
    await page.getByLabel('Find in the text').fill('');
    await expectFewRows('Remark 4323 ');
    await eventually(async () => expect(await inView('Remark 4322 ')).toBe(true));
  });

  it('moves through the transcript by its keys, and reaches the question in few Tab stops', async () => {
    await line('Remark 4322 ').focus();
    for (const [key, remark] of Object.entries({ ArrowDown: 4323, PageUp: 4313, End: 7199, Home: 0 })) {
      await page.keyboard.press(key);
      await eventually(async () => expect(await focused()).toContain(`Remark ${remark} `));
      await eventually(async () => expect(await inView(`Remark ${remark} `)).toBe(true));
    }
    await page.keyboard.press('Enter');
    await page.locator('.line[aria-current]', { hasText: 'Remark 0 ' }).waitFor();

    const question = page.getByLabel('Question', { exact: true });
    const asking = () => question.evaluate((field) => field.matches(':focus'));
    await page.getByLabel('Find in the text').focus();
    let stops = 0;
    for (; stops < 20 && !(await asking()); stops++) await page.keyboard.press('Tab');
    expect(stops).toBeLessThan(8);

    await page.reload();
    await question.waitFor();
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    expect(await asking()).toBe(true);
  });

  it('does not say that a recording has no words before it is indexed', async () => {
    const { recordingId } = await addRecording(new Store(rig.stack.home), 'new.vtt', [], { durationSec: 60 });
    await page.goto(`${visit.server.url}/#/recordings/${recordingId}`);
    await button('Index it').waitFor();
    expect(await page.locator('.text .note.blank').textContent()).toBe('This fills in as the recording is indexed.');
  });
});
