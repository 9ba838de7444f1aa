// The library's face for sections and descriptors, exported as `psi`.
import { concat } from '../base/bytes.js';
import type { Values } from './layout/layout.js';
import { TableCompiler } from './tables/compiler.js';

export { buildDescriptor, findDescriptor, parseDescriptors } from './descriptors/index.js';
export { encodeSection as buildSection, parseSection } from './tables/index.js';

/** The TS packets of these sections, each with its CRC, on its `pid` or its table's usual one. */
export function packetizeSections(sections: Iterable<Values>): Uint8Array {
  const compiler = new TableCompiler();
  return concat(Array.from(sections, (section) => compiler.packets(section)));
}
