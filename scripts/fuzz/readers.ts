// Targets that read a whole input: containers, and the text that people give.

import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LayoutError } from '../../src/base/bits.js';
import { fileOfBytes } from '../../src/base/byte-file.js';
import { concat, fromHex } from '../../src/base/bytes.js';
import { SourceError } from '../../src/base/problems.js';
import { InputError } from '../../src/flight/recognise.js';
import { readTelemetry } from '../../src/import/telemetry.js';
import { TelemetryError } from '../../src/import/telemetry-entry.js';
import { cameraOf, diff, readKlv } from '../../src/index.js';
import { loadEarth } from '../../src/io/earth.js';
import { fileSpool } from '../../src/io/spool.js';
import { TerrainError } from '../../src/io/terrain/file.js';
import { MovieFile } from '../../src/mp4/file.js';
import { TableCompiler } from '../../src/psi/tables/compiler.js';
import { readTables } from '../../src/psi/text/input.js';
import { MovieMuxer } from '../../src/remux/from-movie.js';
import { DEMO, klvdump } from '../../test/support/command.js';
import { airData, djiCue, GPX, subtitles } from '../../test/support/logs.js';
import { emsg, fragment, INIT, movie } from '../../test/support/mp4.js';
import { listPackets } from '../../test/support/recording.js';
import { dted, geoTiff } from '../../test/support/terrain.js';
import { fieldsAt } from '../simulate/orbit.js';
import { mutate, pick, type Random } from './mutate.js';

const packets = listPackets({ seconds: 0.2 }).map((packet) => packet.subarray(0, 60));
const containers = [
  movie(packets),
  movie(packets, { tablesFirst: true, edit: [5, -1, 0, 9, 0, 0] }),
  concat([INIT, emsg(0, 1, packets[0]), emsg(1, 1, packets[1]), fragment(1, 0, [packets[0]]), fragment(2, 0, packets)]),
  concat([fromHex('1A45DFA3'), ...listPackets({ seconds: 0.2 })]),
];
const dumps = ['jsonl', 'csv', 'libmisb'].map((format) => klvdump([DEMO, '--count', '2', '--format', format]).bytes);
const tables = ['xml', 'jsonl'].map((format) => klvdump(['tables', DEMO, '--format', format]).bytes);

const earth = await loadEarth(600);
const logs = [
  subtitles(
    djiCue(0, '[gb_yaw: 1 gb_pitch: -30]'),
    'GPS (8.2, 46.8, 17), H 70m, F.PRY (1°, 2°, 3°), G.PRY (-45°, 0°, 9°)',
  ),
  airData(3),
  GPX,
  '[{"klvs":{"2":1750000000000000,"13":46.8,"14":8.2,"48":{"1":1}}},{"time":"2025-06-15 15:06","lat":46.8,"lon":8.2}]',
].map((text) => new TextEncoder().encode(text));
const clip = new Uint8Array(readFileSync('fixtures/clip.mp4'));
const terrains = [dted(() => 600, 5), geoTiff(() => 600)];
const folder = mkdtempSync(join(tmpdir(), 'klvdump-'));
process.once('exit', () => rmSync(folder, { recursive: true }));
let terrainsRead = 0;

async function* inTwo(bytes: Uint8Array, random: Random) {
  const cut = random(bytes.length);
  yield* [bytes.subarray(0, cut), bytes.subarray(cut)];
}

/** A refusal must be one of these, and in words of our own. */
async function refusing(refusals: (new (...args: never[]) => Error)[], action: () => unknown): Promise<void> {
  try {
    await action();
  } catch (error) {
    if (!refusals.some((refusal) => error instanceof refusal)) throw error;
    assert.doesNotMatch((error as Error).message, /Cannot (read|set|create|use)|is not (a function|iterable)/);
  }
}

async function drain(values: AsyncIterable<unknown>): Promise<void> {
  for await (const _ of values);
}

export const READERS: Record<string, (random: Random) => Promise<void>> = {
  containers(random) {
    const bytes = mutate(pick(containers, random), random);
    return refusing([InputError], () => drain(readKlv(random(2) ? bytes : inTwo(bytes, random))));
  },
  async dumps(random) {
    const bytes = mutate(pick(dumps, random), random);
    const refusals = [InputError, TelemetryError];
    await refusing(refusals, () => drain(readTelemetry(inTwo(bytes, random))));
    await refusing(refusals, () => (random(2) ? drain(readKlv(bytes)) : diff(bytes, dumps[0])));
  },
  logs(random) {
    const options = {
      start: random(2) ? 1.75e15 : undefined,
      isForVideo: random(2) === 0,
      earth,
      makeSpool: random(4) ? undefined : fileSpool,
    };
    return refusing([TelemetryError], () =>
      drain(readTelemetry(inTwo(mutate(pick(logs, random), random), random), options)),
    );
  },
  movies: (random) =>
    refusing([SourceError], async () => {
      const file = await MovieFile.open(fileOfBytes(mutate(clip, random)));
      const muxer = new MovieMuxer(file, () => {});
      await muxer.prepare();
      await drain(muxer.packets());
      await drain(file.subtitles() ?? muxer.packets());
    }),
  terrain(random) {
    // The library keeps the terrain that it read last, by its name.
    const ground = join(folder, String(terrainsRead++));
    writeFileSync(ground, mutate(pick(terrains, random), random));
    const fields = { ...fieldsAt(random(90)), sensorLatitude: 46.01, sensorLongitude: 8.01 };
    return refusing([TerrainError], async () =>
      (await cameraOf(fields, { width: 4, height: 3, ground })).footprint(),
    ).finally(() => rmSync(ground));
  },
  tables: (random) =>
    refusing([LayoutError], () => {
      const compiler = new TableCompiler();
      for (const { section } of readTables(mutate(pick(tables, random), random))) compiler.packets(section);
    }),
};
