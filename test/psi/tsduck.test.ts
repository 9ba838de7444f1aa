import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/base/bytes.js';
import { packetizeSections } from '../../src/psi/index.js';
import type { Values } from '../../src/psi/layout/layout.js';
import { encodeSection, parseSection } from '../../src/psi/tables/index.js';
import { readTables } from '../../src/psi/text/input.js';

const compile = (xml: string) =>
  readTables(new TextEncoder().encode(`<tsduck>${xml}</tsduck>`)).map(({ section }) => encodeSection(section));
const parsed = (xml: string) => compile(xml).map(parseSection);
const squeezed = (hex: string) => hex.replaceAll(' ', '');
const times = (count: number, make: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => make(index)).join('');
/** A descriptor of this many bytes. */
const filler = (size: number) => `<generic_descriptor tag="0xF0">${'00'.repeat(size - 2)}</generic_descriptor>`;
/** The values of one key in a loop, for each section. */
const column = (xml: string, loop: string, key: string) =>
  parsed(xml).map((section) => (section[loop] as Values[]).map((entry) => entry[key]));

const channel = '<service service_id="1" logical_channel_number="5"/>';
const linkage = (type: number, inner: string) =>
  `<linkage_descriptor transport_stream_id="1" original_network_id="2" service_id="3" linkage_type="${type}">
   ${inner}</linkage_descriptor>`;
const target = 'target_event_id="9" target_listed="true" event_simulcast="false"';
const satellite = (more: string) =>
  `<satellite_delivery_system_descriptor frequency="11,727,489,999" orbital_position="110.0" west_east_flag="east"
   polarization="right" symbol_rate="28,860,050" ${more}/>`;
const name = (text: string, more = '') => `<network_name_descriptor network_name="${text}" ${more}/>`;
const EIT = 'service_id="1" transport_stream_id="2" original_network_id="3"';

