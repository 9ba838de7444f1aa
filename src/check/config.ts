import type { RuleName, Severity } from './rules/index.js';

export interface Waiver {
  rule: RuleName;
  count: number;
  reason: string;
  file?: string;
}

export type RuleSetting = { severity?: Severity | 'off' } & Record<string, number | string | undefined>;

/** See docs/check-config.schema.json. */
export interface CheckConfig {
  strict?: boolean;
  rules?: Partial<Record<RuleName, Severity | 'off' | RuleSetting>>;
  waivers?: Waiver[];
  requiredFields?: string[];
  minRate?: number;
  minDuration?: number;
  ranges?: Record<string, { min?: number; max?: number }>;
  /** GeoJSON. The command also takes its path. */
  geofence?: string | object;
  classification?: string;
}

export class ConfigError extends Error {}

/** `over` wins, setting by setting; lists are joined. */
export function mergeConfigs(base: CheckConfig, over: CheckConfig): CheckConfig {
  const expand = (setting: string | RuleSetting = {}) =>
    typeof setting === 'string' ? { severity: setting } : setting;
  const rules = Object.entries(over.rules ?? {}).map(([name, setting]) => [
    name,
    { ...expand(base.rules?.[name as RuleName]), ...expand(setting) },
  ]);
  return {
    ...base,
    ...over,
    rules: { ...base.rules, ...Object.fromEntries(rules) },
    waivers: [...(base.waivers ?? []), ...(over.waivers ?? [])],
    requiredFields: [...new Set([...(base.requiredFields ?? []), ...(over.requiredFields ?? [])])],
    ranges: { ...base.ranges, ...over.ranges },
  };
}
