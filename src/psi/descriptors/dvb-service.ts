/** Descriptors of EN 300 468 for networks, services and events. */
import { sameName } from '../layout/layout.js';
import { among, choice, flag, id, reserved, uint } from '../layout/numbers.js';
import { code, dvbText } from '../layout/strings.js';
import { announce, buildOnly, data, list, nested, optional, rest, sized, when } from '../layout/structures.js';
import { dvbTime, timeOffset } from '../layout/times.js';
import { descriptor } from './definition.js';

const names = (...texts: string[]) => list('languages', 'language', [code('code'), ...texts.map((n) => dvbText(n))]);
const serviceId = id('service_id', 16);
const channels = list('services', 'service', [
  serviceId,
  flag('visible_service', true),
  reserved(5),
  uint('logical_channel_number', 10),
]);

const handover = [
  id('handover_type', 4),
  reserved(3),
  choice('origin_type', 1, ['NIT', 'SDT']),
  when((v) => among(v.handoverType, 1, 2, 3), id('network_id', 16)),
  when((v) => sameName('NIT', v.originType) || Number(v.originType) === 0, id('initial_service_id', 16)),
];
const targetEvent = [id('target_event_id', 16), flag('target_listed'), flag('event_simulcast')];
const TARGET_IDS = ['target_original_network_id', 'target_service_id'];
const linkedEvent = [
  ...targetEvent,
  uint('link_type', 2),
  uint('target_id_type', 2),
  ...TARGET_IDS.map(announce),
  when((v) => among(v.targetIdType, 3), id('user_defined_id', 16)),
  when((v) => among(v.targetIdType, 1), id('target_transport_stream_id', 16)),
  when((v) => !among(v.targetIdType, 3), ...TARGET_IDS.map((name) => optional(id(name, 16)))),
];
const regions = list('regions', 'region', [
  code('country_code'),
  uint('country_region_id', 6),
  reserved(1),
  timeOffset('local_time_offset', true),
  dvbTime('time_of_change'),
  timeOffset('next_time_offset', false),
]);

export const serviceDescriptors = [
  descriptor(0x40, 'network_name', dvbText('network_name', rest)),
  descriptor(0x41, 'service_list', list('services', 'service', [serviceId, id('service_type', 8)])),
  descriptor(0x42, 'DVB_stuffing', data('data', rest, 'content')),
  descriptor(0x47, 'bouquet_name', dvbText('bouquet_name', rest)),
  descriptor(0x48, 'service', id('service_type', 8), dvbText('service_provider_name'), dvbText('service_name')),
  descriptor(
    0x4a,
    'linkage',
    id('transport_stream_id', 16),
    id('original_network_id', 16),
    serviceId,
    id('linkage_type', 8),
    buildOnly(nested('mobile_handover_info', handover)),
    buildOnly(nested('event_linkage_info', [...targetEvent, reserved(6)])),
    buildOnly(nested('extended_event_linkage_info', [list('events', 'event', linkedEvent, sized(8))])),
    data('private_data'),
  ),
  descriptor(
    0x4d,
    'short_event',
    code('language_code'),
    dvbText('event_name', sized(8), 'element'),
    dvbText('text', sized(8), 'element'),
  ),
  descriptor(
    0x4e,
    'extended_event',
    uint('descriptor_number', 4),
    uint('last_descriptor_number', 4),
    code('language_code'),
    list(
      'items',
      'item',
      [dvbText('description', sized(8), 'element'), dvbText('name', sized(8), 'element')],
      sized(8),
    ),
    dvbText('text', sized(8), 'element'),
  ),
  descriptor(0x53, 'CA_identifier', list('systems', 'CA_system_id', [id('value', 16)])),
  descriptor(
    0x54,
    'content',
    list('contents', 'content', [
      uint('content_nibble_level_1', 4),
      uint('content_nibble_level_2', 4),
      id('user_byte', 8),
    ]),
  ),
  descriptor(0x55, 'parental_rating', list('countries', 'country', [code('country_code'), id('rating', 8)])),
  { ...descriptor(0x58, 'local_time_offset', regions), buildOnly: true },
  descriptor(0x5b, 'multilingual_network_name', names('network_name')),
  descriptor(0x5c, 'multilingual_bouquet_name', names('bouquet_name')),
  descriptor(0x5d, 'multilingual_service_name', names('service_provider_name', 'service_name')),
  descriptor(0x5e, 'multilingual_component', id('component_tag', 8), names('description')),
  descriptor(0x5f, 'private_data_specifier', id('private_data_specifier', 32)),
  // Many networks send EACEM's descriptor with no specifier, which counts as 0.
  { ...descriptor(0x83, 'eacem_logical_channel_number', channels), specifiers: [0, 0x28] },
  { ...descriptor(0x83, 'dtg_logical_channel', channels), specifiers: [0x233a] },
  {
    ...descriptor(
      0x83,
      'nordig_logical_channel',
      list('services', 'service', [
        serviceId,
        flag('visible_service', true),
        reserved(1),
        uint('logical_channel_number', 14),
      ]),
    ),
    specifiers: [0x29],
  },
];
