import { DEFAULT_RABBITMQ, type RabbitMqVersion } from '@/lib/document/fields';

/**
 * The ways in which versions of RabbitMQ differ. Code that depends on such a difference reads it here. No other
 * file compares version numbers.
 */
export interface VersionFeatures {
  // Declarations and policies.
  /** A policy may apply to `classic_queues`, `quorum_queues` or `streams`. */
  hasQueueTypePolicyTargets: boolean;
  /** Classic queues can be mirrored, with the `ha-*` policy settings. */
  hasMirroring: boolean;
  /** A queue may be neither durable nor exclusive. */
  allowsTransientQueues: boolean;
  /**
   * A restart keeps transient exchanges, and deletes a transient queue like any other, so its auto-delete exchange
   * goes too. That is what Khepri does, the default metadata store of a new node.
   */
  keepsTransientExchanges: boolean;
  /**
   * In a cluster, the exclusive queues of a node that is down stay locked and bound until it returns, and a message
   * that is routed to one is nacked. That is also Khepri's doing.
   */
  keepsQueuesOfDeadNodes: boolean;
  /** `x-queue-master-locator` and its policy setting are accepted. */
  allowsMasterLocator: boolean;
  /** `x-queue-version` may be 1. */
  allowsQueueVersion1: boolean;
  /** `x-queue-mode` must be `default` or `lazy`. Otherwise any value is accepted. */
  checksQueueMode: boolean;
  /** A classic queue accepts `x-queue-leader-locator` and its policy setting. */
  classicHasLeaderLocator: boolean;
  /** The most `#` words that a topic binding may have. */
  maxHashWords: number;
  /** The exchange types that need no plugin, besides direct, fanout, topic and headers. */
  extraExchangeTypes: readonly string[];
  /** A consistent-hash exchange hashes a header's or a property's value alone. Otherwise it hashes the type too. */
  hashesValueAlone: boolean;
  /** An existing vhost's default queue type can be changed. */
  canChangeDefaultQueueType: boolean;
  maxMessageBytes: number;

  // Dead letters.
  /** `x-last-death-*` headers are added. */
  addsLastDeath: boolean;
  /** Exchanges see `x-death`. Otherwise it is added only as the message is delivered. */
  routesByHistory: boolean;
  /** A dead-letter routing key also removes the `CC` header. */
  keyRemovesCc: boolean;
  /** An `x-death` header from the publisher counts as the message's history. */
  trustsPublishedHistory: boolean;
  /** A message's count of failed deliveries goes with it when it is dead-lettered. */
  deadLetterKeepsFailures: boolean;
  /**
   * Classic queues count failed deliveries too. They set `redelivered` on a dead letter that has one, unless a
   * consumer takes it at once.
   */
  classicCountsFailures: boolean;

  // Quorum queues.
  /** The delivery limit of a queue that sets none. */
  defaultDeliveryLimit: number | undefined;
  /** A negative delivery limit means no limit. Otherwise the first requeue exceeds it. */
  negativeLimitIsUnlimited: boolean;
  /**
   * `two-levels`: 5 and up is high, and is served in a ratio of two to one. `strict`: 0 to 31, highest first,
   * and a message without a priority has 4.
   */
  quorumPriorities: 'none' | 'two-levels' | 'strict';
  /** basic.nack and AMQP 1.0's `released` count towards the delivery limit, as basic.reject does. */
  nackCountsAsFailure: boolean;
  /** In a queue with no delivery limit, a message that a consumer requeues goes to the back. */
  requeuesToTheBack: boolean;
  /** `x-delayed-retry-type`, `-min` and `-max` hold a requeued message back. */
  hasDelayedRetry: boolean;
  /** Messages that overflow together are dead-lettered oldest first. Otherwise newest first. */
  overflowsOldestFirst: boolean;
  /** `max-length-bytes` counts a message's headers and properties as well as its body. */
  quorumCountsHeaderBytes: boolean;
  /** A policy's `expires` overrides `x-expires`. Otherwise the lower value applies. */
  policyOverridesQuorumExpiry: boolean;
  /** A consumer of a higher priority takes over from the single active consumer. */
  singleActiveByPriority: boolean;
  /** A requeue lets the next single active consumer take over. Otherwise that waits for another change. */
  electsAfterRequeue: boolean;
  /** A purge also removes the at-least-once dead letters that the queue still holds. */
  purgesHeldDeadLetters: boolean;

