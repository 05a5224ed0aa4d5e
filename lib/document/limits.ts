/** Every limit, with its reason. The keys are public. `lib/guards` enforces the limits on loops and load. */
export const limits = {
  /** AMQP writes names, keys and most properties as short strings, whose length is one byte. */
  shortStringBytes: 255,
  /** basic.qos carries the prefetch count in 16 bits. */
  prefetch: 65_535,
  /** Far deeper than any real header, and shallow enough to walk by recursion. */
  tableDepth: 16,
  /** Bodies travel in the event log to every viewer. */
  bodyCharacters: 1_048_576,
  /**
   * The size of an imported file: several times the definitions of 100,000 bindings, and small enough for a
   * tab.
   */
  fileBytes: 200 * 1_048_576,
  /**
   * The nesting depth of an imported file: deeper than any message schema, and shallow enough for recursion.
   */
  fileDepth: 200,
  /** The same for XML, which needs more stack for each level. */
  xmlDepth: 100,
  /**
   * The exchanges and queues that an import draws, and below, the bindings. Past either limit, the user picks
   * a part.
   */
  drawnNodes: 2_500,
  drawnBindings: 5_000,
  /**
   * The work of finding the routes that differ in one comparison: about ten seconds. A step follows one binding or
   * pattern for one word of a key. One exchange may use half of what is left.
   */
  diffSteps: 10_000_000,
  /** The differing routes that are listed for one exchange. Ten patterns like `#.a.#` already make 1,023. */
  diffRoutes: 2_000,
  /** The size of one HTTP request. */
  requestBytes: 8 * 1_048_576,
  /**
   * The objects and list items in one request: more than a real request of the maximum size has, and quick to
   * validate.
   */
  requestItems: 250_000,
  /** The decompressed size of a shared link: the largest document that can be run. */
  linkBytes: 8 * 1_048_576,
  /**
   * The nodes in a run on a server, counting each consumer channel: twice the nodes of a broker with 100,000
   * bindings.
   */
  runNodes: 20_000,
  /**
   * The policies in a run. Each is matched against every exchange and queue. A large broker has a few
   * hundred.
   */
  runPolicies: 2_000,
  /** The vhosts that a run may use in its lifetime: one for each node that an import draws. */
  runVhosts: 600,
  /**
   * The length of a name that the broker never sees, such as a producer's. The name is repeated in its
   * events.
   */
  nameCharacters: 2_000,
  /**
   * The automaton states of a policy's pattern, with counted repeats expanded: about the most that RabbitMQ
   * compiles.
   */
  patternStates: 50_000,
  /**
   * The CPU time for matching a run's policies against its names. 100 policies on 5,000 queues take a
   * fraction of it.
   */
  patternsMs: 3_000,
  /** Messages per second from one producer: about what one run on RabbitMQ sustains on two cores. */
  ratePerSecond: 5_000,
  /** Messages in one `send` step. */
  sendCount: 10_000,
  /**
   * The bodies and headers of one send or burst, which are all built before any is sent. It also limits the
   * bodies kept for a `received` step.
   */
  batchCharacters: 256 * 1_048_576,
  /**
   * The JSON size of a step's list of messages. It is sent as one string, and V8 cannot make a string of 512
   * MiB.
   */
  answerCharacters: 500 * 1_048_576,
  /**
   * A repeating producer pauses at this many unconfirmed messages, so a slow broker cannot fill the server's
   * memory.
   */
  unconfirmedMessages: 1_000,
  /** The messages that a producer buffers for sending or retrying. It skips further messages. */
  waitingMessages: 20_000,
  /** The retries of one message, by a producer or through retry queues. */
  retries: 100,
  /**
   * The bodies in one pack. JSON escaping can make them six times larger, and the pack must still fit in a
   * body.
   */
  packBytes: 131_072,
  /** A consumer's instances, and also its extra queues. It opens a channel for each instance and queue. */
  instances: 20,
  /**
   * The producers that connect when the run starts. The rest connect at their first message, to save sockets.
   */
  eagerProducers: 50,
  /** The shortest poll or reconnect interval. Every poll and every reconnection is an event in the log. */
  shortestPollMs: 50,
  /** The longest delay that a JavaScript timer can hold, about 24 days. */
  delayMs: 2 ** 31 - 1,
  /** The messages that a consumer keeps for its next `received` step. */
  receivedMessages: 50_000,
  /** The events that a run keeps for late readers. An event with a large body counts as several. */
  retainedEvents: 200_000,
  /** The same for the page's timeline: about 200 MB, including the playback view. */
  timelineEvents: 200_000,
  /**
   * The history of all runs together, in events: about 100 MB. Past it, the runs with the most drop their
   * oldest events.
   */
  serverEvents: 500_000,
  /** The steps in a recorded script: more than anybody would read. */
  recordedSteps: 2_000,
  /** The events in one HTTP response or one socket message. */
  eventsPerPage: 5_000,
  /**
   * The runs on one server: enough for a lecture hall. On RabbitMQ each holds a vhost, two connections, and
   * one more per client.
   */
  runs: 300,
  /** The runs of all guests together. It leaves room for the owner's runs. */
  guestRuns: 80,
  /** Enough for a few open tabs, and for the runs of closed tabs that have not ended yet. */
  runsPerGuest: 5,
  /**
   * A class may share one IP address, and one guest may pose as many, so an address gets at most half of the
   * guest runs.
   */
  runsPerAddress: 40,
  /**
   * The rate at which one address may start runs, each of which creates a vhost. The burst is enough for a
   * class.
   */
  guestStarts: { perSecond: 5, burst: 80 },
  /** The nodes in a guest's run, counting each consumer channel: several times the largest lesson. */
  guestNodes: 100,
  /** The bindings and policies in a guest's run. The observer adds a second binding for each. */
  guestBindings: 500,
  /**
   * The vhosts that a guest's run may use in its lifetime. Each is a sandbox on a broker until the run ends.
   */
  guestVhosts: 6,
  /** The JSON size of a guest's document or step. It is kept in the log, and sent to every viewer. */
  guestCharacters: 262_144,
  /**
   * The message rate of a guest's run: a tenth of what two cores sustain. The burst is enough for the lesson
   * "Flash sale".
   */
  guestMessages: { perSecond: 500, burst: 5_000 },
  /** Calls on a guest's run or presentation. The burst lets a long script play. */
  guestCalls: { perSecond: 50, burst: 500 },
  /**
   * Loops, fan-out and a fast clock multiply messages, so a guest's run is ended if it logs events faster
   * than this.
   */
  guestEvents: { perSecond: 10_000, burst: 100_000 },
  /** The presentations on one server. Each holds a document, and may hold the log of a run that has ended. */
  presentations: 50,
  /** The presentations of all guests together, and below, of one guest. It leaves room for the owner's. */
  guestPresentations: 40,
  presentationsPerGuest: 2,
  /**
   * The viewers of one presentation: a lecture hall of 200, and phones that reconnect before their old socket
   * times out.
   */
  viewers: 300,
  /**
   * The events sent to all viewers of a presentation: about half of a core. Past it the viewers lag, but the
   * run does not.
   */
  audienceEvents: { perSecond: 600_000, burst: 100_000 },
  /** Messages in one viewer's send: few enough for the class to follow. */
  viewerSendCount: 10,
  /** The message rate of one viewer: about as fast as a finger taps. */
  viewerMessages: { perSecond: 2, burst: 10 },
  /** Messages from all of a presentation's viewers. The burst lets a whole hall press Send at once. */
  audienceMessages: { perSecond: 50, burst: 300 },
  /**
   * How long a presentation outlives its presenter's tab: enough to pick a lesson, or to reconnect to the
   * wifi.
   */
  presenterAwayMs: 5 * 60_000,
  /** Clients send nothing over a socket but their `auth`. */
  socketMessageBytes: 16_384,
  /** The shortest key that an owner may choose. It must be too long to guess. */
  shortestOwnerKey: 16,
  /** How long a run outlives its last socket: enough to survive a reload or a dropped connection. */
  closedTabGraceMs: 20_000,
  /** A run that nobody has watched is ended after this long without a call. */
  idleRunMs: 30 * 60_000,
  /** The messages that the built-in broker holds at one time: about a gigabyte, including the run's state. */
  builtinCopies: 2_000_000,
  /** The same on RabbitMQ, where the observer also keeps a record of each copy. */
  observedCopies: 1_000_000,
  /**
   * The bodies and headers of all messages that a run holds at one time. The server keeps them on either
   * broker.
   */
  heldCharacters: 1_024 * 1_048_576,
  /** The messages that a run in the browser holds at one time. The worker keeps each, and so does the page. */
  browserCopies: 200_000,
  /** The bodies and headers of those messages. */
  browserCharacters: 128 * 1_048_576,
  /** The events of a run in the browser that a reload plays again: a few seconds of work. */
  replayEvents: 2_000_000,
  /** The JSON size of the edits and steps that a reload plays again: a fifth of what sessionStorage holds. */
  replayCharacters: 1_000_000,
  /**
   * The extra copies of one message that dead-lettering may make in a minute. Only a multiplying loop comes
   * near it.
   */
  deadLetterCopies: 20_000,
  /**
   * The same on RabbitMQ. It is lower because the observer searches a message's copies for each copy that it
   * sees.
   */
  observedDeadLetterCopies: 3_000,
  /**
   * How often shovels may move one message in a minute, on RabbitMQ. A cycle of shovels with no delay reaches
   * it in a second.
   */
  shovelMoves: 1_000,
  /**
   * The extra copies that a run on RabbitMQ would make if all its messages died, counting the deaths that
   * soon follow.
   */
  foreseenCopies: 100_000,
  /**
   * A death counts as following soon if the queue's TTL is shorter than this. A longer TTL leaves time to end
   * the run.
   */
  foreseenTtlMs: 5_000,
  /** The CPU time for which one run may block the server's event loop. */
  busyMs: 5_000,
  /**
   * If this share of Node's heap is still in use after a full garbage collection, the largest run is ended.
   */
  heapShare: 0.7,
  /** The sockets that connect with a run's token. Viewers count towards their presentation instead. */
  runSockets: 500,
  /**
   * How often a message may cycle at one instant before it counts as looping: more than the default delivery
   * limit.
   */
  freeTurns: 25,
  /**
   * The built-in broker cuts a loop after this many further cycles, summed over all messages at that instant.
   */
  loopTurns: 2_000,
  /** The built-in broker's slowest and fastest clock, as multiples of real time. */
  slowestSpeed: 0.1,
  fastestSpeed: 100,
  /** How long a step waits for the broker to become idle, which it never does during a loop. */
  quietMs: 10_000,
  /** The same while a producer repeats, when the broker is not expected to become idle. */
  quietUnderLoadMs: 200,
} as const;
