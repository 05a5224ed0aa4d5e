import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkErrors } from '@/lib/checks/check';
import { InputError, loadDocument } from '@/lib/document/io/load';
import { readSpring } from './read';

const S = 'http://www.springframework.org/schema';
const file = (body) =>
  `<beans xmlns="${S}/beans" xmlns:r="${S}/rabbit" xmlns:util="${S}/util" xmlns:context="${S}/context" xmlns:p="${S}/p"
     xmlns:int="${S}/integration" xmlns:amqp="${S}/integration/amqp">\n${body}\n</beans>`;

function readText(text, values = {}) {
  const { document, ...report } = readSpring(text, new Map(Object.entries(values)));
  return { ...loadDocument(document), ...report };
}
const read = (body, values) => readText(file(body), values);
const routes = ({ bindings }) =>
  bindings.map((item) => `${item.source} > ${item.destination} : ${item.routing_key}`);
const argumentsOf = (entries, more = '') =>
  read(`<r:queue name="q"><r:queue-arguments>${entries}</r:queue-arguments></r:queue>${more}`);
const bound = (type, name, bindings) =>
  `<r:${type}-exchange name="${name}"><r:bindings>${bindings}</r:bindings></r:${type}-exchange>`;

describe('the namespace', () => {
  test.each([
    ['as the default', `<b:beans xmlns:b="${S}/beans" xmlns="${S}/rabbit"><queue name="q"/></b:beans>`],
    ['on one element', file(`<queue xmlns="${S}/rabbit" name="q"/>`)],
    ['beside lookalikes', file('<int:queue name="no"/><!-- <r:queue name="no"/> --><r:queue name="q"/>')],
    ['in an excerpt', '<!-- mine -->\n<rabbit:queue name="q"/><rabbit:admin/>'],
    ['after a mark and blank lines', `\uFEFF\r\n<?xml version="1.0"?>\r\n${file('<r:queue name="q"/>')}`],
  ])('is found %s', (_where, text) => expect(readText(text).queues).toMatchObject([{ name: 'q' }]));

  test('is required, whatever a prefix is called', () =>
    expect(() => readText('<beans xmlns:rabbit="urn:pets"><rabbit:queue name="q"/></beans>')).toThrow(
      /nothing from the rabbit namespace/,
    ));
});

describe('the topology', () => {
  test("has Spring's defaults, and a queue with no name is anonymous", () => {
    const { queues, exchanges } = read('<r:queue name="a"/><r:queue id="b"/><r:fanout-exchange name="e"/>');
    expect(queues).toMatchObject([
      { name: 'a', durable: true, exclusive: false, auto_delete: false, anonymous: false },
      { name: 'b', durable: false, exclusive: true, auto_delete: true, anonymous: true },
    ]);
    expect(exchanges).toMatchObject([{ type: 'fanout', durable: true, auto_delete: false, internal: false }]);
  });

  test("an anonymous queue's label avoids real names, and a queue with a random name is anonymous", () => {
    const result = read(`<r:queue id="a"/><r:queue id="real" name="a"/>
      <r:queue id="b" name="#{T(java.util.UUID).randomUUID().toString()}"/>
      ${bound('fanout', 'e', '<r:binding queue="a"/>')}`);
    expect(result.queues.map(({ name, anonymous }) => [name, anonymous])).toEqual([
      ['a 2', true],
      ['a', false],
      ['b', true],
    ]);
    expect(routes(result)).toEqual(['e > a 2 : ']);
  });

  test('references use an id, alias or name and may point forward, and a direct key defaults to the name', () => {
    const bindings = `<r:binding queue="one"/><r:binding queue="nick" key=""/><r:binding queue="\${n}" key="k"/>
      <r:binding exchange="other" key="x"/>`;
    const result = read(
      `${bound('direct', 'e', bindings)}<r:queue id="one" name="first"/><alias name="one" alias="nick"/>
      <r:queue name="\${n}"/><r:topic-exchange id="other" name="next" delayed="true"/>`,
      { n: 'second' },
    );
    expect(routes(result)).toEqual(['e > first : first', 'e > first : ', 'e > second : k', 'e > next : x']);
    expect(result.bindings[3].destination_type).toBe('exchange');
    expect(result.exchanges[1]).toMatchObject({
      type: 'x-delayed-message',
      arguments: { 'x-delayed-type': 'topic' },
    });
  });

  test('a built-in exchange is bound to without being listed', () => {
    const result = read(
      `<r:queue name="q"/>${bound('headers', 'amq.match', '<r:binding queue="q" key="a" value="1"/>')}`,
    );
    expect(result.exchanges).toEqual([]);
    expect(result.bindings).toMatchObject([{ source: 'amq.match', routing_key: '', arguments: { a: '1' } }]);
  });

  test("a queue's own binding to the default exchange is listed, and not kept", () => {
    const { exchanges, bindings, leftOut } = read(
      `<r:queue name="q"/>${bound('direct', '', '<r:binding queue="q"/>')}`,
    );
    expect([exchanges, bindings]).toEqual([[], []]);
    expect(leftOut).toEqual([expect.stringMatching(/"q" to the default exchange/)]);
  });

  test('a binding to an undeclared queue, and a TTL with no type, are for the checks to report', () => {
    const result = argumentsOf(
      '<entry key="x-message-ttl" value="500"/>',
      bound('topic', 'e', '<r:binding queue="gone" pattern="#"/>'),
    );
    expect(checkErrors(result).map(({ rule }) => rule)).toEqual(['queue-refused', 'binding-refused']);
  });

  test('each object is in the vhosts of the admins that declare it', () => {
    const { queues, consumers } = read(`
      <r:connection-factory id="a" virtual-host="shop"/><r:admin id="first" connection-factory="a"/>
      <r:connection-factory id="b" virtual-host="\${team:a}-\${stage}"/><r:admin connection-factory="b"/>
      <r:queue name="one" declared-by="first"/><r:queue name="both"/>
      <r:listener-container connection-factory="a"><r:listener ref="x" queues="one"/></r:listener-container>`);
    expect(queues.map(({ vhost, name }) => `${vhost} ${name}`)).toEqual(['shop one', 'shop both', '/ both']);
    expect(consumers[0].vhost).toBe('shop');
  });
});

