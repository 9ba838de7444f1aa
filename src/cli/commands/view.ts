import { statSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { type Command, InvalidArgumentError } from 'commander';
import type { Routes } from '../../io/loopback.js';
import { withOutput } from '../../io/output.js';
import { readDetail } from '../../report/detail.js';
import { markFor } from '../../report/mark.js';
import { readChunk, VideoIndex } from '../../report/video-index.js';
import { oneInput } from '../each.js';
import { Failure } from '../failure.js';
import { addPageOptions, type PageOptions, readFlight, toHtml } from '../flight-page.js';
import { requireFile } from '../survey.js';

export function register(program: Command): void {
  const command = program
    .command('view')
    .description('play the video in step with the map, in a browser on this computer')
    .argument('<file>', 'a recording')
    .option('--port <number>', 'the port on 127.0.0.1 (default: any free one)', parsePort);
  addPageOptions(command).action((name, options) => view(oneInput(name), options));
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 0xffff) return Number(text);
  throw new InvalidArgumentError('A port is 0 to 65535.');
}

async function view(name: string, options: PageOptions & { port?: number }): Promise<void> {
  requireFile(name, 'the viewer seeks in the recording');
  const { serveOnLoopback } = await import('../../io/loopback.js');
  const server = await serveOnLoopback(options.port ?? 0, await routesFor(name, options)).catch((error) => {
    const cause = error.code === 'EADDRINUSE' ? 'it is in use' : error.message;
    throw new Failure(`cannot listen on port ${options.port ?? 0}: ${cause}. Give another --port, or none.`);
  });
  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const line = process.stdout.isTTY ? `Open ${address} in a browser. Ctrl-C stops the viewer.` : address;
  await withOutput(undefined, [], (out) => out.text(`${line}\n`));
  await new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  server.close();
  server.closeAllConnections();
}

async function routesFor(name: string, options: PageOptions): Promise<Routes> {
  const { readRange } = await import('../../io/loopback.js');
  const index = new VideoIndex();
  const { size } = statSync(name);
  const { data, collector, scanner } = await readFlight(name, options, (frame) => index.add(frame));
  // Offsets are the file's own only if it was read as it is. It may have grown meanwhile.
  if (scanner.container || scanner.bytesRead < size || scanner.bytesRead > statSync(name).size) {
    throw new Failure(`${name}: the viewer seeks only in a plain file of MPEG-TS or KLV. Use klvdump report.`);
  }
  const page = [...(await toHtml({ ...data, videos: index.describe() }))].join('');
  const packetSize = scanner.demuxer?.packetSize ?? 0;
  return async (path, query) => {
    if (path === '/') return { type: 'text/html; charset=utf-8', body: page };
    if (path === '/mark')
      return { type: 'application/json', body: JSON.stringify(markFor(query, collector.scene.earth) ?? {}) };
    const [, pid, number] = /^\/video\/(\d+)\/(\d+)$/.exec(path)?.map(Number) ?? [];
    const [chunk, next] = index.videos.get(pid)?.chunks.slice(number, number + 2) ?? [];
    if (chunk) {
      const body = await readChunk(readRange(name, chunk.offset, next?.offset), packetSize, pid, chunk);
      return { type: 'application/octet-stream', body };
    }
    const [, stream, from, to] = /^\/records\/(\d+)\/(-?\d+)\/(-?\d+)$/.exec(path)?.map(Number) ?? [];
    if (!collector.streams[stream]) return undefined;
    const track = await readDetail(collector.streams[stream], collector, from, to, (offset) => readRange(name, offset));
    return { type: 'application/json', body: JSON.stringify(track) };
  };
}
