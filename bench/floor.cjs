// The least that Node can do with a recording: read it into one buffer and look at each PID.
const { openSync, readSync } = require('node:fs');

const fd = openSync(process.argv[2], 'r');
const buffer = new Uint8Array(188 * 1400);
const counts = new Uint32Array(0x2000);
for (let size = readSync(fd, buffer); size > 0; size = readSync(fd, buffer)) {
  for (let at = 0; at < size; at += 188) counts[((buffer[at + 1] & 0x1f) << 8) | buffer[at + 2]]++;
}
