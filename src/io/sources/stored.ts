import { type Chunks, unitChunk } from '../../base/chunks.js';
import { InputError } from '../../flight/recognise.js';
import { placeIn } from '../../import/dump.js';
import { readEntries } from '../../import/entries.js';
import { EntryEncoder } from '../../import/entry-encoder.js';
import { TelemetryError } from '../../import/telemetry-entry.js';
import { withStandardSets } from '../../misb/index.js';
import type { SourceOptions } from '../source.js';

const PTS_SOURCES = ['pes', 'video', 'pcr'] as const;

/** The packets of a stored dump, each in the place that its record tells. */
export async function* readStored(chunks: Chunks, options: SourceOptions): Chunks {
  const sets = withStandardSets(options.sets);
  const encoder = new EntryEncoder(sets);
  let size = 0;
  const reading = { sets, warn: (message: string) => options.report('unused', message), isCut: options.isCut };
  for await (const entry of readEntries(chunks, reading)) {
    const bytes = encoder.encode(entry, encoder.setOf(entry), !entry.form);
    const { offset, ...place } = placeIn(entry);
    const ptsSource = PTS_SOURCES.find((source) => source === entry.ptsSource) ?? null;
    if (entry.ptsSource && !ptsSource) {
      const cause = `ptsSource: ${JSON.stringify(entry.ptsSource)} is none of ${PTS_SOURCES.join(', ')}`;
      throw new TelemetryError(entry.line, cause);
    }
    yield unitChunk(bytes, 'a stored dump', offset ?? size, { ...place, ptsSource, isPlaced: true });
    size += bytes.length;
  }
  if (size === 0) throw new InputError('empty');
}
