import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { parse } from 'yaml';
import { createLessonDriver } from '../lesson-panel';
import { createPageDriver, expect, test as base } from '../support';

const sample = (name) => readFileSync(new URL(`../../test/formats/${name}`, import.meta.url), 'utf8').trim();
const practice = parse(sample('lesson-1.link.yaml'));
/** The same name and start, but its test sends another key. */
const exam = JSON.parse(
  JSON.stringify(practice).replace(/"trials".*/, (challenge) => challenge.replaceAll('legal', 'tax')),
);

/** Drives the shared lesson in one tab. */
function tabOf(page, app, url) {
  const lesson = createLessonDriver(page, app, url);
  return {
    ...lesson,
    page,
    app,
    key: app.label('sorter', 'sales'),
    async openChallenge(file) {
      await page.goto('about:blank');
      await page.goto(
        `${url}/lessons/shared#lesson=${deflateSync(JSON.stringify(file)).toString('base64url')}`,
      );
      await lesson.button(/^Challenge/).click();
      await expect(page.locator('[aria-busy=true]')).toHaveCount(0);
    },
    async bind(key) {
      await this.key.fill(key);
      await this.key.blur();
    },
    done: lesson.button(/^Challenge ?, done/),
  };
}

const test = base.extend({
  tab: ({ page, app, server }, provide) => provide(tabOf(page, app, server.url)),
});

test('a shared lesson with other tests has progress of its own', async ({ tab }) => {
  await tab.openChallenge(practice);
  await tab.bind('legal');
  await tab.passes();

  await tab.openChallenge(exam);
  await expect(tab.done).toHaveCount(0);
  await expect(tab.key).toHaveValue('sales');
  await tab.bind('other');

  await tab.openChallenge({ ...practice, title: 'Reworded' });
  await expect(tab.done).toBeVisible();
  await expect(tab.key).toHaveValue('legal');
});

test('progress stored without its tests is kept, and its pass counts only for tests that the drawing passes', async ({
  tab,
  page,
  server,
}) => {
  const record = ['warren.lesson.shared.post-room.1gmxif0', sample('lesson-1.shared-progress.json')];
  await page.goto(`${server.url}/lessons`);
  await page.evaluate(([key, text]) => localStorage.setItem(key, text), record);

  await tab.openChallenge(exam);
  await expect(tab.panel).toContainText('You passed a challenge with this name and start before');
  await expect(tab.done).toHaveCount(0);
  await tab.bind('other');

  await tab.openChallenge(practice);
  await expect(tab.done).toBeVisible();
  await expect(tab.button(/^Predict ?, done/)).toBeVisible();
  await expect(tab.key).toHaveValue('legal');
  expect(await page.evaluate(([key]) => localStorage.getItem(key), record)).toBe(record[1]);
});

test('two tabs on one challenge build on each other’s edits', async ({ tab, context, server }) => {
  await tab.openChallenge(practice);
  const page = await context.newPage();
  const other = tabOf(page, createPageDriver(page, server.url), server.url);
  await other.openChallenge(practice);

  await tab.bind('legal');
  await tab.passes();
  await expect(other.key).toHaveValue('legal');
  await expect(other.app.toast).toContainText('Another tab has changed');
  await expect(other.done).toBeVisible();

  await tab.press('Solution');
  await other.app.button('Queue').click();
  await other.app.fill('Name', 'archive');
  await tab.press('Back to your drawing');
  await expect(tab.app.node('archive')).toBeVisible();
  await tab.page.reload();
  await expect(tab.app.node('archive')).toBeVisible();
  await expect(tab.key).toHaveValue('legal');
});

test('Undo brings the drawing back after Start over, whatever was looked at meanwhile', async ({
  tab,
  app,
  page,
}) => {
  await tab.openChallenge(practice);
  await tab.bind('mine');
  for (const detour of [
    () => tab.press('Solution').then(() => tab.press('Back to your drawing')),
    () => tab.press('Predict').then(() => tab.press('Challenge')),
    () => tab.press('Start over').then(() => page.reload()),
  ]) {
    await tab.press('Start over');
    await expect(tab.key).toHaveValue('sales');
    await detour();
    await app.button('Undo').click();
    await expect(tab.key).toHaveValue('mine');
  }
});

test('Watch passes only a drawing that Check accepts, and only until it is changed', async ({ tab, app }) => {
  const passed = tab.heading('That test passed on the canvas');
  await tab.openChallenge(practice);
  await tab.bind('legal');
  await app.send('postman', 'legal');
  await tab.press('Watch');
  await expect(tab.heading('Check does not accept this drawing').locator('..')).toContainText(
    'postman is part of the problem, so its routing_key must stay as given',
  );
  await expect(passed).toHaveCount(0);

  await app.button('Undo').click();
  await tab.press('Watch');
  await expect(passed).toBeVisible();
  await tab.bind('other');
  await expect(passed).toHaveCount(0);
});
