import type { Layout, Values } from '../layout/layout.js';
import { flag, reserved, uint } from '../layout/numbers.js';

export interface TableDefinition {
  name: string;
  /** Its table_ids, each with the values that it stands for. The first is the default. */
  ids: Map<number, Values>;
  /** section_syntax_indicator and the three bits behind it, as the standard has them. */
  flags: number;
  crc: boolean;
  maxSize: number;
  /** From behind section_length up to the CRC. */
  layout: Layout;
}

export const MPEG_FLAGS = 0xb;
export const PRIVATE_FLAGS = 0xf;
export const MAX_SECTION_SIZE = 4096;

export const versioning = [
  uint('version', 5, 0),
  flag('current', true),
  uint('section_number', 8, 0),
  uint('last_section_number', 8, 0),
];

/** A table in the long form. `extension` is what it keeps in table_id_extension. */
export function table(name: string, tableId: number, extension: Layout, ...body: Layout): TableDefinition {
  return {
    name,
    ids: new Map([[tableId, {}]]),
    flags: tableId < 0x40 ? MPEG_FLAGS : PRIVATE_FLAGS,
    crc: true,
    maxSize: 1024,
    layout: [...extension, reserved(2), ...versioning, ...body],
  };
}