describe('arguments', () => {
  test('have the types that the file gives them', () => {
    const { queues } = argumentsOf(
      `<entry key="a" value="5" value-type="java.lang.Long"/><entry key="b" value="#{2 * (3 + 4)}"/>
      <entry key="c"><value type="boolean">YES</value></entry><entry key="d"><null/></entry>
      <entry key="e"><list value-type="int"><value>1</value><map><entry key="f" value="2"/></map></list></entry>
      <entry key="__proto__" value-ref="shared"/><entry key="g" value="#{'it''s ' + 1}"/>`,
      '<util:map id="shared" value-type="double"><entry key="h" value="1.5"/></util:map>',
    );
    expect(JSON.stringify(queues[0].arguments)).toBe(
      '{"a":5,"b":14,"c":true,"d":null,"e":[1,{"f":"2"}],"__proto__":{"h":1.5},"g":"it\'s 1"}',
    );
  });

  test('that cannot be known are listed', () => {
    const { queues, leftOut, repaired } = argumentsOf(
      `<entry key="a" value-ref="elsewhere"/><entry key="b" value="#{clock.now()}"/><entry key="c" value="ten" value-type="int"/>`,
      '<r:queue name="other" queue-arguments="absent"/>',
    );
    expect(queues[0].arguments).toEqual({ b: '#{clock.now()}', c: 'ten' });
    expect(leftOut).toEqual([
      'The argument "a" of queue "q" has a value that only Spring can make.',
      'Only Spring can work out #{clock.now()}, so it stays as written.',
      'The arguments of queue "other" are in the bean "absent", which is not a map in this file.',
    ]);
    expect(repaired).toEqual([
      '"ten" in the arguments of queue "q" cannot be read as int, and is kept as text.',
    ]);
  });

  test('that contain themselves do not cause an endless loop', () => {
    const entries = ['a', 'b', 'c', 'd'].map((key) => `<entry key="${key}" value-ref="ring"/>`).join('');
    expect(argumentsOf(entries, `<util:map id="ring">${entries}</util:map>`).leftOut).not.toEqual([]);
  });
});

