import { refOf } from '../document/identity';
import { limits } from '../document/limits';
import type { Producer, Safety } from '../document/producer';
import { ConnectionLost, Refusal, type Answer, type PublisherChannel, type PublishMode } from './broker';
import type { Draft } from './publish';
import { report } from './refusals';
import type { Requests } from './requests';
import { Retries, type Try } from './retries';
import { Serial } from './serial';
import type { Stage } from './stage';
import { STRIDE, Transmitter, type Flight } from './transmitter';
import type { Uplink } from './uplink';

export type Result = Answer | 'committed' | 'unsent' | Refusal;

export interface Sent {
  /** The results of the messages' first attempts, and of the commits. */
  results: Result[];
  ms: number;
  /** How many times the sender waited for the broker. */
  waits: number;
}

const modes: Record<Safety, PublishMode> = {
  none: 'plain',
  'confirm-each': 'confirm',
  'confirm-batch': 'confirm',
  'confirm-async': 'confirm',
  transaction: 'transaction',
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
const idsOf = (flights: Flight[]): number[] => flights.map(({ id }) => id);
const isFailure = (answer: Result): boolean => answer === 'nacked' || answer === 'unconfirmed';

/**
 * Publishes a producer's messages on one channel, and waits for confirms or commits as its `safety` setting
 * requires.
 */
export class Sender {
  /** The number of messages that have no result yet. */
  pending = 0;
  private readonly turns = new Serial();
  private readonly retries: Retries;
  private readonly transmitter: Transmitter;
  private open?: { channel: PublisherChannel; settings: Producer };
  /** The messages in the open batch or transaction. */
  private group: Flight[] = [];

  constructor(
    private readonly stage: Stage,
    private readonly producer: { readonly settings: Producer },
    private readonly uplink: Uplink,
    private readonly requests: Requests,
  ) {
    this.retries = new Retries(stage, producer, (tries) => this.attempt(tries, true));
    this.transmitter = new Transmitter(stage, producer, uplink, requests, this.retries);
  }

  get isMidway(): boolean {
    return this.group.length > 0;
  }

  /** With `flush`, a batch or transaction is completed even if it is not full. */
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

  /** Opens the channels that the settings need, and closes those that they no longer need. */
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
    const answers: Promise<Result>[] = [];
    let [since, waits] = [0, 0];
    this.pending += tries.length;
    try {
      await this.turns.run(async () => {
        let channel = await this.channel();
        since = clock.now();
        const { safety, batch_size, auto_commit } = this.open?.settings ?? this.producer.settings;
        if (safety === 'confirm-async') waits++;
        if (clock.controls && channel?.publishAtOnce && (safety === 'confirm-async' || safety === 'none')) {
          for (const result of await this.transmitter.putAtOnce(channel, tries, safety))
            answers.push(Promise.resolve(result));
          return;
        }
        const isGrouped = safety === 'confirm-batch' || (safety === 'transaction' && auto_commit);
        const complete = async (): Promise<void> => {
          waits++;
          const answer = safety === 'transaction' ? this.commitGroup() : this.awaitBatch();
          answers.push(answer);
          await answer;
        };
        for (let index = 0; index < tries.length; index++) {
          if (!channel || this.uplink.offline) {
            answers.push(Promise.resolve(this.transmitter.unsent(tries.slice(index))));
            break;
          }
          if (index >= limits.unconfirmedMessages && index % STRIDE === 0)
            await answers[index + STRIDE - 1 - limits.unconfirmedMessages];
          const pause = index > 0 && this.stage.breathe();
          if (pause) await pause;
          const flight = this.transmitter.put(channel, tries[index] as Try, safety);
          if (safety === 'confirm-batch' || safety === 'transaction') this.group.push(flight);
          answers.push(flight.answer);
          if (safety === 'confirm-each') {
            waits++;
            await flight.answer;
          } else if (isGrouped && this.group.length >= batch_size) await complete();
          else continue;
          // The sender can only learn that its channel has closed after it has waited for the broker.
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

  /**
   * Returns an open channel that matches the settings, or undefined while offline. A Refusal is logged and
   * then thrown.
   */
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
