import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { decodeText } from '../base/text.js';
import { type CheckConfig, ConfigError, mergeConfigs } from '../check/config.js';
import { Failure } from './failure.js';

export interface ConfigFlags {
  config?: string;
  strict?: boolean;
  rule?: string[];
  waive?: string[];
  require?: string[];
  range?: string[];
  minRate?: string;
  minDuration?: string;
  geofence?: string;
  classification?: string;
}

/** The configuration file with the flags laid over it and the geofence loaded, and the files that were read. */
export async function loadConfig(flags: ConfigFlags): Promise<{ config: CheckConfig; files: string[] }> {
  const { config: path } = flags;
  const stored = path === undefined ? {} : await parsed(path, readJson(path));
  if (path && typeof stored.geofence === 'string') {
    stored.geofence = resolve(dirname(path), stored.geofence.replaceAll('\\', '/'));
  }
  let config = flags.strict ? mergeConfigs(stored, { strict: true }) : stored;
  for (const [flag, json] of flagConfigs(flags)) config = mergeConfigs(config, await parsed(flag, json));
  const { geofence } = config;
  if (typeof geofence === 'string') config.geofence = readJson(geofence) ?? {};
  return { config, files: [path, geofence].filter((file) => typeof file === 'string') };
}

async function parsed(source: string, json: unknown): Promise<CheckConfig> {
  const { parseConfig } = await import('../check/config-schema.js');
  try {
    return parseConfig(json);
  } catch (error) {
    throw error instanceof ConfigError ? new Failure(`${source}: ${error.message}`) : error;
  }
}

function readJson(path: string): object | null {
  let text = '';
  try {
    // DOS editors end a file with Ctrl-Z.
    text = decodeText(readFileSync(path)).replace('\x1a', '');
    if (text.includes('\ufffd')) throw new Failure(`${path}: the text is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
    return JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw Object.assign(error as Error, { path });
    const position = /position (\d+)/.exec(error.message)?.[1];
    const line = position ? `, line ${text.slice(0, Number(position)).split('\n').length}` : '';
    throw new Failure(`${path}${line}: not valid JSON (${error.message}). JSON allows no comments or trailing commas.`);
  }
}

/** A number where the text is one; otherwise the text, for the schema to refuse. */
function numberOf(text: string | undefined): number | string | undefined {
  return text ? (Number.isFinite(Number(text)) ? Number(text) : text) : undefined;
}

/** Each flag is a small configuration, so one schema judges both. */
function flagConfigs(flags: ConfigFlags): [flag: string, json: object][] {
  const read = (flag: string, texts: string | string[] | undefined, form: RegExp, hint: string, build: Builder) =>
    [texts ?? []].flat().map((text): [string, object] => {
      const parts = form.exec(text);
      if (!parts) throw new Failure(`--${flag} ${text}: expected ${hint}`);
      return [`--${flag} ${text}`, build(parts.slice(1))];
    });
  const whole = /^(.+)$/;
  return [
    ...read(
      'rule',
      flags.rule,
      /^([^.=]+)(?:\.([^=]+))?=(.+)$/,
      'RULE=SEVERITY or RULE.LIMIT=NUMBER',
      ([rule, limit, value]) => ({
        rules: { [rule]: limit ? { [limit]: numberOf(value) } : value },
      }),
    ),
    ...read('waive', flags.waive, /^([^:]+):(\d+):(.+)$/, 'RULE:COUNT:REASON', ([rule, count, reason]) => ({
      waivers: [{ rule, count: Number(count), reason }],
    })),
    ...read('require', flags.require, whole, 'field names', ([names]) => ({
      requiredFields: names.trim().split(/\s*,\s*/),
    })),
    ...read('range', flags.range, /^([^=]+)=(.*?)\.\.(.*)$/, 'FIELD=MIN..MAX', ([field, min, max]) => ({
      ranges: { [field]: { min: numberOf(min), max: numberOf(max) } },
    })),
    ...read('min-rate', flags.minRate, whole, 'a number', ([rate]) => ({ minRate: numberOf(rate) })),
    ...read('min-duration', flags.minDuration, whole, 'seconds', ([seconds]) => ({ minDuration: numberOf(seconds) })),
    ...read('geofence', flags.geofence, whole, 'a path', ([geofence]) => ({ geofence })),
    ...read('classification', flags.classification, whole, 'a marking', ([name]) => ({
      classification: name.toUpperCase(),
    })),
  ];
}

type Builder = (parts: string[]) => object;
