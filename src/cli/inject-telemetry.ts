import { concat, viewOf } from '../base/bytes.js';
import { timeStampOf } from '../flight/packet.js';
import { Scanner } from '../flight/scanner.js';
import { readTelemetry, TelemetryError } from '../import/telemetry.js';
import { openInput } from '../io/input.js';
import { fileSpool } from '../io/spool.js';
import type { SetDefinition } from '../klv/set.js';
import type { TimedPacket } from '../remux/remuxer.js';
import { Failure, inputFailure } from './failure.js';
import type { Log } from './log.js';
import { displayName } from './scan.js';

/** Reads all the telemetry before anything is written, so that a mistake in it leaves no output. */
export async function loadTelemetry(
  name: string,
  sets: readonly SetDefinition[],
  log: Log,
): Promise<Generator<TimedPacket, undefined>> {
  const shown = displayName(name);
  const spool = fileSpool();
  /** The time stamp at time 0, and the time of the last packet. */
  let origin: number | undefined;
  let last: number | undefined;

  function add(bytes: Uint8Array, time: number | null, timeStamp: number | null): void {
    if (timeStamp !== null && (time !== null || origin === undefined)) origin = timeStamp - (time ?? last ?? 0) * 1e6;
    last = time ?? (timeStamp === null || origin === undefined ? (last ?? 0) : (timeStamp - origin) / 1e6);
    const entry = concat([new Uint8Array(8), bytes]);
    viewOf(entry).setFloat64(0, last);
    spool.add(entry);
  }

  try {
    const source = (await openInput(name)).chunks[Symbol.asyncIterator]();
    const first = await source.next();
    async function* chunks() {
      for (let next = first; !next.done; next = await source.next()) yield next.value;
    }
    if (first.done || isText(first.value)) {
      const warn = (message: string) => log.say('warn', `${shown}: ${message}`);
      for await (const { bytes, time, timeStamp } of readTelemetry(chunks(), { sets, warn }))
        add(bytes, time, timeStamp);
    } else {
      const scanner = new Scanner({
        sets,
        onNotice: (notice) => log.count(notice),
        onPacket: (packet) => add(packet.bytes.subarray(packet.start, packet.end), packet.time, timeStampOf(packet)),
      });
      for await (const chunk of chunks()) scanner.push(chunk);
      scanner.end();
      log.summary(shown);
    }
  } catch (error) {
    throw error instanceof TelemetryError ? new Failure(`${shown}: ${error.message}`) : inputFailure(shown, error);
  }
  if (last === undefined) throw new Failure(`${shown}: there are no records to inject.`, 1);
  return (function* (): Generator<TimedPacket, undefined> {
    for (const entry of spool.drain()) yield { time: viewOf(entry).getFloat64(0), bytes: entry.subarray(8) };
  })();
}

/** Keys and tables are full of the codes 1 to 8, which text in UTF-8, or Latin text in UTF-16, does not have. */
function isText(head: Uint8Array): boolean {
  const hasUtf16Mark = head[0] + head[1] === 0xff + 0xfe;
  return hasUtf16Mark || !head.subarray(0, 4096).some((byte) => byte >= 1 && byte <= 8);
}
