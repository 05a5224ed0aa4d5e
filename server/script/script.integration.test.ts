import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  amqpUrl,
  api,
  limitedLogin,
  managementUrl,
  namesOf,
  vhosts,
  withChannel,
} from '@/test/support/servers/test-broker';
import { script } from './index';

const rabbit = () => ({ broker: amqpUrl(), management: managementUrl() });

describe.each([
  ['the built-in broker', () => ({ broker: 'builtin' })],
  ['RabbitMQ', rabbit],
])('a script on %s', (_name, broker) => {
  /** Runs a setup function as a script, and returns what it logged. */
  async function play(setup, options = {}) {
    const lines = [];
    await script((scope) => setup(scope, (line) => void lines.push(line))).run({ ...broker(), ...options });
    return lines;
  }
  const idle = { until: 'idle' };

  it('gives a publish the headers that its queue is bound with, unless it has its own', async () => {
    const lines = await play(({ exchange }, log) => {
      exchange('x', { type: 'headers' }, ({ queue }) =>
        queue('q', { match: { 'x-match': 'any', a: 1, b: 2 } }, ({ consume, publish }) => {
          consume(({ headers }) => log(headers));
          publish('inherits');
          publish('own', { headers: { b: 2 } });
        }),
      );
    }, idle);
    expect(lines).toEqual([{ a: 1, b: 2 }, { b: 2 }]);
  });

  it('sends text, bytes, JSON, headers and properties as they were at the call', async () => {
    const properties = { persistent: true, priority: 3, expirationMs: 60_000, messageId: 'm', timestamp: 7 };
    const bodies = [
      '',
      '{{n}} größe',
      new Uint8Array([0, 255]),
      Buffer.from('xhi').subarray(1),
      { a: [1] },
      0,
      null,
      false,
    ];
    const got = await play(({ queue }, log) => {
      const { consume, publish } = queue('q');
      consume(log);
      const changing = { n: 1 };
      publish(changing, { ...properties, headers: { changing, '!': 'x', none: undefined } });
      changing.n++;
      for (const body of bodies) publish(body);
    }, idle);
    expect(got.map(({ body }) => body)).toEqual([{ n: 1 }, ...bodies.with(3, new Uint8Array([104, 105]))]);
    expect(got[0]).toMatchObject({
      text: '{"n":1}',
      exchange: '',
      key: 'q',
      queue: 'q',
      attempt: 1,
      redelivered: false,
    });
    expect(got[0].headers).toEqual({ changing: { n: 1 }, '!': 'x' });
    expect(got[0].properties).toEqual({ ...properties, contentType: 'application/json' });
    expect([got[4].text, got[2].bytes.length]).toEqual(['hi', 13]);
  });

  it('replies to an anonymous queue, by its name in the script or on the broker', async () => {
    const got = await play(({ queue, on, publish }, log) => {
      const replies = queue();
      replies.consume('answer');
      on('answer', ({ text, queue, properties }) =>
        log([text, queue === replies.name, properties.correlationId]),
      );
      on('answer', (_message, { received }) => received < 2);
      queue('ask').consume(({ reply }) => {
        reply(replies.brokerName.slice(0, 8));
        publish('direct', { key: replies.brokerName });
        return false;
      });
      publish('?', { key: 'ask', replyTo: replies.name, correlationId: '1' });
    });
    expect(got).toEqual([
      ['amq.gen-', true, '1'],
      ['direct', true, undefined],
    ]);
  });

  it('acks the last message of a consumer that stops, and requeues the rest', async () => {
    const got = await play(({ queue, onStart, quiet }, log) => {
      const { consume, publish } = queue('q');
      const first = consume(({ text }) => log(`first ${text}`) ?? false, { autostart: false });
      const second = consume(({ text }) => log(`second ${text}`) ?? text !== 'c', { autostart: false });
      for (const body of ['a', 'b', 'c']) publish(body);
      onStart(async () => {
        await first.start();
        await quiet();
        log([first.running, first.received]);
        await second.start();
      });
    });
    expect(got).toEqual(['first a', [false, 1], 'second b', 'second c']);
  });

  it('lets a stopped subscriber miss messages, and declares its queue again when it starts', async () => {
    const got = await play(({ exchange, onStart, quiet }, log) => {
      const { queue, publish } = exchange('news', { type: 'fanout', autoDelete: true });
      queue('keeps the exchange');
      const subscriber = queue().consume(({ text }) => log(text));
      onStart(async () => {
        for (const round of [1, 2, 3]) {
          publish(`seen ${round}`);
          await quiet();
          subscriber.stop();
          publish('missed');
          if (round < 3) subscriber.start();
        }
      });
    });
    expect(got).toEqual(['seen 1', 'seen 2', 'seen 3']);
  });

  it('awaits real timers in handlers, handles one message at a time per instance, and finishes running handlers', async () => {
    const got = await play(({ queue }, log) => {
      const { consume, publish } = queue('q');
      let release;
      const bothBusy = new Promise((resolve) => (release = resolve));
      const handler = async ({ text }, consumer) => {
        log(`begin ${text}`);
        if (consumer.received === 2) release(await consumer.stop());
        await bothBusy;
        await delay(20);
        log(`end ${text}`);
      };
      consume(handler, { instances: 2, prefetch: 1 });
      for (const body of ['a', 'b', 'c']) publish(body);
    });
    expect([got.slice(0, 2).sort(), got.slice(2).sort()]).toEqual([
      ['begin a', 'begin b'],
      ['end a', 'end b'],
    ]);
  });

  it('requeues, rejects when a handler throws, and waits for dead letters', async () => {
    const got = await play(({ queue, onError }, log) => {
      onError(() => log('the outer hook'));
      queue('later', { ttlMs: 50, deadLetterExchange: '', deadLetterKey: 'jobs' });
      queue('jobs', { deadLetterExchange: '', deadLetterKey: 'later' }, ({ consume, publish, onError }) => {
        onError((error, message) => log(`${error.message} ${message.text}`));
        consume(async ({ attempt, deaths, redelivered, requeue }) => {
          log([attempt, redelivered, deaths.map(({ reason }) => reason).join()]);
          if (deaths.length > 0) return;
          if (!redelivered) requeue();
          else throw new Error('no');
        });
        publish('job');
      });
    }, idle);
    expect(got).toEqual([[1, false, ''], [2, true, ''], 'no job', [2, false, 'expired,rejected']]);
  });

  it("rejects with a handler's own error when no hook takes it", async () => {
    const error = new RangeError('mine');
    const played = play(({ queue }) =>
      queue('q', ({ consume, publish }) => {
        consume(() => Promise.reject(error));
        for (let count = 0; count < 50; count++) publish('m');
      }),
    );
    await expect(played).rejects.toBe(error);
  });

  it('returns each outcome, and passes a refusal to the code that awaits it or else to the hook', async () => {
    const got = await play(({ queue, publish, onError, onStart }, log) => {
      const full = queue('full', { maxLength: 1, arguments: { 'x-overflow': 'reject-publish' } });
      onError(({ code, message }) => log(`hook ${code} ${message}`));
      publish('m', { exchange: 'missing' });
      onStart(async () => {
        await publish('m', { exchange: 'absent' }).catch(({ code }) => log(`caught ${code}`));
        log(await Promise.all([full.publish('1'), full.publish('2'), publish('3', { key: 'nowhere' })]));
      });
    });
    expect(got).toEqual([
      expect.stringMatching(
        /^hook 404 A message to exchange "missing" .* was refused. There is no exchange "missing"/,
      ),
      'caught 404',
      ['confirmed', 'nacked', 'returned'],
    ]);
  });

  it('runs hooks from the outside in, and lets them change, skip and publish', async () => {
    const got = await play(({ queue, beforePublish }, log) => {
      const audit = queue('audit');
      beforePublish((message) => void (message.headers.path = 'outer'));
      queue('q', ({ consume, publish, beforePublish, afterPublish }) => {
        beforePublish(async ({ body }) => (await audit.publish(body)) === 'confirmed' && body.n !== 2);
        beforePublish((message) => {
          message.body.n *= 10;
          message.headers.path += ' inner';
        });
        afterPublish(({ body }, outcome) => log(`after ${body.n} ${outcome}`));
        consume(({ body, headers }) => log(`got ${body.n} ${headers.path}`) ?? false);
        publish({ n: 1 });
        publish({ n: 2 }).then(log);
      });
    });
    expect(got.sort()).toEqual(['after 10 confirmed', 'got 10 outer inner', 'skipped']);
  });

  it("ends on stop() after a handler's last publish, although a task would run for ever", async () => {
    const got = await play(({ queue, onStart, stop, wait }, log) => {
      const [input, output] = [queue('in'), queue('out')];
      output.afterPublish((_message, outcome) => log(outcome));
      input.consume(async () => {
        stop();
        await wait(10);
        output.publish('last');
      });
      onStart(async () => {
        for (;;) await input.publish('more');
      });
    });
    expect(got).toEqual(['confirmed']);
  });

  it('does not begin when the broker refuses a consumer', async () => {
    const played = play(({ queue }) => {
      for (const name of ['a', 'b']) queue('q').consume(() => {}, { name, exclusive: true });
    });
    await expect(played).rejects.toThrow(/"b".*exclusive/);
  });
});