test.each([
  ['<private_data_specifier_descriptor private_data_specifier="EACEM"/>', '5F04 00000028'],
  ['<Private_Data_Specifier_Descriptor PRIVATE_DATA_SPECIFIER="ofcom"/>', '5F04 0000233A'],
  [`<nordig_logical_channel_descriptor_v1>${channel}</nordig_logical_channel_descriptor_v1>`, '8304 0001C005'],
  [`<logical_channel_number_descriptor>${channel}</logical_channel_number_descriptor>`, '8304 0001FC05'],
  ['<AC3_descriptor bsid="8"/>', '6A02 4008'],
  ['<stuffing_descriptor>FF FF</stuffing_descriptor>', '4202 FFFF'],
  [
    `<HEVC_video_descriptor profile_space="0" tier_flag="false" profile_idc="1" profile_compatibility_indication="6"
     progressive_source_flag="true" interlaced_source_flag="false" non_packed_constraint_flag="false"
     frame_only_constraint_flag="false" copied_44bits="0x0000000123456789" level_idc="0x5D"
     HEVC_still_present_flag="false" HEVC_24hr_picture_present_flag="false"/>`,
    '380D 01 00000006 800123456789 5D 1F',
  ],
  [
    linkage(
      8,
      `<mobile_handover_info handover_type="1" origin_type="NIT" network_id="4" initial_service_id="5"/>
       <private_data>AB</private_data>`,
    ),
    '4A0D 00010002000308 1E 0004 0005 AB',
  ],
  [linkage(8, '<mobile_handover_info handover_type="0" origin_type="SDT"/>'), '4A08 00010002000308 0F'],
  [linkage(13, `<event_linkage_info ${target}/>`), '4A0A 0001000200030D 0009BF'],
  [
    linkage(
      14,
      `<extended_event_linkage_info>
       <event ${target} link_type="1" target_id_type="1" target_transport_stream_id="6" target_service_id="7"/>
       <event ${target} link_type="0" target_id_type="3" user_defined_id="8"/></extended_event_linkage_info>`,
    ),
    '4A14 0001000200030E 0C 00099500060007 00098C0008',
  ],
  [satellite('modulation_system="ISDB-S" FEC_inner="ISDB-S"'), '430B 01172748 1100 E8 02886008'],
  [satellite('modulation_system="DVB-S" roll_off="0.20" FEC_inner="3/4"'), '430B 01172748 1100 E1 02886003'],
  [
    '<cable_delivery_system_descriptor frequency="312,000,099" symbol_rate="6,900,001" FEC_inner="none"/>',
    '440B 03120000 FFF2 01 0069000F',
  ],
  [
    `<terrestrial_delivery_system_descriptor centre_frequency="0" bandwidth="8MHz" priority="HP" no_time_slicing="true"
     no_MPE_FEC="true" constellation="64-QAM" hierarchy_information="0" code_rate_HP_stream="2/3"
     code_rate_LP_stream="1/2" guard_interval="1/4" transmission_mode="8k" other_frequency="false"/>`,
    '5A0B FFFFFFFF 1F811A FFFFFFFF',
  ],
  [
    '<frequency_list_descriptor coding_type="cable"><centre_frequency value="312,000,001"/></frequency_list_descriptor>',
    '6205 FE 03120000',
  ],
  [
    `<T2_delivery_system_descriptor plp_id="0" T2_system_id="1"><extension SISO_MISO="SISO" bandwidth="8MHz"
     guard_interval="1/128" transmission_mode="32k" other_frequency="false" tfs="false">
     <cell cell_id="7"><centre_frequency value="474,000,009"/></cell></extension></T2_delivery_system_descriptor>`,
    '7F0D 04000001 0394 0007 02D34440 00',
  ],
  [
    `<teletext_descriptor>${['888', '965', '1,012', '1FF']
      .map((page) => `<teletext language_code="eng" teletext_type="2" page_number="${page}"/>`)
      .join('')}</teletext_descriptor>`,
    '5614 656E671088 656E671165 656E671212 656E6711FF',
  ],
  [
    `<metadata_pointer_descriptor metadata_application_format="1" metadata_format="2" metadata_service_id="3"
     MPEG_carriage_flags="3"><metadata_locator/></metadata_pointer_descriptor>`,
    '2505 00010203 7F',
  ],
  [name('a<b>\nc'), '4006 613C623E8A63'],
  [name('€ø'), '4002 A4F9'],
  [name('Télé'), '4005 0B54E96CE9'],
  [name('Я'), '4002 01CF'],
  [name('řa'), '4005 100002F861'],
  [name('éЯ\n'), '4006 15C3A9D0AF0A'],
  [name('é', 'network_name_charset="15"'), '4003 15C3A9'],
  [
    '<short_event_descriptor language_code="fra"><event_name>é</event_name><text></text></short_event_descriptor>',
    '4D07 667261 020BE9 00',
  ],
])('descriptor %#: %s', (xml, hex) => {
  expect(toHex(compile(`<CAT>${xml}</CAT>`)[0].subarray(8, -4))).toBe(squeezed(hex));
});

const region = (minutes: number) =>
  `<local_time_offset_descriptor><region country_code="BRA" country_region_id="1" local_time_offset="${minutes}"
   time_of_change="1993-10-13 12:45:00" next_time_offset="${minutes + 60}"/></local_time_offset_descriptor>`;
const message = (text: string) =>
  `<ETT ETT_table_id_extension="0" ETM_id="1"><extended_text_message><string language="rus" text="${text}"/>
   </extended_text_message></ETT>`;

test.each([
  ['<pat transport_stream_id="1" network_PID="0x1FFF"/>', '00B009 0001C10000'],
  [`<EIT ${EIT} actual="false"/>`, '4FF00F 0001C10000 00020003 004F'],
  [`<EIT ${EIT} type="0x2" segment_last_section_number="9"/>`, '52F00F 0001C10000 00020003 0052'],
  [`<EIT ${EIT} type="2" last_table_id="0x57"/>`, '52F00F 0001C10000 00020003 0057'],
  [
    '<generic_long_table table_id="0x3C" private="false"><section>AB</section></generic_long_table>',
    '3CB00A FFFFC10000 AB',
  ],
  ['<ETT ETT_table_id_extension="0" ETM_id="1"/>', 'CCF00F 0000C10000 00 00000001 00'],
  [message(''), 'CCF013 0000C10000 00 00000001 01727573 00'],
  [message('Яя'), 'CCF018 0000C10000 00 00000001 01727573 01000402 2F4F'],
  [message('Я!'), 'CCF01A 0000C10000 00 00000001 01727573 01003F04 042F0021'],
  [
    `<TOT UTC_time="1993-10-13 12:45:00">${filler(2)}${region(-210)}${region(60)}</TOT>`,
    '737029 C079124500 F01E 581A 425241070330C0791245000230 425241060100C0791245000200 F000',
  ],
])('table %#: %s', (xml, hex) => {
  expect(compile(xml).map((bytes) => toHex(bytes.subarray(0, -4)))).toEqual([squeezed(hex)]);
});

