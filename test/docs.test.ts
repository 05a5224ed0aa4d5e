import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { check, rules } from '@/lib/checks/check';
import { loadText } from '@/lib/document/io/text';
import { limits } from '@/lib/document/limits';
import { FAILURE_CODES, PRESENTATION_ENDING_CODES, RUN_ENDING_CODES } from '@/lib/errors/codes';
import manifest from '@/package.json';
import { STATUS_BY_CODE } from '@/server/http/status';
import { root } from './support/servers/processes';

const read = (path) => readFileSync(join(root, path), 'utf8');
const filesIn = (folder) => readdirSync(join(root, folder)).map((name) => `${folder}/${name}`);
const markdownIn = (folder) => filesIn(folder).filter((path) => path.endsWith('.md'));

const manual = ['README.md', ...markdownIn('docs')];

const proseOf = (page) => read(page).replace(/```[^]*?```/g, '');

const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

/** The links and images in a page that point into the repository. */
const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].map(([, path, anchor]) => ({
    target: path ? join(dirname(page), path) : page,
    anchor,
  }));

/** The text under a second-level heading, up to the next one. */
const sectionOf = (page, title) => proseOf(page).split(`\n## ${title}\n`)[1].split('\n## ')[0];

/** The cells of each table row in a text. */
const rowsOf = (text) =>
  [...text.matchAll(/^\| (.*) \|$/gm)].map(([, row]) => row.split(' | ').map((cell) => cell.trim()));

const codeSpansOf = (text = '') => [...text.matchAll(/`([^`]+)`/g)].map(([, name]) => name);

/** The names that are written as code in the first column of a text's tables. */
const firstColumnOf = (text) => rowsOf(text).flatMap(([cell]) => codeSpansOf(cell));

describe('links', () => {
  it.each([...manual, ...markdownIn('.').filter((page) => page !== './README.md')])(
    'every link in %s leads to a file and a heading',
    (page) => {
      const isBroken = ({ target, anchor }) =>
        !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
      expect(linksOf(page).filter(isBroken)).toEqual([]);
    },
  );

  it.each(manual)('%s links only to files that the package ships', (page) => {
    // npm always packs the README and the licence. CONTRIBUTING.md is for people who have a clone.
    const allowed = [...manifest.files, 'README.md', 'LICENSE', 'CONTRIBUTING.md'];
    const isShipped = ({ target }) =>
      allowed.some((path) => target === path || target.startsWith(`${path}/`));
    expect(linksOf(page).filter((link) => !isShipped(link))).toEqual([]);
  });

  it('the README links to every page', () => {
    const targets = linksOf('README.md').map(({ target }) => target);
    expect(markdownIn('docs').filter((page) => !targets.includes(page))).toEqual([]);
  });

  it('every image is used', () => {
    const targets = manual.flatMap(linksOf).map(({ target }) => target);
    expect(filesIn('docs/images').filter((image) => !targets.includes(image))).toEqual([]);
  });
});

describe.each(['docs/architecture.md', 'CONTRIBUTING.md'])('the code that %s mentions', (page) => {
  const SOURCE_PATH = /^(app|components|e2e|lib|scripts|server|test)\//;
  /** The files that a recipe tells the reader to create. */
  const isExample = (path) => /NAME|zero-max-length/.test(path);

  it('is at the stated paths', () => {
    const paths = codeSpansOf(proseOf(page)).filter((span) => SOURCE_PATH.test(span) && !isExample(span));
    expect(paths.length).toBeGreaterThan(20);
    expect(paths.filter((path) => !existsSync(join(root, path)))).toEqual([]);
  });

  it('has the stated names', () => {
    const mentions = [...proseOf(page).matchAll(/`([\w.]+)`\s+\(`([\w/-]+\.tsx?)`\)/g)];
    const isMissing = ([, name, path]) => {
      const [owner, method] = name.split('.');
      const declaresMethod = new RegExp(`^  (\\w+ )*${method}\\(`, 'm');
      return !new RegExp(`\\b${owner}\\b`).test(read(path)) || (method && !declaresMethod.test(read(path)));
    };
    expect(mentions.length).toBeGreaterThan(5);
    expect(mentions.filter(isMissing).map(([mention]) => mention)).toEqual([]);
  });
});

describe('the reference', () => {
  it('states each limit and quota with its true value', () => {
    const units = { '': 1, ' MiB': 2 ** 20, ' s': 1_000, ' min': 60_000, '%': 0.01 };
    const rows = rowsOf(sectionOf('docs/limits.md', 'Limits')).filter(([name]) => name.startsWith('`'));
    expect(rows.length).toBeGreaterThan(45);
    for (const [cell, value] of rows) {
      const [name] = codeSpansOf(cell);
      const [, figure, unit] = /^(\d*)(.*)$/.exec(value.replace(/,(?=\d)/g, ''));
      const burst = /^ a second, burst (\d+)$/.exec(unit)?.[1];
      if (burst) expect({ perSecond: Number(figure), burst: Number(burst) }, name).toEqual(limits[name]);
      else expect(Number(figure) * units[unit], name).toBeCloseTo(limits[name]);
    }
  });

  it('lists every check', () => {
    const listed = firstColumnOf(sectionOf('docs/format.md', 'Errors and warnings'));
    expect(listed.sort()).toEqual(rules.map(({ name }) => name).sort());
  });

  it('lists every event type', () => {
    // The types do not exist at run time, so they are read from their declaration.
    const unions = read('lib/events/event-types.ts').matchAll(/\btype: ('[\w-]+'(?: \| '[\w-]+')*)/g);
    const types = [...unions].flatMap(([, union]) => union.match(/[\w-]+/g));
    const tables = sectionOf('docs/api.md', 'Events').split('\n### ').slice(1);
    expect(tables.flatMap(firstColumnOf).sort()).toEqual(types.sort());
  });

  it('lists every failure code with its HTTP status', () => {
    const listed = rowsOf(sectionOf('docs/api.md', 'Errors'))
      .filter(([status]) => /^\d/.test(status))
      .flatMap(([status, codes]) => codeSpansOf(codes).map((code) => [code, parseInt(status)]));
    expect(listed.sort()).toEqual(FAILURE_CODES.map((code) => [code, STATUS_BY_CODE[code]]).sort());
  });

  it('lists every code for the end of a run or a presentation', () => {
    const [, endings] = sectionOf('docs/api.md', 'Errors').split('\n### Why a run ended\n');
    expect(firstColumnOf(endings)).toEqual(['code', ...RUN_ENDING_CODES]);
    for (const code of PRESENTATION_ENDING_CODES) expect(read('docs/api.md')).toContain(`\`${code}\``);
  });

  it.each([
    ['docs/format.md', 'json'],
    ['docs/producers-consumers.md', 'yaml'],
    ['docs/limits.md', 'yaml'],
  ])('the example document in %s has no errors', (page, language) => {
    const text = read(page).split(`\`\`\`${language}\n`)[1].split('```')[0];
    expect(check(loadText(text)).filter(({ severity }) => severity === 'error')).toEqual([]);
  });
});
