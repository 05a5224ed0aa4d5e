// Declares the file that write.ts generates, so that the templates can be type-checked. It is not exported.

import type { Context } from './support/context.js';

export const producers: ((context: Context) => Promise<void>)[];
