import { loadRunnable } from '@/lib/host/guarded-run';
import type { BrokerSummary, RunHost, RunInfo, RunOptions } from '@/lib/host/run-host';
import type { Caller } from './guest';
import { nodeProcess } from './node-process';
import { toRequestFailed } from './request-failed';
import { requireGuestSize } from './run-quota';
import type { RunRegistry } from './run-registry';
import { ServerRunHandle } from './server-run-handle';

/** The server's `RunHost`, as one caller sees it. The HTTP routes make one for each request. */
export class ServerRunHost implements RunHost {
  readonly capabilities = { hasServer: true };

  constructor(
    private readonly registry: RunRegistry,
    private readonly caller: Caller = {},
  ) {}

  get brokers(): BrokerSummary[] {
    return this.registry.brokers;
  }

  async create(input: unknown, options?: RunOptions): Promise<ServerRunHandle> {
    const { guest } = this.caller;
    try {
      const document = await loadRunnable(input, nodeProcess, guest && requireGuestSize);
      return this.open(await this.registry.create(document, options, guest));
    } catch (error) {
      throw toRequestFailed(error);
    }
  }

  open(info: RunInfo): ServerRunHandle {
    return new ServerRunHandle(this.registry, info, this.caller);
  }
}
