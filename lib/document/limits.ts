/** Every limit, each with its reason. */
export const limits = {
  /** AMQP writes names, keys and most properties as short strings, whose length is one byte. */
  shortStringBytes: 255,
  /** basic.qos carries the prefetch count in 16 bits. */
  prefetch: 65_535,
  /** Far deeper than any real header, and shallow enough to walk by recursion. */
  tableDepth: 16,
  /** Bodies travel in the event log to every viewer. */
  bodyCharacters: 1_048_576,
  /** An imported file: several times a broker of 100,000 bindings, and within what a tab can hold. */
  fileBytes: 200 * 1_048_576,
  /** The nesting of an imported file: deeper than any message schema, and shallow enough for recursion. */
  fileDepth: 200,
  /** Exchanges and queues, and bindings, that an import draws. Beyond either, the user picks a part. */
  drawnNodes: 600,
  drawnBindings: 2_000,
  /** The size of one HTTP request. */
  requestBytes: 8 * 1_048_576,
  /** Messages a second from one producer: about what one observed run sustains on two cores. */
  ratePerSecond: 5_000,
  /** Messages in one `send` step. */
  sendCount: 10_000,
  /** A repeating producer pauses at this many unconfirmed messages, so a slow broker cannot grow the server. */
  unconfirmedMessages: 1_000,
  /** Messages that a producer keeps back, to send or to send again. It skips any more. */
  waitingMessages: 20_000,
  /** Tries of one message after its first, by a producer or through retry queues. */
  retries: 100,
  /** The bodies in one pack. Written as JSON they can grow sixfold, and must still fit in a body. */
  packBytes: 131_072,
  /** A consumer's instances, and its further queues: it has a channel for each pair of them. */
  instances: 20,
  /** Producers that connect as the run starts. Any more wait for their first message, to spare the broker's sockets. */
  eagerProducers: 50,
  /** Every poll and every reconnection is an event in the log. */
  shortestPollMs: 50,
  /** The longest delay that a JavaScript timer can hold, about 24 days. */
  delayMs: 2 ** 31 - 1,
  /** What a consumer remembers for its next `received` step. */
  receivedMessages: 50_000,
  /** Events that a run keeps for late readers. A large body counts as several. */
  retainedEvents: 200_000,
  /** The same for the page's timeline: about 200 MB, with the picture. */
  timelineEvents: 200_000,
  /** Steps in a recorded script: more than anybody would read. */
  recordedSteps: 2_000,
  /** Events in one answer or one socket message. */
  eventsPerPage: 5_000,
  /** Runs on one server: each holds a vhost, two connections, and one more a node. */
  runs: 100,
  /** Long enough to survive a reload or a dropped connection. */
  closedTabGraceMs: 20_000,
  /** A run that nobody watches or calls is taken to be abandoned after this. */
  idleRunMs: 30 * 60_000,
  /** The built-in broker's messages at one time: with its log's state, about a gigabyte. */
  builtinCopies: 2_000_000,
  /** How often a message may come round at one instant unremarked: more than a quorum queue's default limit. */
  freeTurns: 25,
  /** The turns beyond those, of all messages at one instant, after which the built-in broker cuts a loop. */
  loopTurns: 2_000,
  /** The built-in broker's slowest and fastest clock, in times real speed. */
  slowestSpeed: 0.1,
  fastestSpeed: 100,
  /** How long a step waits for a broker that a loop keeps busy. */
  quietMs: 10_000,
  /** The same while a producer repeats, when quiet is not to be expected. */
  quietUnderLoadMs: 200,
} as const;
