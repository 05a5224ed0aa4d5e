import { gzipSync } from 'node:zlib';

export const MAX_KILOBYTES = 350;

/** The gzipped size of all the script, fetched or inline, of a first visit on which the user does nothing. */
export async function firstPageKilobytes(page, url) {
  const fetched = [];
  page.context().on('response', (response) => {
    if (/javascript/.test(response.headers()['content-type'] ?? '')) fetched.push(response.body());
  });
  await page.goto(url);
  await page.locator('.react-flow__edge').first().waitFor({ state: 'attached' });
  await page.waitForLoadState('networkidle');
  const inline = await page.evaluate(() => [...document.scripts].map(({ text }) => text).join(''));
  if (fetched.length === 0) throw new Error('The page fetched no script.');
  const scripts = [inline, ...(await Promise.all(fetched))];
  return scripts.reduce((sum, script) => sum + gzipSync(script).length, 0) / 1024;
}
