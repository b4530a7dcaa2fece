import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { strFromU8, unzipSync } from 'fflate';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { eventually, srtOf } from '../support/model-stack.js';
import { openSharedStack } from '../support/shared-stack.js';
import { NO_PERCEPTION, type Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { NO_BROWSER, PHONE, useBrowser } from './browser.js';

const MISHEARD = 'The closure of the fairy cost me my job.';
const CORRECTED = 'The closure of the ferry cost me my job.';
const INTERVIEWS: Record<string, [number, string][]> = {
  harbour: [
    [1, '<v Speaker 1>Tell me about last winter.'],
    [8, `<v Speaker 2>${MISHEARD}`],
  ],
  school: [
    [1, '<v Speaker 1>How do the children get here?'],
    [6, '<v Tom>Since the closure they come by bus.'],
  ],
  garden: [[2, '<v Speaker 1>The tomatoes ripened early this year.']],
};
const vttOf = (lines: [number, string][]) => `WEBVTT\n\n${srtOf(lines).replaceAll(',000', '.000')}`;
const NAME = 'Siân [quay] <b>';
const QUESTION = 'Which interviews mention the closure?';

// One visit from start to end: each test goes on from where the last one left the page.
describe.skipIf(NO_BROWSER)('a library in the web app, with no model', () => {
  const folder = tempDir();
  let stack: Stack;
  let page: Page;
  beforeAll(async () => {
    stack = await openSharedStack(folder, { ...NO_PERCEPTION, server: { allowed_urls: ['127.0.0.1'] } });
  });
  afterAll(() => stack?.close());
  const visit = useBrowser(() => stack);
  const { button, link, turn, ask, choose, download, expectAccessible } = visit;
  beforeAll(() => {
    page = visit.page;
  });
  const home = () => page.getByRole('link', { name: 'Library', exact: true }).click();
  const cards = async () => (await page.locator('.card h2').allTextContents()).sort();
  const answer = async (label: string, text: string) => {
    await page.getByRole('dialog').getByLabel(label, { exact: true }).fill(text);
    await page.keyboard.press('Enter');
  };
  const firstPlayedSec = () => page.locator('video').evaluate((video: any) => video.played.start(0));

  it('adds three recordings, names a speaker, corrects a word, asks across them, follows a citation, and exports', async () => {
    const files = Object.entries(INTERVIEWS).map(async ([name, lines], i) => {
      const video = join(folder, `${name}.mp4`);
      await makeTimecodeVideo(video, { durationSec: 20 + i });
      return [
        { name: `${name}.mp4`, mimeType: 'video/mp4', buffer: readFileSync(video) },
        { name: `${name}.vtt`, mimeType: 'text/vtt', buffer: Buffer.from(vttOf(lines)) },
      ];
    });
    await page.goto(visit.server.url);
    await page.locator('input[type=file]').setInputFiles((await Promise.all(files)).flat());
    await eventually(async () =>
      expect((await stack.sonic.runs()).map(({ state }) => state)).toEqual(Array(3).fill('completed')),
    );

    await link('harbour.mp4').click();
    await button('Speakers').click();
    await button('Rename or merge Speaker 2').click();
    await page.getByLabel('New name for Speaker 2').fill('Mair Jones');
    await page.keyboard.press('Enter');
    await button('Rename or merge Mair Jones').waitFor();

    await button('Transcript').click();
    await page.getByText(MISHEARD).hover();
    await button('Correct the line at 0:08').click();
    await page.getByLabel('The words at 0:08').fill(CORRECTED);
    await expectAccessible();
    await page.keyboard.press('Enter');
    await page.getByText(`Corrected from ${MISHEARD}`).waitFor();

    await home();
    await page.getByPlaceholder('Ask about all your recordings').waitFor();
    await ask(QUESTION);
    await turn().getByText('Examined 3 recordings; 2 held an answer.').waitFor();
    await button('Open school.mp4, 0:06, Tom, verified').waitFor();

    await button('Open harbour.mp4, 0:08, Mair Jones, verified').click();
    await eventually(async () => expect(await firstPlayedSec()).toBeCloseTo(8, 0));
    expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe('harbour.mp4');
    await link('Back to the answer').waitFor();
    await expectAccessible();
    await page.goBack();

    for (const [format, extension] of Object.entries({
      Markdown: 'md',
      'HTML report': 'html',
      Word: 'docx',
      CSV: 'csv',
    })) {
      const { name, content } = await download('Export the answer', format);
      const text = extension === 'docx' ? strFromU8(unzipSync(content)['word/document.xml']!) : String(content);
      expect(name).toMatch(new RegExp(`\\.${extension}$`));
      expect(text).toContain(CORRECTED);
      expect(text).toContain('Mair Jones');
      expect(text).not.toContain('fairy');
    }
  });

  it("copies the answer, downloads a citation's clip, and goes on in a thread that exports whole", async () => {
    await button('Copy the answer').click();
    await page.getByText('Copied the answer').waitFor();
    expect(await visit.clipboard()).toContain(`[harbour.mp4, 0:08] Mair Jones: “${CORRECTED}”`);

    await turn().getByText('2 cited moments').click();
    const [clip] = await Promise.all([page.waitForEvent('download'), button('Download the clip at 0:08').click()]);
    expect(clip.suggestedFilename()).toMatch(/^harbour 0-08 .*\.mp4$/);
    expect(readFileSync(await clip.path()).toString('latin1', 4, 8)).toBe('ftyp');

    await ask('When did the tomatoes ripen?');
    await turn().locator('.facts').waitFor();
    const thread = String((await download('Export the thread', 'Markdown')).content);
    expect(thread).toContain(CORRECTED);
    expect(thread).toContain('tomatoes ripened');
    await button('Export the thread').click();
  });

  it('renames a recording, downloads its transcript, and undoes a correction', async () => {
    await page.keyboard.press('Escape');
    await home();
    await link('harbour.mp4').click();
    await choose('Actions for harbour.mp4', 'Rename');
    await answer('Name', ' ');
    await page.getByRole('dialog').getByText('cannot be empty').waitFor();
    await expectAccessible();
    await answer('Name', NAME);
    const { name, content } = await download(`Actions for ${NAME}`, 'Download the transcript as SRT');
    expect([name, String(content)]).toEqual(['Siân [quay] -b-.srt', expect.stringContaining('ferry')]);

    await button('Undo the correction at 0:08').click();
    await page.locator('.line', { hasText: MISHEARD }).waitFor();
    expect(await page.locator('.heard').count()).toBe(0);
  });

  it('makes a collection, and narrows the search by it, by recording and by speaker', async () => {
    await home();
    for (const name of [NAME, 'garden.mp4']) await page.getByLabel(`Choose ${name}`).check();
    await expectAccessible();
    await button('Add to a collection').click();
    await answer('Collection', 'Coast & quay');
    await button('Choose none').click();
    await link('Coast & quay').click();
    await eventually(async () => expect(await cards()).toEqual([NAME, 'garden.mp4']));

    const expectHits = (names: string[]) =>
      eventually(async () =>
        expect([...new Set(await page.locator('.hits b').allTextContents())].sort()).toEqual(names),
      );
    await page.getByRole('searchbox').fill('closure');
    await expectHits([NAME]);
    await link(/^All/).click();
    await expectHits([NAME, 'school.mp4']);
    await page.getByLabel('Speaker', { exact: true }).selectOption('Tom');
    await expectHits(['school.mp4']);
    await page.getByLabel('Speaker', { exact: true }).selectOption('Any speaker');
    await expectHits([NAME, 'school.mp4']);
    await page.getByLabel('Recording', { exact: true }).selectOption({ label: NAME });
    await expectHits([NAME]);
  });

  it('asks a collection, has the draft reviewed beside its recording, and says that a person edited it', async () => {
    await page.setViewportSize(PHONE);
    await home();
    await link('Coast & quay').click();
    await page.getByPlaceholder('Ask about the collection “Coast & quay”').waitFor();
    await page.getByLabel('Review', { exact: true }).selectOption('always');
    await ask(QUESTION);
    await turn().getByText('Draft', { exact: true }).waitFor();
    await link('Reviews').click();
    await page.locator('.review .chip').first().click();
    await eventually(async () => expect(await firstPlayedSec()).toBeCloseTo(8, 0));
    await button('Edit').click();
    await page.getByLabel('The answer').fill('Only Mair does [Siân (quay) <b>, 0:08].');
    await expectAccessible();
    await button('Save and approve').click();
    await page.getByText('Nothing waits for review').waitFor();
    await page.goBack();
    await turn()
      .getByText(/^Edited by /)
      .waitFor();
    expect(await turn().locator('.response').textContent()).toBe(`Only Mair does ${NAME} 0:08 Mair Jones.`);
    await turn().getByText('Examined 2 recordings;').waitFor();
    expect(await page.locator('main').evaluate((main) => main.scrollWidth)).toBe(PHONE.width);
  });

  it('takes a recording out of a collection, and removes the collection', async () => {
    await button('New thread').click();
    // The buttons beside the heading leave it room for one line.
    await link('garden.mp4').waitFor();
    const heading = (await page.getByRole('heading', { level: 1 }).boundingBox())!;
    expect(heading.width).toBeGreaterThan(2 * heading.height);
    await choose('Actions for garden.mp4', 'Take out of “Coast & quay”');
    await eventually(async () => expect(await cards()).toEqual([NAME]));
    await button('Remove the collection Coast & quay').click();
    await button('Remove').click();
    await eventually(async () => expect(await cards()).toEqual([NAME, 'garden.mp4', 'school.mp4']));
    expect(await stack.sonic.library.collections()).toEqual([]);
  });

  it('asks the chosen recordings, and names the one that could not be examined', async () => {
    const unread = {
      kind: 'recording',
      name: 'unread.vtt',
      bytes: Readable.from([Buffer.from(vttOf([[1, 'Never indexed.']]))]),
    };
    await stack.sonic.playback.uploads.add(Readable.from([unread]));
    await page.reload();
    for (const name of ['unread.vtt', 'school.mp4']) await page.getByLabel(`Choose ${name}`).check();
    await button('Ask').click();
    await page.keyboard.type(QUESTION);
    await page.getByText('About 2 chosen recordings').waitFor();
    await page.keyboard.press('Enter');
    await turn().getByText('Examined 1 of 2 recordings; 1 held an answer.').waitFor();
    expect(await turn().locator('.unexamined').textContent()).toMatch(
      /^1 recording could not be examinedunread\.vtt.*index/,
    );
    await expectAccessible();

    await home();
    await choose('Actions for unread.vtt', 'Remove');
    await button('Remove').click();
    await eventually(async () => expect(await cards()).not.toContain('unread.vtt'));
  });

  it('adds a recording by its URL, and says why another could not be fetched', async () => {
    const files = createServer(({ url }, response) =>
      url === '/farm.vtt' ? response.end(vttOf([[3, 'The barn needs a roof.']])) : response.writeHead(404).end(),
    );
    await new Promise<void>((resolve) => files.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void files.close());
    for (const name of ['gone.mp4', 'farm.vtt']) {
      await button('Add by URL').click();
      await answer('URL', `http://127.0.0.1:${(files.address() as AddressInfo).port}/${name}`);
      await page.getByRole('dialog').waitFor({ state: 'detached' });
    }
    await link('farm.vtt').waitFor();
    expect(await page.locator('.card', { hasText: 'gone.mp4' }).getByRole('alert').textContent()).toContain('404');
    await expectAccessible();
    await button('Dismiss').click();
    await eventually(async () => expect(await cards()).toEqual([NAME, 'farm.vtt', 'garden.mp4', 'school.mp4']));
  });
});
