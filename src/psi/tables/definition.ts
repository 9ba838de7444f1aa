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
  /** For a table whose loops may run over several sections: how large each grows, and TSDuck's order of entries. */
  split?: { size: number; orderedBy?: string[] };
  /** From behind section_length up to the CRC. */
  layout: Layout;
}

export const MPEG_FLAGS = 0xb;
export const PRIVATE_FLAGS = 0xf;
export const PSI_SECTION_SIZE = 1024;
export const MAX_SECTION_SIZE = 4096;

export const versioning = [
  uint('version', 5, 0),
  flag('current', true),
  uint('section_number', 8, 0),
  uint('last_section_number', 8, 0),
];

/** Lets a table run over several sections of its usual size. */
export const divisible = (definition: TableDefinition, ...orderedBy: string[]): TableDefinition => ({
  ...definition,
  split: { size: definition.maxSize, orderedBy },
});

/** A table in the long form. `extension` is what it keeps in table_id_extension. */
export function table(name: string, tableId: number, extension: Layout, ...body: Layout): TableDefinition {
  return {
    name,
    ids: new Map([[tableId, {}]]),
    flags: tableId < 0x40 ? MPEG_FLAGS : PRIVATE_FLAGS,
    crc: true,
    maxSize: PSI_SECTION_SIZE,
    layout: [...extension, reserved(2), ...versioning, ...body],
  };
}
