import type { Notify } from '../base/problems.js';
import { KlvDemuxer, type ReadOptions, type RecordFor } from '../flight/klv-demuxer.js';
import { Scanner } from '../flight/scanner.js';
import { SectionCollector } from '../psi/tables/collector.js';
import { type FrameLocation, type FrameQuery, Locator } from '../video/locator.js';
import { batchesOf, type KlvSource, Reader } from './reader.js';

/** To a program, `-` is a file like any other. */
const read = (source: KlvSource, notify?: Notify) => new Reader(source === '-' ? './-' : source, { notify });

/** The records of an MPEG-TS or bare KLV source. It reads no further ahead than the loop has come. */
export async function* readKlv<Numeric extends boolean = false>(
  source: KlvSource,
  options: ReadOptions<Numeric> = {},
): AsyncGenerator<RecordFor<Numeric>, void> {
  const ready: RecordFor<Numeric>[] = [];
  const demuxer = new KlvDemuxer({ ...options, onRecord: (record) => ready.push(record) });
  for await (const batch of batchesOf(read(source, options.onNotice), demuxer, ready))
    for (const record of batch) yield record;
}

export interface FoundSection {
  bytes: Uint8Array;
  pid: number;
  offset: number;
}

/** Each sound section of a transport stream, on any PID, when it is new or has changed. */
export async function* readSections(source: KlvSource): AsyncGenerator<FoundSection, void> {
  const ready: FoundSection[] = [];
  const observer = new SectionCollector((bytes, pid, offset) => ready.push({ bytes: bytes.slice(), pid, offset }));
  for await (const batch of batchesOf(read(source), new Scanner({ observer }), ready)) yield* batch;
}

/** Finds a video frame by its time, PTS, number or offset. Undefined if the recording has no such frame. */
export async function locate(
  source: KlvSource,
  query: FrameQuery,
  options: { program?: number } = {},
): Promise<FrameLocation | undefined> {
  const locator = new Locator(query, options.program);
  const scanner = new Scanner({ observer: locator.observer });
  for await (const chunk of read(source)) scanner.push(chunk);
  scanner.end();
  return locator.result(scanner.bytesRead);
}
