import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { root } from '@/test/support/servers/processes';

const MIN_FRAME_MS = 60;
const LAST_FRAME_MS = 4_000;

/** Records the page while `action` runs. Returns `{png, delayMs}` frames, which play at the recorded speed. */
async function record(page, action) {
  const session = await page.context().newCDPSession(page);
  const frames = [];
  session.on('Page.screencastFrame', ({ data, metadata, sessionId }) => {
    // The last acknowledgement can come after the page has closed.
    session.send('Page.screencastFrameAck', { sessionId }).catch(() => {});
    const at = metadata.timestamp * 1000;
    if (frames.length === 0 || at - frames.at(-1).at >= MIN_FRAME_MS)
      frames.push({ png: Buffer.from(data, 'base64'), at });
  });
  await session.send('Page.startScreencast', { format: 'png' });
  await action();
  await session.send('Page.stopScreencast');
  return frames.map(({ png, at }, index) => ({
    png,
    delayMs: index + 1 < frames.length ? frames[index + 1].at - at : LAST_FRAME_MS,
  }));
}

/** The README's animation: orders flow, some expire, and a click on a dead letter explains it. */
export async function recordAnimation(app, page) {
  const shows = (name, text) => expect(app.node(name)).toContainText(text, { timeout: 30_000 });
  await app.openFile(readFileSync(join(root, 'examples/shop.warren.json'), 'utf8'));
  await expect(app.node('checkout')).toBeVisible();
  await app.button('No thanks').click();
  await app.button('Run').click();
  await shows('unpaid', '0 ready');
  return record(page, async () => {
    await app
      .node('checkout')
      .getByRole('button', { name: /^Repeat/ })
      .click();
    await shows('to-cancel', '3 ready');
    await app.node('to-cancel').getByRole('button', { name: /^#1\b/ }).click();
    await shows('to-cancel', '6 ready');
  });
}
