import { idOf, type Ref } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { describeUnsupported } from '../left-out';
import { NameAllocator } from '../name-allocator';
import { literal } from './code';

export const TARGET = 'the scripting API';

/** Helper functions. A program defines only those that it uses. */
const helpers = {
  print: ['const print = ({ text }, { name }) => console.log(`${name} got ${text}`);'],
  pick: ['const pick = (options) => options[Math.floor(Math.random() * options.length)];'],
  carried: [
    "// What a message keeps as it is passed on: not its expiration, nor the broker's own headers.",
    'const carried = ({ headers, properties }, retries) => {',
    '  const own = Object.entries(headers).filter(([name]) => !/^(x-.*death.*|x-(delivery|acquired)-count|x-stream-offset|CC)$/.test(name));',
    "  return { ...properties, expirationMs: undefined, headers: { ...Object.fromEntries(own), 'x-retries': retries } };",
    '};',
  ],
};

export function addTo<Item>(lists: Map<string, Item[]>, id: string, item: Item): void {
  const list = lists.get(id);
  if (list) list.push(item);
  else lists.set(id, [item]);
}

/**
 * The shared state of a script that is being written. It records the variables, scope members and helpers
 * that the code uses, and what is left out.
 */
export class ScriptBuilder {
  readonly leftOut = new Set<string>();
  /** The variable declarations, as lines of code. */
  readonly variables: string[] = [];
  /** How many `await` expressions have been written. A function is async if its body adds to this. */
  awaitCount = 0;
  /** The scope members that the code uses, by vhost. */
  private readonly members = new Map<string, Set<string>>();
  private readonly helpers = new Set<keyof typeof helpers>();
  private readonly identifiers = new Map<string, string>();
  private readonly allocator = new NameAllocator('');

  constructor(readonly document: Document) {}

  membersOf(vhost: string): Set<string> {
    const members = this.members.get(vhost) ?? new Set();
    this.members.set(vhost, members);
    return members;
  }

  /**
   * Records that the code uses a member of a vhost's scope, and returns its name. The scope of `/` is the
   * outermost.
   */
  useMember(member: string, vhost = '/'): string {
    this.membersOf(vhost).add(member);
    return member;
  }

  await(expression: string): string {
    this.awaitCount++;
    return `await ${expression}`;
  }

  useHelper(name: keyof typeof helpers): string {
    this.helpers.add(name);
    return name;
  }

  get helperLines(): string[] {
    return [...this.helpers].flatMap((name) => [...helpers[name], '']);
  }

  /**
   * Declares a variable for a node, once, and returns its name. The suffix keeps the name from clashing with
   * keywords and scope members.
   */
  declareVariable(ref: Ref, purpose: 'Consumer' | 'Count' | 'Timer'): string {
    const known = this.findVariable(ref, purpose);
    if (known) return known;
    const words = ref.name
      .toLowerCase()
      .replace(/^[^a-z]+/, '')
      .match(/[a-z\d]+/g)
      ?.slice(0, 4) ?? [ref.kind];
    const stem = words.map((word, at) => (at === 0 ? word : word.charAt(0).toUpperCase() + word.slice(1)));
    const name = this.allocator.allocate(stem.join('') + purpose);
    this.identifiers.set(purpose + idOf(ref), name);
    this.variables.push(purpose === 'Count' ? `let ${name} = 0;` : `let ${name};`);
    return name;
  }

  findVariable(ref: Ref, purpose: string): string | undefined {
    return this.identifiers.get(purpose + idOf(ref));
  }

  leaveOut(subject: string, consequence = '', count = 1): void {
    this.leftOut.add(`${describeUnsupported(subject, TARGET, count)} ${consequence}`.trim());
  }

  /** Reports that the program uses `Math.random` instead of the node's seed. */
  noteUnseeded({ kind, name }: Ref): void {
    this.leaveOut(`The seed of ${kind} "${name}"`, 'What is left to chance differs from run to run.');
  }

  randomChoice(ref: Ref, options: string[]): string {
    this.noteUnseeded(ref);
    return `${this.useHelper('pick')}(${literal(options)})`;
  }
}
