import { join } from 'node:path';
import { chromium, type Page } from 'playwright-core';
import { startServer } from '../http/server.js';
import { hasMeetings } from '../support/meetings.js';
import { CHROMIUM } from '../web/chromium.js';
import { joinMeetings } from './joined-meetings.js';
import { report, withWorker } from './measure.js';

/** Runs in the page. Each step is timed until the frame that shows it has been drawn. */
const STEPS = `(async () => {
  const drawn = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const timed = async (steps) => {
    const all = [];
    for (const step of steps) {
      await drawn();
      const began = performance.now();
      step();
      await drawn();
      all.push(performance.now() - began);
    }
    return all.sort((a, b) => a - b);
  };
  const [box, field] = [document.querySelector('.lines'), document.querySelector('[aria-label="Find in the text"]')];
  const jumps = Array.from({ length: 100 }, (_, i) => () => box.scrollTo(0, (box.scrollHeight * ((i * 37) % 100)) / 100));
  const keys = ['the meeting', 'i think so', 'you know what'].flatMap((phrase) =>
    [...phrase].map((_, i) => () => {
      field.value = phrase.slice(0, i + 1);
      field.dispatchEvent(new Event('input', { bubbles: true }));
    }),
  );
  return { 'A jump of the scroll bar': await timed(jumps), 'A key in "Find in the text"': await timed(keys) };
})()`;

async function stepsOn(page: Page, url: string) {
  await page.goto('about:blank');
  await page.goto(url);
  await page.locator('.line').first().waitFor();
  return page.evaluate<Record<string, number[]>>(STEPS);
}

/** The web app on ten hours of real meetings, beside one of them. */
export async function transcript() {
  if (!hasMeetings || !CHROMIUM) return report('Transcript', 'skipped: it needs the shared meetings and Chromium');
  await withWorker({}, async (stack) => {
    const indexed = async (leastHours: number) => {
      const video = join(stack.home, `${leastHours}.vtt`);
      const { hours } = joinMeetings(video, leastHours);
      return { hours: hours.toFixed(1), id: (await stack.sonic.index({ video })).recording_id };
    };
    const [short, long] = [await indexed(0.1), await indexed(10)];
    const [server, browser] = await Promise.all([startServer(stack), chromium.launch({ executablePath: CHROMIUM })]);
    try {
      const page = await browser.newPage();
      const few = await stepsOn(page, `${server.url}/#/recordings/${short.id}`);
      const many = await stepsOn(page, `${server.url}/#/recordings/${long.id}`);
      const median = (ms: number[]) => ms[ms.length >> 1]!;
      for (const [what, ms] of Object.entries(many)) {
        const ratio = median(ms) / median(few[what]!);
        const figure = `${Math.round(median(ms))} ms in ${long.hours} hours (slowest ${Math.round(ms.at(-1)!)} ms)`;
        report(what, `${figure}, ${ratio.toFixed(2)}× that in ${short.hours} hours`, 'at most 2×', ratio <= 2);
      }
    } finally {
      await Promise.all([browser.close(), server.stop()]);
    }
  });
}
