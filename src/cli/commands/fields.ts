import type { Command } from 'commander';
import { suggest } from '../../base/suggest.js';
import { plainName } from '../../base/text.js';
import { withOutput } from '../../io/output.js';
import { type Item, type SetDefinition, withRevisions } from '../../klv/set.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { Failure } from '../failure.js';

const HEADINGS = ['STANDARD', 'TAG', 'NAME', 'TYPE', 'UNIT', 'RANGE'];

export function register(program: Command): void {
  program
    .command('fields')
    .description('list field names, tags, units and ranges')
    .argument('[word...]', 'only fields with this in their name or standard, or with this tag')
    .addOption(defineOption())
    .addHelpText('after', '\nExamples:\n  klvdump fields latitude\n  klvdump fields 13')
    .action((words: string[], flags: DefineFlags) =>
      withOutput(undefined, [], async (out) => out.text(fieldTable(words.join(' '), await setsFor(flags)))),
    );
}

function fieldTable(word: string, sets: readonly SetDefinition[]): string {
  const all = [
    ...new Map(
      withRevisions(sets)
        .flatMap(rowsOf)
        .reverse()
        .map((row) => [row[0] + row[2], row]),
    ).values(),
  ].reverse();
  const isTag = /^[1-9]\d{0,2}$/.test(word);
  const rows = all.filter(([standard, tag, name]) =>
    isTag ? tag === word : plainName(`${standard}${name}`).includes(plainName(word)),
  );
  if (rows.length === 0) {
    const near = suggest(
      word,
      all.map((row) => row[2]),
    );
    throw new Failure(
      `no field matches "${word}". ${near ? `Did you mean ${near}?` : '`klvdump fields` lists them all.'}`,
      1,
    );
  }
  const table = [HEADINGS, ...rows];
  const widths = HEADINGS.map((_, column) => Math.max(...table.map((row) => row[column].length)));
  return table
    .map(
      (row) =>
        `${row
          .map((cell, column) => cell.padEnd(widths[column]))
          .join('  ')
          .trimEnd()}\n`,
    )
    .join('');
}

function rowsOf(set: SetDefinition): string[][] {
  return [...set.byTag.values()].map((item) => {
    const tag = typeof item.tag === 'number' && !set.sole ? String(item.tag) : '';
    return [set.standard, tag, item.name, typeOf(item), item.unit ?? '', rangeOf(item)];
  });
}

function typeOf({ codec, repeats }: Item): string {
  return repeats ? 'array' : codec.time ? 'time' : codec.schema?.pattern ? 'hex' : String(codec.schema?.type ?? '');
}

function rangeOf({ codec: { range, schema, maxSize, time } }: Item): string {
  if (Array.isArray(schema?.examples)) return schema.examples.join(', ');
  if (range && schema?.type !== 'object') return `${range[0]} to ${range[1]}`;
  if (schema?.properties) return Object.keys(schema.properties).join(', ');
  return maxSize && !time ? `up to ${maxSize} bytes` : '';
}
