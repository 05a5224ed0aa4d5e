import type { Binding, Queue } from '@/lib/document/schema';
import { routingTypeOf } from '@/lib/semantics/routing/plugin-exchanges';
import { DocumentIndex } from './document-index';
import { analyzeTraffic, type RoutedPublish, type Traffic } from './traffic';

/** What every check is given: the document, lookups into it, and where its messages would go. */
export class DocumentAnalysis extends DocumentIndex {
  private cachedTraffic?: Traffic;
  private cachedPublishes?: Map<Queue, RoutedPublish[]>;

  /** Computed at the first use, because it is expensive and the checks for errors do not need it. */
  get traffic(): Traffic {
    return (this.cachedTraffic ??= analyzeTraffic(this));
  }

  /** The type whose rules match a binding. For a delayed-message exchange, that is its `x-delayed-type`. */
  matchingTypeOf({ vhost, source }: Binding): string | undefined {
    const exchange = this.topology(vhost).exchanges.get(source);
    return exchange && routingTypeOf(exchange);
  }

  /** The queues that a publish goes straight into. */
  queuesReachedBy({ vhost, routes, violation }: RoutedPublish): Queue[] {
    const { queues } = this.topology(vhost);
    return violation ? [] : [...routes.queues.keys()].flatMap((name) => queues.get(name) ?? []);
  }

  /** The publishes that go straight into a queue. Unlike `traffic.arrivals`, these include no dead letters. */
  publishesInto(queue: Queue): RoutedPublish[] {
    if (!this.cachedPublishes) {
      this.cachedPublishes = new Map();
      for (const publish of this.traffic.publishes) {
        for (const reached of this.queuesReachedBy(publish)) {
          const known = this.cachedPublishes.get(reached) ?? [];
          this.cachedPublishes.set(reached, known);
          known.push(publish);
        }
      }
    }
    return this.cachedPublishes.get(queue) ?? [];
  }

  /** Whether a consumer, a shovel or a producer that waits for replies reads a queue. */
  isRead(queue: Queue): boolean {
    const { shovels, producers } = this.document;
    return (
      this.consumersOf(queue).length > 0 ||
      shovels.some((shovel) => shovel.vhost === queue.vhost && shovel.queue === queue.name) ||
      producers.some(({ vhost, request }) => vhost === queue.vhost && request?.reply_queue === queue.name)
    );
  }
}
