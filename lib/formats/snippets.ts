import type { AppCredentials } from '@/lib/broker/remote-broker';
import type { Document } from '@/lib/document/schema';
import { hasNativeAmqp1, sourceAddress, targetAddress } from '@/lib/semantics/amqp1';
import { isStandardType } from '@/lib/semantics/routing/match';
import { queueType, withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { string as java } from './programs/jvm/dialect';

export interface Snippet {
  title: string;
  file: string;
  /** The command that installs the dependencies and starts the program. */
  command: string;
  text: string;
}

export const SPRING_CLIENT = 'org.springframework.amqp:spring-amqp-client:4.2.1';

const HELLO = 'Hello from my app';

interface SnippetRoute {
  exchange: string;
  key: string;
  queue: string;
  /** True if the drawing has no queue that an application can read. */
  needsQueue: boolean;
  /** True if a consumer or a shovel in the drawing reads the queue too. */
  isShared: boolean;
}

/** Finds an exchange, a key and a queue through which an application receives its own message. */
function findRoute(
  { exchanges, queues, bindings, consumers, shovels }: Document,
  vhost: string,
): SnippetRoute {
  const isRead = (name: string): boolean =>
    [...consumers, ...shovels].some((reader) => reader.vhost === vhost && reader.queue === name);
  const [queue] = queues
    .filter(
      (item) => item.vhost === vhost && !item.exclusive && !item.anonymous && queueType(item) !== 'stream',
    )
    .sort((a, b) => Number(isRead(a.name)) - Number(isRead(b.name)));
  if (!queue) return { exchange: '', key: 'my-app', queue: 'my-app', needsQueue: true, isShared: false };
  const isUsableExchange = (name: string): boolean =>
    exchanges.some(
      (item) =>
        item.vhost === vhost &&
        item.name === name &&
        !item.internal &&
        isStandardType(item.type) &&
        item.type !== 'headers',
    );
  const binding = bindings.find(
    (item) =>
      item.vhost === vhost &&
      item.destination_type === 'queue' &&
      item.destination === queue.name &&
      isUsableExchange(item.source),
  );
  const isTopic = exchanges.some(({ name, type }) => name === binding?.source && type === 'topic');
  const key = isTopic ? binding?.routing_key.replace(/(?<=^|\.)[*#](?=\.|$)/g, 'any') : binding?.routing_key;
  return {
    exchange: binding?.source ?? '',
    key: key ?? queue.name,
    queue: queue.name,
    needsQueue: false,
    isShared: isRead(queue.name),
  };
}

const quote = JSON.stringify;

/** A comment line which warns that another reader may get the message. Empty if the queue is not shared. */
function sharedQueueComment(isShared: boolean, commentMarker: string): string {
  return isShared
    ? `${commentMarker} The drawing reads this queue too, and may get the message instead. Stop its readers to get them all.\n`
    : '';
}

function amqplibSnippet(
  { url }: AppCredentials,
  { exchange, key, queue, needsQueue, isShared }: SnippetRoute,
): string {
  return `import { connect } from 'amqplib';

const connection = await connect(${quote(url)}, {
  clientProperties: { connection_name: 'my Node app' },
});
const channel = await connection.createConfirmChannel();
${needsQueue ? `await channel.assertQueue(${quote(queue)}, { arguments: { 'x-queue-type': 'classic' } });\n` : ''}
${sharedQueueComment(isShared, '//')}await channel.consume(${quote(queue)}, (message) => {
  if (!message) return;
  console.log('Got', message.content.toString());
  channel.ack(message);
});
channel.publish(${quote(exchange)}, ${quote(key)}, Buffer.from('${HELLO}'));
await channel.waitForConfirms();
`;
}

function pikaSnippet(
  { url }: AppCredentials,
  { exchange, key, queue, needsQueue, isShared }: SnippetRoute,
): string {
  return `import threading

import pika

parameters = pika.URLParameters(${quote(url)})
parameters.client_properties = {"connection_name": "my Python app"}
channel = pika.Connection(parameters).channel()
${needsQueue ? `channel.queue_declare(${quote(queue)}, durable=True, arguments={"x-queue-type": "classic"})\n` : ''}

def on_message(channel, method, properties, body):
    print("Got", body.decode(errors="replace"), flush=True)
    channel.basic_ack(method.delivery_tag)


${sharedQueueComment(isShared, '#')}channel.basic_consume(${quote(queue)}, on_message)
channel.basic_publish(${quote(exchange)}, ${quote(key)}, b"${HELLO}")
threading.Event().wait()
`;
}

function springSnippet(
  { host, port, tls, vhost, username, password, version }: AppCredentials,
  route: SnippetRoute,
): string {
  const { exchange, key, queue, needsQueue, isShared } = route;
  const wanted = targetAddress(version, exchange, key);
  const { address } = wanted.subject === undefined ? wanted : targetAddress(version, '', queue);
  const [helper, sending] = hasNativeAmqp1(version)
    ? [
        'org.springframework.amqp.client.AmqpClient',
        `        AmqpClient.create(connections).to(${java(address)}).body("${HELLO}").send().get();`,
      ]
    : [
        'org.apache.qpid.protonj2.client.Message',
        `        // AmqpClient sends by a link with no target, which needs RabbitMQ 4.
        connections.getConnection().openSender(${java(address)})
                .send(Message.create("${HELLO}".getBytes()))
                .awaitSettlement();`,
      ];
  return `import org.apache.qpid.protonj2.client.ConnectionOptions;
import ${helper};
import org.springframework.amqp.client.SingleAmqpConnectionFactory;
import org.springframework.amqp.client.listener.AmqpMessageListenerContainer;

public class App {
    public static void main(String[] args) throws Exception {
        var options = new ConnectionOptions()
                .virtualHost(${java(`vhost:${vhost}`)})
                .user(${java(username)})
                .password(${java(password)})${tls ? '\n                .sslEnabled(true)' : ''};
        // RabbitMQ 3 offers ANONYMOUS first, which would ignore this login.
        options.saslOptions().addAllowedMechanism("PLAIN");
        var connections = new SingleAmqpConnectionFactory()
                .setHost(${java(host)})
                .setPort(${port})
                .setConnectionOptions(options);
${needsQueue ? `\n        // This client declares nothing: draw a queue named ${queue} first.` : ''}
${sharedQueueComment(isShared, '        //')}        var listener = new AmqpMessageListenerContainer(connections);
        listener.setQueueNames(${java(sourceAddress(version, queue))});
        listener.setupMessageListener(message -> System.out.println("Got " + new String(message.getBody())));
        listener.afterPropertiesSet();
        listener.start();

${sending}
        Thread.currentThread().join();
    }
}
`;
}

/**
 * Creates short programs that connect to one of a run's vhosts, publish a message through the drawing and
 * read a queue.
 */
export function createSnippets(credentials: AppCredentials, document: Document, vhost: string): Snippet[] {
  const route = findRoute(withQueueTypes(document), vhost);
  return [
    {
      title: 'Node (amqplib)',
      file: 'app.mjs',
      command: 'npm install amqplib && node app.mjs',
      text: amqplibSnippet(credentials, route),
    },
    {
      title: 'Python (pika)',
      file: 'app.py',
      command: 'pip install "pika>=1.5.2" && python app.py',
      text: pikaSnippet(credentials, route),
    },
    {
      title: 'Spring (AMQP 1.0)',
      file: 'App.java',
      command: `In a project with ${SPRING_CLIENT}`,
      text: springSnippet(credentials, route),
    },
  ];
}