describe('placeholders', () => {
  test.each([
    ['${a}.${b:two}', { a: 'one' }, 'one.two', []],
    ['${a:${b:x:y}}', {}, 'x:y', []],
    ['${a:${b}}', { a: 'given' }, 'given', []],
    ['${a:${b}}', {}, '${b}', ['b']],
    ['${queue.${stage}}', { stage: 'test', 'queue.test': 'q' }, 'q', []],
    ['${queue.${stage}}', {}, '${queue.${stage}}', ['stage']],
    ['q${a:}${b', {}, 'q${b', []],
    ['\\${a}', {}, '${a}', []],
    ['${a}', { a: '${b}', b: '${a}' }, '${a}', []],
    ["#{environment['a'] ?: 'b'}-#{systemProperties['c']}", {}, "b-#{systemProperties['c']}", ['c']],
  ])('%s with %j is %s', (written, values, name, missing) =>
    expect(read(`<r:queue name="${written}"/>`, values)).toMatchObject({ queues: [{ name }], missing }),
  );

  test('with no value are not fatal in a flag or a number', () => {
    const result = read(`<r:queue name="q" durable="\${d}"><r:queue-arguments>
      <entry key="x-expires" value="\${e}" value-type="long"/></r:queue-arguments></r:queue>
      <r:listener-container prefetch="\${p}"><r:listener ref="x" queues="q"/></r:listener-container>`);
    expect(result).toMatchObject({
      missing: ['d', 'e', 'p'],
      queues: [{ durable: true, arguments: { 'x-expires': '${e}' } }],
      consumers: [{ prefetch: 250 }],
    });
    expect(result.repaired).toContain('The durable setting of queue "q" is "${d}", so it is taken as true.');
  });

  test("use the file's own properties, unless a value is given", () => {
    const body = `<context:property-placeholder properties-ref="own"/><r:queue name="\${a}\${b}"/>
      <util:properties id="own"><prop key="a">1</prop><prop key="b">2</prop></util:properties>`;
    expect(read(body, { b: '3' }).queues[0].name).toBe('13');
  });
});

test('a login is neither kept, reported nor asked for', () => {
  const result = read(`<r:queue name="q"/>
    <r:connection-factory id="a" username="alice" password="\${pass:hunter2}" host="\${host}"/>
    <bean class="org.springframework.amqp.rabbit.connection.CachingConnectionFactory" p:password="hunter2">
      <property name="uri" value="amqp://alice:hunter2@broker"/><property name="username" value="\${user}"/>
    </bean>`);
  expect(result.missing).toEqual([]);
  expect(JSON.stringify(result)).not.toMatch(/alice|hunter2/);
});

describe('applications', () => {
  test('listeners are consumers', () => {
    const { consumers, repaired, leftOut } = read(`<r:queue id="a" name="first"/>
      <r:listener-container concurrency="50" prefetch="3" acknowledge="manual" auto-startup="false" phase="2">
        <r:listener ref="shop" method="pay" queues="a, second" priority="5"/>
        <r:listener ref="shop" method="pay" queue-names="#{a.name},\${more:x, y}" exclusive="true"/>
      </r:listener-container>`);
    const shared = { mode: 'by-hand', prefetch: 3, instances: 20, autostart: false, queue: 'first' };
    expect(consumers).toMatchObject([
      { ...shared, name: 'shop.pay', more_queues: ['second'], arguments: { 'x-priority': 5 } },
      { ...shared, name: 'shop.pay 2', more_queues: ['x', 'y'], exclusive: true },
    ]);
    expect(repaired.join()).toMatch(/concurrency .* is 50, and the nearest that Warren takes is 20/);
    expect(leftOut).toEqual([
      'Warren has no place for these settings of <r:listener-container> at line 4: phase.',
    ]);
  });

  test('templates and adapters are producers and consumers', () => {
    const { producers, consumers, leftOut } = read(`<r:connection-factory id="c" confirm-type="CORRELATED"/>
      <r:template id="own" exchange="e" routing-key="k" mandatory="true" reply-address="answers"/>
      <r:template id="shared" exchange="e"/>
      <amqp:outbound-gateway id="ask" amqp-template="shared" routing-key-expression="'fixed'"/>
      <amqp:outbound-channel-adapter channel="out" exchange-name-expression="headers.to"/>
      <amqp:inbound-gateway request-channel="in" queue-names="q" concurrent-consumers="2"/>`);
    expect(producers).toMatchObject([
      { name: 'ask', exchange: 'e', routing_key: 'fixed', request: { timeout_ms: 5000 } },
      { name: 'out', exchange: undefined },
      {
        name: 'own',
        routing_key: 'k',
        mandatory: true,
        safety: 'confirm-async',
        request: { reply_queue: 'answers' },
      },
    ]);
    expect(consumers).toMatchObject([
      { name: 'in', queue: 'q', instances: 2, rules: [{ outcome: 'reply' }] },
    ]);
    expect(leftOut.join()).toMatch(/exchange-name of producer "out" is worked out for each message/);
  });
});

test('everything that is skipped is listed', () =>
  expect(
    read(`<import resource="more.xml"/><r:annotation-driven/><bean/><bean/>
      <r:queue name="q" durabel="false"/>${bound('fanout', 'e', '<r:binding/>')}`).leftOut,
  ).toEqual([
    'Warren has no place for these settings of queue "q": durabel.',
    'The <r:binding> at line 4 must name either a queue or an exchange.',
    'The file that it imports, more.xml, is not read.',
    'Warren has no place for the <r:annotation-driven> at line 3.',
    'These elements say nothing of the topology: <bean> (2).',
  ]));

