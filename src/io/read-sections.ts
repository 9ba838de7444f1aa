import { Scanner } from '../flight/scanner.js';
import { SectionCollector } from '../psi/tables/collector.js';
import { chunksOf, type KlvSource } from './read-klv.js';

export interface FoundSection {
  bytes: Uint8Array;
  pid: number;
  offset: number;
}

/** Each sound section of a transport stream, on any PID, when it is new or has changed. */
export async function* readSections(source: KlvSource): AsyncGenerator<FoundSection, void> {
  const ready: FoundSection[] = [];
  const observer = new SectionCollector((bytes, pid, offset) => ready.push({ bytes: bytes.slice(), pid, offset }));
  const scanner = new Scanner({ onPacket() {}, observer });
  for await (const chunk of chunksOf(source)) {
    scanner.push(chunk);
    yield* ready.splice(0);
  }
  scanner.end();
  yield* ready;
}
