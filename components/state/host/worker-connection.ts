import { RequestFailed, type Failure } from '@/lib/host/failure';
import type { PageMessage, WorkerCall, WorkerMessage } from '@/lib/host/worker/messages';

const NOT_LOADED: Failure = {
  code: 'worker-failed',
  message: 'The browser could not load the built-in broker. Check the connection, and reload the page.',
};

interface PendingCall {
  resolve(result: unknown): void;
  reject(error: RequestFailed): void;
}

/** The run that a worker holds at the moment. */
export interface WorkerClient {
  onMessage(message: WorkerMessage): void;
  onFailure(failure: Failure): void;
}

/** The page's end of one Web Worker. It matches answers to calls, and reports when the worker fails. */
export class WorkerConnection {
  client?: WorkerClient;
  /** Set once the worker has failed, or has been terminated. */
  failure?: Failure;
  private readonly worker?: Worker;
  private readonly calls = new Map<number, PendingCall>();
  private lastId = 0;

  constructor(startWorker: () => Worker) {
    try {
      this.worker = startWorker();
    } catch {
      this.failure = NOT_LOADED;
      return;
    }
    this.worker.onmessage = ({ data }: MessageEvent<string>) =>
      this.receive(JSON.parse(data) as WorkerMessage);
    // The event for a script that could not be fetched has no message.
    this.worker.onerror = ({ message }) =>
      this.terminate(
        message
          ? { code: 'worker-failed', message: `The built-in broker has crashed: ${message}` }
          : NOT_LOADED,
      );
  }

  nextId(): number {
    return ++this.lastId;
  }

  post(message: PageMessage): void {
    this.worker?.postMessage(JSON.stringify(message));
  }

  call<Result>(call: WorkerCall): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(new RequestFailed(this.failure));
      const id = this.nextId();
      this.post({ id, ...call });
      this.calls.set(id, { resolve, reject });
    });
  }

  /** Fails the calls that have no answer yet. */
  rejectCalls(failure: Failure): void {
    for (const { reject } of this.calls.values()) reject(new RequestFailed(failure));
    this.calls.clear();
  }

  /** Stops the worker, whatever it is doing. */
  terminate(failure: Failure): void {
    if (this.failure) return;
    this.failure = failure;
    this.worker?.terminate();
    this.client?.onFailure(failure);
    this.rejectCalls(failure);
  }

  private receive(message: WorkerMessage): void {
    if (this.failure) return;
    this.client?.onMessage(message);
    if (message.type !== 'result' && message.type !== 'failure') return;
    const call = this.calls.get(message.id);
    this.calls.delete(message.id);
    if (message.type === 'result') call?.resolve(message.result);
    else call?.reject(new RequestFailed(message.failure));
  }
}
