import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { entries } from '@/lib/lessons/catalogue';
import { fileOf, temporaryFolder } from '@/test/support/files';
import { warren } from '@/test/support/servers/processes';

const LESSON = 'test/formats/lesson-1.yaml';
const lessonWith = (from, to) => fileOf(readFileSync(LESSON, 'utf8').replace(from, to));
const site = (out, ...args) => warren(['site', '--out', out, ...args]).done;
const dataOf = (file) => JSON.parse(/id="warren-page">(.*)<\/script>/.exec(readFileSync(file, 'utf8'))[1]);

describe('warren site', () => {
  it('writes a page for the editor, each lesson and each drawing, whose text stays text', async () => {
    const [out, title] = [temporaryFolder(), '</script></title><!-- "$&" <b>'];
    expect(await site(out, fileOf({ title }), fileOf({}), LESSON)).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/drawings\/test\/\n.*drawings\/test-2\/\n.*lessons\/fire-alarm\/\n$/),
    });
    for (const { name } of [...entries, { name: 'fire-alarm' }])
      expect(dataOf(join(out, 'lessons', name, 'index.html')).screen.props.lesson.name).toBe(name);
    const page = join(out, 'drawings/test/index.html');
    expect(JSON.parse(dataOf(page).screen.props.drawing).title).toBe(title);
    expect(readFileSync(page, 'utf8')).not.toMatch(/<!--|<b>/);
    expect(dataOf(page)).not.toHaveProperty('serverBrokers');
  });

  it('updates an earlier site, and removes only what it wrote itself', async () => {
    const out = temporaryFolder();
    writeFileSync(join(out, 'CNAME'), 'mine');
    await site(out, 'examples/shop.warren.json', LESSON);
    const first = dataOf(join(out, 'index.html')).siteVersion;
    writeFileSync(join(out, 'lessons/fire-alarm/notes.txt'), 'mine');
    expect((await site(out)).code).toBe(0);
    expect(existsSync(join(out, 'drawings'))).toBe(false);
    expect(readdirSync(join(out, 'lessons/fire-alarm'))).toEqual(['notes.txt']);
    expect(readFileSync(join(out, 'CNAME'), 'utf8')).toBe('mine');
    expect(dataOf(join(out, 'index.html')).siteVersion).not.toBe(first);
    await site(out, 'examples/shop.warren.json', LESSON);
    expect(dataOf(join(out, 'index.html')).siteVersion).toBe(first);
  });

  it('replaces no file of another site without --force, and ignores a record that points outside', async () => {
    const parent = temporaryFolder();
    const out = join(parent, 'site');
    mkdirSync(out);
    writeFileSync(join(parent, 'outside.txt'), 'mine');
    writeFileSync(join(out, 'index.html'), 'mine');
    expect(await site(out)).toMatchObject({ code: 2, stderr: expect.stringContaining('index.html exists') });
    expect(readdirSync(out)).toEqual(['index.html']);
    writeFileSync(join(out, '.warren-site.json'), '{"files": ["../outside.txt"], "earlierAssets": []}');
    expect((await site(out, '--force')).code).toBe(0);
    expect(readFileSync(join(parent, 'outside.txt'), 'utf8')).toBe('mine');
  });

  it.for([
    ['a missing file', () => ['none.json'], 'none.json: There is no such file.'],
    ['a broken drawing', () => [fileOf({ queues: 7 })], 'queues'],
    ['a broken lesson', () => [lessonWith(/^title:.*/m, '')], 'title'],
    ["a course lesson's name", () => [lessonWith('fire-alarm', 'topics')], 'has the address lessons/topics/'],
    ['one lesson twice', () => [LESSON, LESSON], 'An earlier file has the address lessons/fire-alarm/'],
  ])('refuses %s, and writes nothing', async ([, files, cause]) => {
    const out = temporaryFolder();
    expect(await site(out, ...files())).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
    expect(readdirSync(out)).toEqual([]);
  });

  it('lists a drawing that has no title of its own under the name of its file', async () => {
    const out = temporaryFolder();
    await site(out, 'examples/definitions.json');
    expect(dataOf(join(out, 'index.html')).drawings).toEqual([{ name: 'definitions', title: 'definitions' }]);
  });

  it('warns about a drawing that RabbitMQ would refuse', async () => {
    expect(await site(temporaryFolder(), fileOf({ queues: [{ name: 'amq.q' }] }))).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/cannot run as it is[^]*amq\.q/),
    });
  });
});
