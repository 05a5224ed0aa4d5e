import { readFileSync } from 'node:fs';
import { PUBLIC_URL, serveToGuests } from '../../test/support/servers/classroom';
import { createPageDriver, expect, test } from '../support';

const lesson = readFileSync(new URL('../../test/formats/lesson-1.yaml', import.meta.url), 'utf8');
const linkIn = (page) => page.getByLabel('Link', { exact: true });

async function openLessonFile(page, url, text) {
  await page.goto(`${url}/lessons`);
  const [chooser] = await Promise.all([
    page.waitForEvent('filechooser'),
    page.getByRole('button', { name: 'Open a lesson file…' }).click(),
  ]);
  await chooser.setFiles({ name: 'mine.yaml', mimeType: 'text/yaml', buffer: Buffer.from(text) });
}

test('a lesson file whose stage and prediction cannot come true gets a warning for each', async ({
  page,
  server,
}) => {
  const broken = lesson.replace('exactly: [Smoke]', 'exactly: [Fire]').replace('key: cellar', 'key: attic');
  await openLessonFile(page, server.url, broken);
  await expect(page.getByRole('main').getByRole('alert').getByRole('listitem')).toHaveText([
    /^Stage 1, “Smoke in the kitchen”, does not go as it says\. Fire was never sent/,
    /^Its prediction has no right answer\./,
  ]);
  await expect(linkIn(page)).toHaveValue(new RegExp(`^${server.url}/lessons/shared/#lesson=`));
  await expect(page.getByText('This address is your own machine’s')).toBeVisible();
});

test('links to a lesson and to a drawing have the address of --public-url', async ({ page }) => {
  const server = await serveToGuests(['--broker', 'builtin']);
  try {
    await openLessonFile(page, server.url, lesson);
    await expect(linkIn(page)).toHaveValue(new RegExp(`^${PUBLIC_URL}/lessons/shared/#lesson=`));
    await expect(page.getByText('This address is your own machine’s')).toHaveCount(0);
    await page.getByRole('link', { name: 'Open the lesson' }).click();
    await expect(page.getByRole('heading', { name: 'The fire alarm' })).toBeVisible();

    const app = createPageDriver(page, server.url);
    await app.open('simple');
    await app.button('Share').click();
    await expect(linkIn(page)).toHaveValue(new RegExp(`^${PUBLIC_URL}/#drawing=`));
  } finally {
    await server.stop();
  }
});
