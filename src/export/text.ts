import type { ChalkInstance } from 'chalk';
import type { Output } from '../base/output.js';
import { printable } from '../base/terminal.js';
import type { KlvRecord } from '../flight/record.js';
import type { RecordSink } from '../flight/stages/stage.js';
import type { SetDefinition } from '../klv/set.js';

const NAME_WIDTH = 44;

/** Records for reading: a heading for each, then a line for each item with its name and unit. */
export function readableText(out: Output, sets: readonly SetDefinition[], colour: ChalkInstance): RecordSink {
  function writeMembers(
    members: object,
    set: SetDefinition | undefined,
    path: string,
    depth: number,
    record: KlvRecord,
  ) {
    const items = set && new Map([...set.byTag.values()].map((item) => [item.name, item]));
    for (const [name, value] of Object.entries(members)) {
      const item = items?.get(name);
      const label = '  '.repeat(depth) + (Array.isArray(members) ? `[${name}]` : (item?.title ?? printable(name)));
      if (isGroup(value)) {
        out.text(`${colour.cyan(label)}\n`);
        writeMembers(value, Array.isArray(members) ? set : item?.codec.set, `${path}${name}.`, depth + 1, record);
      } else {
        const unit = item?.unit ? colour.dim(` ${printable(item.unit)}`) : '';
        const shown =
          value === null ? colour.yellow(record.special?.[path + name] ?? 'unreadable') : show(value) + unit;
        out.text(`${colour.cyan(label.padEnd(NAME_WIDTH))} ${shown}\n`);
      }
    }
  }

  return {
    write(record) {
      const { standard, fields, checksum, problems = [], key, value, raw } = record;
      const verdict = checksum === null || checksum === 'ok' ? '' : colour.red(`  checksum ${checksum}`);
      out.text(`${colour.bold(printable(standard ?? 'Unknown key'))}  ${printable(placeOf(record))}${verdict}\n`);
      const candidates = sets.filter((set) => set.standard === standard);
      writeMembers(fields, candidates[0], '', 1, record);
      writeMembers(JSON.parse(JSON.stringify({ key, value, raw })), undefined, '', 1, record);
      for (const { code, message } of problems) out.text(`${colour.yellow(`  ! ${code}: ${printable(message)}`)}\n`);
      out.text('\n');
    },
    end() {},
  };
}

function placeOf({ time, pts, ptsSource, program, pid, offset, file, frame }: KlvRecord): string {
  return [
    time !== null && `${time.toFixed(3)} s`,
    typeof frame === 'number' && `frame ${frame}`,
    pts !== null && `PTS ${pts}${ptsSource === 'pes' ? '' : ` (from ${ptsSource})`}`,
    program !== null && `program ${program}`,
    pid !== null && `PID ${pid}`,
    `byte ${offset}`,
    file,
  ]
    .filter(Boolean)
    .join('  ');
}

/** Whether a value needs lines of its own. */
function isGroup(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return !Array.isArray(value) || value.some((member) => typeof member === 'object');
}

function show(value: unknown): string {
  return printable(Array.isArray(value) ? value.join(', ') : String(value));
}
