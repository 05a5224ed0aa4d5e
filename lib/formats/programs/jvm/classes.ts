import { handlerBody, producerBody, type Dialect } from '../function-bodies';
import { indent, lines, paragraphs, usedIn, type Lines } from '../layout';
import type { ConsumerModel, ProgramModel } from '../model';
import { camelCase, constantCase } from '../names';
import type { Project } from '../project';
import { usesPlaceholder } from '../values';
import { block, group, string } from './dialect';

export const PACKAGE = 'com.example.messaging';

const packages: Record<string, string[]> = {
  'com.rabbitmq.client': [
    'AMQP',
    'Channel',
    'Connection',
    'ConnectionFactory',
    'Envelope',
    'ShutdownSignalException',
  ],
  'java.io': ['IOException'],
  'java.net': ['URI', 'URISyntaxException'],
  'java.util': [
    'ArrayList',
    'Arrays',
    'Date',
    'HashMap',
    'HexFormat',
    'Iterator',
    'LinkedHashMap',
    'List',
    'Map',
  ],
  'java.util.concurrent': [
    ...['CountDownLatch', 'ExecutionException', 'ExecutorService', 'Executors'],
    ...['ThreadLocalRandom', 'TimeUnit', 'TimeoutException'],
  ],
  'java.util.concurrent.atomic': ['AtomicBoolean', 'AtomicLong'],
  'java.util.regex': ['Matcher', 'Pattern'],
  'javax.net.ssl': ['SSLContext'],
  'org.slf4j': ['Logger', 'LoggerFactory'],
};

/** The text of each class by its name, which for one of the supporting package starts with `support/`. */
export type Classes = Record<string, string | false>;

const mentioned = (code: string, names: string[]): string[] =>
  usedIn(
    code,
    names.map((name) => [new RegExp(`(?<![\\w.])${name.replace(/.*[./]/, '')}\\b`), name]),
  );

/** The files of some classes, with their imports. One of `optional` is there only if another class uses it. */
export function sources(
  classes: Classes,
  optional: Classes,
  more: Record<string, string[]> = {},
): Project['files'] {
  const wanted = mentioned(lines(Object.values(classes)), Object.keys(optional));
  const all = [
    ...Object.entries(classes),
    ...Object.entries(optional).filter(([name]) => wanted.includes(name)),
  ];
  const own = all.flatMap(([name]) => (name.includes('/') ? `${PACKAGE}.${name.replace('/', '.')}` : []));
  const foreign = [...Object.entries(packages), ...Object.entries(more)];
  const known = new Map(foreign.flatMap(([home, names]) => names.map((name) => [name, `${home}.${name}`])));
  return all.map(([name, code]) => {
    const isSupport = name.includes('/');
    const imports = code ? mentioned(code, [...known.values(), ...(isSupport ? [] : own)]).sort() : [];
    const text =
      code &&
      paragraphs(
        `package ${PACKAGE}${isSupport ? '.support' : ''};`,
        mentioned(code, ['UTF_8']).map(() => 'import static java.nio.charset.StandardCharsets.UTF_8;'),
        lines(imports.map((path) => `import ${path};`)),
        code.trim(),
      );
    return [`src/main/java/${PACKAGE.replaceAll('.', '/')}/${name}.java`, text];
  });
}

export const classBlock = (head: Lines, ...members: Lines[]): string =>
  lines(`${lines(head)} {`, '', indent(4, paragraphs(members)), '}');

export const constantsOf = ({ constants }: ProgramModel): string =>
  lines(
    constants.map(
      ({ name, words }) => `public static final String ${constantCase(words)} = ${string(name)};`,
    ),
  );

/** A method is limited to 64 KB of bytecode, which this much source cannot exceed. */
const MAX_METHOD_CHARACTERS = 15_000;

export function splitIntoMethods(statements: string[]): string[][] {
  const methods: string[][] = [];
  let room = 0;
  for (const statement of statements) {
    if (statement.length > room) {
      methods.push([]);
      room = MAX_METHOD_CHARACTERS;
    }
    methods.at(-1)?.push(statement);
    room -= statement.length;
  }
  return methods;
}

const collaborators = {
  settler: 'Settler',
  publisher: 'Publisher',
  lifetime: 'Lifetime',
  topology: 'Topology',
};

/** The fields that some code uses, the constructor that sets them, and what to call that with. */
export function injected(name: string, code: string): { members: string; parameters: string[] } {
  const used = Object.entries(collaborators).filter(([field]) => mentioned(code, [field]).length > 0);
  const constructor = block(
    `${name}(${used.map(([field, kind]) => `${kind} ${field}`).join(', ')})`,
    used.map(([field]) => `this.${field} = ${field};`),
  );
  const fields = lines(used.map(([field, kind]) => `private final ${kind} ${field};`));
  return {
    members: paragraphs(fields, used.length > 0 && constructor),
    parameters: used.map(([field]) => field),
  };
}

export function producerMethods({ producers }: ProgramModel, dialect: Dialect): string {
  const names = producers.map(({ words }) => camelCase(['run', ...words]));
  const all = group(
    'return List.of(',
    names.map((name) => `this::${name}`),
    ');',
  );
  return paragraphs(
    lines('/** Each runs in a thread of its own. */', block('List<Task> all()', all)),
    producers.map((producer, index) =>
      block(`private void ${names[index]}() throws Exception`, producerBody(producer, dialect)),
    ),
  );
}

export const handlerName = ({ words }: ConsumerModel): string => camelCase(['handle', ...words]);

export const counters = ({ consumers }: ProgramModel): string =>
  lines(
    consumers
      .filter((consumer) => usesPlaceholder(consumer, 'n'))
      .map(
        ({ words }) => `private final AtomicLong ${camelCase(['count', 'of', ...words])} = new AtomicLong();`,
      ),
  );

export const handlerMethod = (consumer: ConsumerModel, dialect: Dialect): string =>
  block(
    `private Outcome ${handlerName(consumer)}(Delivery delivery) throws Exception`,
    handlerBody(consumer, dialect),
  );
