import { lines, paragraphs } from '../layout';
import type { Feature, Usage } from '../usage';

const STANDARD_MODULES = ['itertools', 'json', 'random', 'time'] as const;

export type PythonName =
  | (typeof STANDARD_MODULES)[number]
  | 'Callable'
  | 'pika'
  | 'topology'
  | 'lifetime'
  | 'Context'
  | 'Delivery'
  | 'Outcome'
  | 'Consumer'
  | Feature;

export type PythonUsage = Usage<PythonName>;

/** Writes the imports that `file` has recorded: the standard library, then pika, then the program's own modules. */
export function writeImports(file: PythonUsage): string {
  const from = (module: string, ...names: PythonName[]): string | false => {
    const used = file.among(names);
    return used.length > 0 && `from ${module} import ${used.join(', ')}`;
  };
  return paragraphs(
    lines(
      file.among(STANDARD_MODULES).map((name) => `import ${name}`),
      from('collections.abc', 'Callable'),
    ),
    file.has('pika') && 'import pika',
    lines(
      file.has('topology') && 'import topology',
      from('support', 'lifetime', 'onward'),
      from('support.context', 'Context'),
      from('support.delivery', 'Delivery', 'Outcome'),
      from('support.subscription', 'Consumer'),
    ),
  );
}
