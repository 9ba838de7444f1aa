import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { concat, fromHex, toHex } from '../../src/base/bytes.js';
import { crc32 } from '../../src/base/checksums.js';
import { buildDescriptor, findDescriptor, parseDescriptors } from '../../src/psi/descriptors/index.js';
import { decodeDvbText, encodeDvbText, selectorOf } from '../../src/psi/layout/dvb-text.js';
import { encodeSection, parseSection } from '../../src/psi/tables/index.js';
import { readTables } from '../../src/psi/text/input.js';
import { TABLES_FORMATS } from '../../src/psi/text/output.js';

/** A section from its first 12 bits and what follows its length. */
function section(head: string, body: Uint8Array, crc = true) {
  const bytes = concat([fromHex(head + (body.length + (crc ? 4 : 0)).toString(16).padStart(3, '0')), body]);
  return crc ? concat([bytes, fromHex(crc32(bytes).toString(16).padStart(8, '0'))]) : bytes;
}
const descriptor = (tag: number, body: Uint8Array) => concat([[tag, body.length], body]);
const word = (value: number) => [0xf0 | (value >> 8), value & 255];
/** A NIT, in whose stream loop logical channels are known. */
const nit = (loop: Uint8Array) =>
  section('40F', concat([fromHex('0001C10000F000'), word(loop.length + 6), [0, 1, 0, 2], word(loop.length), loop]));

function expectRoundTrip(bytes: Uint8Array) {
  for (const { head, section: show, foot } of [TABLES_FORMATS.xml, TABLES_FORMATS.jsonl]) {
    const text = head + show({ ...parseSection(bytes), pid: 16, offset: 0 }) + foot;
    expect(toHex(encodeSection(readTables(new TextEncoder().encode(text))[0].section))).toBe(toHex(bytes));
  }
}

const DESCRIPTORS: [string, number, string, object][] = [
  ['registration', 0x05, '4B4C5641', { formatIdentifier: 0x4b4c5641 }],
  ['CA', 0x09, '0500E123AB', { caSystemId: 0x500, caPid: 0x123, privateData: 'AB' }],
  ['ISO_639_language', 0x0a, '656E6703', { languages: [{ code: 'eng', audioType: 3 }] }],
  ['metadata_pointer', 0x25, '01001007 BF 01AA 0001 0002 0003', { metadataLocator: 'AA', transportStreamId: 3 }],
  ['metadata', 0x26, '0100FF4B4C564100 3F 00 01BB', { serviceIdentification: '', decoderConfig: 'BB' }],
  ['metadata_STD', 0x27, 'C00001C00002C00003', { metadataBufferSize: 2 }],
  ['AVC_video', 0x28, '6440283F', { profileIdc: 100, constraintSet1: true, levelIdc: 40 }],
  ['HEVC_video', 0x38, '01 60000000 B00000000000 5D 9F 3F5F', { levelIdc: 93, temporalIdMin: 1, temporalIdMax: 2 }],
  ['network_name', 0x40, '4E6574', { networkName: 'Net' }],
  ['service_list', 0x41, '010219', { services: [{ serviceId: 258, serviceType: 25 }] }],
  ['DVB_stuffing', 0x42, 'FFFF', { data: 'FFFF' }],
  ['satellite_delivery_system', 0x43, '01175725 0192 A1 02750003', { frequency: 11757250000, orbitalPosition: 19.2 }],
  [
    'cable_delivery_system',
    0x44,
    '03120000 FFF2 03 0069000F',
    { frequency: 312e6, symbolRate: 6.9e6, fecInner: 'none' },
  ],
  ['bouquet_name', 0x47, '42', { bouquetName: 'B' }],
  ['service', 0x48, '01 0150 03263C22', { serviceProviderName: 'P', serviceName: '&<"' }],
  ['linkage', 0x4a, '00010002000309AB', { serviceId: 3, linkageType: 9 }],
  ['short_event', 0x4d, '667261 022041 03418A42', { eventName: ' A', text: 'A\nB' }],
  ['extended_event', 0x4e, '01667261 0401410142 0143', { items: [{ description: 'A', name: 'B' }], text: 'C' }],
  ['component', 0x50, 'F50B01656E6741', { streamContent: 5, componentType: 11, text: 'A' }],
  ['stream_identifier', 0x52, '07', { componentTag: 7 }],
  ['CA_identifier', 0x53, '05000B00', { systems: [{ value: 0x500 }, { value: 0xb00 }] }],
  ['content', 0x54, '2300', { contents: [{ contentNibbleLevel1: 2, contentNibbleLevel2: 3 }] }],
  ['parental_rating', 0x55, '46524109', { countries: [{ countryCode: 'FRA', rating: 9 }] }],
  ['teletext', 0x56, '656E671088', { pages: [{ teletextType: 2, pageNumber: '888' }] }],
  ['subtitling', 0x59, '656E671000010002', { subtitles: [{ compositionPageId: 1, ancillaryPageId: 2 }] }],
  ['terrestrial_delivery_system', 0x5a, '02D34440 1F 81 1A FFFFFFFF', { centreFrequency: 474e6, guardInterval: '1/4' }],
  ['multilingual_network_name', 0x5b, '656E670141', { languages: [{ networkName: 'A' }] }],
  ['multilingual_bouquet_name', 0x5c, '656E670141', { languages: [{ bouquetName: 'A' }] }],
  ['multilingual_service_name', 0x5d, '656E6701410142', { languages: [{ serviceName: 'B' }] }],
  ['multilingual_component', 0x5e, '07656E670141', { componentTag: 7, languages: [{ description: 'A' }] }],
  ['private_data_specifier', 0x5f, '00000028', { privateDataSpecifier: 40 }],
  ['frequency_list', 0x62, 'FE03120000', { codingType: 'cable', frequencies: [{ value: 312e6 }] }],
  ['data_broadcast', 0x64, '00050101AA656E670141', { selectorBytes: 'AA', text: 'A' }],
  ['scrambling', 0x65, '10', { scramblingMode: 16 }],
  ['data_broadcast_id', 0x66, '0123AA', { dataBroadcastId: 0x123, selectorBytes: 'AA' }],
  ['DVB_AC3', 0x6a, '500801', { bsid: 8, asvc: 1 }],
  ['T2_delivery_system', 0x7f, '04000001 0394 000702D3444000', { extension: { cells: [{ cellId: 7 }], tfs: false } }],
  ['audio_preselection', 0x7f, '1908 090B 656E67 2005 01AA', { preselections: [{ futureExtension: 'AA' }] }],
  ['eacem_logical_channel_number', 0x83, '0101FC05', { services: [{ logicalChannelNumber: 5 }] }],
];

