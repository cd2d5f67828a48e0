import { existsSync } from 'node:fs';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';

export const CHROMIUM = [
  process.env.CHROMIUM,
  '/usr/bin/chromium',
  '/usr/bin/chromium-browser',
  '/usr/bin/google-chrome',
].find((path) => path && existsSync(path));
if (process.env.CI && !CHROMIUM) throw new Error('CI needs chromium');

/** A page in a real browser. The test fails if a script errs, the security policy is broken, or anything is loaded from elsewhere. */
export async function openBrowser(url, options = {}) {
  const browser = await chromium.launch({ executablePath: CHROMIUM });
  const page = await browser.newPage({ baseURL: url, viewport: { width: 1280, height: 860 }, ...options });
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message)).on('dialog', () => faults.push('a dialog'));
  page.on(
    'console',
    (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()),
  );
  page.on('request', (request) => request.url().startsWith(url) || faults.push(request.url()));
  onTestFinished(async () => {
    await browser.close();
    expect(faults).toEqual([]);
  });
  const see = (text) => page.getByText(text).first().waitFor();
  return {
    ...{ page, see },
    press: (name) => page.getByRole('button', { name }).or(page.getByRole('link', { name })).first().click(),
    async signIn(name, password) {
      await page.getByLabel('Name').fill(name);
      await page.getByLabel('Password').fill(password);
      await Promise.all([page.waitForNavigation(), page.keyboard.press('Enter')]);
    },
    /** Checks the page with axe, light and dark, and that it fits a phone. SCREENSHOTS names a folder to save it in. */
    async inspect(name) {
      await page.evaluate(axe.source);
      for (const [colorScheme, width] of [
        ['dark', 380],
        ['light', 1280],
      ] as const) {
        await page.emulateMedia({ colorScheme });
        await page.setViewportSize({ width, height: 860 });
        const { violations } = await page.evaluate<any>('axe.run()');
        const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
        expect(serious.map(({ id, nodes }) => `${name}, ${colorScheme}: ${id} at ${nodes[0].html}`)).toEqual(
          [],
        );
        expect(await page.evaluate('document.documentElement.scrollWidth'), name).toBeLessThanOrEqual(width);
        if (process.env.SCREENSHOTS)
          await page.screenshot({
            path: `${process.env.SCREENSHOTS}/${name}-${colorScheme}.png`,
            fullPage: true,
          });
      }
    },
  };
}
