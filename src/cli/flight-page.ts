import { basename } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { Checker } from '../check/checker.js';
import { explainNoKlv } from '../flight/no-klv.js';
import { type ScannerOptions, selectStreams } from '../flight/scanner.js';
import { displayName } from '../io/names.js';
import { MAX_STREAMS, PageCollector } from '../report/collector.js';
import { renderPage, tileSource } from '../report/html.js';
import type { PageData } from '../report/model.js';
import { joinObservers, type Observer } from '../transport/observer.js';
import { PictureSizes } from '../video/picture-size.js';
import { loadConfig } from './check-config.js';
import { type DefineFlags, defineOption, setsFor } from './define.js';
import { Failure } from './failure.js';
import { earthFor, type GroundFlags, groundOption } from './ground.js';
import { keepHeapSmall } from './heap.js';
import { Log, type LogLevel } from './log.js';
import { addLiveOptions, logLevelOption, pidOption, programOption } from './options.js';
import { type LiveFlags, scan } from './read.js';

export interface PageOptions extends DefineFlags, LiveFlags, GroundFlags {
  pid?: number[];
  program?: number[];
  tiles?: string;
  config?: string;
  logLevel: LogLevel;
}

/** The options of the commands that check a flight and show it. */
export function addFlightOptions(command: Command): Command {
  return addLiveOptions(command)
    .option('--config <file>', "check's configuration, for the findings")
    .addOption(defineOption())
    .addOption(pidOption())
    .addOption(programOption())
    .addOption(logLevelOption());
}

/** Those of `report` and `view`. */
export function addPageOptions(command: Command): Command {
  command
    .option('--tiles <url>', 'a basemap, as https://HOST/{z}/{x}/{y}.png; its server learns the place', parseTiles)
    .addOption(groundOption());
  return addFlightOptions(command);
}

function parseTiles(template: string): string {
  if (tileSource(template)) return template;
  throw new InvalidArgumentError('Give an http or https address with {z}, {x} and {y} in it.');
}

/** Reads a recording once, for both the check and the page. */
export async function readFlight(name: string, options: PageOptions, onFrame?: Observer['frame']) {
  await keepHeapSmall();
  const log = new Log(options.logLevel);
  const select = selectStreams(options.pid, options.program);
  const sets = await setsFor(options);
  const collector = new PageCollector(sets, await earthFor(options));
  const pictures = new PictureSizes();
  const { config } = await loadConfig({ config: options.config });
  const checker = new Checker(config, { file: name, select, sets, onRecord: (view) => collector.add(view) });
  const listeners: ScannerOptions = {
    select,
    sets,
    onPacket(packet) {
      packet.picture = pictures.of(packet.program);
      checker.onPacket(packet);
    },
    onNotice(notice) {
      checker.onNotice(notice);
      log.count(notice);
    },
    observer: joinObservers(
      checker.observer,
      pictures,
      { frame: ({ stream, time }) => collector.addFrame(stream.program, time) },
      { frame: onFrame },
    ),
  };
  const scanner = await scan(name, listeners, { ...options, log });
  log.summary();
  if (collector.streams.length === 0) {
    const cause =
      collector.unknown > 0
        ? 'none of its KLV is of a known standard. The dump shows its bytes.'
        : explainNoKlv(scanner);
    throw new Failure(`${displayName(name)}: ${cause}`, 1);
  }
  if (collector.leftOut > 0) {
    log.say(
      'warn',
      `a page holds ${MAX_STREAMS} streams; ${collector.leftOut} packets of others are left out. Choose with --pid.`,
    );
  }
  const data = { ...collector.finish(basename(displayName(name)), checker.finish(scanner)), tiles: options.tiles };
  if (options.ground !== undefined)
    for (const line of collector.streams.flatMap(({ lacks }) => lacks.lines())) log.say('warn', `${line}.`);
  return { data, collector, scanner };
}

export async function toHtml(data: PageData): Promise<Iterable<string>> {
  return renderPage(data, (await import('./page-assets.js')).pageAssets);
}
