import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { concat, fromHex, toHex } from '../../src/base/bytes.js';
import { libmisbSink } from '../../src/export/libmisb.js';
import { toRecord } from '../../src/flight/record.js';
import { readTelemetry } from '../../src/import/telemetry.js';
import { standardSets } from '../../src/misb/index.js';
import { eachRow, textOutput } from '../../test/support/demux.js';

const STAMP = '2025-06-15T15:06:40.100000Z';

async function read(text, { chunkSize = 65536, warn = undefined } = {}) {
  const bytes = typeof text === 'string' ? Buffer.from(text) : text;
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  }
  const packets = [];
  for await (const packet of readTelemetry(chunks(), { warn })) packets.push(packet);
  return packets;
}

function recordsOf(bytes, options = {}) {
  const records = [];
  eachRow(bytes, { round: true, ...options }, (view) => records.push(toRecord(view)));
  return records;
}

const encoded = async (text, options?) => concat((await read(text, options)).map(({ bytes }) => bytes));
const fieldsOf = async (text, options?) => recordsOf(await encoded(text, options)).map(({ fields }) => fields);

function asLibmisb(bytes) {
  const { out, take } = textOutput();
  eachRow(bytes, { round: true }, libmisbSink(out, standardSets).write);
  return take();
}

describe('JSON', () => {
  const packets = readFileSync(new URL('../vectors/sets-vectors.jsonl', import.meta.url), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ context, expect: wanted }) => context.startsWith('whole') && !wanted.fill)
    .map(({ standard, hex }) => ({ standard, bytes: fromHex(hex) }))
    .filter(({ standard, bytes }) => standard !== 'ST 1002' || recordsOf(bytes)[0].fields.precisionTimeStamp);

  test.each(packets)('a packet of $standard keeps its fields through each form', async ({ bytes }) => {
    const [record] = recordsOf(bytes);
    const forms = [
      JSON.stringify(record),
      JSON.stringify(recordsOf(bytes, { numeric: true }), null, 2),
      asLibmisb(bytes),
    ];
    for (const text of forms) expect(await fieldsOf(text)).toEqual([record.fields]);
  });

  test('puts the time stamp first, supplies tag 65 and the checksum, and keeps unknown tags', async () => {
    const [packet] = await read(
      `\n{"time":1.5,"fields":{"tag200":"BEEF","checksum":7,"precisionTimeStamp":"${STAMP}"}}`,
    );
    expect(packet).toMatchObject({ time: 1.5, timeStamp: 1750000000100000, line: 2 });
    expect(toHex(packet.bytes, 16)).toMatch(/^160208.{16}814802BEEF4101130102.{4}$/);
    expect(recordsOf(packet.bytes)[0].checksum).toBe('ok');
  });

  test('the raw bytes tell the universal security set from the local one', async () => {
    const { bytes } = packets.find((packet) => toHex(packet.bytes).startsWith('060E2B340201010102080200'));
    expect(toHex(await encoded(JSON.stringify(recordsOf(bytes, { raw: true }))), 0, 16)).toBe(toHex(bytes, 0, 16));
  });

  test("LibMISB's form is read and written", async () => {
    const items = [
      { tag: '2', value: 'Oct. 24, 2008. 00:13:29.913' },
      { tag: '3', value: 'MISSION01' },
      { tag: '5', value: '159.97436' },
    ];
    const key = '060E2B34020B01010E01030101000000';
    const bytes = await encoded(JSON.stringify({ key, items }));
    expect(toHex(bytes, 17, bytes.length - 4)).toBe('0208000459F4A6AA4AA803094D495353494F4E3031050271C2410113');
    const written = JSON.parse(asLibmisb(bytes));
    expect(written).toEqual({
      key,
      items: [items[0], items[1], { tag: '5', value: '159.974' }, { tag: '65', value: '19' }],
    });
  });

  test.each([
    [`{"sensorLatitude":91,"precisionTimeStamp":"${STAMP}"}`, 'line 2: sensorLatitude: 91 is outside -90 to 90'],
    [`{"sensorLatitude":"46","precisionTimeStamp":"${STAMP}"}`, 'line 2: sensorLatitude: expected a number'],
    ['{"fields":{"sensorLatitude":46}}', 'line 2: precisionTimeStamp: missing'],
    ['{"fields":{"precisionTimeStamp":null}}', 'line 2: precisionTimeStamp: missing'],
    ['{"fields":{"sensorLatitud":46}}', 'did you mean sensorLatitude?'],
    [
      '{"fields":{"vmtiLocalSet":{"vTargetSeries":[{"targetId":1,"targetPriority":300}]}}}',
      'vmtiLocalSet.vTargetSeries.0.targetPriority: 300',
    ],
    ['{"items":[{"tag":"5","value":"north"}]}', 'line 2: platformHeadingAngle: expected a number'],
    ['{"standard":"ST 9","fields":{}}', 'line 2: standard: "ST 9" is none of'],
    ['{"fields":{,}}', 'line 2: not valid JSON'],
    ['{"fields":{', 'line 2: not valid JSON'],
  ])('refuses %s', async (line, message) => {
    await expect(read(`{"precisionTimeStamp":"${STAMP}"}\n${line}\n`)).rejects.toThrow(message);
  });
});

