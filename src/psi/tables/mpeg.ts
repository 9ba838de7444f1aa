/** Tables of ISO/IEC 13818-1. */
import { descriptors } from '../descriptors/index.js';
import { id, reserved, uint } from '../layout/numbers.js';
import { data, list, sized } from '../layout/structures.js';
import { divisible, MAX_SECTION_SIZE, type TableDefinition, table, versioning } from './definition.js';

export const mpegTables: TableDefinition[] = [
  divisible(
    table(
      'PAT',
      0x00,
      [id('transport_stream_id', 16)],
      list('services', 'service', [id('service_id', 16), reserved(3), id('program_map_PID', 13)]),
    ),
    'serviceId',
  ),
  divisible(table('CAT', 0x01, [reserved(16)], descriptors())),
  table(
    'PMT',
    0x02,
    [id('service_id', 16)],
    reserved(3),
    id('PCR_PID', 13, 0x1fff),
    reserved(4),
    descriptors(sized(12)),
    list('components', 'component', [
      id('stream_type', 8),
      reserved(3),
      id('elementary_PID', 13),
      reserved(4),
      descriptors(sized(12)),
    ]),
  ),
  divisible(table('TSDT', 0x03, [reserved(16)], descriptors())),
  {
    ...table('metadata_section', 0x06, []),
    maxSize: MAX_SECTION_SIZE,
    layout: [
      id('metadata_service_id', 8),
      reserved(8),
      uint('section_fragment_indication', 2, 3),
      ...versioning,
      data('metadata_bytes'),
    ],
  },
];
