/** Tables of EN 300 468. */
import { descriptors } from '../descriptors/index.js';
import type { Values } from '../layout/layout.js';
import { choice, flag, hint, id, reserved } from '../layout/numbers.js';
import { list, sized } from '../layout/structures.js';
import { dvbDuration, dvbTime } from '../layout/times.js';
import { divisible, MAX_SECTION_SIZE, PSI_SECTION_SIZE, type TableDefinition, table } from './definition.js';

const SHORT_FLAGS = 0x7;
const STATES = ['undefined', 'not-running', 'starting', 'pausing', 'running', 'off-air'];
const status = [choice('running_status', 3, STATES, 'undefined'), flag('CA_mode', false), descriptors(sized(12))];
const streamIds = [id('transport_stream_id', 16), id('original_network_id', 16)];
const preferredSection = hint('preferred_section');
const transportStreams = [
  reserved(4),
  descriptors(sized(12)),
  reserved(4),
  list(
    'transportStreams',
    'transport_stream',
    [...streamIds, preferredSection, reserved(4), descriptors(sized(12), 0)],
    sized(12),
  ),
];

const streamTable = (name: string, tableId: number, extension: string) =>
  divisible(table(name, tableId, [id(extension, 16)], ...transportStreams), 'originalNetworkId', 'transportStreamId');

/** The ids of a table about this stream or network, and about another. */
const actualAndOther = (actual: number, other: number, values: Values = {}): [number, Values][] => [
  [actual, { ...values, actual: true }],
  [other, { ...values, actual: false }],
];
const schedules = Array.from({ length: 16 }, (_, n) => actualAndOther(0x50 + n, 0x60 + n, { type: String(n) }));

export const dvbTables: TableDefinition[] = [
  { ...streamTable('NIT', 0x40, 'network_id'), ids: new Map(actualAndOther(0x40, 0x41)) },
  streamTable('BAT', 0x4a, 'bouquet_id'),
  {
    ...table(
      'SDT',
      0x42,
      [id('transport_stream_id', 16)],
      id('original_network_id', 16),
      reserved(8),
      list('services', 'service', [
        id('service_id', 16),
        reserved(6),
        flag('EIT_schedule', false),
        flag('EIT_present_following', false),
        ...status,
      ]),
    ),
    ids: new Map(actualAndOther(0x42, 0x46)),
    split: { size: PSI_SECTION_SIZE, orderedBy: ['serviceId'] },
  },
  {
    ...table(
      'EIT',
      0x4e,
      [id('service_id', 16)],
      ...streamIds,
      id('segment_last_section_number', 8, 0),
      id('last_table_id', 8),
      list('events', 'event', [
        id('event_id', 16),
        dvbTime('start_time'),
        dvbDuration('duration'),
        preferredSection,
        ...status,
      ]),
    ),
    ids: new Map([...actualAndOther(0x4e, 0x4f, { type: 'pf' }), ...schedules.flat()]),
    maxSize: MAX_SECTION_SIZE,
    split: { size: MAX_SECTION_SIZE },
  },
  { ...table('TDT', 0x70, []), flags: SHORT_FLAGS, crc: false, layout: [dvbTime('UTC_time')] },
  { ...table('TOT', 0x73, []), flags: SHORT_FLAGS, layout: [dvbTime('UTC_time'), reserved(4), descriptors(sized(12))] },
];
