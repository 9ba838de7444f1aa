import { createReadStream } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { SourceError } from '../../base/problems.js';
import { decodeText } from '../../base/text.js';
import { type Playlist, parsePlaylist, type Segment } from '../../net/playlist.js';
import { type Chunks, isAddress, isNetworkError, readAll, type SourceOptions } from '../source.js';
import { get } from './http.js';

const MAX_PLAYLIST = 16 * 2 ** 20;
/** A live playlist is given up after this many failed reloads in a row, unless it is followed. */
const MAX_FAILURES = 10;

/** The segments of an HLS playlist, one after another. A live playlist is reloaded until it ends. */
export async function* readPlaylist(text: Chunks, name: string, options: SourceOptions): Chunks {
  const { report, follow } = options;
  const signal = options.signal();
  if (name === '-') throw new SourceError("a playlist's segments are found from its place. Give its path or address");
  let url = isAddress(name) ? new URL(name) : pathToFileURL(name);
  let playlist = await parse(text);
  if (playlist.variant) {
    const variant = await open({ uri: playlist.variant }, url, signal);
    url = variant.url;
    playlist = await parse(variant.chunks);
  }
  if (playlist.map) yield* (await open(playlist.map, url, signal)).chunks;
  for (let next = playlist.firstSequence; ; ) {
    const { firstSequence, segments } = playlist;
    // A cache may serve a playlist that is one segment behind. Further back, the numbers have begun again.
    if (firstSequence + segments.length < next - 1) {
      report('restart', 'the playlist began again');
      next = firstSequence;
    } else if (firstSequence > next) {
      report('segment-loss', `${firstSequence - next} segments left the playlist before they were read`);
      next = firstSequence;
    }
    for (const segment of segments.slice(next - firstSequence)) {
      next++;
      yield* readSegment(segment, url, options);
    }
    if (playlist.ended || (url.protocol === 'file:' && !follow)) return;
    playlist = await reload(playlist, url, options);
  }
}

async function* readSegment(segment: Segment, base: URL, { signal, report }: SourceOptions): Chunks {
  try {
    yield* (await open(segment, base, signal())).chunks;
  } catch (error) {
    if (!isNetworkError(error) || signal().aborted) throw error;
    report('segment-loss', `${segment.uri}: ${error.message}`);
  }
}

async function reload(old: Playlist, url: URL, { signal, follow, report }: SourceOptions): Promise<Playlist> {
  const pause = Math.min(1000, Math.max(100, old.targetDuration * 500));
  for (let failures = 1; ; failures++) {
    await setTimeout(pause, undefined, { signal: signal() });
    try {
      const playlist = await parse((await open({ uri: url.href }, url, signal())).chunks);
      // An empty one may have been caught while it was being written.
      if (playlist.segments.length > 0 || playlist.ended) return playlist;
    } catch (error) {
      if (!isNetworkError(error) || signal().aborted) throw error;
      if (failures < MAX_FAILURES || follow) continue;
      report('connection', `the playlist is gone (${error.message})`);
      return { ...old, ended: true };
    }
  }
}

/** A playlist on disk never reaches the network, and one from the network never reaches the disk. */
async function open({ uri, range }: Segment, base: URL, signal: AbortSignal): ReturnType<typeof get> {
  const url = new URL(uri, base);
  if (base.protocol !== 'file:') return get(url, signal, range);
  if (url.protocol !== 'file:' || url.host !== base.host) {
    throw new SourceError(`this playlist on disk names ${uri}. To use the network, give the playlist's address`);
  }
  return { url, chunks: createReadStream(url, range && { start: range.start, end: range.start + range.length - 1 }) };
}

async function parse(chunks: Chunks): Promise<Playlist> {
  const bytes = await readAll(chunks, MAX_PLAYLIST);
  if (!bytes) throw new SourceError('the playlist is larger than 16 MiB. Check that it is one');
  return parsePlaylist(decodeText(bytes));
}
