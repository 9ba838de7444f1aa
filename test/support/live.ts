import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { BIN } from './cli.js';

/** Starts the built command, to be fed and watched while it runs. */
export function start(args: string[], env = {}) {
  const child = spawn(process.execPath, [BIN, ...args], { env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const seen = { stdout: '', stderr: '' };
  let onChange = () => {};
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].on('data', (text) => {
      seen[name] += text;
      onChange();
    });
  }
  const ended = once(child, 'close').then(([status]) => ({ status, ...seen }));
  const until = (condition: () => unknown) =>
    new Promise<void>((resolve, reject) => {
      onChange = () => condition() && resolve();
      onChange();
      ended.then(() => reject(new Error(`the command ended: ${seen.stderr}`)));
    });
  return {
    child,
    ended,
    lines: (count: number) => until(() => seen.stdout.split('\n').length > count),
    says: (text: string) => until(() => seen.stderr.includes(text)),
    /** Needs `--log-level info`. */
    async port() {
      await until(() => /on port \d+\n/.test(seen.stderr));
      return Number(/on port (\d+)/.exec(seen.stderr)?.[1]);
    },
    interrupt() {
      child.kill('SIGINT');
      return ended;
    },
  };
}

export const cut = (bytes: Uint8Array, size = 1316) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));

export function rtp(payload: Uint8Array, sequence: number, { ssrc = 7, timestamp = 0, marker = false } = {}) {
  const header = Buffer.from([0x80, marker ? 0xe0 : 0x60, ...new Uint8Array(10)]);
  header.writeUInt16BE(sequence & 0xffff, 2);
  header.writeUInt32BE(timestamp, 4);
  header.writeUInt32BE(ssrc, 8);
  return Buffer.concat([header, payload]);
}

export async function send(datagrams: Uint8Array[], port: number, host = '127.0.0.1') {
  const socket = createSocket(host.includes(':') ? 'udp6' : 'udp4');
  for (const datagram of datagrams) {
    await new Promise((sent) => socket.send(datagram, port, host, sent));
    await setImmediate();
  }
  socket.close();
}
