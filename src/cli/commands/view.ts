import type { AddressInfo } from 'node:net';
import { type Command, InvalidArgumentError } from 'commander';
import type { Routes } from '../../io/loopback.js';
import { displayName } from '../../io/names.js';
import { withOutput } from '../../io/output.js';
import { isAddress } from '../../io/source.js';
import { isTerminal } from '../../io/terminal.js';
import { oneInput } from '../each.js';
import { Failure } from '../failure.js';
import { Feed } from '../feed.js';
import { addPageOptions, type PageOptions } from '../flight-page.js';
import { LiveRun } from '../live-run.js';
import { Log } from '../log.js';
import { requireFile } from '../survey.js';

export function register(program: Command): void {
  const command = program
    .command('view')
    .description('play the video in step with the map, in a browser on this computer')
    .argument('<source>', 'a recording, or a live address, or - for standard input')
    .option('--port <number>', 'the port on 127.0.0.1 (default: any free one)', parsePort);
  addPageOptions(command).action((name, options) => view(oneInput(name), options));
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 0xffff) return Number(text);
  throw new InvalidArgumentError('A port is 0 to 65535.');
}

async function view(name: string, options: PageOptions & { port?: number }): Promise<void> {
  const ended = () => new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  if (!isAddress(name) && name !== '-' && !options.follow) {
    requireFile(name, 'the viewer seeks in the recording');
    return serve(await (await import('../view-routes.js')).recordingRoutes(name, options), options.port, ended);
  }
  const log = new Log(options.logLevel);
  const run = await LiveRun.prepare(
    name,
    options,
    new Feed((words) => isTerminal('stderr') && log.tell(`${displayName(name)}: ${words}`)),
  );
  const video = new (await import('../../report/live-video.js')).LiveVideo(() => run.flight.stream?.program);
  const { routes, close } = await (await import('../view-live.js')).liveRoutes(name, run, video, options.tiles);
  await serve(routes, options.port, async () => {
    await run.read(log, video.observer).finally(() => log.summary(displayName(name)));
    // The page keeps the flight's last moment, unless a time was set for the whole run.
    if (!run.wasInterrupted && !options.duration && !options.timeout) await ended();
  }).finally(close);
}

/** Says where the page is, and serves it for as long as `meanwhile` takes. */
async function serve(routes: Routes, asked: number | undefined, meanwhile: () => Promise<unknown>): Promise<void> {
  const port = asked ?? 0;
  const server = await (await import('../../io/loopback.js')).serveOnLoopback(port, routes).catch((error) => {
    const cause = error.code === 'EADDRINUSE' ? 'it is in use' : error.message;
    throw new Failure(`cannot listen on port ${port}: ${cause}. Give another --port, or none.`);
  });
  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const line = isTerminal('stdout') ? `Open ${address} in a browser. Ctrl-C stops the viewer.` : address;
  try {
    await withOutput(undefined, [], (out) => out.text(`${line}\n`));
    await meanwhile();
  } finally {
    server.close();
    server.closeAllConnections();
  }
}