  // Consumers.
  /**
   * `channel`: once a minute, a channel with an overdue delivery is closed. `queue`: a quorum queue takes the
   * message back on time and cancels the consumer, and other queues have no timeout.
   */
  consumerTimeoutBy: 'channel' | 'queue';
  /** `x-consumer-timeout` and its policy setting exist. Otherwise only the node's setting applies. */
  hasQueueConsumerTimeout: boolean;
  /**
   * When a classic queue's single active consumer is cancelled, the next one gets the waiting messages at once.
   * Otherwise they wait for a requeue, a new consumer, or an ack that frees a blocked consumer.
   */
  deliversAfterCancel: boolean;
  /** A stream's consumer may reject a message. Otherwise that closes its connection. */
  streamAllowsReject: boolean;
  /** A channel may have one prefetch limit for all its consumers, without a change to the node's configuration. */
  allowsGlobalQos: boolean;
  /** Direct reply-to crashes a channel while the firehose is on. */
  tracingBreaksReplies: boolean;

  // AMQP 1.0.
  /** AMQP 1.0 is built in, with the addresses `/exchanges/…` and `/queues/…`. Otherwise it needs a plugin. */
  hasNativeAmqp1: boolean;
  /** An unroutable message gets the outcome `released`. Otherwise it is `accepted`. */
  amqp1ReleasesUnroutable: boolean;
  /** The plugin's addresses, such as `/amq/queue/…`, work without a change to the node's configuration. */
  allowsOldAmqp1Addresses: boolean;
}

/** What one version of RabbitMQ does. */
export interface VersionProfile extends VersionFeatures {
  /** The full version, such as `4.2.5`. */
  version: string;
  /** Its first two numbers, such as `4.2`. */
  series: string;
}

const MIB = 2 ** 20;

/** The oldest version that Warren runs on. */
const RABBITMQ_3_10: VersionFeatures = {
  hasQueueTypePolicyTargets: false,
  hasMirroring: true,
  allowsTransientQueues: true,
  keepsTransientExchanges: false,
  keepsQueuesOfDeadNodes: false,
  allowsMasterLocator: true,
  allowsQueueVersion1: true,
  checksQueueMode: true,
  classicHasLeaderLocator: false,
  maxHashWords: Infinity,
  extraExchangeTypes: [],
  hashesValueAlone: false,
  canChangeDefaultQueueType: false,
  maxMessageBytes: 128 * MIB,
  addsLastDeath: false,
  routesByHistory: true,
  keyRemovesCc: true,
  trustsPublishedHistory: true,
  deadLetterKeepsFailures: false,
  classicCountsFailures: false,
  defaultDeliveryLimit: undefined,
  negativeLimitIsUnlimited: false,
  quorumPriorities: 'none',
  nackCountsAsFailure: true,
  requeuesToTheBack: true,
  hasDelayedRetry: false,
  overflowsOldestFirst: false,
  quorumCountsHeaderBytes: false,
  policyOverridesQuorumExpiry: true,
  singleActiveByPriority: false,
  electsAfterRequeue: false,
  purgesHeldDeadLetters: false,
  consumerTimeoutBy: 'channel',
  hasQueueConsumerTimeout: false,
  deliversAfterCancel: false,
  streamAllowsReject: false,
  allowsGlobalQos: true,
  tracingBreaksReplies: true,
  hasNativeAmqp1: false,
  amqp1ReleasesUnroutable: false,
  allowsOldAmqp1Addresses: true,
};

