import { Parser } from 'm3u8-parser';
import { SourceError } from '../base/problems.js';

export interface Segment {
  uri: string;
  /** The part of the resource, where it is not all of it. */
  range?: { start: number; length: number };
}

/** An HLS playlist (RFC 8216): either of variants or of segments. */
export interface Playlist {
  /** The variant with the highest bandwidth, which is the likeliest to be the stream as it came. */
  variant?: string;
  /** What goes before the segments. */
  map?: Segment;
  segments: Segment[];
  firstSequence: number;
  targetDuration: number;
  ended: boolean;
}

export function parsePlaylist(text: string): Playlist {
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
  const map = segments.find((segment) => segment.map)?.map;
  return {
    variant: playlists.toSorted((a, b) => bandwidthOf(b) - bandwidthOf(a))[0]?.uri,
    map: map && segmentOf(map),
    segments: segments.map(segmentOf),
    firstSequence: mediaSequence,
    targetDuration: targetDuration || 1,
    ended: endList === true || playlistType === 'VOD',
  };
}

function segmentOf({ uri, byterange }: { uri: string; byterange?: { length: number; offset?: number } }): Segment {
  if (byterange && !(byterange.length > 0)) throw new SourceError('a byte range in the playlist is not LENGTH@OFFSET');
  return { uri, range: byterange && { start: byterange.offset ?? 0, length: byterange.length } };
}
