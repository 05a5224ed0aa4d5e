import { refOf } from '../document/identity';
import { limits } from '../document/limits';
import type { Message } from '../document/message';
import type { Producer, Safety } from '../document/producer';
import { ConnectionLost, Refusal, type Answer, type PublisherChannel, type PublishMode } from './broker';
import { announce, hear, onlyRefusal, type Draft, type Manner } from './publish';
import { report } from './refusals';
import type { Requests } from './requests';
import { Retries, type Try } from './retries';
import { Serial } from './serial';
import type { Stage } from './stage';
import type { Uplink } from './uplink';

export type Result = Answer | 'committed' | 'unsent' | Refusal;

export interface Sent {
  /** What came of the messages' first tries, and of the commits. */
  results: Result[];
  ms: number;
  /** How often it stood waiting for the broker. */
  waits: number;
}

type Flight = Try & { id: number; answer: Promise<Answer | Refusal> };

/** A long send waits for room for this many messages at a time. */
const STRIDE = 100;

const modes: Record<Safety, PublishMode> = {
  none: 'plain',
  'confirm-each': 'confirm',
  'confirm-batch': 'confirm',
  'confirm-async': 'confirm',
  transaction: 'transaction',
};

const manners: Record<Safety, Manner> = {
  none: {},
  'confirm-each': { confirms: true },
  'confirm-batch': { confirms: true },
  'confirm-async': { confirms: true },
  transaction: { uncommitted: true },
};

const channelNames: Record<PublishMode, string> = {
  plain: 'publishing',
  confirm: 'publishing, with confirms',
  transaction: 'publishing, in transactions',
};

const sessionNames: Record<PublishMode, string> = {
  ...channelNames,
  plain: 'sending, settled',
  confirm: 'sending, with outcomes',
};

const isDirect = ({ request }: Producer): boolean =>
  request !== undefined && request.reply_queue === undefined;
const ignore = (): void => undefined;
const idsOf = (flights: Flight[]): number[] => flights.map(({ id }) => id);
const isFailure = (answer: Result): boolean => answer === 'nacked' || answer === 'unconfirmed';

/** Publishes a producer's messages on its channel, with the safety that its settings ask for. */
export class Sender {
  /** Messages that it has been given and the broker has not answered. */
  pending = 0;
  private readonly turns = new Serial();
  private readonly retries: Retries;
  private open?: { channel: PublisherChannel; settings: Producer };
  /** The open batch or transaction. */
  private group: Flight[] = [];

  constructor(
    private readonly stage: Stage,
    private readonly producer: { readonly settings: Producer },
    private readonly uplink: Uplink,
    private readonly requests: Requests,
  ) {
    this.retries = new Retries(stage, producer, (tries) => this.attempt(tries, true));
  }

  /** Whether a batch or a transaction is open. */
  get isMidway(): boolean {
    return this.group.length > 0;
  }

  /** With `ends`, a batch or a transaction that is not yet full is completed too. */
  send(drafts: Draft[], ends: boolean): Promise<Sent> {
    return this.attempt(
      drafts.map((draft) => ({ draft: this.requests.stamp(draft), attempt: 1 })),
      ends,
    );
  }

  commit(): Promise<Result> {
    return this.turns.run(() => (this.uplink.offline ? 'unsent' : this.commitGroup()));
  }

  rollback(): Promise<void> {
    return this.turns.run(async () => {
      await this.open?.channel.rollback();
      this.rolledBack('step');
    });
  }

  /** Opens what its settings need, and closes what they no longer do. */
  prepare(): Promise<unknown> {
    return this.turns.run(() => this.channel());
  }

  /** The broker rolls back a transaction whose connection is lost. */
  onLost(): void {
    if (this.open?.settings.safety !== 'transaction') return;
    const lost = this.rolledBack('channel-closed');
    if (this.producer.settings.auto_commit) this.retries.failed(lost);
  }

  stop(): void {
    this.retries.stop();
  }

