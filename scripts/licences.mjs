// The built page holds other people's code and fonts, whose licences must be shipped with it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const IMPORTED = /(?:from|import)[ (]['"]((?:@[\w.-]+\/)?\w[\w.-]*)['"/]/g;

/** The licence of each package that these files import, and of each package that those depend on. */
export function licencesOf(root, files) {
  const read = (...path) => readFileSync(join(root, ...path), 'utf8');
  const sources = files.filter((file) => /(?<!\.test)\.(tsx?|css)$/.test(file));
  const names = new Set(
    sources.flatMap((file) => [...read(file).matchAll(IMPORTED)].map(([, name]) => name)),
  );
  /** The packages that have each text. A family of packages often shares one. */
  const packagesByText = new Map();
  for (const name of names) {
    const folder = join('node_modules', name);
    if (name.startsWith('@types/') || !existsSync(join(root, folder, 'package.json'))) continue;
    const manifest = JSON.parse(read(folder, 'package.json'));
    for (const dependency of Object.keys(manifest.dependencies ?? {})) names.add(dependency);
    const texts = readdirSync(join(root, folder))
      .filter((file) => /^(licen[cs]e|notice)/i.test(file))
      .map((file) => read(folder, file).trim());
    const source = manifest.repository?.url ?? manifest.repository ?? manifest.homepage ?? '';
    const heading = `==> ${name} ${manifest.version} (${manifest.license}) ${source}`;
    const text = texts.join('\n\n');
    packagesByText.set(text, [...(packagesByText.get(text) ?? []), heading]);
  }
  const notices = [...packagesByText].map(([text, headings]) => `${headings.sort().join('\n')}\n\n${text}`);
  return `${notices.sort().join('\n\n')}\n`;
}
