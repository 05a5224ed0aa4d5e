import type { Binding } from '@/lib/document/schema';
import type { Topology } from '@/lib/semantics/routing/topology';
import type { QueueNames } from '../client/queue-names';
import type { Observer } from '../observer/observer';
import type { ObjectKind } from '../sandbox/vhost-isolation';

/** What the tracking of external applications needs from the vhost that they use. */
export interface TracedVhost {
  /** The record of the objects on the broker. External objects are added to it. */
  objects: {
    readonly topology: Topology;
    readonly names: QueueNames;
    /** Whether the run is declaring or deleting something. `version` changes when that begins or ends. */
    readonly isChanging: boolean;
    readonly version: number;
    exists(kind: ObjectKind, brokerName: string): Promise<boolean>;
    forget(kind: ObjectKind, name: string): Promise<void>;
  };
  observer: Pick<Observer, 'addQueue' | 'removeQueue' | 'correlator' | 'deliveries'>;
  /** Called after an application has removed these bindings. */
  onBindingsRemoved(bindings: Binding[]): Promise<void>;
}
