import { Output } from '../../src/base/output.js';
import { Rows } from '../../src/flight/rows.js';
import { Scanner } from '../../src/flight/scanner.js';
import { KlvDemuxer } from '../../src/index.js';

/** Everything that the library makes of these bytes, pushed in chunks of the given sizes, over and over. */
export function demux(bytes: Uint8Array, options = {}, sizes = [bytes.length || 1]) {
  const records = [];
  const notices = [];
  const demuxer = new KlvDemuxer({
    ...options,
    onRecord: (record) => records.push(record),
    onNotice: (notice) => notices.push(notice),
  });
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const chunk = Uint8Array.from(bytes.subarray(at, at + sizes[turn % sizes.length]));
    at += chunk.length;
    demuxer.push(chunk);
    // A caller may reuse its buffer.
    chunk.fill(0x47);
  }
  demuxer.end();
  const codes = [...new Set(notices.filter((notice) => notice.level === 'warn').map((notice) => notice.code))];
  return { records, notices, codes, sound: records.filter((record) => record.checksum === 'ok') };
}

/** Reads these bytes into rows, and gives each to `take`. */
export function eachRow(bytes: Uint8Array, options, take) {
  const rows = new Rows(options);
  const scanner = new Scanner({ sets: options.sets, onPacket: (packet) => take(rows.read(packet)) });
  scanner.push(bytes);
  scanner.end();
}

/** An output that keeps its text. */
export function textOutput() {
  const parts = [];
  const out = new Output((bytes) => parts.push(Buffer.from(bytes)));
  const take = () => {
    out.flush();
    return Buffer.concat(parts.splice(0)).toString();
  };
  return { out, take };
}
