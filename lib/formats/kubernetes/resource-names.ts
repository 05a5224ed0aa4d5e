import { DEFAULT_VHOST } from '@/lib/document/fields';
import { canonicalJson } from '@/lib/document/table';
import { NameAllocator } from '../name-allocator';

const VALID_NAME = /^[a-z\d]+(?:(?:\.|-+)[a-z\d]+)*$/;
/** With its hash, a name stays within 63 characters, so that it is also a valid label value. */
const MAX_READABLE_LENGTH = 48;

/** The 32-bit FNV-1a hash. */
function hashOf(text: string): string {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}

function toSlug(text: string): string {
  const plain = text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return plain
    .replace(/[^a-z\d]+/g, '-')
    .slice(0, MAX_READABLE_LENGTH)
    .replace(/^-|-$/g, '');
}

/**
 * Chooses each resource's `metadata.name`. A name that Kubernetes would refuse gets a hash of the object's
 * identity, and not a counter. So it stays the same when other objects are added or reordered, and applying a
 * later export never gives one queue's resource to another queue.
 */
export class ResourceNames {
  private readonly names = new NameAllocator('-');

  /** `identity` tells apart objects that share a `name`, such as two bindings between the same pair. */
  allocate(kind: string, vhost: string, name: string, identity?: unknown): string {
    const isInDefault = vhost === DEFAULT_VHOST;
    if (isInDefault && identity === undefined && name.length <= MAX_READABLE_LENGTH && VALID_NAME.test(name))
      return this.names.allocate(name, kind);
    const slug = toSlug(isInDefault ? name : `${vhost} ${name}`) || kind.toLowerCase();
    return this.names.allocate(`${slug}-${hashOf(canonicalJson([vhost, name, identity]))}`, kind);
  }
}
