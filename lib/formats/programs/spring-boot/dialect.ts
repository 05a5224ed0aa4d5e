import type { Dialect } from '../function-bodies';
import { chain, createJavaDialect, group, string, ValueWriter, writeProperty } from '../jvm/dialect';
import type { JavaUsage } from '../jvm/imports';
import { camelCase } from '../names';

/** In Spring, an anonymous queue's generated name comes from its bean. */
export const createValueWriter = (file: JavaUsage, isInTopology = false): ValueWriter =>
  new ValueWriter(file, (bean) => `${bean}().getActualName()`, isInTopology);

/** Creates the dialect for the methods of one class. */
export function createDialect(file: JavaUsage): Dialect {
  const { use } = file;
  const values = createValueWriter(file);
  return createJavaDialect(values, (message, key, body) => {
    const properties = message.properties.map(([name, value]) => {
      const code =
        name === 'delivery_mode'
          ? `${use('MessageDeliveryMode')}.${value === 2 ? '' : 'NON_'}PERSISTENT`
          : writeProperty([name, value], values);
      return `.${camelCase(['set', ...name.split('_')])}(${code})`;
    });
    const headers = message.headers.map(([name, value]) =>
      group('.setHeader(', [string(name), values.value(value)], ')'),
    );
    const built = chain(`${use('Publisher')}.message(${body})`, [properties, headers, '.build()']);
    return group(`${use('publisher')}.publish(`, [values.text(message.exchange), key, built], ');');
  });
}