const TABLES: [string, string, string, object][] = [
  ['PAT', '00B', '0001C30000 0001E100', { version: 1, services: [{ serviceId: 1, programMapPid: 256 }] }],
  ['CAT', '01B', 'FFFFC10000 09040500E123', { descriptors: [{ caPid: 0x123 }] }],
  ['PMT', '02B', '0001C10000 E101F000 1BE101F000', { pcrPid: 257, components: [{ streamType: 27 }] }],
  ['TSDT', '03B', 'FFFFC10000', { descriptors: [] }],
  ['metadata_section', '06B', '07FFC10000 060E', { metadataServiceId: 7, metadataBytes: '060E' }],
  ['SDT', '46F', '0001C10000 0002FF 0003FD8000', { actual: false, services: [{ runningStatus: 'running' }] }],
  ['BAT', '4AF', '0009C10000 F000F000', { bouquetId: 9 }],
  [
    'EIT',
    '61F',
    '0001C10000 000200030061 0004 C079124500 014530 8000',
    { type: '1', actual: false, events: [{ startTime: '1993-10-13 12:45:00', duration: '01:45:30' }] },
  ],
  ['TOT', '737', 'C079124500F000', { utcTime: '1993-10-13 12:45:00' }],
  ['MGT', 'C7F', '0000C10000 00 0001 0100FD00E100000010F000 F000', { tables: [{ pid: 0x1d00, numberBytes: 16 }] }],
  ...['C8F', 'C9F'].map((head, cable): [string, string, string, object] => [
    cable ? 'CVCT' : 'TVCT',
    head,
    '0001C10000 0001 004B005500000000000000000000 F02801 04 00000000 0001 0003 0DC2 0005 FC00 FC00',
    { channels: [{ shortName: 'KU', majorChannelNumber: 10, minorChannelNumber: 1, modulationMode: '8-VSB' }] },
  ]),
  [
    'ATSC_EIT',
    'CBF',
    '0005C10000 0001 C001 00015180 C00708 09 01656E670100000141 F000',
    { events: [{ startTime: '1980-01-07 00:00:00', lengthInSeconds: 1800, titleText: { strings: [{ text: 'A' }] } }] },
  ],
  ['ETT', 'CCF', '0000C10000 00 00050006 01727573010004012F', { extendedTextMessage: { strings: [{ text: 'Я' }] } }],
  ['STT', 'CDF', '0000C10000 00 00000064 12 6000', { systemTime: 100, gpsUtcOffset: 18 }],
  ['generic_long_table', '3CF', '0001C10000 ABCD', { tableId: 0x3c, section: 'ABCD' }],
];

