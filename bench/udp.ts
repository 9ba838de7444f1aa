// Sends a recording over loopback UDP at 100 Mbit/s, and measures what comes out, and how soon.
import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { muxFlight } from '../scripts/simulate/mux.js';
import { KLVDUMP, printTable } from './measure.js';

const BYTES_PER_MS = 100e6 / 8 / 1000;
const RATE = 30;
const KLV_PID = 0x102;
const DATAGRAM = 7 * 188;

/** Fails if a record is lost. A record's delay runs from the sending of its last TS packet to the reading of its line. */
export async function udpRun(seconds: number): Promise<void> {
  const [program, ...rest] = KLVDUMP;
  const child = spawn(program, [...rest, 'udp://127.0.0.1:0', '--log-level', 'info', '--timeout', '2']);
  const closed = once(child, 'close');
  const messages = createInterface(child.stderr);
  const [listening] = await once(messages, 'line');
  messages.on('line', (line) => line.includes('info:') || console.error(line));
  const readAt: number[] = [];
  createInterface(child.stdout).on(
    'line',
    (line) => line.includes('"checksum":"ok"') && readAt.push(performance.now()),
  );
  const { sentAt, megabits } = await sendFlight(Number(/\d+$/.exec(listening)?.[0]), seconds);
  await closed;
  const delays = readAt.map((time, index) => time - sentAt[index]).sort((a, b) => a - b);
  const delayAt = (share: number) => delays[Math.floor(share * (delays.length - 1))];
  printTable(`UDP for ${seconds} s`, [
    ['', 'Mbit/s', 'records sent', 'received', 'median delay ms', '99% ms', 'longest ms'],
    ['klvdump', megabits, sentAt.length, readAt.length, delayAt(0.5), delayAt(0.99), delayAt(1)],
  ]);
  if (readAt.length !== sentAt.length) throw new Error('records were lost');
}

async function sendFlight(port: number, seconds: number): Promise<{ sentAt: number[]; megabits: number }> {
  const socket = createSocket('udp4');
  socket.connect(port, '127.0.0.1');
  await once(socket, 'connect');
  const frameBytes = Math.ceil(((BYTES_PER_MS * 1000) / RATE) * (184 / 188));
  const sentAt: number[] = [];
  const start = performance.now();
  let sent = 0;
  for (const packets of muxFlight({ seconds, rate: RATE, video: { frameBytes }, pids: { klv: KLV_PID } })) {
    for (let at = 0; at < packets.length; at += DATAGRAM) {
      if (sent > (performance.now() - start) * BYTES_PER_MS) await setTimeout(1);
      // Lines must be read even while catching up, or the sender's own lag would count as delay.
      else if (at % (16 * DATAGRAM) === 0) await setImmediate();
      const datagram = packets.subarray(at, at + DATAGRAM);
      for (let header = 0; header < datagram.length; header += 188) {
        if ((((datagram[header + 1] & 0x1f) << 8) | datagram[header + 2]) !== KLV_PID) continue;
        const beginsRecord = datagram[header + 1] & 0x40;
        sentAt[sentAt.length - (beginsRecord ? 0 : 1)] = performance.now();
      }
      socket.send(datagram);
      sent += datagram.length;
    }
  }
  const megabits = (sent * 8) / 1000 / (performance.now() - start);
  await setTimeout(100);
  socket.close();
  return { sentAt, megabits };
}
