import { SourceError } from '../base/source-error.js';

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
  const playlist: Playlist = { segments: [], firstSequence: 0, targetDuration: 1, ended: false };
  let range: Segment['range'];
  let rangeEnd = 0;
  let bandwidth: number | undefined;
  let highest = -1;
  for (const line of text.split(/[\r\n]+/).map((each) => each.trim())) {
    const [, tag, value = ''] = /^#EXT-X-([A-Z-]+)(?::(.*))?$/.exec(line) ?? [];
    if (tag === 'STREAM-INF') bandwidth = Number(attribute(value, 'BANDWIDTH')) || 0;
    else if (tag === 'MEDIA-SEQUENCE') playlist.firstSequence = Number(value) || 0;
    else if (tag === 'TARGETDURATION') playlist.targetDuration = Number(value) || 1;
    else if (tag === 'ENDLIST' || (tag === 'PLAYLIST-TYPE' && value === 'VOD')) playlist.ended = true;
    else if (tag === 'BYTERANGE') range = parseRange(value, rangeEnd);
    else if (tag === 'MAP') {
      const part = attribute(value, 'BYTERANGE');
      playlist.map ??= { uri: attribute(value, 'URI'), range: part ? parseRange(part, 0) : undefined };
    } else if (tag === 'KEY' && attribute(value, 'METHOD') !== 'NONE') {
      throw new SourceError('the playlist is encrypted. Try: ffmpeg -i URL -map 0 -c copy -f mpegts - | klvdump');
    } else if (line === '' || line.startsWith('#')) continue;
    else if (bandwidth === undefined) {
      playlist.segments.push({ uri: line, range });
      rangeEnd = range ? range.start + range.length : 0;
      range = undefined;
    } else if (bandwidth > highest) {
      highest = bandwidth;
      playlist.variant = line;
    }
  }
  return playlist;
}

function attribute(list: string, name: string): string {
  for (const [, key, quoted, plain] of list.matchAll(/(?:^|,)\s*([A-Z\d-]+)=(?:"([^"]*)"|([^,]*))/g)) {
    if (key === name) return quoted ?? plain;
  }
  return '';
}

function parseRange(text: string, follows: number): Segment['range'] {
  const [, length, start = follows] = /^(\d+)(?:@(\d+))?$/.exec(text.trim()) ?? [];
  if (!length) throw new SourceError(`the playlist has "${text}" for a byte range, which should be LENGTH@OFFSET`);
  return { start: Number(start), length: Number(length) };
}
