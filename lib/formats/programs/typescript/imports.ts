import { lines, paragraphs, type Lines } from '../layout';
import type { Feature, Usage } from '../usage';

/** The exports of the optional file support/samples.ts. */
export const SAMPLES = ['elapsedMs', 'inTurn', 'oneOf'] as const;

type Imported =
  | 'randomInt'
  | 'sleep'
  | 'Context'
  | 'Delivery'
  | 'Outcome'
  | 'pause'
  | 'turns'
  | 'Consumer'
  | 'topology'
  | (typeof SAMPLES)[number];

/** The variables that a function declares only if its body uses them. */
type Variable = 'n' | 'delivery' | 'publisher' | 'anonymous';

export type TypeScriptName = Imported | Variable | Feature;

export type TypeScriptUsage = Usage<TypeScriptName>;

/** Puts the imports that `file` has recorded above the code. */
export function withImports(file: TypeScriptUsage, ...code: Lines[]): string {
  const from = (keyword: string, names: readonly Imported[], source: string): Lines => {
    const used = file.among(names);
    return used.length > 0 && `${keyword} { ${used.join(', ')} } from '${source}';`;
  };
  const imports = lines(
    from('import', ['randomInt'], 'node:crypto'),
    file.has('sleep') && "import { setTimeout as sleep } from 'node:timers/promises';",
    from('import type', ['Context'], './support/context.js'),
    from('import type', ['Delivery', 'Outcome'], './support/delivery.js'),
    from('import', ['pause', 'turns'], './support/lifetime.js'),
    file.has('onward') && "import * as onward from './support/onward.js';",
    from('import', SAMPLES, './support/samples.js'),
    from('import type', ['Consumer'], './support/subscription.js'),
    file.has('topology') && "import * as topology from './topology.js';",
  );
  return paragraphs(imports, code);
}
