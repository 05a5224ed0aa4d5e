import { loadDocument } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import { CodedError } from '@/lib/errors/coded-error';
import type { Run } from '@/lib/run/run';
import type { BuiltinOptions } from '@/lib/run/start-builtin';
import type { BrokerSource } from '@/server/brokers/sources';

async function requireSandbox(run: Run): Promise<Run> {
  if (run.placement.sandbox) return run;
  await run.close();
  throw new CodedError(
    'no-sandbox',
    "A guest runs only in a sandbox, and this server's login cannot make one on that broker. Use the built-in broker.",
  );
}

/**
 * Starts guests' runs. They must get a sandbox (a vhost of their own), and never share the vhost of the
 * server's login.
 */
export class SandboxStarter {
  private readonly canMakeSandboxes = new Set<BrokerSource>();

  async start(source: BrokerSource, document: Document, options?: BuiltinOptions): Promise<Run> {
    if (source.virtual) return source.start(document, options);
    // Try an empty run first, so that nothing of a guest's is ever declared in the shared vhost.
    if (!this.canMakeSandboxes.has(source))
      await (await requireSandbox(await source.start(loadDocument({ warren: 1 })))).close();
    const strictly = { ...options, sandboxOnly: true };
    const run = await source.start(document, strictly);
    this.canMakeSandboxes[run.placement.sandbox ? 'add' : 'delete'](source);
    return requireSandbox(run);
  }
}
