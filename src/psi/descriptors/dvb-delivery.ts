/** Descriptors of EN 300 468 for tuning. Frequencies are in Hz, and rates in symbols a second. */
import { sameName, type Value } from '../layout/layout.js';
import { bcd, choice, flag, id, reserved, scaled, toBoolean, uint } from '../layout/numbers.js';
import { type Extent, fixed, group, list, sized, when } from '../layout/structures.js';
import { descriptor, extended } from './definition.js';

const innerFec = choice('FEC_inner', 4, {
  ...['undefined', '1/2', '2/3', '3/4', '5/6', '7/8', '8/9', '3/5', '4/5', '9/10'],
  15: 'none',
});
const CODE_RATES = ['1/2', '2/3', '3/4', '5/6', '7/8'];
const GUARD_INTERVALS = ['1/32', '1/16', '1/8', '1/4', '1/128', '19/128', '19/256'];
const CODINGS = ['undefined', 'satellite', 'cable', 'terrestrial'];
const isCoding = (value: Value | undefined, coding: number) =>
  sameName(CODINGS[coding], value) || Number(value) === coding;

const subcells = list(
  'subcells',
  'subcell',
  [id('cell_id_extension', 8), scaled('transposer_frequency', 32, 10)],
  sized(8),
);
const cells = (extent: Extent) =>
  list('cells', 'cell', [
    id('cell_id', 16),
    list('frequencies', 'centre_frequency', [scaled('value', 32, 10)], extent),
    subcells,
  ]);
const frequencies = (coding: number, frequency = scaled('value', 32, 10)) =>
  when((v) => isCoding(v.codingType, coding), list('frequencies', 'centre_frequency', [frequency]));

export const deliveryDescriptors = [
  descriptor(
    0x43,
    'satellite_delivery_system',
    bcd('frequency', 32, 4),
    bcd('orbital_position', 16, -1),
    choice('west_east_flag', 1, ['west', 'east']),
    choice('polarization', 2, ['horizontal', 'vertical', 'left', 'right']),
    choice('roll_off', 2, ['0.35', '0.25', '0.20', 'reserved'], '0.35'),
    choice('modulation_system', 1, ['DVB-S', 'DVB-S2'], 'DVB-S'),
    choice('modulation_type', 2, ['auto', 'QPSK', '8PSK', '16-QAM'], 'QPSK'),
    bcd('symbol_rate', 28, 2),
    innerFec,
  ),
  descriptor(
    0x44,
    'cable_delivery_system',
    bcd('frequency', 32, 2),
    reserved(12),
    choice('FEC_outer', 4, ['undefined', 'none', 'RS'], 'RS'),
    choice('modulation', 8, ['auto', '16-QAM', '32-QAM', '64-QAM', '128-QAM', '256-QAM'], '16-QAM'),
    bcd('symbol_rate', 28, 2),
    innerFec,
  ),
  descriptor(
    0x5a,
    'terrestrial_delivery_system',
    scaled('centre_frequency', 32, 10),
    choice('bandwidth', 3, ['8MHz', '7MHz', '6MHz', '5MHz']),
    choice('priority', 1, ['LP', 'HP']),
    flag('no_time_slicing'),
    flag('no_MPE_FEC'),
    reserved(2),
    choice('constellation', 2, ['QPSK', '16-QAM', '64-QAM']),
    id('hierarchy_information', 3),
    choice('code_rate_HP_stream', 3, CODE_RATES),
    choice('code_rate_LP_stream', 3, CODE_RATES),
    choice('guard_interval', 2, GUARD_INTERVALS.slice(0, 4)),
    choice('transmission_mode', 2, ['2k', '8k', '4k']),
    flag('other_frequency'),
    reserved(32),
  ),
  descriptor(
    0x62,
    'frequency_list',
    reserved(6),
    choice('coding_type', 2, CODINGS),
    frequencies(0, uint('value', 32)),
    frequencies(1, bcd('value', 32, 4)),
    frequencies(2, bcd('value', 32, 2)),
    frequencies(3),
  ),
  extended(
    0x04,
    'T2_delivery_system',
    id('plp_id', 8),
    id('T2_system_id', 16),
    group('extension', [
      choice('SISO_MISO', 2, ['SISO', 'MISO']),
      choice('bandwidth', 4, ['8MHz', '7MHz', '6MHz', '5MHz', '10MHz', '1.712MHz']),
      reserved(2),
      choice('guard_interval', 3, GUARD_INTERVALS),
      choice('transmission_mode', 3, ['2k', '8k', '4k', '1k', '16k', '32k']),
      flag('other_frequency'),
      flag('tfs'),
      when((v) => toBoolean(v.tfs), cells(sized(8))),
      when((v) => !toBoolean(v.tfs), cells(fixed(4))),
    ]),
  ),
];
