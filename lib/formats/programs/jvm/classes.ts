import { handlerBody, producerBody, type Dialect } from '../function-bodies';
import { indent, lines, paragraphs, type Lines } from '../layout';
import type { ConsumerModel, ProgramModel } from '../model';
import { camelCase, constantCase } from '../names';
import { usesPlaceholder } from '../values';
import { block, group, string } from './dialect';
import type { Dependency, JavaUsage } from './imports';

// The parts of the generated classes that plain Java and Spring Boot share.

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

const DEPENDENCIES: Dependency[] = ['settler', 'publisher', 'lifetime', 'topology'];

/** The fields that a class's methods have used, in the order of its constructor's parameters. */
export const dependenciesOf = (file: JavaUsage): Dependency[] => file.among(DEPENDENCIES);

/** Writes those fields, and the constructor that sets them. Call it after writing the methods. */
export function writeConstructor(className: string, file: JavaUsage): string {
  const fields = dependenciesOf(file);
  if (fields.length === 0) return '';
  const types = { settler: 'Settler', publisher: 'Publisher', lifetime: 'Lifetime' } as const;
  // Topology is in the same package, so it needs no import.
  const declarations = fields.map(
    (field) => `${field === 'topology' ? 'Topology' : file.use(types[field])} ${field}`,
  );
  return paragraphs(
    lines(declarations.map((declaration) => `private final ${declaration};`)),
    block(
      `${className}(${declarations.join(', ')})`,
      fields.map((field) => `this.${field} = ${field};`),
    ),
  );
}

export function producerMethods({ producers }: ProgramModel, dialect: Dialect, { use }: JavaUsage): string {
  const names = producers.map(({ words }) => camelCase(['run', ...words]));
  const references = names.map((name) => `this::${name}`);
  const all = block(`${use('List')}<${use('Task')}> all()`, group('return List.of(', references, ');'));
  return paragraphs(
    lines('/** Each runs in a thread of its own. */', all),
    producers.map((producer, index) =>
      block(`private void ${names[index]}() throws Exception`, producerBody(producer, dialect)),
    ),
  );
}

export const handlerName = ({ words }: ConsumerModel): string => camelCase(['handle', ...words]);

/** Writes a counter field for each consumer whose rules use `{{n}}`. */
export const counterFields = ({ consumers }: ProgramModel, { use }: JavaUsage): string =>
  lines(
    consumers
      .filter((consumer) => usesPlaceholder(consumer, 'n'))
      .map(
        ({ words }) =>
          `private final ${use('AtomicLong')} ${camelCase(['count', 'of', ...words])} = new AtomicLong();`,
      ),
  );

export const handlerMethod = (consumer: ConsumerModel, dialect: Dialect, { use }: JavaUsage): string =>
  block(
    `private ${use('Outcome')} ${handlerName(consumer)}(${use('Delivery')} delivery) throws Exception`,
    handlerBody(consumer, dialect),
  );
