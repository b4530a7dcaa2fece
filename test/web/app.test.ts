import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import type { Server } from '../http/server.js';
import { eventually, MEETING, srtOf, useModelStack } from '../support/model-stack.js';
import { perceive } from '../support/stand-in-agent.js';
import { NO_BROWSER, useBrowser } from './browser.js';

const KEY = 'a-key-for-this-test';
const MARKUP = '<img src=x onerror=alert(1)>';
const NAME = `${MARKUP}.mp4`;

// One visit from start to end: each test goes on from where the last one left the page.
describe.skipIf(NO_BROWSER)('the web app, in Chromium', () => {
  const rig = useModelStack();
  const visit = useBrowser(() => rig.stack, { SONIC_API_KEY: KEY });
  const { button, link, turn, ask, expectAccessible } = visit;
  let server: Server;
  let page: Page;

  const player = () =>
    page.locator('video').evaluate((video: any) => ({
      sec: video.currentTime,
      paused: video.paused,
      settled: video.readyState > 0 && !video.seeking,
    }));
  /** Where the player is sent by a click. By the time that anyone looks, it has played on. */
  const seekBy = async (click: () => Promise<void>) => {
    await eventually(async () => expect((await player()).settled).toBe(true));
    await page.evaluate(`window.sentTo = undefined; document.querySelector('video').onseeking = (event) => {
      window.sentTo ??= event.target.currentTime; }; undefined`);
    await click();
    await eventually(async () => expect(await page.evaluate('window.sentTo')).toBeDefined());
    return page.evaluate<number>('window.sentTo');
  };

  beforeAll(() => {
    ({ server, page } = visit);
  });

  it('asks for the key, and then shows an empty library', async () => {
    await page.goto(server.url);
    await expectAccessible();
    await page.getByLabel('Key').fill(KEY);
    await page.keyboard.press('Enter');
    await page.getByText('Drop in a video or audio file').waitFor();
    expect(page.url()).not.toContain(KEY);
  });

  it('takes an upload, and shows its name as text', async () => {
    const video = await rig.video('meeting.mp4', { durationSec: 60 });
    await page.locator('input[type=file]').setInputFiles([
      { name: NAME, mimeType: 'video/mp4', buffer: readFileSync(video) },
      { name: 'words.srt', mimeType: 'text/plain', buffer: Buffer.from(srtOf(MEETING)) },
    ]);
    await link(NAME).click();
    await page.getByText(MEETING[3]![1]).waitFor();
    expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(NAME);
    expect(await page.locator('img[src=x]').count()).toBe(0);
  });

  it('plays the cited moment at a click, and the transcript follows', async () => {
    await ask('When do the builders arrive?');
    const chip = turn().getByRole('button', { name: 'Play from 0:20, verified' }).first();
    await chip.waitFor();
    // Slow enough that a busy machine does not play past the line.
    await page.locator('video').evaluate((video: any) => Object.assign(video, { playbackRate: 0.125 }).paused);
    expect(await seekBy(() => chip.click())).toBeCloseTo(20, 0);
    await eventually(async () => expect((await player()).sec).toBeGreaterThan(20.05));
    await page.keyboard.press('k');
    expect((await player()).paused).toBe(true);
    expect(await page.locator('.lines [aria-current]').textContent()).toContain('Builders arrive');
    expect(await page.locator('.timeline .mark.verified').count()).toBe(1);
  });

  it('searches the transcript', async () => {
    await page.getByLabel('Find in the text').fill('VAN');
    await eventually(async () =>
      expect(await page.locator('.lines li').allTextContents()).toEqual([`0:40${MEETING[2]![1]}`]),
    );
  });

  it('loses nothing to a reload in mid-run, and shows an answer that holds markup as text', async () => {
    let release = () => {};
    const statements = [
      { quote: MEETING[2]![1], start: 40, end: 44, text: `The van decision was postponed ${MARKUP}` },
    ];
    const answer = new Promise(
      (resolve) => (release = () => resolve({ answered: true, statements, choice: 'none', clarify: '' })),
    );
    rig.script = ({ schemaName }) => (schemaName === 'answer' ? answer : undefined);
    await ask('What became of the van?');
    await eventually(() => expect(rig.calls('answer')).toHaveLength(1));
    await page.reload();
    await turn().locator('.steps .running').waitFor();
    await expectAccessible();
    expect(await page.locator('.question').allTextContents()).toEqual([
      'When do the builders arrive?',
      'What became of the van?',
    ]);
    expect(await link('Open in Temporal').getAttribute('href')).toMatch(/\/workflows\/img-src/);
    await eventually(async () => expect((await player()).sec).toBeGreaterThan(20));
    release();
    await turn().locator('.facts').waitFor();
    expect(await turn().locator('.response').textContent()).toContain(MARKUP);
    expect([await page.locator('img[src=x]').count(), rig.calls('answer').length]).toEqual([0, 1]);
  });

  it('lays out a table and a list, each row with its time, and shows what the recording contradicts', async () => {
    const row = (text: string, line: number) => ({
      text,
      quote: MEETING[line]![1],
      start: MEETING[line]![0],
      end: MEETING[line]![0] + 4,
    });
    const statements = [row('Builders | June', 1), row('The van decision | not postponed', 2)];
    rig.script = () => ({ answered: true, shape: 'table', columns: ['What', 'When'], statements });
    await ask('Make a table of the dates in the first minute.');
    await turn().locator('.facts').waitFor();
    expect(await turn().getByRole('columnheader').allTextContents()).toEqual(['What', 'When', 'Cited']);
    expect(await turn().locator('td:last-child').allTextContents()).toEqual(['0:20', '0:40 (unconfirmed)']);
    expect(await turn().locator('.statements .badge:visible').allTextContents()).toEqual(['contradicted', 'supported']);
    await turn().getByText('taken to be about 0:00–1:00').waitFor();
    await expectAccessible();

    rig.script = () => ({
      answered: true,
      shape: 'list',
      statements: [row(MEETING[0]![1], 0), row(MEETING[1]![1], 1)],
    });
    await ask('What was settled?');
    await turn().locator('.facts').waitFor();
    expect(await turn().locator('.response li .chip').allTextContents()).toEqual(['0:05', '0:20']);
  });

  it('holds a draft in the inbox, plays its moment, and approves it', async () => {
    await page.getByLabel('Review', { exact: true }).selectOption('always');
    await ask('Was the budget approved?');
    await turn().getByText('Draft', { exact: true }).waitFor();
    await expectAccessible();
    await link('Reviews').click();
    const chip = page.locator('.review .chip').first();
    await chip.waitFor();
    await eventually(async () => expect(await player()).toMatchObject({ sec: 5, settled: true }));
    await page.getByRole('slider').press('End');
    await expectAccessible();
    expect(await seekBy(() => chip.click())).toBeCloseTo(5, 0);
    await button('Approve').click();
    await page.getByText('Nothing waits for review').waitFor();
    const [run] = await rig.stack.sonic.runs();
    expect((await server.end(run!.run_id)).result.review.decision).toBe('approved');
  });

  it('runs a batch over the library', async () => {
    await link('Batches').click();
    await button('New batch').click();
    await page.getByLabel('Question for each recording').fill('When do the builders arrive?');
    await page.getByLabel('All recordings').check();
    await expectAccessible();
    await button('Ask 1 recording').click();
    expect(await page.locator('.rows .response').textContent()).toContain('Builders arrive in June');
    const { name, content } = await visit.download('Download the results', 'CSV');
    expect([name, String(content)]).toEqual([
      expect.stringMatching(/\.csv$/),
      expect.stringContaining('Builders arrive in June'),
    ]);
  });

  it("marks a batch's row that a reviewer edited", async () => {
    const recording_ids = (await rig.stack.sonic.library.list()).map(({ id }) => id);
    const { body } = await server.call('/v1/batches', {
      query: 'What became of the van?',
      review: 'always',
      recording_ids,
    });
    await page.goto(page.url().replace(/batches\/.*/, `batches/${body.id}`));
    await link('Review the draft').waitFor();
    await expectAccessible();
    const [held] = await rig.stack.sonic.reviews();
    await rig.stack.sonic.review(held!.run_id, { decision: 'edit', response: 'It was put off [0:40].', by: 'desk 1' });
    await page.locator('.rows').getByText('edited by desk 1').waitFor();
  });

  it('opens a search hit at its moment', async () => {
    await link('Library').click();
    await page.getByRole('searchbox').fill('van postponed');
    await page.locator('.hits a').first().waitFor();
    await expectAccessible();
    await page.locator('.hits a').first().click();
    const firstPlayedSec = () => page.locator('video').evaluate((video: any) => video.played.start(0));
    await eventually(async () => expect(await firstPlayedSec()).toBeCloseTo(40, 0));
  });

  it('plays sound in a format that needs a preview, at the width of a phone', async () => {
    await page.setViewportSize({ width: 360, height: 700 });
    await page.getByRole('link', { name: 'Library', exact: true }).click();
    await page.locator('input[type=file]').setInputFiles(await rig.video('voice.aac', { durationSec: 30 }));
    await link('voice.aac').click();
    await page.locator('video').waitFor({ state: 'attached' });
    await button('Play').click();
    await eventually(async () => expect((await player()).sec).toBeGreaterThan(0));
    expect(await page.locator('main').evaluate((main) => main.scrollWidth)).toBe(360);
  });

  it('shows a transcript alone with its speakers and no player, and goes to a cited line', async () => {
    const turns = MEETING.map(
      ([sec, text], i) => `Speaker ${(i % 3) + 1}   0:${String(sec).padStart(2, '0')}\n${text}\n`,
    );
    await page.getByRole('link', { name: 'Library', exact: true }).click();
    await page
      .locator('input[type=file]')
      .setInputFiles({ name: 'board.txt', mimeType: 'text/plain', buffer: Buffer.from(turns.join('\n')) });
    await link('board.txt').click();
    rig.script = perceive;
    await ask('When do the builders arrive?');
    await turn().getByRole('button', { name: 'Go to 0:20, verified' }).first().click();
    expect(await page.locator('.lines [aria-current]:visible').textContent()).toBe(`0:20Speaker 2${MEETING[1]![1]}`);
    expect([await page.locator('video').count(), await page.locator('.timeline .turns path').count()]).toEqual([0, 3]);
  });

  it('names and merges speakers in place', async () => {
    const names = (list: string) => page.locator(`${list} .speaker`).allTextContents();
    await button('Speakers').click();
    await button('Rename or merge Speaker 2').click();
    await page.getByLabel('New name for Speaker 2').fill(MARKUP);
    await expectAccessible();
    await page.keyboard.press('Enter');
    await eventually(async () => expect(await names('.speakers')).toEqual(['Speaker 1', MARKUP, 'Speaker 3']));
    await button('Rename or merge Speaker 3').click();
    await page.getByLabel('Merge Speaker 3 into').selectOption(MARKUP);
    await expectAccessible();
    await button('Merge').click();
    await eventually(async () => expect(await names('.speakers')).toEqual(['Speaker 1', MARKUP]));
    expect(await page.locator('main').evaluate((main) => main.scrollWidth)).toBe(360);
    await button('Ask').click();
    expect(await names('.moments')).toEqual([MARKUP]);
    await button('Chapters').click();
    await page.locator('.text :is(.line, .blank)').first().waitFor();
    await expectAccessible();
    await button('Transcript').click();
    await eventually(async () => expect(await names('.lines')).toEqual(['Speaker 1', MARKUP, 'Speaker 1']));
    expect(await page.locator('img[src=x]').count()).toBe(0);
  });

  it('streams what a question to the library has found so far, and stops it', async () => {
    let release = () => {};
    const held = new Promise<void>((resolve) => (release = resolve));
    // Only the transcript with speakers keeps the model waiting.
    rig.script = ({ schemaName, text }) => (schemaName === 'answer' && text.includes('Speaker 1') ? held : undefined);
    onTestFinished(release);
    await page.getByRole('link', { name: 'Library', exact: true }).click();
    await page.getByPlaceholder('Ask about all your recordings').waitFor();
    await ask('Which recordings mention the builders?');
    await turn().locator('.draft', { hasText: 'Builders arrive' }).waitFor();
    await turn().getByRole('progressbar').waitFor();
    await expectAccessible();
    await button('Stop').click();
    await turn().getByText('Stopped.').waitFor();
  });

  it('says why a download failed, and when the server cannot be reached', async () => {
    await page.route('**/export?*', (route) => route.fulfill({ status: 507, json: { detail: 'The disk is full.' } }));
    await visit.choose('Export the thread', 'Word');
    expect(await page.getByRole('alert').textContent()).toBe('The disk is full.');
    await expectAccessible();
    await button('Dismiss').click();

    await page.route('**/v1/batches?*', (route) => route.abort());
    await link('Batches').click();
    await page.getByText('The server cannot be reached').waitFor();
    await expectAccessible();
    await page.unrouteAll();
    await page.locator('.batches a').first().waitFor();
  });

  it('says why a file is refused', async () => {
    await page.getByRole('link', { name: 'Library', exact: true }).click();
    writeFileSync(join(rig.folder, 'empty.mp4'), '');
    await page.locator('input[type=file]').setInputFiles(join(rig.folder, 'empty.mp4'));
    expect(await page.getByRole('alert').textContent()).toContain('empty.mp4 is empty');
  });
});
