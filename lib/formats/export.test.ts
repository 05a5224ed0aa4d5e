import { expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { documents } from '../../test/exports/support/documents';
import { exportFormats } from './export';
import { importFile } from './import';

/** The browser tests play a web page with the built template. */
const context = { readWebPageTemplate: async () => '</head><body></body></html>' };

it.each(['warren', 'yaml', 'html'])('a document written as %s is read back unchanged', async (format) => {
  for (const document of Object.values(documents)) {
    const { files, leftOut } = await exportFormats[format].write(document, context);
    expect([importFile(files[0].text).document, leftOut]).toEqual([document, []]);
  }
});

it.each(Object.keys(exportFormats))('an empty drawing can be written as %s', async (format) => {
  const { files, leftOut } = await exportFormats[format].write(loadDocument({ warren: 1 }), context);
  expect(files[0].text).toMatch(/\w/);
  expect(leftOut).toEqual([]);
});

it('says that a web page has no Send button if the drawing has no producer and no script', async () => {
  const { leftOut } = await exportFormats.html.write(
    loadDocument({ warren: 1, queues: [{ name: 'q' }] }),
    context,
  );
  expect(leftOut).toEqual([expect.stringContaining('no Send button')]);
});

it('says where a lesson belongs, if one is given in place of a drawing', () => {
  expect(() => importFile('warren-lesson: 1\nname: mine')).toThrow(/It is a lesson.*warren site/);
});
