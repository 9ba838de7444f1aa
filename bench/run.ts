// `npm run bench -- [--scale 0.1] [--rounds 3] [section...]`: klvdump beside its peers. docs/performance.md has the method.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { linkRun } from './link.js';
import { isInstalled, KLVDUMP, peakMemory, printTable, timeInTurn } from './measure.js';
import { type RecordingName, recordings, writeRecording } from './recordings.js';
import { udpRun } from './udp.js';

const { values, positionals } = parseArgs({
  options: { scale: { type: 'string', default: '1' }, rounds: { type: 'string', default: '7' } },
  allowPositionals: true,
});
// Settings of the machine that slow every start of Node are no part of what is compared.
delete process.env.NODE_OPTIONS;
delete process.env.NODE_EXTRA_CA_CERTS;
const scale = Number(values.scale);
const folder = mkdtempSync(join(tmpdir(), 'klvdump-bench-'));
const report = join(folder, 'peak');

function recording(name: RecordingName): string {
  const path = join(folder, `${name}.ts`);
  if (!existsSync(path)) writeRecording(path, recordings(scale)[name]);
  return path;
}

/** The jobs that are timed, with F for the recording. The moments are a half and a tenth of the flight. */
const JOBS = [
  'F',
  'F --fields 13,14,15',
  `F --from ${600 * scale}`,
  'F --format klv',
  'F --merge',
  'F --sees 46.8,8.2',
  'check F',
  'info F',
  'F --format csv',
  'F --format text',
  'F --format geojson',
  'diff F F',
  'report F',
];
const VIDEO_JOBS = ['F --frames', `cut F --from ${600 * scale} --to ${720 * scale}`, 'cut F'];

function speed(name: RecordingName): void {
  const file = recording(name);
  const jobs = [...JOBS, ...(recordings(scale)[name].video ? VIDEO_JOBS : [])];
  const candidates: [string, string[]][] = [
    ['FFmpeg, copy only', 'ffmpeg -v quiet -i F -map 0:d -c copy -f data -'.split(' ')],
    ['Node, read only', [process.execPath, 'bench/floor.cjs', 'F']],
    ...jobs.map((job): [string, string[]] => [`klvdump ${job}`, [...KLVDUMP, ...job.split(' ')]]),
    ['readKlv(F)', [process.execPath, 'bench/library.mjs', 'F']],
  ];
  const peers = candidates.filter(([, [program]]) => isInstalled(program));
  const commands = peers.map(([, command]) => command.map((word) => (word === 'F' ? file : word)));
  const seconds = timeInTurn(commands, Number(values.rounds));
  const rows = peers.map(([label], i) => [label, seconds[i], seconds[i] / seconds[0], peakMemory(commands[i], report)]);
  printTable(name, [['', 'median s', `ratio to ${peers[0][0]}`, 'peak MB'], ...rows]);
}

function startUp(): void {
  const tiny = join(folder, 'tiny.ts');
  writeRecording(tiny, { seconds: 1 });
  const [node, klvdump] = timeInTurn(
    [
      [process.execPath, '-e', '0'],
      [...KLVDUMP, tiny],
    ],
    41,
  );
  printTable('start-up', [
    ['', 'median s', 'ratio'],
    ['node -e 0', node, 1],
    ['klvdump', klvdump, klvdump / node],
  ]);
}

function memory(): void {
  const rows = (['flight', 'dense'] as const).flatMap((name) => {
    const times = (count: number) => `for i in $(seq ${count}); do cat '${recording(name)}'; done`;
    const peaks = (reader: string) =>
      [1, 10].map((count) => peakMemory([...KLVDUMP, '-'], report, `${times(count)} | @ ${reader}`));
    const slowReader = '| (sleep 2; dd bs=4k of=/dev/null)';
    return [
      [`${name}, from a pipe`, ...peaks('>/dev/null')],
      [`${name}, and into a slow pipe`, ...peaks(slowReader)],
    ];
  });
  printTable('peak memory', [['', 'MB', 'MB at ten times the length'], ...rows]);
}

function garbage(): void {
  const key = '060E2B34020B01010E01030101000000';
  const kinds: Record<string, (size: number) => Buffer> = {
    'random bytes': randomBytes,
    'all 0x47': (size) => Buffer.alloc(size, 0x47),
    'key prefixes': (size) => Buffer.alloc(size, '060E2B34', 'hex'),
    'keys with huge lengths': (size) => Buffer.alloc(size, `${key}83FFFFFF`, 'hex'),
  };
  const rows = Object.entries(kinds).map(([kind, make]) => {
    const files = [32, 128].map((megabytes) => {
      const path = join(folder, `garbage-${megabytes}`);
      writeFileSync(path, make(Math.round(megabytes * 1e6 * scale)));
      return [...KLVDUMP, path];
    });
    const [small, large] = timeInTurn(files, 1, [0, 1, 2]);
    return [kind, small, large, large / small];
  });
  printTable('garbage', [['', `s for ${32 * scale} MB`, 's for four times as much', 'ratio'], ...rows]);
}

const sections: Record<string, () => void | Promise<void>> = {
  flight: () => speed('flight'),
  dense: () => speed('dense'),
  vendor: () => speed('vendor'),
  'start-up': startUp,
  memory,
  garbage,
  link: () => linkRun(Math.ceil(40 * scale)),
  udp: () => udpRun(60 * scale),
};

try {
  console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
  for (const name of positionals.length > 0 ? positionals : Object.keys(sections)) {
    if (!sections[name]) throw new Error(`no section ${name}; there are ${Object.keys(sections).join(', ')}`);
    await sections[name]();
  }
} finally {
  rmSync(folder, { recursive: true });
}
