import { lines, paragraphs } from '../layout';
import type { Feature, Usage } from '../usage';

export const PACKAGE = 'com.example.messaging';

/** The classes that generated code can import, by package. The templates contain their own imports. */
const packages = {
  'com.example.messaging.support': [
    'Consumer',
    'Delivery',
    'Fields',
    'Json',
    'Lifetime',
    'Onward',
    'Outcome',
    'Pace',
    'Publisher',
    'Samples',
    'Settler',
    'Task',
  ],
  'com.rabbitmq.client': ['AMQP', 'Channel'],
  'java.io': ['IOException'],
  'java.util': ['Arrays', 'Date', 'HexFormat', 'List', 'Map'],
  'java.util.concurrent': ['ThreadLocalRandom'],
  'java.util.concurrent.atomic': ['AtomicLong'],
  'org.springframework.amqp.core': [
    'Binding',
    'BindingBuilder',
    'CustomExchange',
    'Declarables',
    'DirectExchange',
    'Exchange',
    'ExchangeBuilder',
    'FanoutExchange',
    'HeadersExchange',
    'Message',
    'MessageDeliveryMode',
    'Queue',
    'QueueBuilder',
    'TopicExchange',
  ],
  'org.springframework.amqp.rabbit.annotation': ['RabbitListener'],
  'org.springframework.amqp.rabbit.config': ['ContainerCustomizer', 'SimpleRabbitListenerContainerFactory'],
  'org.springframework.amqp.rabbit.connection': ['ConnectionFactory'],
  'org.springframework.amqp.rabbit.listener': ['SimpleMessageListenerContainer'],
  'org.springframework.boot.amqp.autoconfigure': ['SimpleRabbitListenerContainerFactoryConfigurer'],
  'org.springframework.context.annotation': ['Bean', 'Configuration'],
  'org.springframework.stereotype': ['Component'],
} as const;

type ClassName = (typeof packages)[keyof typeof packages][number];

/** The fields that a class gets through its constructor, if its methods use them. */
export type Dependency = 'settler' | 'publisher' | 'lifetime' | 'topology';

export type JavaName = ClassName | 'UTF_8' | Dependency | Feature;

export type JavaUsage = Usage<JavaName>;

/** The path of a class, such as `Main` or `support/Broker`, in a Maven project. */
export const sourcePath = (name: string): string =>
  `src/main/java/${PACKAGE.replaceAll('.', '/')}/${name}.java`;

/** Puts the package, and the imports that `file` has recorded, above a class. */
export function withImports(file: JavaUsage, code: string): string {
  const classes = Object.entries(packages).flatMap(([path, names]) =>
    file.among<ClassName>(names).map((name) => `${path}.${name}`),
  );
  return paragraphs(
    `package ${PACKAGE};`,
    file.has('UTF_8') && 'import static java.nio.charset.StandardCharsets.UTF_8;',
    lines(classes.sort().map((name) => `import ${name};`)),
    code,
  );
}
