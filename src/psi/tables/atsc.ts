/** Tables of ATSC A/65. */
import { descriptors } from '../descriptors/index.js';
import { multipleString, shortName } from '../layout/atsc-text.js';
import type { Layout } from '../layout/layout.js';
import { choice, flag, id, reserved, uint } from '../layout/numbers.js';
import { counted, rest, sized } from '../layout/structures.js';
import { gpsTime } from '../layout/times.js';
import { divisible, MAX_SECTION_SIZE, PSI_SECTION_SIZE, type TableDefinition, table } from './definition.js';

const MODULATIONS = { 1: 'analog', 2: '64-QAM', 3: '256-QAM', 4: '8-VSB', 5: '16-VSB' };
const SERVICE_TYPES = { 1: 'analog', 2: 'dtv', 3: 'audio', 4: 'data', 5: 'software' };

const psip = (name: string, tableId: number, extension: Layout, ...body: Layout): TableDefinition => ({
  ...table(name, tableId, extension, uint('protocol_version', 8, 0), ...body),
  maxSize: MAX_SECTION_SIZE,
});

/** The terrestrial and the cable table differ in two bits. */
const channelTable = (name: string, tableId: number, ...twoBits: Layout): TableDefinition => ({
  ...psip(
    name,
    tableId,
    [id('transport_stream_id', 16)],
    counted('channels', 'channel', 8, [
      shortName,
      reserved(4),
      uint('major_channel_number', 10),
      uint('minor_channel_number', 10),
      choice('modulation_mode', 8, MODULATIONS),
      uint('carrier_frequency', 32, 0),
      id('channel_TSID', 16),
      id('program_number', 16),
      uint('ETM_location', 2, 0),
      flag('access_controlled', false),
      flag('hidden', false),
      ...twoBits,
      flag('hide_guide', false),
      reserved(3),
      choice('service_type', 6, SERVICE_TYPES, 'dtv'),
      id('source_id', 16),
      reserved(6),
      descriptors(sized(10)),
    ]),
    reserved(6),
    descriptors(sized(10)),
  ),
  split: { size: PSI_SECTION_SIZE },
});

export const atscTables = [
  psip(
    'MGT',
    0xc7,
    [reserved(16, 0)],
    counted('tables', 'table', 16, [
      id('type', 16),
      reserved(3),
      id('PID', 13),
      reserved(3),
      uint('version_number', 5),
      uint('number_bytes', 32),
      reserved(4),
      descriptors(sized(12)),
    ]),
    reserved(4),
    descriptors(sized(12)),
  ),
  channelTable('TVCT', 0xc8, reserved(2)),
  channelTable('CVCT', 0xc9, uint('path_select', 1, 0), flag('out_of_band', false)),
  divisible(
    psip(
      'ATSC_EIT',
      0xcb,
      [id('source_id', 16)],
      counted('events', 'event', 8, [
        reserved(2),
        id('event_id', 14),
        gpsTime('start_time'),
        reserved(2),
        uint('ETM_location', 2),
        uint('length_in_seconds', 20),
        multipleString('title_text'),
        reserved(4),
        descriptors(sized(12)),
      ]),
    ),
  ),
  psip(
    'ETT',
    0xcc,
    [id('ETT_table_id_extension', 16)],
    id('ETM_id', 32),
    multipleString('extended_text_message', rest),
  ),
  psip(
    'STT',
    0xcd,
    [reserved(16, 0)],
    uint('system_time', 32),
    uint('GPS_UTC_offset', 8),
    flag('DS_status'),
    reserved(2),
    uint('DS_day_of_month', 5, 0),
    uint('DS_hour', 8, 0),
    descriptors(),
  ),
];
