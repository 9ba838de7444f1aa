import { Socket } from 'node:net';
import type { Chunks } from '../../base/chunks.js';

const BUFFER_SIZE = 256 * 1024;

/** Reads a pipe without blocking, so that a signal or a timer can end the wait, and into one buffer, unlike a stream. */
export async function* readPipe(fd: number, signal: AbortSignal): Chunks {
  const buffer = new Uint8Array(BUFFER_SIZE);
  let size = 0;
  let ended = false;
  let failure: Error | undefined;
  let wake = () => {};
  const callback = (count: number) => {
    size = count;
    wake();
    // Pauses the socket until the buffer is free again.
    return false;
  };
  const options = { fd, readable: true, writable: false, signal, onread: { buffer, callback } };
  const socket = new Socket(options);
  const end = (error?: Error) => {
    failure ??= error;
    ended = true;
    wake();
  };
  socket.on('end', end).on('error', end);
  try {
    while (size > 0 || !ended) {
      if (size === 0) {
        socket.resume();
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      if (size > 0) yield buffer.subarray(0, size);
      size = 0;
    }
    if (failure) throw failure;
  } finally {
    socket.destroy();
  }
}
