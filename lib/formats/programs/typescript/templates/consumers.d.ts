// Declares the file that write.ts generates, so that the templates can be type-checked. It is not exported.

import type { Context } from './support/context.js';
import type { Consumer } from './support/subscription.js';

export function consumers(context: Context): Consumer[];
