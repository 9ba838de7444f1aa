import { formatPid, plural } from '../base/text.js';
import { declaresKlv, describeStream } from '../transport/stream-types.js';
import type { Scanner } from './scanner.js';

const MAX_LISTED = 20;

/** Why a scan that has ended gave no packets, and what to try, in several lines. */
export function explainNoKlv({ demuxer, container, packetsFound }: Scanner): string {
  if (!demuxer) {
    const why = container ? 'the chosen PID or program' : 'a PID or a program, which bare KLV does not have';
    return packetsFound > 0 ? `no KLV matches ${why}` : 'no whole KLV packet was found';
  }
  const all = [...demuxer.streams.values()].sort((a, b) => a.pid - b.pid);
  const streams = all.filter((stream) => stream.program !== null || stream.header.streamId !== 0);
  const shown = packetsFound > 0 ? streams.filter((stream) => stream.carriage.packets > 0) : streams;
  const lines = shown.slice(0, MAX_LISTED).map((stream) => {
    const { pid, program, carriage } = stream;
    const declared = demuxer.programs.get(program ?? -1)?.streams.find((each) => each.pid === pid) ?? stream;
    const count =
      carriage.packets > 0 ? plural(carriage.packets, 'KLV packet') : plural(demuxer.packetCounts[pid], 'TS packet');
    return `  ${formatPid(pid)}${program === null ? '' : `, program ${program}`}: ${describeStream(declared)}, ${count}`;
  });
  if (shown.length > MAX_LISTED) lines.push(`  and ${shown.length - MAX_LISTED} more`);
  if (packetsFound > 0) return ['no KLV matches the chosen PID or program. There is KLV on:', ...lines].join('\n');
  const causes = streams
    .filter(declaresKlv)
    .slice(0, MAX_LISTED)
    .map(({ pid }) => {
      const state = demuxer.packetCounts[pid] === 0 ? 'is empty' : 'holds none that can be read';
      return `${formatPid(pid)} is declared as KLV but ${state}: check that the encoder was receiving telemetry.`;
    });
  return [
    lines.length > 0 ? 'no KLV was found. The streams are:' : 'no KLV was found, nor any other stream.',
    ...lines,
    ...(causes.length > 0 ? causes : ['No stream is declared as KLV.']),
    'If the file went through FFmpeg: `ffmpeg -c copy` drops KLV unless it is given `-map 0 -max_interleave_delta 1`.',
  ].join('\n');
}