test('a generic short table need not be private', () => {
  expect(toHex(compile('<generic_short_table table_id="0x71" private="false">AB</generic_short_table>')[0])).toBe(
    '713001AB',
  );
});

test('a local time offset is still printed as bytes', () => {
  const [{ descriptors }] = parsed(`<TOT UTC_time="1993-10-13 12:45:00">${region(60)}</TOT>`);
  expect(descriptors).toEqual([{ descriptor: 'generic', tag: 0x58, data: '425241060100C0791245000200' }]);
});

const mgt = (...types: string[]) =>
  `<MGT>${types.map((type) => `<table type="${type}" PID="1" version_number="0" number_bytes="1,024"/>`).join('')}</MGT>`;

test('the types in an MGT have names', () => {
  const xml = mgt('TVCT-current', 'CVCT-next', 'ETT', 'EIT-127', 'ETT-3', 'RRT-1', 'DCCT-255', '0x1600');
  expect(column(xml, 'tables', 'type')).toEqual([[0, 3, 4, 0x17f, 0x203, 0x301, 0x14ff, 0x1600]]);
});

describe('a whole table is split', () => {
  const programs = (count: number) => times(count, (n) => `<service service_id="${count - n}" program_map_PID="32"/>`);
  const stream = (id: number, more = '', inner = '', network = 1) =>
    `<transport_stream transport_stream_id="${id}" original_network_id="${network}" ${more}>${inner}</transport_stream>`;
  const streams = (inner: string) =>
    column(`<NIT network_id="1">${inner}</NIT>`, 'transportStreams', 'transportStreamId');
  const sizes = (xml: string) => compile(xml).map(({ length }) => length);
  const events = (count: number) =>
    times(
      count,
      (n) =>
        `<event event_id="${count - n}" start_time="2020-01-01 00:00:00" duration="01:00:00">${filler(250).repeat(9)}</event>`,
    );

  test('a PAT, in order of program', () => {
    const xml = `<PAT transport_stream_id="1" network_PID="16">${programs(254)}</PAT>`;
    expect(sizes(xml)).toEqual([1024, 20]);
    expect(parsed(xml)).toMatchObject([0, 1].map((sectionNumber) => ({ sectionNumber, lastSectionNumber: 1 })));
    expect(column(xml, 'services', 'serviceId').flat()).toEqual([...Array(255).keys()]);
  });

  test.each(['CAT', 'TSDT'])('a %s', (table) => {
    expect(sizes(`<${table}>${filler(253).repeat(4)}${filler(2)}</${table}>`)).toEqual([1024, 14]);
  });

  test('an SDT, in order of service', () => {
    const services = times(5, (n) => `<service service_id="${5 - n}">${filler(250)}</service>`);
    const xml = `<SDT transport_stream_id="1" original_network_id="1">${services}</SDT>`;
    expect(column(xml, 'services', 'serviceId')).toEqual([
      [1, 2, 3],
      [4, 5],
    ]);
  });

  test('a NIT, by preferred section, then network and stream', () => {
    expect(streams(stream(1, '', '', 2) + stream(3) + stream(2))).toEqual([[2, 3, 1]]);
    const preferring = stream(1) + stream(2, 'preferred_section="2"') + stream(3, 'preferred_section="0"');
    expect(streams(preferring)).toEqual([[3, 1], [], [2]]);
    const crowded = times(3, (n) => stream(n, `preferred_section="${n >> 1}"`, filler(250).repeat(n < 2 ? 3 : 0)));
    expect(streams(crowded)).toEqual([[0], [2, 1]]);
  });

  test('a BAT, whose descriptors and large streams run on', () => {
    const xml = `<BAT bouquet_id="1">${filler(250).repeat(5)}${stream(1, '', filler(250).repeat(17))}${stream(2)}</BAT>`;
    expect(sizes(xml)).toEqual([1016, 266, 1022, 1022, 1022, 1022, 278]);
    expect(column(xml, 'transportStreams', 'transportStreamId')).toEqual([[], [], [1], [1], [1], [1], [1, 2]]);
  });

  test('an EIT, in the order given', () => {
    expect(column(`<EIT ${EIT}>${events(2)}</EIT>`, 'events', 'eventId')).toEqual([[2], [1]]);
    const ends = (xml: string) => parsed(xml).map((section) => section.segmentLastSectionNumber);
    expect(ends(`<EIT ${EIT}>${events(2)}</EIT>`)).toEqual([1, 1]);
    expect(ends(`<EIT ${EIT} type="0">${events(9)}</EIT>`)).toEqual([0, 0, 0, 0, 0, 0, 0, 0, 8]);
  });

  test('a VCT at 1024 bytes, with its own descriptors last', () => {
    const one = `<channel short_name="A" major_channel_number="1" minor_channel_number="1" modulation_mode="8-VSB"
      channel_TSID="1" program_number="1" source_id="1"/>`;
    expect(sizes(`<TVCT transport_stream_id="1">${filler(10)}${one.repeat(32)}</TVCT>`)).toEqual([1008, 58]);
  });

  test('an ATSC EIT at 255 events', () => {
    const one =
      '<event event_id="1" start_time="2020-01-01 00:00:00" ETM_location="0" length_in_seconds="1"><title_text/></event>';
    expect(sizes(`<ATSC_EIT source_id="1">${one.repeat(256)}</ATSC_EIT>`)).toEqual([14 + 255 * 12, 26]);
  });

  test('a generic table, as it says', () => {
    const xml = '<generic_long_table table_id="0x90"><section>01</section><section>02</section></generic_long_table>';
    expect(parsed(xml)).toMatchObject([
      { sectionNumber: 0, lastSectionNumber: 1, section: '01' },
      { sectionNumber: 1, lastSectionNumber: 1, section: '02' },
    ]);
  });

  test('in the library too, where entries keep their order', () => {
    const services = Array.from({ length: 254 }, (_, n) => ({ serviceId: 254 - n, programMapPid: 32 }));
    const last = packetizeSections([{ table: 'PAT', transportStreamId: 1, services }]).subarray(-183, -167);
    expect(parseSection(last)).toMatchObject({ sectionNumber: 1, services: [{ serviceId: 1 }] });
  });

  test('but a numbered section stays as it is', () => {
    expect(
      column(`<PAT transport_stream_id="1" section_number="0">${programs(2)}</PAT>`, 'services', 'serviceId'),
    ).toEqual([[2, 1]]);
    const text = `<TOT UTC_time="2020-01-01 00:00:00"><metadata PID="20" offset="0"/>${name('é')}</TOT>`;
    expect(toHex(compile(text)[0])).toContain('4002C265');
  });

  test.each([
    ['it cannot be split', `<PMT service_id="1">${filler(250).repeat(5)}</PMT>`],
    ['leave out the section numbers', `<CAT section_number="0">${filler(250).repeat(5)}</CAT>`],
    ['more than 256 sections', `<NIT network_id="1">${stream(1, 'preferred_section="256"')}</NIT>`],
    [
      'entry 2: preferred_section: expected a number',
      `<NIT network_id="1">${stream(2)}${stream(1, 'preferred_section="x"')}</NIT>`,
    ],
    [
      'an entry has 1255 bytes',
      `<SDT transport_stream_id="1" original_network_id="1"><service service_id="1">${filler(250).repeat(5)}</service></SDT>`,
    ],
    ['expected a number, not "EIT-128"', mgt('EIT-128')],
  ])('or refused: %s', (problem, xml) => {
    expect(() => compile(xml)).toThrow(problem);
  });
});