/** What each later version changes, oldest first. */
const CHANGES: [since: string, changes: Partial<VersionFeatures>][] = [
  ['3.12', { hasQueueTypePolicyTargets: true, hasQueueConsumerTimeout: true }],
  [
    '3.13',
    {
      hashesValueAlone: true,
      canChangeDefaultQueueType: true,
      addsLastDeath: true,
      amqp1ReleasesUnroutable: true,
      routesByHistory: false,
      keyRemovesCc: false,
      streamAllowsReject: true,
    },
  ],
  ['3.13.5', { tracingBreaksReplies: false }],
  [
    '4.0',
    {
      hasMirroring: false,
      classicHasLeaderLocator: true,
      extraExchangeTypes: ['x-local-random'],
      maxMessageBytes: 16 * MIB,
      trustsPublishedHistory: false,
      deadLetterKeepsFailures: true,
      defaultDeliveryLimit: 20,
      negativeLimitIsUnlimited: true,
      quorumPriorities: 'two-levels',
      policyOverridesQuorumExpiry: false,
      singleActiveByPriority: true,
      deliversAfterCancel: true,
      hasNativeAmqp1: true,
    },
  ],
  ['4.1', { electsAfterRequeue: true }],
  ['4.2', { keepsTransientExchanges: true, keepsQueuesOfDeadNodes: true, overflowsOldestFirst: true }],
  [
    '4.3',
    {
      allowsTransientQueues: false,
      allowsMasterLocator: false,
      allowsQueueVersion1: false,
      checksQueueMode: false,
      extraExchangeTypes: ['x-local-random', 'x-modulus-hash'],
      classicCountsFailures: true,
      quorumPriorities: 'strict',
      nackCountsAsFailure: false,
      requeuesToTheBack: false,
      hasDelayedRetry: true,
      quorumCountsHeaderBytes: true,
      purgesHeldDeadLetters: true,
      consumerTimeoutBy: 'queue',
      allowsGlobalQos: false,
      allowsOldAmqp1Addresses: false,
    },
  ],
  ['4.3.5', { maxHashWords: 2 }],
];

/** The release that stands for each version that a drawing can name. */
const MODELLED_RELEASES: Record<RabbitMqVersion, string> = {
  '3.13': '3.13.7',
  '4.0': '4.0.5',
  '4.1': '4.1.3',
  '4.2': '4.2.5',
  '4.3': '4.3.5',
};

const compare = (a: string, b: string): number => a.localeCompare(b, 'en', { numeric: true });

const seriesOf = (version: string): string => version.split('.').slice(0, 2).join('.');

const profiles = new Map<string, VersionProfile>();

/**
 * The profile of a real broker, from the version that it reports. A newer version than Warren knows, or one that
 * it cannot read, gets the newest features.
 */
export function brokerProfile(version: string): VersionProfile {
  let profile = profiles.get(version);
  if (!profile) {
    const changes = CHANGES.filter(([since]) => !/^\d+\.\d/.test(version) || compare(version, since) >= 0);
    profile = changes.reduce<VersionProfile>((earlier, [, changed]) => ({ ...earlier, ...changed }), {
      ...RABBITMQ_3_10,
      version,
      series: seriesOf(version),
    });
    profiles.set(version, profile);
  }
  return profile;
}

/** The profile of the version that a drawing names. */
export function profileOf({ rabbitmq = DEFAULT_RABBITMQ }: { rabbitmq?: RabbitMqVersion }): VersionProfile {
  return brokerProfile(MODELLED_RELEASES[rabbitmq]);
}

/**
 * The version that a drawing should name to match a real broker, such as `4.2` for `4.2.1`. `fit` says whether the
 * broker is older or newer than every version that Warren models.
 */
export function closestVersion(version: string): {
  rabbitmq: RabbitMqVersion;
  fit: 'same' | 'older' | 'newer';
} {
  const known = Object.keys(MODELLED_RELEASES) as RabbitMqVersion[];
  const series = seriesOf(version);
  const same = known.find((candidate) => candidate === series);
  if (same) return { rabbitmq: same, fit: 'same' };
  const [oldest, newest] = [known[0], known.at(-1)] as [RabbitMqVersion, RabbitMqVersion];
  const isOlder = /^\d+\.\d/.test(version) && compare(series, oldest) < 0;
  return isOlder ? { rabbitmq: oldest, fit: 'older' } : { rabbitmq: newest, fit: 'newer' };
}
