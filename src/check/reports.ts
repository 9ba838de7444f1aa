import { plural, printable, shownInXml } from '../base/text.js';
import { rounded } from '../base/values.js';
import { type FileReport, type Finding, fails, type Place } from './findings.js';
import { RULE_NAMES, RULES } from './rules/index.js';

/** Writes a run's report in pieces, so that each file's verdict shows as soon as it is known. */
export interface CheckReporter {
  file?(report: FileReport): string;
  end(reports: readonly FileReport[]): string;
}

export interface ReportStyle {
  strict: boolean;
  paint(colour: 'red' | 'yellow' | 'green' | 'dim', text: string): string;
}

const COLOURS = { error: 'red', warning: 'yellow', info: 'dim' } as const;
const ANNOTATIONS = { error: 'error', warning: 'warning', info: 'notice' };

export const CHECK_FORMATS = {
  text: (style) => ({ file: (report) => textOf(report, style), end: summaryOf }),
  json: () => ({ end: (files) => `${JSON.stringify({ files }, null, 2).split('\n').map(printable).join('\n')}\n` }),
  junit: ({ strict }) => ({ end: (reports) => junitOf(reports, strict) }),
  github: ({ strict }) => ({ file: (report) => annotationsOf(report, strict), end: (all) => summaryOf(all, 0) }),
} satisfies Record<string, (style: ReportStyle) => CheckReporter>;

export function describePlace({ time, offset, pid }: Place): string {
  const parts = [
    time !== null && `${time.toFixed(3)} s`,
    offset !== null && `byte ${offset}`,
    pid !== null && `PID ${pid}`,
  ];
  return parts.filter(Boolean).join(', ');
}

/** The message, then where it happened, then why. */
function linesOf(finding: Finding): string[] {
  const { message, count, measured, allowed, unit, cause, waived } = finding;
  const [first, last] = [describePlace(finding.first), describePlace({ ...finding.last, pid: null })];
  const where = first && (last && !first.startsWith(last) ? `from ${first} to ${last}` : `at ${first}`);
  const hasLimit = typeof allowed === 'number' && unit && unit !== 'bytes' && unit !== 'packets';
  const limit = hasLimit && rounded(Number(measured), 4) !== rounded(allowed, 4) ? ` (limit ${allowed} ${unit})` : '';
  const lines = [message + limit, [count > 1 && `${count} times`, where].filter(Boolean).join(', ')];
  return [...lines, waived ? `Waived: ${waived}` : cause].filter(Boolean).map(printable);
}

function textOf({ file, passed, findings }: FileReport, { paint }: ReportStyle): string {
  const verdict = passed ? paint('green', 'PASS') : paint('red', 'FAIL');
  const warned = new Set(findings.filter(({ severity }) => severity === 'warning').map(({ rule }) => rule));
  const why =
    passed || findings.some((finding) => fails(finding))
      ? []
      : [`  No error, but under --strict warnings fail too: ${[...warned].join(', ')}`];
  const lines = findings.flatMap((finding) => {
    const { severity, rule } = finding;
    const [head, ...rest] = linesOf(finding);
    return [
      `  ${paint(COLOURS[severity], severity.padEnd(7))} ${rule}: ${head}`,
      ...rest.map((l) => `          ${paint('dim', l)}`),
    ];
  });
  return `${[`${verdict} ${printable(file)}`, ...lines, ...why].join('\n')}\n`;
}

function summaryOf(reports: readonly FileReport[], above = 1): string {
  const passed = reports.filter((report) => report.passed).length;
  return reports.length > above
    ? `\n${plural(reports.length, 'file')}: ${passed} passed, ${reports.length - passed} failed\n`
    : '';
}

/** GitHub Actions workflow commands. Each is one line, so text from a recording cannot begin another. */
function annotationsOf({ file, findings }: FileReport, strict: boolean): string {
  const data = (text: string) => text.replaceAll('%', '%25').replaceAll('\n', '%0A');
  const property = (text: string) => data(printable(text)).replaceAll(':', '%3A').replaceAll(',', '%2C');
  const commands = findings.map((finding) => {
    const level = fails(finding, strict) ? 'error' : ANNOTATIONS[finding.severity];
    const text = data(`${printable(file)}: ${linesOf(finding).join('\n')}`);
    return `::${level} file=${property(file)},title=${finding.rule}::${text}\n`;
  });
  return commands.join('');
}

/** A suite for each file, and a case for each rule that found something. */
function junitOf(reports: readonly FileReport[], strict: boolean): string {
  let [tests, failures] = [0, 0];
  const suites = reports.flatMap(({ file, findings }) => {
    const rules = [...new Set(findings.map(({ rule }) => rule))];
    const open = (name: string) => `    <testcase classname="${shownInXml(file)}" name="${name}"`;
    const cases = rules.map((rule) => {
      const own = findings.filter((finding) => finding.rule === rule);
      const failure = own.find((finding) => fails(finding, strict));
      const text = own
        .map(
          (finding) =>
            `${finding.severity}: ${linesOf(finding)
              .map((line) => shownInXml(line))
              .join('\n')}`,
        )
        .join('\n\n');
      const body = failure
        ? `<failure type="${failure.severity}" message="${shownInXml(failure.message)}">${text}</failure>`
        : `<system-out>${text}</system-out>`;
      return `${open(rule)}>\n      ${body}\n    </testcase>`;
    });
    if (cases.length === 0) cases.push(`${open('check')}/>`);
    const failed = new Set(findings.filter((finding) => fails(finding, strict)).map(({ rule }) => rule)).size;
    tests += cases.length;
    failures += failed;
    return [
      `  <testsuite name="${shownInXml(file)}" tests="${cases.length}" failures="${failed}">`,
      ...cases,
      '  </testsuite>',
    ];
  });
  const head = `<testsuites name="klvdump check" tests="${tests}" failures="${failures}">`;
  return ['<?xml version="1.0" encoding="UTF-8"?>', head, ...suites, '</testsuites>', ''].join('\n');
}

export function listRules(asJson: boolean): string {
  const rules = RULE_NAMES.map((rule) => ({ rule, ...RULES[rule] }));
  if (asJson) return `${JSON.stringify({ rules }, null, 2)}\n`;
  const entries = rules.map(({ rule, severity, limits, summary, advice, source }) => {
    const settings = [severity, ...Object.entries(limits).map(([name, value]) => `${name}=${value}`)];
    return `${rule} (${settings.join(', ')})\n  ${summary}\n  What to do: ${advice}\n  Source: ${source}\n`;
  });
  return entries.join('\n');
}
