import { lazyModule } from '@/components/ui/lazy';
import type { Placement } from '@/lib/broker/broker';
import type { Cancel } from '@/lib/broker/clock';
import type { AppCredentials } from '@/lib/broker/remote-broker';
import type { Document } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import type { RunEvent } from '@/lib/events/event-types';
import type { RunSocketAuth } from '@/lib/host/protocol';
import type {
  ApplyOptions,
  BrokerSummary,
  ClockChange,
  ClockState,
  RunHandle,
  RunHost,
  RunInfo,
  RunOptions,
  RunWatcher,
} from '@/lib/host/run-host';
import type { StepResult } from '@/lib/run/steps/perform-step';
import { siteUrl } from '../page';
import { request, UNREACHABLE } from './request';

/** socket.io is not part of the first page. It loads when a run is first watched. */
const socketModule = lazyModule(() => import('./socket'));

/** Reaches the runs of a Warren server over HTTP and socket.io. By default that is the server of this page. */
export class HttpRunHost implements RunHost {
  readonly capabilities = { hasServer: true };

  constructor(
    readonly brokers: BrokerSummary[],
    private readonly serverUrl = siteUrl(''),
  ) {}

  async create(document: Document, options?: RunOptions): Promise<RunHandle> {
    return this.open(
      await request('POST', `${this.serverUrl}/api/runs`, undefined, { document, ...options }),
    );
  }

  open(info: RunInfo): RunHandle {
    return new HttpRunHandle(info, this.serverUrl);
  }
}

class HttpRunHandle implements RunHandle {
  constructor(
    readonly info: RunInfo,
    private readonly serverUrl: string,
  ) {}

  apply(
    document: Document,
    { keepMessages, revision }: ApplyOptions = {},
  ): Promise<{ placement: Placement }> {
    return this.call('PUT', '', { document, keep_messages: keepMessages, revision });
  }

  async step(step: StepInput): Promise<StepResult> {
    return (await this.call<{ result: StepResult }>('POST', '/steps', step)).result;
  }

  setClock(change: ClockChange): Promise<ClockState> {
    return this.call('POST', '/clock', change);
  }

  async events(after: number): Promise<RunEvent[]> {
    return (await this.call<{ events: RunEvent[] }>('GET', `/events?after=${after}`)).events;
  }

  createAppCredentials(vhost: string): Promise<AppCredentials> {
    return this.call('POST', '/apps', { vhost });
  }

  watch(watcher: RunWatcher): Cancel {
    let isStopped = false;
    let disconnect: Cancel | undefined;
    void socketModule.load().then((loaded) => {
      if (isStopped) return;
      if (!loaded) return watcher.failure(UNREACHABLE);
      const auth: RunSocketAuth = { id: this.info.id, token: this.info.token, after: 0, catchUp: true };
      const socket = loaded.openSocket(auth, watcher.failure, this.serverUrl);
      loaded.forwardFeed(socket, auth, watcher);
      disconnect = () => socket.off().disconnect();
    });
    return () => {
      isStopped = true;
      disconnect?.();
    };
  }

  async end(): Promise<void> {
    // A run that cannot be reached has gone already, or ends by itself once it has no watcher.
    await this.call('DELETE', '').catch(() => undefined);
  }

  private call<Result>(method: string, path: string, body?: object): Promise<Result> {
    return request(method, `${this.serverUrl}/api/runs/${this.info.id}${path}`, this.info.token, body);
  }
}
