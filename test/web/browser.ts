import { readFileSync } from 'node:fs';
import axe from 'axe-core';
import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { type Server, startServer } from '../http/server.js';
import type { Stack } from '../support/stack.js';
import { CHROMIUM } from './chromium.js';

export const NO_BROWSER = !CHROMIUM && process.env.CI !== 'true';

export const DESKTOP = { width: 1000, height: 700 };
export const PHONE = { width: 375, height: 667 };

const WCAG_A_AND_AA = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa'];
/** The themes differ in their colours alone. */
const RULES = { light: WCAG_A_AND_AA, dark: ['color-contrast', 'link-in-text-block'] };

/** What axe-core finds wrong with the page as it is now, in light and in dark. */
export async function violationsOn(page: Page) {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  const found: string[] = [];
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme });
    const options = JSON.stringify({ runOnly: RULES[colorScheme], resultTypes: ['violations'], preload: false });
    const violations = await page.evaluate<axe.Result[]>(`axe.run(${options}).then((all) => all.violations)`);
    for (const { id, nodes } of violations)
      found.push(...nodes.map(({ html, failureSummary }) => `${colorScheme} ${id}: ${html} ${failureSummary}`));
  }
  return found;
}

/**
 * `sonic serve` and one page of Chromium for a test file. Every test must end with no script error, no request to another
 * host, no 404, and a page that passes axe-core.
 */
export function useBrowser(stackOf: () => Stack, env: Record<string, string> = {}) {
  let browser: Browser;
  const faults: string[] = [];
  const visit = {
    server: undefined as unknown as Server,
    page: undefined as unknown as Page,
    button: (name: string | RegExp) => visit.page.getByRole('button', { name, exact: true }),
    link: (name: string | RegExp) => visit.page.getByRole('link', { name }),
    turn: () => visit.page.locator('.turn').last(),
    async ask(query: string) {
      await visit.page.getByLabel('Question', { exact: true }).fill(query);
      await visit.page.keyboard.press('Enter');
      await visit.page.getByRole('heading', { name: query }).waitFor();
    },
    async choose(menu: string, item: string) {
      await visit.button(menu).last().click();
      await visit.page.getByRole('menuitem', { name: item, exact: true }).click();
    },
    async download(menu: string, item: string) {
      const [file] = await Promise.all([visit.page.waitForEvent('download'), visit.choose(menu, item)]);
      return { name: file.suggestedFilename(), content: readFileSync(await file.path()) };
    },
    clipboard: () => visit.page.evaluate<string>('navigator.clipboard.readText()'),
    /** For a state that a test passes through. */
    expectAccessible: async () => expect(await violationsOn(visit.page)).toEqual([]),
  };

  beforeAll(async () => {
    if (!CHROMIUM) throw new Error('CI needs Chromium: put it on PATH, or set CHROMIUM_PATH.');
    [visit.server, browser] = await Promise.all([
      startServer(stackOf(), env),
      chromium.launch({ executablePath: CHROMIUM, args: ['--disable-gpu'] }),
    ]);
    const permissions = ['clipboard-read', 'clipboard-write'];
    const page = await browser.newPage({ reducedMotion: 'reduce', viewport: DESKTOP, permissions });
    page.setDefaultTimeout(90_000);
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
    page.on('response', (response) => response.status() === 404 && faults.push(`404 ${response.url()}`));
    page.on('request', (request) => {
      if (/^https?:/.test(request.url()) && !request.url().startsWith(visit.server.url)) faults.push(request.url());
    });
    visit.page = page;
  });
  afterEach(async () => {
    expect(faults.splice(0)).toEqual([]);
    await visit.expectAccessible();
  });
  afterAll(async () => {
    await browser?.close();
    await visit.server?.stop();
  });
  return visit;
}