describe('on RabbitMQ', () => {
  it('runs in a sandbox that another client can join, and deletes it', async () => {
    let [place, got] = [];
    await script(({ queue, onStart }) => {
      const inbox = queue();
      inbox.consume(({ body }) => !(got = body));
      onStart((whereabouts) =>
        withChannel((place = whereabouts).vhost, (channel) => {
          channel.sendToQueue(inbox.brokerName, Buffer.from('[1]'), {
            contentType: 'application/json; charset=utf-8',
          });
          return channel.waitForConfirms();
        }),
      );
    }).run(rabbit());
    expect([got, place]).toMatchObject([
      [1],
      { product: 'RabbitMQ', sandbox: true, vhost: expect.stringMatching(/^warren-/) },
    ]);
    expect(await vhosts()).not.toContain(place.vhost);
  });

  it("runs in the URL's vhost for a login that can make none, and leaves it empty", async () => {
    const login = await limitedLogin('');
    onTestFinished(login.remove);
    let place;
    await script(({ queue, onStart }) => {
      queue('q').publish('m');
      onStart((whereabouts) => (place = whereabouts));
    }).run({ ...rabbit(), broker: login.url });
    expect(place).toMatchObject({ vhost: login.vhost, sandbox: false });
    expect(await namesOf(`queues/${login.vhost}`)).toEqual([]);
  });

  it('reports a queue that is deleted while it has a consumer, and ends', async () => {
    const errors = [];
    await script(({ queue, onStart, onError }) => {
      queue('q').consume(() => {});
      onError(({ message }) => errors.push(message));
      onStart(({ vhost }) => withChannel(vhost, (channel) => channel.deleteQueue('q')));
    }).run(rabbit());
    expect(errors).toEqual(['The broker stopped consumer "consumer". Its queue "q" was deleted.']);
  });

  it('rejects when the broker is lost', async () => {
    const program = script(({ queue, onStart, onError }) => {
      queue('q').consume(() => {});
      onError(() => {});
      onStart(({ vhost }) => api(`vhosts/${vhost}`, 'DELETE'));
    });
    await expect(program.run(rabbit())).rejects.toThrow(/connection to RabbitMQ/i);
  });

  it('names a declaration that only the broker can refuse', async () => {
    await expect(script(({ exchange }) => exchange('x', { type: 'x-none' })).run(rabbit())).rejects.toThrow(
      /refused exchange "x". This broker has no exchange type "x-none"/,
    );
  });
});
