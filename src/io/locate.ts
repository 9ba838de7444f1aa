import { Scanner } from '../flight/scanner.js';
import { type FrameQuery, type Location, Locator } from '../video/locator.js';
import { chunksOf, type KlvSource } from './read-klv.js';

/** Finds a video frame by its time, PTS, number or offset. Undefined if the recording has no such frame. */
export async function locate(
  source: KlvSource,
  query: FrameQuery,
  options: { program?: number } = {},
): Promise<Location | undefined> {
  const locator = new Locator(query, options.program);
  const scanner = new Scanner({ onPacket() {}, observer: locator.observer });
  for await (const chunk of chunksOf(source)) scanner.push(chunk);
  scanner.end();
  return locator.result(scanner.bytesRead);
}
