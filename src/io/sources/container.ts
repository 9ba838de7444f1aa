import { type ByteFile, ForwardFile } from '../../base/byte-file.js';
import type { Chunks } from '../../base/chunks.js';
import { InputError, type InputKind } from '../../flight/recognise.js';
import { Catalog } from '../../klv/catalog.js';
import { searchKeys } from '../../klv/search.js';
import { withStandardSets } from '../../misb/index.js';
import { Mp4Klv } from '../../mp4/klv.js';
import type { SourceOptions } from '../source.js';

/** The KLV in a container that is not MPEG-TS. `file` is the same bytes, where they can be read in any order. */
export async function* readContainer(
  kind: InputKind,
  chunks: Chunks,
  file: ByteFile | undefined,
  { sets, report }: SourceOptions,
): Chunks {
  const catalog = new Catalog(withStandardSets(sets));
  const stream = kind === 'MP4' ? new ForwardFile(chunks) : undefined;
  const mp4 = stream && new Mp4Klv(file ?? stream, catalog, report);
  let hasKlv = false;
  try {
    await stream?.read(0, 1);
    for await (const chunk of mp4 ??
      searchKeys(chunks, 0, kind, `the times of ${kind} are not read`, catalog, report)) {
      hasKlv = true;
      yield chunk;
    }
  } finally {
    await stream?.close();
  }
  const vendors = mp4?.vendors.join(' and ');
  if (!hasKlv)
    throw new InputError(kind, vendors ? `and its telemetry is ${vendors}'s own, not KLV` : 'and holds no KLV');
}
