import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { type Chunks, readAll } from '../../base/chunks.js';
import { SourceError } from '../../base/problems.js';
import { decodeText } from '../../base/text.js';
import { type Playlist, parsePlaylist, type Segment } from '../../net/playlist.js';
import { displayName } from '../names.js';
import { isAddress, isNetworkError, type SourceOptions } from '../source.js';
import { type Fetched, type Fetching, get, HttpRefusal, RETRY_PAUSES } from './http.js';

const MAX_PLAYLIST = 16 * 2 ** 20;
/** A live playlist is given up after this many failed reloads in a row, unless it is followed. */
const MAX_FAILURES = 10;
/** The segments whose content is remembered. */
const MAX_DIGESTS = 4096;
/** An older playlist than any that was read has begun again once it has grown this often. */
const MAX_GROWTHS = 3;
/** In seconds. */
const [MIN_INTERVAL, MAX_INTERVAL] = [0.1, 3600];

/** The segments of an HLS playlist (RFC 8216), one after another. A live playlist is reloaded until it ends. */
export function readPlaylist(text: Chunks, name: string, options: SourceOptions): Chunks {
  if (name === '-') throw new SourceError("a playlist's segments are found from its place. Give its path or address");
  return new PlaylistReader(isAddress(name) ? new URL(name) : pathToFileURL(name), options).read(text);
}

class PlaylistReader {
  private readonly fetching: Fetching;
  /** The number of the next segment, and what those before it held. */
  private next = 0;
  private readonly digests = new Map<number, string>();
  private map = '';
  /** The end of the last playlist that was behind, and how often that has moved on. */
  private behind = { end: -1, growths: 0 };
  private loadedAt = performance.now();

  constructor(
    private url: URL,
    private readonly options: SourceOptions,
  ) {
    this.fetching = { ...options, home: options.home ?? url };
  }

  async *read(text: Chunks): Chunks {
    const { report, follow } = this.options;
    const isLive = this.url.protocol !== 'file:' || follow;
    let playlist = await parse(text, isLive);
    if (playlist.variant) {
      const variant = await this.open({ uri: playlist.variant });
      this.url = variant.url;
      playlist = await parse(variant.chunks, isLive);
    }
    for (let isFirst = true; ; ) {
      const { firstSequence, segments } = playlist;
      let joins = false;
      if (isFirst) this.next = firstSequence;
      else if (await this.hasBegunAgain(playlist)) {
        report('restart', 'the playlist began again');
        this.digests.clear();
        this.next = firstSequence;
        joins = true;
      } else if (firstSequence > this.next && segments.length > 0) {
        report('segment-loss', `${firstSequence - this.next} segments left the playlist before they were read`);
        this.next = firstSequence;
      }
      const fresh = segments.slice(Math.max(0, this.next - firstSequence));
      for (const [index, segment] of fresh.entries()) {
        if (!(isFirst && index === 0) && (segment.joins || (joins && index === 0)))
          yield Object.assign(new Uint8Array(0), { joins: true as const });
        yield* this.readSegment(segment, this.next++);
      }
      isFirst &&= segments.length === 0;
      if (playlist.ended || !isLive) return;
      // Section 6.3.4: a target duration after a playlist that changed, and half of one after one that did not.
      playlist = await this.reload(playlist, playlist.targetDuration / (fresh.length > 0 ? 1 : 2));
    }
  }

  /** A playlist that ends before the last one did is a cache's old copy, unless its segments hold something else now. */
  private async hasBegunAgain({ firstSequence, segments }: Playlist): Promise<boolean> {
    const end = firstSequence + segments.length;
    const last = segments.at(-1);
    if (end >= this.next) this.behind = { end: -1, growths: 0 };
    if (!last || end >= this.next || end === this.behind.end) return false;
    this.behind = { end, growths: end > this.behind.end ? this.behind.growths + 1 : 0 };
    const known = this.digests.get(end - 1);
    if (known === undefined) return this.behind.growths > MAX_GROWTHS;
    try {
      const digest = createHash('sha1');
      for await (const chunk of (await this.open(last)).chunks) digest.update(chunk);
      return digest.digest('hex') !== known;
    } catch (error) {
      if (!this.isLoss(error)) throw error;
      return false;
    }
  }

