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
  /** The same for XML, whose elements are walked with more on the stack. */
  xmlDepth: 100,
  /** Exchanges and queues, and bindings, that an import draws. Beyond either, the user picks a part. */
  drawnNodes: 600,
  drawnBindings: 2_000,
  /** The size of one HTTP request. */
  requestBytes: 8 * 1_048_576,
  /** The objects and list items in one request: more than real ones of that size have, and quick to validate. */
  requestItems: 250_000,
  /** What a link unpacks to: as much as can be run. */
  linkBytes: 8 * 1_048_576,
  /** Nodes in a run on a server, counting each of a consumer's channels: twice a broker of 100,000 bindings. */
  runNodes: 20_000,
  /** Each policy is tried on every exchange and queue. A large broker has a few hundred. */
  runPolicies: 2_000,
  /** The vhosts that a run may touch in its life: one for each node that an import draws. */
  runVhosts: 600,
  /** A name that the broker never sees, such as a producer's, is still in each of its events. */
  nameCharacters: 2_000,
  /** A policy's pattern, with its counted repeats written out: about as large as RabbitMQ compiles. */
  patternStates: 50_000,
  /** Processor time to try a run's policies on its names. 100 policies on 5,000 queues take a fraction of it. */
  patternsMs: 3_000,
  /** Messages a second from one producer: about what one observed run sustains on two cores. */
  ratePerSecond: 5_000,
  /** Messages in one `send` step. */
  sendCount: 10_000,
  /** The bodies and headers of one send or burst, all made before any is sent. The same bounds the bodies that wait for a `received` step. */
  batchCharacters: 256 * 1_048_576,
  /** A step's list of messages, as JSON. It is sent as one text, and V8 cannot make a text of 512 MiB. */
  answerCharacters: 500 * 1_048_576,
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
  /** What all runs together remember, in events: about 100 MB. Past it, those that remember most forget their oldest. */
  serverEvents: 500_000,
  /** Steps in a recorded script: more than anybody would read. */
  recordedSteps: 2_000,
  /** Events in one answer or one socket message. */
  eventsPerPage: 5_000,
  /** Runs on one server: a lecture hall's. On RabbitMQ each holds a vhost, two connections, and one more a node. */
  runs: 300,
  /** The runs of all guests together, which leaves the owner room for some. */
  guestRuns: 80,
  /** A few tabs, and the runs of closed ones that have yet to end. */
  runsPerGuest: 5,
  /** A class may share one address, and a guest may claim to be many: no address gets more than half. */
  runsPerAddress: 40,
  /** Runs that one address may start in a second, after a burst of a class's worth: each makes a vhost. */
  guestStarts: { perSecond: 5, burst: 80 },
  /** Nodes in a guest's run, counting each of a consumer's channels: several times the largest lesson. */
  guestNodes: 100,
  /** Bindings and policies in a guest's run. The observer doubles each binding. */
  guestBindings: 500,
  /** The vhosts that a guest's run may touch in its life: each is a sandbox on a broker until the run ends. */
  guestVhosts: 6,
  /** A guest's document or step, as JSON. It is kept in the log, and sent to every viewer. */
  guestCharacters: 262_144,
  /** Messages of a guest's run: a tenth of what two cores sustain. The burst is the lesson "Flash sale". */
  guestMessages: { perSecond: 500, burst: 5_000 },
  /** Calls on a guest's run or presentation. The burst lets a long script play. */
  guestCalls: { perSecond: 50, burst: 500 },
  /** Loops, fan-out and a fast clock multiply messages. A guest's run that logs more events than this is ended. */
  guestEvents: { perSecond: 10_000, burst: 100_000 },
  /** Presentations on one server: each holds a document, and perhaps the log of a run that has ended. */
  presentations: 50,
  /** Those of all guests together, and of one, which leaves the owner room for some. */
  guestPresentations: 40,
  presentationsPerGuest: 2,
  /** A lecture hall of 200, and the sockets of phones that have reconnected before the old ones timed out. */
  viewers: 300,
  /** Events written to all of a presentation's viewers: about half of a core. Past it they lag, and the run does not. */
  audienceEvents: { perSecond: 600_000, burst: 100_000 },
  /** Messages in one viewer's send: few enough for the class to follow. */
  viewerSendCount: 10,
  /** Messages from one viewer: about as fast as a finger taps. */
  viewerMessages: { perSecond: 2, burst: 10 },
  /** Messages from all of a presentation's viewers. The burst lets a whole hall press Send at once. */
  audienceMessages: { perSecond: 50, burst: 300 },
  /** A presentation outlives its presenter's tab by this long: enough to pick a lesson, or to find the wifi again. */
  presenterAwayMs: 5 * 60_000,
  /** Clients send nothing over a socket but their `auth`. */
  socketMessageBytes: 16_384,
  /** An owner's key that is chosen by hand must be too long to guess. */
  shortestOwnerKey: 16,
  /** Long enough to survive a reload or a dropped connection. */
  closedTabGraceMs: 20_000,
  /** A run that nobody watches or calls is taken to be abandoned after this. */
  idleRunMs: 30 * 60_000,
  /** The built-in broker's messages at one time: with its log's state, about a gigabyte. */
  builtinCopies: 2_000_000,
  /** The same on RabbitMQ, where the observer keeps a record of each as well. */
  observedCopies: 1_000_000,
  /** The bodies and headers of the messages that a run holds at one time, which the server keeps on either broker. */
  heldCharacters: 1_024 * 1_048_576,
  /** Further copies of one message that dying may make in a minute. Only a loop that multiplies it comes near. */
  deadLetterCopies: 20_000,
  /** The same on RabbitMQ, where the observer looks through a message's copies for each one that it sees. */
  observedDeadLetterCopies: 3_000,
  /** Moves of one message by shovels in a minute, on RabbitMQ. A ring of shovels with no delay makes them in a second. */
  shovelMoves: 1_000,
  /** Further copies that the next deaths of all that a run holds on RabbitMQ would make, with those that follow at once. */
  foreseenCopies: 100_000,
  /** A death follows at once in a queue with a shorter TTL than this. A longer one leaves time to end the run. */
  foreseenTtlMs: 5_000,
  /** Processor time for which one run may keep the server from all else. */
  busyMs: 5_000,
  /** The share of Node's heap still in use after a full collection, at which the largest run is ended. */
  heapShare: 0.7,
  /** Sockets on one run, by its own token. Viewers are counted by their presentation. */
  runSockets: 500,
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
