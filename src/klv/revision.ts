import type { DecodeContext } from './codec.js';
import type { SetDefinition } from './set.js';

type Remembering = Pick<DecodeContext, 'memory'>;

/** Where revisions share a key, this looks at a set before its items are read or written. It may name another table. */
export interface Revision {
  ofBytes(value: Uint8Array, context: Remembering): SetDefinition | undefined;
  ofFields(fields: Record<string, unknown>, context: Remembering): SetDefinition | undefined;
}
