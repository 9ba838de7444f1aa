import type { Report } from '../base/source-error.js';
import { textDecoderFor } from '../base/text-file.js';
import type { KlvPacket } from '../flight/packet.js';
import { type KlvRecord, toRecord } from '../flight/record.js';
import { Scanner, type ScannerOptions } from '../flight/scanner.js';
import { openInput } from '../io/input.js';
import { Failure, inputFailure } from './failure.js';
import type { Log } from './log.js';
import { displayName } from './scan.js';

/** Enough for the largest packet in hex. */
const MAX_LINE = 2 ** 26;
const HEAD_SIZE = 4096;

/** One side of a diff: a recording or a JSON-lines dump. */
export interface DiffInput {
  /** Whether it is a dump made with --numeric. */
  numeric: boolean;
  /** `numeric` says how to decode a recording. */
  records(numeric: boolean): AsyncGenerator<KlvRecord>;
}

type Reading = Pick<ScannerOptions, 'sets' | 'select'> & { log: Log };

export async function openDiffInput(path: string, reading: Reading): Promise<DiffInput> {
  const name = displayName(path);
  const source = chunksOf(path, reading.log);
  const first: Uint8Array[] = [];
  for (let size = 0; size < HEAD_SIZE; size += first[first.length - 1].length) {
    const next = await source.next();
    if (next.done) break;
    first.push(Uint8Array.from(next.value));
  }
  const head = Buffer.concat(first);
  const chunks = (async function* () {
    yield head;
    yield* source;
  })();
  const text = textDecoderFor(head).decode(head.subarray(0, HEAD_SIZE));
  if (/^\s*(\[\s*\{\s*"|\{\s*\n\s*")/.test(text)) {
    throw new Failure(
      `${name}: this is JSON, but not one record a line. Convert it with: jq -c 'if type == "array" then .[] else . end'`,
    );
  }
  if (!/^\s*\{\s*"/.test(text))
    return { numeric: false, records: (numeric) => scanned(name, chunks, numeric, reading) };
  const numeric = /"precisionTimeStamp":\s*\d/.test(text);
  return { numeric, records: () => parsed(name, linesOf(name, chunks, textDecoderFor(head)), reading) };
}

async function* chunksOf(path: string, log: Log): AsyncGenerator<Uint8Array> {
  const report: Report = (code, message, level = 'warn') => log.count({ code, level, message, offset: 0, pid: null });
  try {
    yield* (await openInput(path, { signal: () => new AbortController().signal, report })).chunks;
  } catch (error) {
    throw inputFailure(displayName(path), error);
  }
}

async function* scanned(
  name: string,
  chunks: AsyncIterable<Uint8Array>,
  numeric: boolean,
  { log, sets, select }: Reading,
) {
  const records: KlvRecord[] = [];
  const onPacket = (packet: KlvPacket) => records.push(toRecord(packet, { numeric, round: true }));
  const scanner = new Scanner({ onPacket, onNotice: (notice) => log.count(notice), sets, select });
  try {
    for await (const chunk of chunks) {
      scanner.push(chunk);
      yield* records.splice(0);
    }
    scanner.end();
  } catch (error) {
    throw inputFailure(name, error);
  }
  yield* records;
}

async function* linesOf(name: string, chunks: AsyncIterable<Uint8Array>, decoder: TextDecoder) {
  let rest = '';
  for await (const chunk of chunks) {
    const lines = decoder.decode(chunk, { stream: true }).split(/\n|\r(?=\s*\{)/);
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    if (rest.length > MAX_LINE) throw new Failure(`${name}: a line is too long to be a record.`);
    yield* lines;
  }
  yield rest + decoder.decode();
}

async function* parsed(name: string, lines: AsyncIterable<string>, { select }: Reading) {
  let number = 0;
  for await (const line of lines) {
    number++;
    const text = line.replace('\x1a', '').trim();
    if (!text) continue;
    const record = recordOf(text);
    if (!record)
      throw new Failure(`${name}, line ${number}: not a klvdump record. Make the dump again with: klvdump FILE`);
    if (select?.(record.pid, record.program) ?? true) yield record;
  }
}

function recordOf(line: string): KlvRecord | undefined {
  try {
    const json = JSON.parse(line);
    if (typeof json.fields !== 'object' || json.fields === null) return undefined;
    for (const key of ['pts', 'time', 'pid', 'program', 'offset']) if (typeof json[key] !== 'number') json[key] = null;
    return { standard: null, checksum: null, ...json };
  } catch {
    return undefined;
  }
}
