export interface Term {
  name: string;
  /** A regular expression for the term's spellings, if its name and a plural `s` are not enough. */
  spellings?: string;
  /** Backticks mark names. */
  meaning: string;
}

export const glossary: readonly Term[] = [
  {
    name: 'ack',
    spellings: 'ack(?:s|ed|ing)?|acknowledg(?:e|es|ed|ing|e?ments?)',
    meaning:
      'A consumer’s word that it is done with a message. Only then does the broker delete it. If the consumer’s channel closes first, the message goes back to its queue.',
  },
  {
    name: 'alternate exchange',
    spellings: 'alternate[ -]exchanges?',
    meaning:
      'Where an exchange passes the messages that it cannot route to any queue. Without one they are dropped, or returned if they are mandatory.',
  },
  {
    name: 'AMQP 0-9-1',
    meaning:
      'RabbitMQ’s original protocol, in which a client declares exchanges, queues and bindings, and publishes and consumes on channels.',
  },
  {
    name: 'AMQP 1.0',
    spellings: 'AMQP 1\\.0',
    meaning:
      'A different protocol from AMQP 0-9-1, despite the name. A client sends or receives over links, each attached to an address. RabbitMQ 4 has it built in, and RabbitMQ 3 needs a plugin.',
  },
  {
    name: 'anonymous queue',
    spellings: 'anonymous(?: queues?)?',
    meaning:
      'A queue declared with no name, so that the broker makes one up, starting with `amq.gen-`. It is usually exclusive, and lasts as long as its connection.',
  },
  {
    name: 'auto-ack',
    meaning:
      'A way to consume in which the broker counts a message as done as soon as it sends it. It is fast, but what a crashed consumer had not finished is lost.',
  },
  {
    name: 'auto-delete',
    meaning:
      'An auto-delete queue is deleted when its last consumer leaves, and an auto-delete exchange when the last binding from it is removed. One that was never used stays.',
  },
  {
    name: 'back-off',
    spellings: 'back-?off',
    meaning:
      'Waiting longer before each new try, so that a service which is in trouble gets time to recover.',
  },
  {
    name: 'binding',
    spellings: 'bindings?|binds?|bound',
    meaning:
      'A rule that links an exchange to a queue, or to another exchange. Its key, or its headers, say which messages should go that way.',
  },
  {
    name: 'binding key',
    meaning:
      'The key on a binding, which the exchange compares with each message’s routing key. On a topic exchange it may hold the wildcards `*` and `#`.',
  },
  {
    name: 'broker',
    meaning:
      'The server in the middle, such as RabbitMQ. It takes messages from producers, keeps them in queues, and hands them to consumers.',
  },
  {
    name: 'channel',
    meaning:
      'One of many separate conversations that share a connection. Publishing, consuming and acking all happen on a channel, and most errors close only that channel.',
  },
  {
    name: 'classic queue',
    meaning:
      'RabbitMQ’s original kind of queue, kept on one node. Unlike a quorum queue, it can be exclusive or auto-delete, and need not be durable.',
  },
  {
    name: 'confirm',
    spellings: '(?:publisher )?confirm(?:s|ed)?',
    meaning:
      'The broker’s word to a producer that it has dealt with a message. A message that matched no queue is confirmed too, so confirmed does not mean routed.',
  },
  {
    name: 'connection',
    meaning:
      'The long-lived TCP link between an application and the broker. It logs in to one vhost, and carries that application’s channels.',
  },
  {
    name: 'consumer',
    meaning:
      'An application that takes messages from a queue. When several share a queue, each message goes to one of them.',
  },
  {
    name: 'consumer priority',
    meaning:
      'The argument `x-priority` of a consumer. Those with a lower one get messages only while all with a higher one are blocked, usually by their prefetch.',
  },
  {
    name: 'consumer timeout',
    meaning:
      'How long a consumer may leave a message unacked: 30 minutes by default. Up to RabbitMQ 4.2, its channel is then closed. On 4.3, a quorum queue takes the message back and cancels the consumer, and other queues have no timeout.',
  },
  {
    name: 'correlation id',
    spellings: 'correlation[ _-]ids?',
    meaning:
      'A property that a client puts on a request, and that the server copies to its reply, so that the client can pair them. The broker does nothing with it.',
  },
  {
    name: 'dead letter',
    spellings: 'dead[ -]letter(?:s|ed|ing)?',
    meaning:
      'A message that a queue gives up on: it was rejected without requeue, expired, overflowed, or passed the delivery limit. It goes to the queue’s dead-letter exchange, or with none is dropped.',
  },
  {
    name: 'dead-letter exchange',
    meaning:
      'An ordinary exchange that a queue names as the place for its dead letters. They are published there again, and routed like any other message.',
  },
  {
    name: 'dead-letter routing key',
    spellings: 'dead-letter (?:routing )?keys?',
    meaning:
      'The routing key that a queue gives its dead letters. Without one, each keeps the key that it had.',
  },
  {
    name: 'dead-letter strategy',
    meaning:
      'With `at-most-once`, the default, a dead letter that reaches no queue is lost. With `at-least-once`, a quorum queue keeps it until it is delivered. That needs the overflow `reject-publish`.',
  },
  {
    name: 'default exchange',
    meaning:
      'The exchange with an empty name, which every vhost has. It sends a message to the queue whose name is the message’s routing key.',
  },
  {
    name: 'delayed retry',
    spellings: 'delayed retr(?:y|ies)',
    meaning:
      'From RabbitMQ 4.3, a quorum queue can hold a requeued message back before it is ready again. The delay grows with each failed delivery, and other messages are delivered meanwhile.',
  },
  {
    name: 'delivery limit',
    meaning:
      'How often a quorum queue lets a message come back undone. Once more, and it becomes a dead letter. From RabbitMQ 4.0 the default is 20; before that there was none. From 4.3, a nack does not count.',
  },
  {
    name: 'direct exchange',
    meaning: 'An exchange that sends a message along each binding whose key is exactly its routing key.',
  },
  {
    name: 'direct reply-to',
    meaning:
      'A way to get replies without declaring a queue. The client consumes from `amq.rabbitmq.reply-to` with auto-ack, and the broker passes replies straight to its channel.',
  },
  {
    name: 'durable',
    meaning:
      'A durable queue or exchange is still there after the broker restarts. In a classic queue, a message must also be persistent to survive.',
  },
  {
    name: 'exchange',
    meaning:
      'Where producers send messages. It stores nothing: by its type and its bindings, it copies each message to any number of queues.',
  },
  {
    name: 'exclusive',
    meaning:
      'An exclusive queue can be used only by the connection that declared it, and is deleted when that closes. An exclusive consumer keeps all other consumers off its queue.',
  },
  {
    name: 'expiration',
    meaning:
      'A time to live, in milliseconds, that a producer sets on one message. An expired message is removed only once it is at the front of its queue.',
  },
  {
    name: 'fanout exchange',
    spellings: 'fanout(?: exchanges?)?',
    meaning: 'An exchange that copies every message to all that is bound to it, whatever the routing key.',
  },
  {
    name: 'header',
    meaning: 'A named value that travels with a message, beside its body. A headers exchange routes by them.',
  },
  {
    name: 'headers exchange',
    meaning:
      'An exchange that routes by a message’s headers and ignores its key. A binding’s `x-match` says whether `all` of its values must match, or `any`.',
  },
  {
    name: 'idempotent',
    meaning:
      'Safe to repeat. An idempotent consumer recognises a message that it has already handled, so a second delivery has no second effect.',
  },
  {
    name: 'length limit',
    spellings: 'length limits?|max(?:imum)? length',
    meaning:
      'The most ready messages that a queue may hold. Unacked ones do not count. Its overflow setting says what happens when one more arrives.',
  },
  {
    name: 'link credit',
    meaning:
      'How many more messages an AMQP 1.0 receiver will take. Each delivery uses one, and at none the broker waits until the receiver grants more.',
  },
  {
    name: 'lookup key',
    meaning:
      'A value by which a producer chooses among its targets, each an exchange in some vhost. With no match it uses its default. The choice is made in the application, and no broker sees the key.',
  },
  {
    name: 'mandatory',
    meaning:
      'A flag on a publish. If the message reaches no queue, the broker returns it to the producer instead of dropping it in silence.',
  },
  {
    name: 'message priority',
    spellings: '(?:message|max|maximum) priority|priority queues?',
    meaning:
      'A number on a message. A classic queue that has `x-max-priority` hands out its waiting messages with the highest first. A quorum queue has two priorities from RabbitMQ 4.0, and 32 from 4.3.',
  },
  {
    name: 'nack',
    spellings: 'nack(?:s|ed)?',
    meaning:
      'A negative answer. From the broker, it tells a producer that a queue could not take its message. From a consumer, it is like a reject, but from RabbitMQ 4.3 it does not count as a failed delivery.',
  },
  {
    name: 'offset',
    meaning:
      'A message’s position in a stream, counted from 0. A consumer says where to begin: at `first`, `last`, `next`, an offset or a time.',
  },
  {
    name: 'operator policy',
    spellings: 'operator polic(?:y|ies)',
    meaning:
      'A policy with which whoever runs the broker caps the limits of queues. It applies besides a queue’s own policy and arguments, and the stricter value wins.',
  },
  {
    name: 'overflow',
    meaning:
      'What a queue does at its length limit: `drop-head`, the default, gives up the message at its front, usually the oldest, and `reject-publish` refuses the new one.',
  },
  {
    name: 'persistent',
    meaning:
      'A message with `delivery_mode` 2, which the broker keeps on disk. It survives a restart only if its queue is durable.',
  },
  {
    name: 'poison message',
    meaning:
      'A message that fails every time it is handled. If it is always requeued, it comes round until something sets a limit.',
  },
  {
    name: 'policy',
    spellings: 'polic(?:y|ies)',
    meaning:
      'Settings that the broker applies to queues or exchanges whose names match a pattern. Unlike arguments, they can change while the queue exists. Only the match with the highest priority applies.',
  },
  {
    name: 'prefetch',
    meaning:
      'How many unacked messages a consumer may hold. At that many, the broker sends it no more until it settles one. 0 sets no limit (2,000 on a quorum queue), and auto-ack ignores it.',
  },
  {
    name: 'producer',
    spellings: 'producers?|publishers?',
    meaning:
      'An application that sends messages. It always publishes to an exchange, with a routing key, and never straight into a queue.',
  },
  {
    name: 'queue',
    meaning:
      'A named line in which messages wait, as a rule oldest first, until a consumer takes them. Each goes to one consumer at a time.',
  },
  {
    name: 'queue expiry',
    meaning:
      'The argument `x-expires`: the broker deletes a queue that has gone unused for this long. Its messages go with it, and are not dead-lettered.',
  },
  {
    name: 'quorum queue',
    spellings: 'quorum(?: queues?)?',
    meaning:
      'A queue that is copied to several nodes, and confirms a message once most of them have it on disk. It is always durable, and counts failed deliveries.',
  },
  {
    name: 'redelivery',
    spellings: 'redeliver(?:y|ies|s|ed)?',
    meaning:
      'A message sent again because it was requeued, or was unacked when its channel closed. It is flagged `redelivered`, since its work may have been done already.',
  },
  {
    name: 'reject',
    spellings: 'reject(?:s|ed|ing|ions?)?',
    meaning:
      'A consumer’s word that it will not handle a message. With requeue, the message goes back to its queue. Without, it becomes a dead letter.',
  },
  {
    name: 'requeue',
    spellings: 'requeue[sd]?',
    meaning:
      'To put a delivered message back in its queue, to be delivered again, perhaps to the same consumer.',
  },
  {
    name: 'round robin',
    spellings: 'round[ -]robin',
    meaning:
      'Dealing a queue’s messages to its consumers in turn. The broker skips one whose prefetch is used up, but does not know how busy any of them is.',
  },
  {
    name: 'routing key',
    meaning:
      'A short text that the producer puts on a message, like an address. Direct and topic exchanges compare it with their bindings’ keys.',
  },
  {
    name: 'settlement',
    spellings: 'settlements?|(?:un)?settled|settles?',
    meaning:
      'The end of a delivery. Over AMQP 0-9-1 it is an ack, a reject or a nack. Over AMQP 1.0 it has an outcome: `accepted`, `rejected`, `released` or `modified`.',
  },
  {
    name: 'shovel',
    spellings: 'shovel(?:s|led|ling)?',
    meaning:
      'A client that runs inside a broker. It takes every message from a queue and publishes it elsewhere, often on another broker. By default it acks only after the confirm, so a failure can repeat a message but not lose it.',
  },
  {
    name: 'single active consumer',
    meaning:
      'A queue setting under which only one consumer gets messages. The others stand by, and one takes over when it leaves.',
  },
  {
    name: 'source address',
    spellings: 'source address(?:es)?',
    meaning:
      'The queue that an AMQP 1.0 receiver reads: `/queues/NAME`, or `/amq/queue/NAME` with the plugin of RabbitMQ 3.',
  },
  {
    name: 'stream',
    meaning:
      'A queue that is a log: reading removes nothing, so each consumer can read all of it, from an offset of its choice. Old messages go by age or by size.',
  },
  {
    name: 'target address',
    spellings: 'target address(?:es)?',
    meaning:
      'Where an AMQP 1.0 sender’s messages go: `/exchanges/NAME/KEY` or `/queues/NAME`. The plugin of RabbitMQ 3 writes the first as `/exchange/NAME/KEY`.',
  },
  {
    name: 'topic exchange',
    meaning:
      'An exchange that matches keys made of words with dots between them. In a binding, `*` stands for exactly one word, and `#` for any number, even none.',
  },
  {
    name: 'transaction',
    spellings: '(?<!database\\s)transactions?',
    meaning:
      'Publishes and acks on a channel that the broker holds back until a commit, or discards on a rollback. A channel cannot use both transactions and confirms.',
  },
  {
    name: 'transient',
    meaning:
      'Not meant to outlast a restart of the broker: a queue or an exchange that is not durable, or a message that is not persistent. RabbitMQ 4.3 refuses a transient queue, unless it is exclusive.',
  },
  {
    name: 'TTL',
    spellings: '(?:message )?TTLs?|time to live',
    meaning:
      'Time to live: how long a message may wait in a queue before it expires and becomes a dead letter. It can be set on the queue or on the message, and the lower wins.',
  },
  {
    name: 'unacked',
    spellings: 'unacked|unacknowledged',
    meaning:
      'Delivered to a consumer, but not yet acked or rejected. The broker still keeps the message, and gives it to nobody else meanwhile.',
  },
  {
    name: 'unroutable',
    meaning:
      'Said of a message that its exchange can pass to no queue. It is dropped, unless it is mandatory or the exchange has an alternate.',
  },
  {
    name: 'vhost',
    spellings: 'vhosts?|virtual hosts?',
    meaning:
      'A virtual host: a separate space inside one broker, with its own exchanges, queues, policies and permissions. No binding can lead from one to another.',
  },
];
