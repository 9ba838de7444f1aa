import { peek } from '../base/chunks.js';
import { isText } from '../base/text.js';
import type { KlvPacket } from '../flight/packet.js';
import { Scanner } from '../flight/scanner.js';
import { readTelemetry } from '../import/telemetry.js';
import { fileSpool } from '../io/spool.js';
import type { SetDefinition } from '../klv/set.js';
import type { TimedPacket } from '../remux/remuxer.js';
import { Failure } from './failure.js';
import type { Log } from './log.js';
import { Input } from './read.js';

/** Reads all the telemetry before anything is written, so that a mistake in it leaves no output. */
export async function loadTelemetry(
  name: string,
  sets: readonly SetDefinition[],
  log: Log,
): Promise<Generator<TimedPacket, undefined>> {
  const input = new Input(name, { log, sets, keepText: true });
  const shown = input.name;
  const spool = fileSpool();
  /** The time stamp at time 0, and the time of the last packet. */
  let origin: number | undefined;
  let last: number | undefined;

  function add(bytes: Uint8Array, time: number | null, timeStamp: number | null): void {
    if (timeStamp !== null && (time !== null || origin === undefined)) origin = timeStamp - (time ?? last ?? 0) * 1e6;
    last = time ?? (timeStamp === null || origin === undefined ? (last ?? 0) : (timeStamp - origin) / 1e6);
    spool.out.bytes(new Uint8Array(Float64Array.of(last, bytes.length).buffer));
    spool.out.bytes(bytes);
  }

  await input
    .read(async () => {
      const [head, chunks] = await peek(input, 4096);
      if (isText(head)) {
        for await (const { bytes, time, timeStamp } of readTelemetry(chunks, {
          sets,
          warn: input.warn,
          isCut: input.isCut,
        }))
          add(bytes, time, timeStamp);
      } else {
        const onPacket = ({ bytes, start, end, time, timeStamp }: KlvPacket) =>
          add(bytes.subarray(start, end), time, timeStamp);
        const scanner = new Scanner({ sets, onNotice: input.notify, onPacket });
        for await (const chunk of chunks) scanner.push(chunk);
        scanner.end();
      }
    })
    .finally(() => log.summary(shown));
  if (last === undefined) throw new Failure(`${shown}: there are no records to inject.`, 1);
  return (function* (): Generator<TimedPacket, undefined> {
    for (let head = spool.read(16); head.length > 0; head = spool.read(16)) {
      const [time, size] = new Float64Array(head.slice().buffer);
      yield { time, bytes: spool.read(size) };
    }
    spool.close();
  })();
}
