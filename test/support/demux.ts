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
