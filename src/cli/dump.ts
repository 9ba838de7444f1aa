import type { Output } from '../base/output.js';
import { FastJsonWriter } from '../export/fast-json.js';
import { jsonLines } from '../export/jsonl.js';
import { explainNoKlv } from '../flight/no-klv.js';
import type { KlvPacket } from '../flight/packet.js';
import { type RecordOptions, toRecord } from '../flight/record.js';
import { selectStreams } from '../flight/scanner.js';
import type { RecordSink } from '../flight/stages/stage.js';
import type { Problem } from '../klv/codec.js';
import type { SetDefinition } from '../klv/set.js';
import type { Observer } from '../transport/stream.js';
import { Log } from './log.js';
import { displayName, scan } from './scan.js';

export interface DumpOptions extends RecordOptions {
  pid?: number[];
  program?: number[];
  corrupt?: 'keep' | 'drop';
  strict?: boolean;
  log?: Log;
  sets?: readonly SetDefinition[];
  /** Takes the records, in place of JSON lines on the output. It is not ended here: it may serve several inputs. */
  sink?: RecordSink;
  /** Copies the bare packets to the output, in place of JSON lines. */
  bare?: boolean;
  observer?: Observer;
  /** Whether to stop reading. */
  done?(): boolean;
}

/** Oddities that lose nothing and leave no doubt. */
const HARMLESS = new Set(['key-version']);

/** Dumps one input, and returns the exit status. */
export async function dump(name: string, options: DumpOptions, out: Output): Promise<0 | 1> {
  const { log = new Log(), sets, observer, done } = options;
  const warningsBefore = log.warnings;
  const write = packetWriter(options, out);
  let count = 0;

  function onPacket(packet: KlvPacket): void {
    count++;
    const { offset, pid, checksum } = packet;
    const problems = checksum === 'bad' && options.corrupt === 'drop' ? packet.problems : write(packet);
    if (!problems) return;
    for (const { code, message } of problems) {
      // What a corrupt packet seems to say is no news of its own.
      if (checksum === 'bad' && code !== 'checksum') continue;
      log.count({ code, level: HARMLESS.has(code) ? 'info' : 'warn', message, offset, pid });
    }
  }

  const shownName = displayName(name);
  const scanning = { onPacket, sets, observer, select: selectStreams(options.pid, options.program) };
  const scanner = await scan(name, scanning, { log, done, afterChunk: (mayWait) => mayWait && out.flush() });
  out.flush();
  log.summary(shownName);
  if (count === 0 && !done?.()) {
    log.say('error', `${shownName}: ${explainNoKlv(scanner)}`);
    return 1;
  }
  const container = scanner.demuxer ? `MPEG-TS in ${scanner.demuxer.packetSize}-byte packets` : 'bare KLV';
  log.say('info', `${shownName}: ${count} KLV packets in ${scanner.bytesRead} bytes of ${container}`);
  if (!options.strict || log.warnings === warningsBefore) return 0;
  log.say('error', `${shownName}: the input is damaged, and --strict was given`);
  return 1;
}

/** Makes the function that writes one packet and returns its problems. */
function packetWriter(options: DumpOptions, out: Output): (packet: KlvPacket) => Problem[] | undefined {
  const { numeric, raw, round = true, bare } = options;
  const sink = options.sink ?? jsonLines(out);
  const fast = options.sink || bare || raw ? undefined : new FastJsonWriter(out, numeric);
  return (packet) => {
    if (fast?.write(packet)) return fast.problems;
    const record = toRecord(packet, { numeric, raw, round });
    if (bare) out.bytes(packet.bytes.subarray(packet.start, packet.end));
    else sink.write(record);
    return record.problems;
  };
}
