import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readFile } from 'node:fs/promises';
import { importFile } from '../../lib/formats/import';
import { graphOf } from '../../lib/semantics/graph/graph';
import { expect, test } from '../support';
import { ALL_READABLE, measureCanvas } from './measure-canvas';

const folder = join(process.env.REAL_FILES ?? '', 'definitions');

test('every real definitions file opens with all its names whole, in view and at 11 px or more', async ({
  app,
  page,
}) => {
  test.skip(
    !process.env.REAL_FILES || !existsSync(folder),
    'REAL_FILES names no folder of other people’s files.',
  );
  test.slow();
  await app.open();
  for (const file of readdirSync(folder)) {
    const { document } = importFile(await readFile(join(folder, file)));
    const expected = [...graphOf(document).nodes.values()].map(({ ref }) => ref.name).sort();
    await page.locator('input[type=file]').setInputFiles(join(folder, file));
    await expect(page.getByRole('banner', { includeHidden: true })).toContainText(
      file.replace(/\.json$/, ''),
    );
    await page.getByRole('dialog').press('Escape');
    await expect(async () => {
      const { names, smallest, unreadable } = await measureCanvas(page);
      expect({ file, names: names.sort(), unreadable }).toEqual({
        file,
        names: expected,
        unreadable: ALL_READABLE,
      });
      expect(smallest, file).toBeGreaterThanOrEqual(11);
    }).toPass({ timeout: 20_000, intervals: [100] });
  }
});