describe('descriptors', () => {
  test.each(DESCRIPTORS)('%s is read, and rebuilt through XML and JSON', (name, tag, hex, values) => {
    const bytes = descriptor(tag, fromHex(hex));
    const [parsed] = parseDescriptors(bytes, 0);
    expect(parsed).toMatchObject({ descriptor: name, ...values });
    expect(JSON.stringify(parsed)).not.toContain('reservedBits');
    expect(buildDescriptor(parsed)).toEqual(bytes);
    expectRoundTrip(nit(bytes));
  });

  test('a malformed one costs only itself', () => {
    const loop = fromHex('4802 0109  7F02 55AA  5201 07  4009 41');
    const parsed = parseDescriptors(loop);
    expect(parsed).toMatchObject([
      { descriptor: 'generic', tag: 0x48, data: '0109', problem: expect.stringContaining('malformed service') },
      { descriptor: 'generic', tag: 0x7f, extensionTag: 0x55, data: 'AA' },
      { componentTag: 7 },
      { descriptor: 'truncated', data: '400941' },
    ]);
    expect(findDescriptor(parsed, 'stream_identifier')).toBe(parsed[2]);
    expectRoundTrip(nit(loop));
  });

  test('a private tag follows its specifier', () => {
    const name = (specifier: string) => parseDescriptors(fromHex(`5F04${specifier} 83040101FC05`))[1].descriptor;
    expect([name('0000233A'), name('00000002')]).toEqual(['dtg_logical_channel', 'generic']);
  });

  test('an edited text wins over the bytes kept for it', () => {
    const [parsed] = parseDescriptors(fromHex('4003 864187'));
    expect(parsed).toMatchObject({ networkName: 'A', networkNameBytes: '864187' });
    expect(toHex(buildDescriptor({ ...parsed, networkName: 'Я' }))).toBe('400315D0AF');
  });
});

test.each(TABLES)('%s is read, and rebuilt through XML and JSON', (table, head, hex, values) => {
  const bytes = section(head, fromHex(hex));
  expect(parseSection(bytes)).toMatchObject({ table, ...values });
  expect(JSON.stringify(parseSection(bytes))).not.toMatch(/reservedBits|headerFlags/);
  expectRoundTrip(bytes);
});

test('a TDT has no CRC', () => {
  expect(toHex(encodeSection({ table: 'TDT', utcTime: '1993-10-13 12:45:00' }))).toBe('707005C079124500');
});

test('whatever bytes are changed, a section comes back the same', () => {
  const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
  const changed = (hex: string, edits: number[][]) => {
    const bytes = fromHex(hex);
    for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
    return bytes;
  };
  fc.assert(
    fc.property(fc.constantFrom(...DESCRIPTORS), fc.constantFrom(...TABLES), changes, (inner, outer, edits) => {
      expectRoundTrip(nit(descriptor(inner[1], changed(inner[2], edits))));
      expectRoundTrip(section(outer[1], changed(outer[2], edits)));
    }),
    { seed: 8, numRuns: 1500 },
  );
}, 60_000);

test.each([
  ['C265CF73E9A4', 'éšØ€'],
  ['01C2C0BE', 'ТРО'],
  ['05F0', 'ğ'],
  ['100002B3', 'ł'],
  ['11042FE08A0041', 'Я\nA'],
  ['15E282AC', '€'],
])('DVB text %s is %s', (hex, text) => {
  expect(decodeDvbText(fromHex(hex))).toBe(text);
  expect(encodeDvbText(text, selectorOf(fromHex(hex)))).toEqual([...fromHex(hex)]);
});
