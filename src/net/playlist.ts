import { Parser } from 'm3u8-parser';
import { SourceError } from '../base/problems.js';

export interface Segment {
  uri: string;
  /** The part of the resource, where it is not all of it. */
  range?: { start: number; length: number };
  /** What goes before it, and whether it is of another recording than the last. */
  map?: Segment;
  joins?: boolean;
}

/** An HLS playlist (RFC 8216): either of variants or of segments. */
export interface Playlist {
  /** The variant with the highest bandwidth, which is the likeliest to be the stream as it came. */
  variant?: string;
  segments: Segment[];
  firstSequence: number;
  targetDuration: number;
  ended: boolean;
}

/** With `mayGrow`, it may have been caught while it was being written. */
export function parsePlaylist(text: string, mayGrow = false): Playlist {
  const parser = new Parser();
  let isEncrypted = false;
  // The manifest leaves out the keys that the parser cannot use.
  parser.addTagMapper({
    expression: /^#EXT-X-KEY:(?!.*METHOD=NONE)/,
    map(line) {
      isEncrypted = true;
      return line;
    },
  });
  try {
    // The parser lists no segment until it has seen a duration.
    parser.push(`#EXTINF:1,\n${text.replace(/\r\n?/g, '\n')}\n`);
    parser.end();
  } catch (error) {
    throw new SourceError(`the playlist is not valid (${(error as Error).message}). Check that it is one`);
  }
  if (isEncrypted)
    throw new SourceError(
      'the playlist is encrypted',
      'ffmpeg -i URL -map 0 -c copy -max_interleave_delta 1 -f mpegts - | klvdump',
    );
  const { segments, playlists = [], mediaSequence = 0, targetDuration, endList, playlistType } = parser.manifest;
  const bandwidthOf = ({ attributes }: (typeof playlists)[number]) => Number(attributes?.BANDWIDTH) || 0;
  const ended = endList === true || playlistType === 'VOD';
  const whole = mayGrow && !ended && endsInHalfAName(text, segments.at(-2)?.uri) ? segments.slice(0, -1) : segments;
  return {
    variant: playlists.toSorted((a, b) => bandwidthOf(b) - bandwidthOf(a))[0]?.uri,
    segments: whole.map((each) => ({
      ...segmentOf(each),
      map: each.map && segmentOf(each.map),
      joins: each.discontinuity,
    })),
    firstSequence: mediaSequence,
    targetDuration: targetDuration || 1,
    ended,
  };
}

function segmentOf({ uri, byterange }: { uri: string; byterange?: { length: number; offset?: number } }): Segment {
  if (byterange && !(byterange.length > 0)) throw new SourceError('a byte range in the playlist is not LENGTH@OFFSET');
  return { uri, range: byterange && { start: byterange.offset ?? 0, length: byterange.length } };
}

/** A last line need not be ended. It is taken for whole if it has the extension, and the length, of the name before it. */
function endsInHalfAName(text: string, before: string | undefined): boolean {
  const last = text.slice(Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1);
  if (last === '' || last[0] === '#') return false;
  const extension = /\.\w+(?=\?|$)/.exec(before ?? '')?.[0];
  return extension
    ? !last.includes(extension) || (before?.includes('?') === true && last.length < before.length)
    : !/\.(ts|m4s|mp4)$/.test(last);
}