  private async attempt(tries: Try[], ends: boolean): Promise<Sent> {
    const { clock } = this.stage;
    const answers: (Promise<Result> | Result)[] = [];
    let [since, waits] = [0, 0];
    this.pending += tries.length;
    try {
      await this.turns.run(async () => {
        let channel = await this.channel();
        since = clock.now();
        const { safety, batch_size, auto_commit } = this.open?.settings ?? this.producer.settings;
        if (safety === 'confirm-async') waits++;
        if (channel?.publishAtOnce && (safety === 'confirm-async' || safety === 'none'))
          return (await this.putAtOnce(channel, tries, safety)).forEach((result) => answers.push(result));
        const isGrouped = safety === 'confirm-batch' || (safety === 'transaction' && auto_commit);
        const complete = async (): Promise<void> => {
          waits++;
          const answer = safety === 'transaction' ? this.commitGroup() : this.awaitBatch();
          answers.push(answer);
          await answer;
        };
        for (let index = 0; index < tries.length; index++) {
          if (!channel || this.uplink.offline) {
            answers.push(this.unsent(tries.slice(index)));
            break;
          }
          if (index >= limits.unconfirmedMessages && index % STRIDE === 0)
            await answers[index + STRIDE - 1 - limits.unconfirmedMessages];
          const pause = index > 0 && this.stage.breathe();
          if (pause) await pause;
          const answer = this.put(channel, tries[index] as Try, safety);
          answers.push(answer);
          if (safety === 'confirm-each') {
            waits++;
            await answer;
          } else if (isGrouped && this.group.length >= batch_size) await complete();
          else continue;
          // Only after a wait can it know that its channel has closed.
          if (channel.closed && index < tries.length - 1) channel = await this.channel();
        }
        if (isGrouped && ends && this.group.length > 0) await complete();
        if (safety !== 'transaction') return;
        await Promise.all(answers);
        if (this.open?.channel.refusal) this.rolledBack('channel-closed');
      });
      const results = await Promise.all(answers);
      return { results, ms: clock.controls ? 0 : Math.round((clock.now() - since) * 10) / 10, waits };
    } finally {
      this.pending -= tries.length;
    }
  }

  private announce({ draft, attempt }: Try, safety: Safety): Message {
    const { name: producer } = this.producer.settings;
    const manner = attempt > 1 ? { ...manners[safety], again: true as const } : manners[safety];
    // It may have been renamed while the message waited.
    const named = draft.producer === producer ? draft : { ...draft, producer };
    const message = announce(this.stage, this.uplink.vhost, named, manner);
    // Before the channel has it, since a worker may reply before the channel returns.
    this.requests.sent(message.id, message);
    return message;
  }

  private hear(
    channel: PublisherChannel,
    next: Try,
    message: Message,
    safety: Safety,
    got: Answer | Refusal,
  ): Answer | Refusal {
    const answer = hear(this.stage, this.uplink.vhost, message, manners[safety], got);
    const isAlone = safety === 'confirm-each' || safety === 'confirm-async';
    if (isAlone && (answer === 'nacked' || (answer === 'unconfirmed' && !channel.refusal)))
      this.retries.failed([{ ...next, id: message.id }]);
    return answer;
  }

  private put(channel: PublisherChannel, next: Try, safety: Safety): Promise<Answer | Refusal> {
    const message = this.announce(next, safety);
    const heard = (got: Answer | Refusal): Answer | Refusal => this.hear(channel, next, message, safety, got);
    const answer = channel.publish(message).then(heard, (error) => heard(onlyRefusal(error)));
    if (safety === 'confirm-batch' || safety === 'transaction')
      this.group.push({ id: message.id, answer, ...next });
    // Its failure is heard when the answers are awaited, which may be after a wait for another.
    answer.catch(ignore);
    return answer;
  }

  /** Sends a stride at one instant and then hears its answers, with no promise for each. Returns those that differ. */
  private async putAtOnce(channel: PublisherChannel, tries: Try[], safety: Safety): Promise<Set<Result>> {
    const results = new Set<Result>();
    for (let start = 0, end = 0; start < tries.length; start = end) {
      if (this.uplink.offline) return results.add(this.unsent(tries.slice(start)));
      const messages: Message[] = [];
      const answers: (Answer | Refusal)[] = [];
      let pause: Promise<void> | undefined;
      this.stage.clock.controls?.atOnce(() => {
        for (; end < tries.length && end < start + STRIDE && !pause; pause = this.stage.breathe()) {
          const message = this.announce(tries[end++] as Try, safety);
          messages.push(message);
          answers.push(channel.publishAtOnce?.(message) as Answer | Refusal);
        }
      });
      await pause;
      this.stage.clock.controls?.atOnce(() =>
        messages.forEach((message, index) =>
          results.add(
            this.hear(channel, tries[start + index] as Try, message, safety, answers[index] as Answer),
          ),
        ),
      );
    }
    return results;
  }

