import { z } from 'zod';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { refTo, type Ref } from '@/lib/document/identity';
import { nodeKinds, type NodeKind } from '@/lib/document/schema';
import { formatCode } from './phrases';

/** A lesson names a node by one key, such as `{ queue: 'orders' }`, and by its vhost unless that is `/`. */
export type NodeName = Partial<Record<NodeKind | 'vhost', string>>;

export const nodeFields = {
  producer: z.string().optional(),
  exchange: z.string().optional(),
  queue: z.string().optional(),
  consumer: z.string().optional(),
  vhost: z.string().optional(),
};

export const ONE_NODE_ERROR = 'must name exactly one "producer", "exchange", "queue" or "consumer"';

/** The nodes that some fields name. Each field may hold a name or a list of names. */
export function refsOf(fields: Partial<Record<NodeKind, string | string[]>> & { vhost?: string }): Ref[] {
  return nodeKinds.flatMap((kind) =>
    [fields[kind] ?? []].flat().map((name) => refTo(kind, fields.vhost ?? DEFAULT_VHOST, name)),
  );
}

/** A phrase such as " in the vhost `eu`". It is empty for the vhost `/`. */
export function inVhost(vhost: string = DEFAULT_VHOST, quote: (name: string) => string = formatCode): string {
  return vhost === DEFAULT_VHOST ? '' : ` in the vhost ${quote(vhost)}`;
}

/** Like `inVhost`, but names `/` too if the lesson's author stated it explicitly. */
export function inStatedVhost(vhost?: string): string {
  return vhost === undefined ? '' : ` in the vhost ${formatCode(vhost)}`;
}

export function namesOneNode(fields: NodeName): boolean {
  return refsOf(fields).length === 1;
}

export const nodeSchema = z.strictObject(nodeFields).refine(namesOneNode, ONE_NODE_ERROR);

/** The node that a loaded lesson's name stands for. */
export function refOfNode(node: NodeName): Ref {
  return refsOf(node)[0] as Ref;
}