  private async *readSegment(segment: Segment, number: number): Chunks {
    const { digests } = this;
    const map = JSON.stringify(segment.map) ?? '';
    if (segment.map && map !== this.map) yield* this.retrying(segment.map);
    this.map = map;
    const digest = createHash('sha1');
    const isWhole = yield* this.retrying(segment, (chunk) => digest.update(chunk));
    if (isWhole) digests.set(number, digest.digest('hex'));
    digests.delete(number - MAX_DIGESTS);
  }

  /** Returns whether all of it came. A later try leaves out what an earlier one gave. */
  private async *retrying(
    segment: Segment,
    onChunk?: (chunk: Uint8Array) => void,
  ): AsyncGenerator<Uint8Array, boolean> {
    for (let failures = 0, given = 0; ; failures++) {
      try {
        let offset = 0;
        for await (const chunk of (await this.open(segment)).chunks) {
          const fresh = chunk.subarray(Math.max(0, given - offset));
          offset += chunk.length;
          given += fresh.length;
          onChunk?.(fresh);
          yield fresh;
        }
        return true;
      } catch (error) {
        if (!this.isLoss(error)) throw error;
        const isFinal = error instanceof HttpRefusal ? error.isFinal : this.url.protocol === 'file:';
        if (isFinal || failures >= RETRY_PAUSES.length) {
          this.options.report('segment-loss', `${displayName(segment.uri.replace(/\?.*/s, ''))}: ${error.message}`);
          return false;
        }
        await setTimeout(RETRY_PAUSES[failures], undefined, { signal: this.options.signal() });
      }
    }
  }

  private async reload(old: Playlist, seconds: number): Promise<Playlist> {
    const { signal, follow, report } = this.options;
    for (let failures = 1; ; failures++) {
      const interval = Math.min(Math.max(failures > 1 ? old.targetDuration / 2 : seconds, MIN_INTERVAL), MAX_INTERVAL);
      await setTimeout(Math.max(0, this.loadedAt + 1000 * interval - performance.now()), undefined, {
        signal: signal(),
      });
      this.loadedAt = performance.now();
      try {
        const playlist = await parse((await this.open({ uri: this.url.href })).chunks, true);
        // One that was caught while it was being written may lack even its duration.
        return playlist.segments.length > 0 ? playlist : { ...old, segments: [], ended: playlist.ended };
      } catch (error) {
        if (!this.isLoss(error) && !(error instanceof SourceError && !error.command)) throw error;
        const isFinal = error instanceof HttpRefusal && error.isFinal;
        if (error instanceof HttpRefusal && !isFinal) report('refused', `the playlist cannot be had: ${error.message}`);
        if (!isFinal && (failures < MAX_FAILURES || follow)) continue;
        report('connection', `the playlist is gone (${error.message})`);
        return { ...old, segments: [], ended: true };
      }
    }
  }

  private isLoss(error: unknown): error is Error {
    return isNetworkError(error) && !this.options.signal().aborted;
  }

  /** A playlist on disk never reaches the network, and one from the network never reaches the disk. */
  private async open({ uri, range }: Segment): Promise<Fetched> {
    const base = this.url;
    if (!URL.canParse(uri, base.href))
      throw new SourceError(`the playlist names ${displayName(uri)}, which is no address`);
    const url = new URL(uri, base);
    if (base.protocol !== 'file:') return get(url, this.fetching, range);
    if (url.protocol !== 'file:' || url.host !== base.host) {
      throw new SourceError(
        `this playlist on disk names ${displayName(uri)}. To use the network, give the playlist's address`,
      );
    }
    return { url, chunks: createReadStream(url, range && { start: range.start, end: range.start + range.length - 1 }) };
  }
}

async function parse(chunks: Chunks, isLive = false): Promise<Playlist> {
  const bytes = await readAll(chunks, MAX_PLAYLIST);
  if (!bytes) throw new SourceError('the playlist is larger than 16 MiB. Check that it is one');
  return parsePlaylist(decodeText(bytes), isLive);
}
