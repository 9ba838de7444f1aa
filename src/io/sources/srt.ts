import { addAbortSignal } from 'node:stream';
import type { Chunks } from '../../base/chunks.js';
import { SourceError } from '../../base/problems.js';
import { ChildProgram, findProgram } from '../programs.js';
import { brokenLink, type SourceOptions } from '../source.js';

/** Each passes the stream on unchanged. FFmpeg does so when it takes it for bare data. */
const RECEIVERS: Record<string, (address: string) => string[]> = {
  'srt-live-transmit': (address) => ['-q', '-a:no', '-ll', 'error', address, 'file://con'],
  ffmpeg: (address) => [
    ...'-nostdin -v error -f data -raw_packet_size 1316 -probesize 32 -i'.split(' '),
    address,
    ...'-map 0 -c copy -flush_packets 1 -f data -'.split(' '),
  ],
};
const PASSPHRASE_LENGTHS = [10, 79];

/** The bytes of one SRT connection, through a program that speaks it. */
export async function* readSrt(given: string, { signal, report }: SourceOptions): Chunks {
  const address = given.replace(/^srt/i, 'srt');
  const [, passphrase] = /[?&]passphrase=([^&]*)/.exec(address) ?? [];
  if (!/^srt:\/\/(\[[^\]]+\]|[^:/?]*):\d+/.test(address))
    throw new SourceError('expected a host and a port, as in srt://192.0.2.1:9000');
  if (
    passphrase !== undefined &&
    (passphrase.length < PASSPHRASE_LENGTHS[0] || passphrase.length > PASSPHRASE_LENGTHS[1])
  )
    throw new SourceError(`a passphrase has ${PASSPHRASE_LENGTHS.join(' to ')} characters`);
  const name = Object.keys(RECEIVERS).find(findProgram);
  if (!name)
    throw new SourceError(
      'SRT is received through srt-live-transmit or FFmpeg, and neither is on PATH. Install the package srt-tools (srt in Homebrew), or ffmpeg',
    );
  const program = new ChildProgram(findProgram(name) as string, RECEIVERS[name](address));
  report('listening', `receiving through ${name}`);
  let size = 0;
  try {
    for await (const chunk of addAbortSignal(signal(), program.child.stdout)) {
      size += chunk.length;
      yield chunk;
    }
    const complaint = await program.ended;
    // FFmpeg takes the sender's end for an error too.
    if (size > 0) return;
    const said = complaint
      ?.replace(/srt:\/\/\S*/g, '')
      .replaceAll(passphrase || '\0', '***')
      .replace(/^[: ]+/, '');
    throw brokenLink(`${name} got nothing${said ? ` (${said})` : ''}. Check the sender, the mode and any passphrase`);
  } finally {
    program.stop();
  }
}