  private unsent(tries: Try[]): Result {
    const { vhost, name: producer } = this.producer.settings;
    for (const { draft, attempt } of tries)
      this.stage.emit({
        type: 'unsent',
        vhost,
        producer,
        routingKey: draft.routingKey,
        body: draft.body,
        ...(attempt > 1 && { again: true as const }),
      });
    for (const one of tries) this.retries.failed([one]);
    return 'unsent';
  }

  private async awaitBatch(): Promise<Result> {
    const batch = this.group.splice(0);
    const answers = await Promise.all(batch.map(({ answer }) => answer));
    const refusal = answers.find((answer) => answer instanceof Refusal);
    const failure = refusal ?? answers.find(isFailure);
    const { vhost, name: producer } = this.producer.settings;
    this.stage.emit({ type: 'batch', vhost, producer, messages: idsOf(batch), ok: !failure });
    if (failure && !refusal) this.retries.failed(batch);
    return failure ?? 'confirmed';
  }

  private async commitGroup(): Promise<Result> {
    const channel = this.open?.channel;
    const answers = await Promise.all(this.group.map(({ answer }) => answer));
    if (!channel || (channel.closed && answers.length === 0)) return 'committed';
    if (channel.closed || this.uplink.offline) {
      this.rolledBack('channel-closed');
      return channel.refusal ?? 'unsent';
    }
    const { settings } = this.producer;
    const { vhost, name: producer } = settings;
    const flights = this.group.splice(0).filter((_flight, index) => !(answers[index] instanceof Refusal));
    const messages = idsOf(flights);
    this.stage.emit({ type: 'committing', vhost, producer, messages });
    try {
      const result = await channel.commit();
      if (result !== 'unconfirmed') this.stage.emit({ type: 'committed', vhost, producer, messages });
      else {
        for (const message of messages) this.stage.emit({ type: result, vhost, producer, message });
        if (settings.auto_commit) this.retries.failed(flights);
      }
      return result;
    } catch (error) {
      return report(this.stage.emit, refOf('producer', settings), error);
    }
  }

  private rolledBack(cause: 'step' | 'channel-closed'): Flight[] {
    const { vhost, name: producer } = this.producer.settings;
    const flights = this.group.splice(0);
    if (flights.length > 0)
      this.stage.emit({ type: 'rolled-back', vhost, producer, messages: idsOf(flights), cause });
    return flights;
  }

  /** Undefined while it has no connection. Throws a Refusal once it is logged. */
  private async channel(): Promise<PublisherChannel | undefined> {
    const { settings } = this.producer;
    const old = this.open;
    const fits = old?.settings.safety === settings.safety && isDirect(old.settings) === isDirect(settings);
    try {
      if (old && (!fits || old.channel.closed)) {
        if (old.settings.safety === 'transaction') this.rolledBack('channel-closed');
        else if (this.group.length > 0) await this.awaitBatch();
        this.open = undefined;
        await this.uplink.release(old.channel);
      }
      if (this.uplink.offline) return undefined;
      const channel = this.open?.channel ?? (await this.openChannel(settings));
      this.open = { channel, settings };
      await this.requests.subscribe();
      return channel;
    } catch (error) {
      if (error instanceof ConnectionLost) return undefined;
      throw error;
    }
  }

  private async openChannel(settings: Producer): Promise<PublisherChannel> {
    const mode = modes[settings.safety];
    try {
      const words = settings.protocol === '1.0' ? sessionNames[mode] : channelNames[mode];
      const name = words + (isDirect(settings) ? ', and direct replies' : '');
      const channel = await this.uplink.openPublisher(name, mode);
      if (isDirect(settings))
        await channel.listen((message, content) => this.requests.receive(message, content, true));
      return channel;
    } catch (error) {
      throw report(this.stage.emit, refOf('producer', settings), error);
    }
  }
}