describe('CSV', () => {
  const plain = `precisionTimeStamp,sensorLatitude,missionId\n${STAMP},46.5,"Zürich, ""7"""\n`;
  const utf16 = Buffer.from(`\ufeff${plain}`, 'utf16le');

  test.each([
    ['plain', plain],
    ['a byte-order mark', `\ufeff${plain}`],
    ['UTF-16', utf16],
    ['big-endian UTF-16', Buffer.from(utf16).swap16()],
    ['tags', `2,Tag 13,tag3\r${STAMP},46.5,"Zürich, ""7"""`],
    [
      'a spreadsheet',
      'Flight 12\r\n\r\nPRECISION TIME STAMP;Sensor Latitude (°);Mission ID\r\n;;\r\n15.06.2025 15:06:40,1;46,5;"Zürich, ""7"""\r\n\r\n',
    ],
    ['seconds', 'timestamp [s]\tsensor_latitude\tmission id\tslantRange\n1750000000.1\t46.5\tZürich, "7"\tNaN\n'],
  ])('reads %s, in chunks of any size', async (_, text) => {
    for (const chunkSize of [1, 7, 65536]) {
      const [fields, ...rest] = await fieldsOf(text, { chunkSize });
      expect(fields).toEqual({
        precisionTimeStamp: STAMP,
        sensorLatitude: expect.closeTo(46.5, 6),
        missionId: 'Zürich, "7"',
        uasDatalinkLsVersionNumber: 19,
      });
      expect(rest).toEqual([]);
    }
  });

  test("undoes an export's empty nulls and formula guards", async () => {
    const text = `2,fields.missionId,platformPitchAngle,special\n${STAMP},"'=1;'+2",,"{""platformPitchAngle"":""out-of-range""}"\n`;
    expect(recordsOf(await encoded(text))).toMatchObject([
      { fields: { missionId: '=1;+2', platformPitchAngle: null }, special: { platformPitchAngle: 'out-of-range' } },
    ]);
  });

  test('reads dotted names and the columns of a record, and warns once of a column that it leaves out', async () => {
    const header =
      'time,standard,precisionTimeStamp,securityLocalSet.securityClassification,vmtiLocalSet.vTargetSeries,genericFlagData.laserRange,battery';
    const row = `0.5,ST 0601,${STAMP},unclassified,"[{""targetId"":3,""targetPriority"":1}]",TRUE,80`;
    const warnings = [];
    const packets = await read(`${header}\n${row}\n${row}\n`, { warn: (message) => warnings.push(message) });
    expect(packets.map(({ time, line }) => [time, line])).toEqual([
      [0.5, 2],
      [0.5, 3],
    ]);
    expect(recordsOf(packets[0].bytes)[0].fields).toMatchObject({
      securityLocalSet: { securityClassification: 'UNCLASSIFIED' },
      vmtiLocalSet: { vTargetSeries: [{ targetId: 3, targetPriority: 1 }] },
      genericFlagData: { laserRange: true },
    });
    expect(warnings).toEqual([expect.stringContaining('"battery"')]);
  });

  test.each([
    [`2,13\n\n${STAMP},91\n`, 'line 3: sensorLatitude: 91 is outside'],
    ['2,13\n17500,46\n', 'line 2: precisionTimeStamp: 17500 is too small'],
    [`2,Sensor True Altitude (kg)\n${STAMP},900\n`, 'line 2: sensorTrueAltitude: the column is in kg'],
    ['2,13\n,46\n', 'line 2: precisionTimeStamp: missing'],
    ['2,13\n01/02/2025 10:00:00,46\n', 'line 2: precisionTimeStamp: expected a time'],
    [`2,21\n${STAMP},"1,234"\n`, 'line 2: slantRange: "1,234" may have'],
    [`2;13;21\n${STAMP};46,5;1.234\n`, 'line 2: slantRange: "1.234" may have'],
    [`2,13\n${STAMP},46,5\n`, 'line 2: 3 cells under 2 headings'],
    [`2,13,sensorLatitude\n${STAMP},46,47\n`, 'line 2: sensorLatitude: two columns'],
    [`2,3\n${STAMP},"open\n`, 'line 2: not valid CSV'],
    ['hello\nworld\n', 'neither JSON, subtitles, GPX, nor CSV'],
  ])('refuses %j', async (text, message) => {
    await expect(read(text)).rejects.toThrow(message);
  });
});