describe('broken XML', () => {
  test.each([
    ['<beans>\n  <a>\n  </b>\n</beans>', '<a> is closed by </b>, at line 3, column 3'],
    ['<beans>\n <a></a>', 'the file ends before <beans> is closed, at line 2, column 9'],
    ['<beans>\n  <a password="hunter&two"/></beans>', 'an "&" must be written "&amp;", at line 2, column 3'],
    [
      '<beans>\n  <a password=hunter2 /></beans>',
      'an attribute is not written as name="value", at line 2, column 3',
    ],
    ['<beans>\n<a b="1" b="2"/></beans>', 'the attribute b is given twice, at line 2, column 1'],
    [
      '<beans>\n <mq:queue/></beans>',
      'a prefix is used that no xmlns attribute declares, at line 2, column 2',
    ],
    ['', 'it has no element, at line 1, column 1'],
    ['<a>'.repeat(200) + '</a>'.repeat(200), 'elements are nested more than 100 deep, at line 1, column 304'],
  ])('%j is reported with its position and cause', (text, cause) =>
    expect(() => readText(text)).toThrow(new InputError(`It is not valid XML: ${cause}.`)),
  );

  test.each(['SYSTEM "names.txt"', '"&b;&b;&b;"'])('an entity is never expanded: %s', (definition) =>
    expect(() =>
      readText(
        `<!DOCTYPE beans [<!ENTITY b "x"><!ENTITY a ${definition}>]>\n${file('<r:queue name="&a;"/>')}`,
      ),
    ).toThrow(/Warren expands none.*line 4, column 16/),
  );
});

describe('any input gives a document or an InputError', () => {
  const survives = (text) => {
    let reading;
    try {
      reading = readSpring(text, new Map());
    } catch (error) {
      return void expect(error).toBeInstanceOf(InputError);
    }
    loadDocument(reading.document);
  };
  const tags = [
    'r:queue',
    'r:direct-exchange',
    'r:headers-exchange',
    'r:bindings',
    'r:binding',
    'r:queue-arguments',
    'r:listener-container',
    'r:listener',
    'r:template',
    'r:admin',
    'r:connection-factory',
    'amqp:inbound-gateway',
    'amqp:outbound-gateway',
    'bean',
    'property',
    'constructor-arg',
    'entry',
    'value',
    'ref',
    'list',
    'util:map',
    'alias',
  ];
  const names = [
    'id',
    'name',
    'alias',
    'ref',
    'bean',
    'key',
    'value',
    'value-ref',
    'type',
    'queue',
    'queues',
    'exchange',
    'class',
    'prefetch',
    'concurrency',
    'priority',
    'reply-timeout',
    'queue-arguments',
    'connection-factory',
    'amqp-template',
    'listener-container',
    'declared-by',
  ];
  const classes = ['Queue', 'Binding', 'CustomExchange'].map(
    (name) => `org.springframework.amqp.core.${name}`,
  );
  const values = [
    'a',
    'b',
    '',
    ' ',
    '-1',
    '99999999999999999999',
    'int',
    'java.lang.Long',
    '${x}',
    '${x:}',
    '#{a.name}',
    '#{null}',
    '#{',
    '__proto__',
    ...classes,
  ];
  const { element } = fc.letrec((tie) => ({
    element: fc
      .tuple(
        fc.constantFrom(...tags),
        fc.dictionary(fc.constantFrom(...names), fc.constantFrom(...values), { maxKeys: 8 }),
        fc.oneof({ maxDepth: 3 }, fc.constant([]), fc.array(tie('element'), { maxLength: 3 })),
      )
      .map(([tag, attributes, inner]) => {
        const written = Object.entries(attributes).map(([name, value]) => ` ${name}="${value}"`);
        return `<${tag}${written.join('')}>${inner.join('')}</${tag}>`;
      }),
  }));
  const files = fc.array(element, { maxLength: 8 }).map((elements) => file(elements.join('\n')));

  test('elements in any arrangement', () =>
    fc.assert(fc.property(files, survives), { seed: 1, numRuns: 300 }));

  test('a file with a piece cut out or put in', () =>
    fc.assert(
      fc.property(
        files,
        fc.nat(),
        fc.nat(5),
        fc.constantFrom('', '<', '>', '"', '&', '</', '<!--', '<![CDATA[', '<?'),
        (text, place, cut, piece) => {
          const at = place % text.length;
          survives(text.slice(0, at) + piece + text.slice(at + cut));
        },
      ),
      { seed: 1, numRuns: 200 },
    ));
});
