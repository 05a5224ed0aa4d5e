import { bindingId, findNode, idOf, refOf, refTo } from '@/lib/document/identity';
import type { Death } from '@/lib/document/message';
import type { Document } from '@/lib/document/schema';
import { isFailureEvent } from '@/lib/events/vocabulary';
import type { EventOf, RunEvent } from '@/lib/events/event-types';
import { withExternal } from '@/lib/events/external';
import { reduce } from '@/lib/events/reducer';
import { restoreState } from '@/lib/events/snapshot';
import { countWhile } from '@/lib/playback/sorted-array';
import type { Timeline } from '@/lib/playback/timeline';
import {
  deadLetter,
  namesAnonymousQueue,
  type RoutableMessage,
} from '@/lib/semantics/dead-lettering/dead-letter';
import { parseDeaths } from '@/lib/semantics/dead-lettering/death-history';
import { inlineCode } from '@/lib/semantics/routing/explain-binding';
import { explainRoute, queuesReached, type ExchangeVisit } from '@/lib/semantics/routing/explain-route';
import { routingKeys } from '@/lib/semantics/routing/match';
import { Topology } from '@/lib/semantics/routing/topology';
import { queueSettings, type QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { brokerProfile, profileOf, type VersionProfile } from '@/lib/semantics/version-profile';
import type { EventContext } from './event-context';
import { explainEvent } from './explain-event';

/** One event in a message's story, with its explanation. */
export interface StoryEntry {
  event: RunEvent;
  /** When playback shows the event. */
  shownAt: number;
  text: string;
  isFailure: boolean;
}

/** One routing of a message: when it is published, or when one of its copies is dead-lettered. */
export interface Routing {
  from?: { copy: number; queue: string };
  keys: string[];
  stops: ExchangeVisit[];
}

/** What happened to the message's copy in one queue. */
export interface CopyStory {
  copy: number;
  queue: string;
  keys: string[];
  deaths: Death[];
  isDeadLetter: boolean;
  entries: StoryEntry[];
  /**
   * Undefined when the copy is gone. Otherwise it is ready in the queue, unacked at `consumer`, or kept by the
   * queue for a delayed retry or as a dead letter.
   */
  location?: { consumer?: string; keptAs?: 'delayed' | 'dead-letter' };
  /** For a copy in a stream: how often it has been read. */
  readCount?: number;
}

/** Everything that happened to one message, and why. The page shows it when the user selects a message. */
export interface MessageStory {
  message: number;
  /** Undefined if the publish is older than the timeline's first event. */
  published?: EventOf<'published'>;
  /** The events that belong to no copy. */
  entries: StoryEntry[];
  copies: CopyStory[];
  routings: Routing[];
}

/** The rules by which one of a document's vhosts runs. */
type ProfileOfVhost = (document: Document, vhost: string) => VersionProfile;

const TOPOLOGY_EVENTS = new Set<RunEvent['type']>([
  'applied',
  'declared',
  'deleted',
  'bound',
  'unbound',
  'outside',
]);

function isAboutMessage(event: RunEvent, message: number): boolean {
  if (event.type === 'replied' && event.request === message) return true;
  return 'messages' in event
    ? event.messages.includes(message)
    : 'message' in event && event.message === message;
}

function locationAfter(event: RunEvent): CopyStory['location'] {
  if (event.type === 'delivered') return event.autoAck ? undefined : { consumer: event.consumer };
  if (event.type === 'requeued' && event.delayMs !== undefined) return { keptAs: 'delayed' };
  if (event.type === 'dead-letter-held') return { keptAs: 'dead-letter' };
  return ['queued', 'requeued', 'retry-due'].includes(event.type) ? {} : undefined;
}

/** Follows one message through a log, and explains each event with the topology as it was at that time. */
class StoryBuilder {
  readonly story: MessageStory;
  private readonly copies = new Map<number, CopyStory>();
  /** Each routing, by the id of the dead-lettered copy. The routing of the publish has the key undefined. */
  private readonly routed = new Map<number | undefined, { message: RoutableMessage; routing: Routing }>();
  /** The keys, headers and deaths with which each copy was routed. */
  private readonly messages = new Map<number, RoutableMessage>();
  private readonly state;
  private topology?: Topology;
  /** Whether the message may have passed through objects that were not known when its route was worked out. */
  private mayUseNewObjects = false;
  private wasDelayed = false;

  constructor(
    timeline: Timeline,
    message: number,
    private readonly profileOfVhost: ProfileOfVhost,
  ) {
    this.story = { message, entries: [], copies: [], routings: [] };
    this.state = restoreState(timeline.first.state, false);
  }

  read(event: RunEvent, shownAt: number): void {
    if (TOPOLOGY_EVENTS.has(event.type)) {
      reduce(this.state, event);
      this.topology = undefined;
      this.mayUseNewObjects ||= event.type === 'outside' && this.story.published !== undefined;
    }
    if (event.type === 'removed' || (event.type === 'deleted' && event.kind === 'queue')) {
      for (const copy of this.story.copies.filter(({ location }) => location)) {
        const isLost =
          event.type === 'removed'
            ? event.copies.includes(copy.copy)
            : event.name === copy.queue && event.vhost === copy.entries[0]?.event.vhost;
        if (isLost) this.addEntry(copy, event, shownAt);
      }
    } else if (isAboutMessage(event, this.story.message)) this.readMessageEvent(event, shownAt);
  }

  private readMessageEvent(event: RunEvent, shownAt: number): void {
    if (event.type === 'published') {
      this.story.published = event;
      const { exchange, routingKey, headers } = event;
      const keys = routingKeys(routingKey, headers);
      this.route(event.vhost, { exchange, keys, headers, deaths: parseDeaths(headers, String) });
    }
    this.mayUseNewObjects ||= event.type === 'dead-letter-held';
    // A refused or rolled-back message is never routed.
    if (event.type === 'refused' || event.type === 'rolled-back') this.story.routings = [];
    if (event.type === 'dropped') return this.addEntry(this.copies.get(event.from.copy), event, shownAt);
    if (event.type === 'delayed' || event.type === 'delay-over') return this.readDelay(event, shownAt);
    if (!('copy' in event)) return this.addEntry(undefined, event, shownAt);
    if (!('queue' in event)) return this.addEntry(this.copies.get(event.copy), event, shownAt);

    // Every delivery from a stream belongs to the one copy that the stream keeps.
    const streamCopy =
      event.type === 'delivered' &&
      event.offset !== undefined &&
      this.story.copies.findLast(({ queue }) => queue === event.queue);
    if (streamCopy) this.copies.set(event.copy, streamCopy);
    const copy = this.copies.get(event.copy) ?? this.addCopy(event);
    this.addEntry(copy, event, shownAt);
    if ((event.type === 'died' || event.type === 'turned-away') && event.deadLetterExchange !== undefined)
      this.routeDeadLetter(event, event.deadLetterExchange);
  }

  private readDelay(event: EventOf<'delayed' | 'delay-over'>, shownAt: number): void {
    this.addEntry(event.from && this.copies.get(event.from.copy), event, shownAt);
    this.wasDelayed = true;
    // The bindings may have changed during the delay.
    const { message, routing } = this.routed.get(event.from?.copy) ?? {};
    if (message && routing) routing.stops = this.explain(event.vhost, message) ?? routing.stops;
  }

  private routeDeadLetter(event: EventOf<'died' | 'turned-away'>, exchange: string): void {
    const { vhost, copy, queue } = event;
    const [topology, message] = [this.topologyOf(vhost), this.messages.get(copy)];
    if (!topology || !message) return;
    const target = { exchange, routingKey: this.settingsOf(vhost, queue)?.deadLetter?.routingKey };
    const dying = { queue, reason: event.type === 'died' ? event.reason : 'maxlen', target } as const;
    const { letter } = deadLetter(topology, message, dying, {
      rules: event.brokerVersion === undefined ? undefined : brokerProfile(event.brokerVersion),
    });
    const routing = this.route(vhost, letter, { copy, queue });
    if (routing && namesAnonymousQueue(topology, target)) {
      const note = `${inlineCode(letter.keys[0] ?? '')} is an anonymous queue. The broker has another name for it, so a dead-letter key cannot name it.`;
      routing.stops = [{ exchange, choices: [], note }];
    }
  }

  private addCopy(event: RunEvent & Pick<EventOf<'queued'>, 'copy' | 'queue' | 'routingKey'>): CopyStory {
    const { vhost, copy, queue, routingKey } = event;
    const from = 'from' in event ? event.from : undefined;
    const { message, routing } = this.routed.get(from?.copy) ?? {};
    if (message) this.messages.set(copy, message);
    // Warren may learn of an external exchange or binding only after a message has passed through it. And a held
    // dead letter is routed again later.
    if (message && routing && this.mayUseNewObjects && !queuesReached(routing.stops).includes(queue))
      routing.stops = this.explain(vhost, message) ?? routing.stops;
    const keys = message?.keys ?? [routingKey];
    const deaths = 'deaths' in event ? event.deaths : [];
    const added = { copy, queue, keys, deaths, isDeadLetter: from !== undefined, entries: [] };
    this.copies.set(copy, added);
    this.story.copies.push(added);
    return added;
  }

  private addEntry(copy: CopyStory | undefined, event: RunEvent, shownAt: number): void {
    const text = explainEvent(event, this.contextOf(event, copy));
    if (text === undefined) return;
    const isFailure = isFailureEvent(event) || event.type === 'deleted';
    (copy ?? this.story).entries.push({ event, shownAt, text, isFailure });
    // A consumer's own events, such as `working`, do not move the copy.
    if (!copy || (!('queue' in event) && 'consumer' in event)) return;
    if (this.settingsOf(event.vhost, copy.queue)?.type === 'stream') {
      copy.readCount = (copy.readCount ?? 0) + Number(event.type === 'delivered');
      if (event.type !== 'queued') return;
    }
    copy.location = locationAfter(event);
  }

  private contextOf(event: RunEvent, copy: CopyStory | undefined): EventContext {
    const [{ vhost }, { document }] = [event, this.state];
    const [topology, settings] = [this.topologyOf(vhost), copy && this.settingsOf(vhost, copy.queue)];
    const properties = this.story.published?.properties ?? {};
    const consumer = event.type === 'requeued' ? refTo('consumer', vhost, event.consumer) : undefined;
    return {
      wasDelayed: this.wasDelayed,
      profile: topology?.profile ?? profileOf({}),
      settings,
      operatorPolicy: topology?.operatorPolicies.find(({ name }) => name === settings?.operatorPolicy),
      properties: copy?.isDeadLetter ? { ...properties, expiration: undefined } : properties,
      consumerArguments: document && consumer && findNode(document, consumer)?.arguments,
    };
  }

  private route(vhost: string, message: RoutableMessage, from?: Routing['from']): Routing | undefined {
    const stops = this.explain(vhost, message);
    if (!stops) return undefined;
    const routing = { from, keys: message.keys, stops };
    this.routed.set(from?.copy, { message, routing });
    this.story.routings.push(routing);
    return routing;
  }

  private explain(
    vhost: string,
    { exchange, keys, headers, isDeadLetter }: RoutableMessage,
  ): ExchangeVisit[] | undefined {
    const topology = this.topologyOf(vhost);
    if (!topology) return undefined;
    // The broker refuses a publish to a missing exchange. It did not refuse this one, so the exchange
    // probably exists.
    if (!isDeadLetter && !topology.exchangeForRouting(exchange))
      return [
        {
          exchange,
          choices: [],
          note: 'Warren has not seen this exchange, so it cannot say how it routes.',
        },
      ];
    return explainRoute(topology, exchange, keys, headers);
  }

  private topologyOf(vhost: string): Topology | undefined {
    const { document, nodes, outside } = this.state;
    if (!document || this.topology?.vhost === vhost) return this.topology;
    const externalIds = new Set(
      outside.flatMap(([, { exchanges, queues, bindings }]) => [
        ...exchanges.map((exchange) => idOf(refOf('exchange', exchange))),
        ...queues.map((queue) => idOf(refOf('queue', queue))),
        ...bindings.map(bindingId),
      ]),
    );
    const exists = (id: string): boolean => nodes.get(id)?.active === true || externalIds.has(id);
    const profile = this.profileOfVhost(document, vhost);
    return (this.topology = Topology.of(withExternal(document, outside), vhost, exists, profile));
  }

  private settingsOf(vhost: string, name: string): QueueSettings | undefined {
    const topology = this.topologyOf(vhost);
    const queue = topology?.queues.get(name);
    return topology && queue && queueSettings(queue, topology);
  }
}

/**
 * The time up to which to build a story. A dot can start moving before its `published` event is shown, and
 * the story of that dot must still include the event.
 */
export function storyTimeFor(timeline: Timeline, message: number, time: number): number {
  const published = timeline.published.get(message);
  if (!published || !timeline.dotsAt(time).some((dot) => dot.message === message)) return time;
  const scheduled =
    timeline.entries[countWhile(timeline.entries, ({ logged }) => logged.seq < published.seq)];
  return Math.max(time, scheduled?.event.at ?? time);
}

/**
 * Builds a message's story up to a playback time. It reads only the log, never the broker. A run on RabbitMQ needs
 * `profileOfVhost`, because the broker's version may not be the document's.
 */
export function buildMessageStory(
  timeline: Timeline,
  message: number,
  time = Infinity,
  profileOfVhost: ProfileOfVhost = profileOf,
): MessageStory {
  const builder = new StoryBuilder(timeline, message, profileOfVhost);
  for (const { logged, event } of timeline.entries) {
    if (event.at > time) break;
    builder.read(logged, event.at);
  }
  return builder.story;
}
