import type { Command } from 'commander';
import { displayName } from '../../io/names.js';
import { withOutput } from '../../io/output.js';
import { isTerminal } from '../../io/terminal.js';
import { screenOf } from '../../report/screen.js';
import { colourFor } from '../colour.js';
import { oneInput } from '../each.js';
import { addFlightOptions, type PageOptions } from '../flight-page.js';
import { LiveRun } from '../live-run.js';
import { Log, writeError } from '../log.js';

/** Milliseconds between two screens: on a terminal, and elsewhere. */
const INTERVALS = [250, 1000];
/** To the terminal's other screen and back, with its cursor hidden meanwhile. */
const [ENTER, LEAVE] = ['\x1b[?1049h\x1b[?25l', '\x1b[?25h\x1b[?1049l'];
const [HOME, CLEAR_LINE, CLEAR_REST] = ['\x1b[H', '\x1b[K', '\x1b[J'];
const MAX_MESSAGES = 100;

const EXAMPLES = `
Examples:
  klvdump watch udp://239.1.1.1:5000
  klvdump watch rtsp://camera.example/live --follow`;

export function register(program: Command): void {
  const command = program
    .command('watch')
    .description("show a live feed's position, rates, loss and findings on one screen")
    .argument('<source>', 'an address, a file to replay, or - for standard input')
    .addHelpText('after', EXAMPLES);
  addFlightOptions(command).action((name, options) => watch(oneInput(name), options));
}

async function watch(name: string, options: PageOptions): Promise<void> {
  const run = await LiveRun.prepare(name, options);
  const shownName = displayName(name);
  const { stdout } = process;
  const isInPlace = isTerminal('stdout') && process.env.TERM !== 'dumb';
  const colour = colourFor();
  // They would break into the screen, and so wait for its end.
  const messages: string[] = [];
  const log = new Log(
    options.logLevel,
    isInPlace ? (text) => messages.length < MAX_MESSAGES && messages.push(text) : undefined,
  );

  function lines(rows: number): string[] {
    const { feed, flight, rates, packets, damage, findings } = run;
    const last = feed.state === 'ended' ? undefined : messages.at(-1);
    const state = {
      name: shownName,
      feed: feed.words,
      isWell: feed.state === 'receiving',
      banner: flight.markings.banner,
      pid: flight.stream?.pid,
      latest: flight.latest,
      rates,
      packets,
      damage,
      findings,
      message: last?.replace('klvdump: ', '').replace(`${shownName}: `, '').trim(),
    };
    return screenOf(state, stdout.columns || 120, rows, (tone, text) => colour[tone](text));
  }

  await withOutput(undefined, [], async (out) => {
    const show = (text: string) => {
      out.text(text);
      out.flush();
    };
    const whole = () => `${lines(Infinity).join('\n')}\n`;
    const draw = () =>
      show(
        isInPlace
          ? `${HOME}${lines(stdout.rows || 24).join(`${CLEAR_LINE}\n`)}${CLEAR_LINE}${CLEAR_REST}`
          : `${whole()}\n`,
      );
    let stop = (_: unknown) => {};
    const broken = new Promise<never>((_, reject) => {
      stop = reject;
    });
    const timer = setInterval(
      () => {
        try {
          draw();
        } catch (error) {
          stop(error);
        }
      },
      INTERVALS[isInPlace ? 0 : 1],
    );
    if (isInPlace) {
      show(ENTER);
      draw();
    }
    try {
      await Promise.race([run.read(log), broken]);
    } finally {
      clearInterval(timer);
      run.stop();
      if (isInPlace) show(LEAVE);
      if (run.packets > 0) show(whole());
      log.summary(shownName);
      if (messages.length > 0) writeError(messages.join(''));
    }
  });
}
