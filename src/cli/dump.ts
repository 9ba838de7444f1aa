import type { Output } from '../base/output.js';
import { detailOf, gravityOf, type Problem } from '../base/problems.js';
import { explainNoKlv } from '../flight/no-klv.js';
import type { KlvPacket } from '../flight/packet.js';
import type { Pipeline, PipelineOptions } from '../flight/pipeline.js';
import { selectStreams } from '../flight/scanner.js';
import { displayName } from '../io/names.js';
import { type ScanContext, scan } from './read.js';

export interface DumpOptions extends Omit<ScanContext, 'notify' | 'done' | 'afterChunk'> {
  pid?: number[];
  program?: number[];
  strict?: boolean;
  /** Hears that the input gave records. */
  onRecords?(): void;
}

/** Makes the way from one input's packets to the output. */
export type PipelineFor = (options: Pick<PipelineOptions, 'round' | 'onProblems'>) => Pipeline;

/** Dumps one input, and returns the exit status. */
export async function dump(name: string, options: DumpOptions, pipelineFor: PipelineFor, out: Output): Promise<0 | 1> {
  const { log, sets } = options;
  const warningsBefore = log.warnings;
  let count = 0;

  function onProblems(problems: readonly Problem[], { offset, pid, checksum }: KlvPacket): void {
    for (const problem of problems) {
      const { code, message } = problem;
      // What a corrupt packet seems to say is no news of its own.
      if (checksum === 'bad' && code !== 'checksum') continue;
      log.count({ code, level: gravityOf(detailOf(problem).code).level, message, offset, pid });
    }
  }

  const pipeline = pipelineFor({ round: true, onProblems });
  const { observer, done } = pipeline;
  const onPacket = (packet: KlvPacket) => {
    count++;
    pipeline.write(packet);
  };
  const scanning = { onPacket, sets, observer, select: selectStreams(options.pid, options.program) };
  const scanner = await scan(name, scanning, { ...options, done, afterChunk: (mayWait) => mayWait && out.flush() });
  pipeline.end();
  await options.replay?.catchUp();
  out.flush();
  const shownName = displayName(name);
  log.summary(shownName);
  if (count === 0 && !done?.()) {
    log.say('error', `${shownName}: ${explainNoKlv(scanner)}`);
    return 1;
  }
  const { why, isEmpty, fails } = pipeline.shortfall?.() ?? {};
  if (why) log.say(fails ? 'error' : 'warn', `${shownName}: ${why}.`);
  const summary = pipeline.summary?.();
  if (summary) log.tell(`${shownName}: ${summary}`);
  if (!isEmpty) options.onRecords?.();
  if (fails) return 1;
  log.say('info', `${shownName}: ${count} KLV packets in ${scanner.bytesRead} bytes of ${scanner.description}`);
  if (!options.strict || log.warnings === warningsBefore) return 0;
  log.say('error', `${shownName}: the input is damaged, and --strict was given`);
  return 1;
}
